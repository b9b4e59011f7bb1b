"""Choose a recording and detectors, move a threshold, and see what changes."""

from collections.abc import Iterator
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib.datasets.dataset import Dataset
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
        wide = {"layout": {"width": "46em"}, "style": {"description_width": "9em"}}
        self.shown = {
            name: widgets.Checkbox(True, description=name, indent=False) for name in self._traces
        }
        self.shifts = {name: self._slider(name) for name in self._traces}
        names = [(f"{row.name}: {row.description}", row.Index) for row in data.table.itertuples()]
        self.recording = widgets.Dropdown(options=names, description="recording", **wide)
        self.mistakes = widgets.Select(description="worst mistakes", rows=7, **wide)
        self._screen = widgets.Image(layout={"max_width": "100%"})
        rows = [widgets.HBox([self.shown[name], self.shifts[name]]) for name in self._traces]
        self.view = widgets.VBox([*rows, self.recording, self.mistakes, self._screen])
        self._rescore()
        self.recording.value = self.mistakes.options[0][1] if self.mistakes.options else 0
        self._draw()
        for control in (*self.shown.values(), *self.shifts.values()):
            control.observe(self._rescore, "value")
            control.observe(self._draw, "value")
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

    def _draw(self, _: object = None) -> None:
        row = self.recording.value
        own = {name: traces.take(np.array([row])) for name, traces in self._moved.items()}
        figure = decisions(self._data[row], own, self._curves, self.tallies)
        if self._data.simulated:
            figure.suptitle("simulated", color="red")
        self._screen.value = png(figure)
