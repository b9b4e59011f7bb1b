"""The small interactive parts of notebooks 1 and 6."""

import ipywidgets as widgets
import numpy as np
from matplotlib import pyplot as plt

from falllib.datasets.dataset import Dataset
from falllib.detectors.vallabh import Phone
from falllib.notebook.report import png
from falllib.plots.signals import plot_recording, plot_signal
from falllib.studies.vallabh import RATE_HZ, Vectors


def browse(data: Dataset) -> widgets.Widget:
    """Two menus that choose a person and a recording, above a drawing of it."""
    table = data.table
    subject = widgets.Dropdown(options=table.subject.unique(), description="person")
    trial = widgets.Dropdown(description="recording", layout={"width": "30em"})
    screen = widgets.Image(width=720)

    def list_trials(_: object = None) -> None:
        rows = table[table.subject == subject.value].itertuples()
        trial.options = [(f"{row.description} ({row.name})", row.Index) for row in rows]
        trial.index = 0

    def show(_: object) -> None:
        if trial.value is not None:
            screen.value = png(plot_recording(data[trial.value]))

    subject.observe(list_trials, "value")
    trial.observe(show, "value")
    list_trials()
    return widgets.VBox([widgets.HBox([subject, trial]), screen])


def be_the_wearer(vectors: Vectors, wearer: str) -> widgets.Widget:
    """Vallabh's app goes through a wearer's windows, and asks about each alarm."""
    rng = np.random.default_rng(0)
    app = Phone(vectors.from_others(wearer, rng))
    queue = iter(rng.permutation(np.flatnonzero(vectors.subject == wearer)))
    screen = widgets.Image(width=540)
    status = widgets.Label()
    fall_button = widgets.Button(description="fall", button_style="danger")
    false_button = widgets.Button(description="false alarm")

    def next_alarm(button: widgets.Button | None = None) -> None:
        app.answer(fall=button is not false_button)
        index = next((each for each in queue if app.observe(vectors.values[each])), None)
        fall_button.disabled = false_button.disabled = index is None
        status.value = f"{len(app.abod.memory_)} windows in memory"
        if index is not None:
            figure, ax = plt.subplots(figsize=(6, 2.4))
            plot_signal(ax, vectors.values[index].reshape(3, -1).T, RATE_HZ)
            ax.set_title(f"Alarm. In truth: {'a fall' if vectors.is_fall[index] else 'no fall'}")
            screen.value = png(figure)

    fall_button.on_click(next_alarm)
    false_button.on_click(next_alarm)
    next_alarm()
    return widgets.VBox([screen, widgets.HBox([fall_button, false_button, status])])
