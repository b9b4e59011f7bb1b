"""Notebook 8's figures stay readable with the committed results of all detectors."""

from itertools import combinations

import pandas as pd
import pytest
from matplotlib import pyplot as plt

from falllib import plots
from falllib.detectors import DETECTORS
from scripts.notebooks import FIGURES


def committed(name):
    return pd.read_csv(FIGURES / "08_leaderboard" / f"{name}.csv")


@pytest.fixture(autouse=True)
def closed():
    yield
    plt.close("all")


def overlap(figure, texts):
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in texts]
    return any(one.overlaps(other) for one, other in combinations(boxes, 2))


def test_the_cost_figure_names_the_front_and_the_best_three():
    table = pd.DataFrame(
        {
            "detector": ["cheap", "beaten", "good", "best", "second", "costly"],
            "operations_per_s": [1, 2, 3, 4, 5, 6],
            "sensitivity_pct": [80, 70, 95, 99, 98, 90],
            "false_alarms_per_hour": 0,
        }
    )
    names = [text.get_text() for text in plots.cost_front(table).axes[0].texts]
    assert names == ["cheap", "good", "best", "second"]
    figure = plots.cost_front(committed("cost_front"))
    assert not overlap(figure, figure.axes[0].texts)


@pytest.mark.parametrize("test", ["sisfall", "fallalld", "wedafall"])
def test_every_sensitivity_lies_between_two_readable_ticks(test):
    rows = committed("leaderboard").query("test == @test")
    figure = plots.leaderboard(rows)
    ax = figure.axes[0]
    assert ax.get_xlim()[0] in ax.get_xticks()
    assert ax.get_xlim()[0] <= rows.sensitivity_pct_low.min()
    shown = [tick for tick in ax.get_xticklabels() if float(tick.get_text()) >= ax.get_xlim()[0]]
    assert not overlap(figure, shown)


def test_each_panel_of_curves_shows_the_same_detectors_and_all_their_markers():
    figure = plots.operating_curves(committed("operating_curves"), committed("leaderboard"), 4)
    figure.draw_without_rendering()
    assert len(figure.axes) == 3
    for ax in figure.axes:
        markers, names = ax.get_legend_handles_labels()
        assert names == [text.get_text() for text in figure.legends[0].texts]
        assert len({marker.get_color() for marker in markers}) == 4
        assert all(ax.bbox.contains(*ax.transData.transform(m.get_xydata()[0])) for m in markers)


def test_only_a_rate_that_the_silence_seems_to_forbid_gets_a_note():
    table = pd.DataFrame({"detector": "a", "condition": ["x", "y"], "sensitivity_pct": 90})
    figure = plots.robustness(table.assign(false_alarms_per_hour=[360, 700]))
    assert [text.get_text() for text in figure.axes[1].texts] == ["360.0", "700.0*"]
    assert "stillness" in figure.get_supxlabel()
    assert not plots.robustness(table.assign(false_alarms_per_hour=5)).get_supxlabel()


def test_only_variants_of_one_method_and_the_two_thresholds_share_a_colour():
    families = pd.Series({name: name.split("-")[0] for name in DETECTORS})
    shared = families.groupby(plots.colour).agg(set)
    assert [each for each in shared if len(each) > 1] == [{"abdelhedi", "peak"}]


def test_a_detector_without_a_curve_or_a_cost_is_still_drawn():
    summary = committed("leaderboard")[:1]
    figure = plots.operating_curves(pd.DataFrame(columns=["detector", "test"]), summary)
    marker = [summary.false_alarms_per_hour[0], summary.sensitivity_pct[0]]
    assert figure.axes[0].lines[-1].get_xydata().tolist() == [marker]
    plots.cost_front(committed("cost_front")[:0]).draw_without_rendering()
