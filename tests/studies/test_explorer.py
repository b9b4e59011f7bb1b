import numpy as np
import pandas as pd
from matplotlib import pyplot as plt

import falllib
from falllib.notebook.explorer import Explorer
from falllib.plots import decisions, use_style
from falllib.scoring.traces import Timeline, Traces


def test_it_starts_at_the_yardstick_and_follows_its_controls(cohort):
    explorer = Explorer(["peak-threshold"], cohort, folds=2)
    scored = falllib.evaluate("peak-threshold", cohort, folds=2).summary.iloc[0]
    totals = explorer.tallies["peak-threshold"][["caught", "false_alarms"]].sum()
    assert totals.tolist() == [scored.caught, scored.false_alarms]

    slider = explorer.shifts["peak-threshold"]
    slider.index = len(slider.options) - 1
    assert explorer.tallies["peak-threshold"].caught.sum() < scored.caught
    text, row = explorer.mistakes.options[-1]
    explorer.mistakes.value = row
    assert (explorer.recording.value, "misses" in text, cohort[row].is_fall) == (row, True, True)

    explorer.mistakes.value = explorer.mistakes.options[-2][1]
    looked_at = explorer.recording.value
    slider.index = 0
    assert explorer.recording.value == looked_at  # a slider does not change the recording
    explorer.shown["peak-threshold"].value = False
    assert explorer.tallies == {}


class Smallest:
    """A poor detector of the user's own."""

    def fit(self, recordings):
        return self

    def scores(self, recording):
        return recording.time_s[::100], -np.linalg.norm(recording.acc_g[::100], axis=1)


def test_it_takes_the_users_own_detector_by_any_name(cohort):
    name = "pay $5_^ or $6"
    with plt.rc_context():
        plt.rcdefaults()
        explorer = Explorer({name: Smallest()}, cohort, folds=2)
    scored = falllib.evaluate(Smallest(), cohort, folds=2).summary.iloc[0]
    assert explorer.tallies[name].caught.sum() == scored.caught


def test_a_weak_detector_stays_in_view_and_an_empty_panel_says_why(example):
    timeline = Timeline.of(example, np.array([1.0, 2.0]))
    traces = {
        "weak": Traces(timeline, np.array([-1.0, 1.0])),
        "quiet": Traces(timeline, np.full(2, -np.inf)),
    }
    tally = pd.DataFrame({"caught": [5], "falls": [100], "false_alarms": [300], "hours": [1]})
    curves = pd.DataFrame({"detector": "", "false_alarms_per_hour": [0], "sensitivity_pct": [0]})
    with plt.rc_context():
        use_style()
        figure = decisions(example, traces, curves, dict.fromkeys(traces, tally))
        figure.draw_without_rendering()
    plt.close(figure)
    (_, weak, quiet), (overall,) = (side.axes for side in figure.subfigs)
    assert overall.bbox.contains(*overall.transData.transform((300, 5)))
    legend = figure.subfigs[1].legends[0].get_window_extent()
    assert (legend.overlaps(overall.bbox), legend.x1 < figure.bbox.x1) == (False, True)
    assert ["no score" in ax.get_title("left") for ax in (weak, quiet)] == [False, True]


def test_a_mistake_can_be_chosen_a_second_time(cohort):
    explorer = Explorer(["peak-threshold"], cohort, folds=2)
    _, row = explorer.mistakes.options[-1]
    explorer.mistakes.value = row
    explorer.recording.value = row - 1
    explorer.mistakes.value = row
    assert explorer.recording.value == row


def test_the_counts_below_it_ignore_its_controls(cohort):
    explorer = Explorer(["peak-threshold"], cohort, folds=2)
    caught = explorer.tallies["peak-threshold"].caught.sum()
    explorer.shifts["peak-threshold"].index = len(explorer.shifts["peak-threshold"].options) - 1
    explorer.shown["peak-threshold"].value = False
    assert explorer.as_trained.caught.sum() == caught > 0
