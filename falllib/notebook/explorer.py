"""Choose a recording and detectors, move a threshold, and see what changes."""

from collections.abc import Iterator
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib.datasets.dataset import Dataset
from falllib.evaluation.metrics import COUNTS, with_rates
from falllib.evaluation.plan import Plan
from falllib.evaluation.protocol import named
from falllib.evaluation.scheduling import run_trials
from falllib.evaluation.tables import by_test, summarise
from falllib.notebook.report import png
from falllib.plots.decisions import decisions
from falllib.plots.style import use_style
from falllib.scoring.events import near_fall
from falllib.scoring.traces import Traces

_LISTED = 15


class Explorer:
    """Every score is from a model that never saw the person. Display ``view``.

    ``tallies`` has the counts of the ticked detectors at the sliders' thresholds. ``as_trained``
    and ``worst_as_trained`` have those of all detectors, whatever the controls say.

    Parameters
    ----------
    detectors : name, detector, or a list or dict of them
        As for :func:`falllib.evaluate`, such as ``{"mine": detector}``. A detector that gives
        alarms but no scores is left out.
    data : Dataset
    folds : int
        The number of groups of people. Each group is scored by a model of the others.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> explorer = Explorer("peak-threshold", simulate(subjects=2, trials=1), folds=2)
    >>> view = explorer.view  # show it as the last line of a cell in JupyterLab
    """

    def __init__(self, detectors: Any, data: Dataset, *, folds: int = 5) -> None:
        plan = Plan()
        for name, detector in named(detectors).items():
            plan.in_folds(name, detector, [data], folds)
        outcomes = run_trials(plan.trials, "Scores")
        self._data = data
        self._curves = summarise(plan, outcomes).curves
        self._traces = {str(t.detector[0]): own for t, own in by_test(plan, outcomes) if own}
        if not self._traces:
            raise FalllibError("No detector here gives scores on this data. Choose others.")
        use_style()
        self.shown = {
            name: widgets.Checkbox(True, description=name, indent=False, layout={"width": "12em"})
            for name in self._traces
        }
        self.shifts = {name: self._slider(name) for name in self._traces}
        self._numbers = {name: widgets.Label() for name in self._traces}
        half = {"layout": {"width": "49%"}, "style": {"description_width": "8.5em"}}
        names = [(f"{row.name}: {row.description}", row.Index) for row in data.table.itertuples()]
        self.recording = widgets.Dropdown(options=names, description="recording", **half)
        self.mistakes = widgets.Dropdown(description="worst mistakes", **half)
        self._screen = widgets.Image(layout={"max_width": "100%", "object_fit": "contain"})
        rows = [
            widgets.HBox([self.shown[name], self.shifts[name], self._numbers[name]])
            for name in self._traces
        ]
        menus = widgets.HBox([self.mistakes, self.recording])
        self.view = widgets.VBox([*rows, menus, self._screen])

        self._rescore()
        about = data.table[["description"]].assign(test=data.name)
        counts = [each.join(about).assign(detector=name) for name, each in self.tallies.items()]
        self.as_trained = pd.concat(counts)
        self.worst_as_trained = [text for text, _ in self.mistakes.options]
        self.recording.value = self.mistakes.options[0][1] if self.mistakes.options else 0
        self._draw()
        for control in (*self.shown.values(), *self.shifts.values()):
            control.observe(self._rescore, "value")
            control.observe(self._draw, "value")
        self.recording.observe(self._leave_mistake, "value")
        self.recording.observe(self._draw, "value")
        self.mistakes.observe(self._jump, "value")

    def _slider(self, name: str) -> widgets.SelectionSlider:
        shifts = np.unique([0, *self._curves[self._curves.detector == name]["shift"]]).tolist()
        options = [(f"{shift:+.2f}" if shift else "as chosen", shift) for shift in shifts]
        return widgets.SelectionSlider(
            options=options, value=0, description="threshold", continuous_update=False
        )

    def _rescore(self, _: object = None) -> None:
        self._moved = {
            name: Traces(traces.timeline, traces.scores - self.shifts[name].value)
            for name, traces in self._traces.items()
            if self.shown[name].value
        }
        self.tallies = {name: pd.DataFrame(traces.tally()) for name, traces in self._moved.items()}
        for name, label in self._numbers.items():
            label.value = _in_words(self.tallies[name]) if name in self.tallies else ""
        worst = sorted(mistake for name in self._moved for mistake in self._mistakes_of(name))
        self.mistakes.value = None  # or new options would select the first, and jump to it
        self.mistakes.options = [(text, row) for _, text, row in worst[:_LISTED]]

    def _mistakes_of(self, name: str) -> Iterator[tuple[int, str, int]]:
        """Its clearest misses and its surest false alarms, each with its rank."""
        (timeline, scores) = self._moved[name]
        tally = self.tallies[name]
        rows = tally.index.repeat(timeline.counts)
        in_fall = near_fall(*timeline.on_one_clock())
        for kind, wrong, at_fall in (
            ("misses", tally.caught < tally.falls, True),
            ("false alarm on", tally.false_alarms > 0, False),
        ):
            highest = pd.Series(scores, rows)[in_fall == at_fall].groupby(level=0).max()
            highest = highest.reindex(tally.index[wrong], fill_value=-np.inf)
            for rank, row in enumerate(highest.sort_values(ascending=at_fall).index[:_LISTED]):
                about = self._data.table.iloc[row]
                yield rank, f"{name} {kind} {about.description} ({about['name']})", row

    def _jump(self, change: Any) -> None:
        if change.new is not None:
            self.recording.value = change.new

    def _leave_mistake(self, change: Any) -> None:
        """A menu reports only a change, so a mistake must not stay chosen once it is left."""
        if change.new != self.mistakes.value:
            self.mistakes.value = None

    def _draw(self, _: object = None) -> None:
        row = self.recording.value
        own = {name: traces.take(np.array([row])) for name, traces in self._moved.items()}
        figure = decisions(self._data[row], own, self._curves, self.tallies)
        if self._data.simulated:
            figure.text(0.99, 0.99, "simulated", color="red", ha="right", va="top")
        self._screen.value = png(figure)


def _in_words(tally: pd.DataFrame) -> str:
    total = with_rates(tally[COUNTS].sum().to_frame().T).iloc[0]
    return (
        f"catches {total.sensitivity_pct:.1f}% ({total.caught:,.0f} of {total.falls:,.0f}), with "
        f"{total.false_alarms_per_hour:.2f} false alarms per hour"
    )
