"""The rule for comparisons, against scipy, hand-worked cases and a simulation."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks import verdicts
from falllib.evaluation import gaps
from falllib.studies import ranking


def in_labs(measure="merit", **values):
    table = pd.DataFrame(values).rename_axis(index="lab", columns="detector")
    return table.stack().rename(measure).reset_index()


BEST = [90, 80, 70, 95, 85, 75]
STEADY = [80, 71, 59, 85, 76, 64]
ERRATIC = [89, 79, 5, 94, 84, 10]


@pytest.mark.parametrize(("reference", "comparisons"), [(None, 3), ("best", 2)])
def test_the_interval_is_scipys_for_every_pair_that_could_have_been_shown(reference, comparisons):
    rows = in_labs(steady=STEADY, best=BEST, erratic=ERRATIC)
    found = gaps.over_labs(rows, "merit", reference=reference).loc["steady"]
    expected = stats.ttest_rel(STEADY, BEST).confidence_interval(1 - 0.05 / comparisons)
    assert [found.gap, found.gap_low, found.gap_high] == pytest.approx([-10, *expected])
    assert (found.won, found.lost, found.out_of, found.verdict) == (0, 6, 6, "worse")


def test_an_erratic_detector_is_undecided_and_shows_its_losses():
    found = gaps.over_labs(in_labs(best=BEST, erratic=ERRATIC), "merit").loc["erratic"]
    assert (round(found.gap), found.lost, found.verdict) == (-22, 6, "undecided")


def test_fewer_false_alarms_are_better():
    rows = in_labs("false_alarms_per_hour", loud=BEST, quiet=STEADY)
    assert gaps.over_labs(rows, "false_alarms_per_hour").verdict.tolist() == ["worse", "reference"]


@pytest.mark.parametrize("labs", [1, 2])
def test_one_lab_or_the_very_same_gap_decides_nothing(labs):
    found = gaps.over_labs(in_labs(a=[100] * labs, b=[0] * labs), "merit").loc["b"]
    assert (found.gap, found.lost, found.verdict) == (-100, labs, "undecided")


def test_a_lab_counts_once_however_many_placements_it_has():
    rows = in_labs(a=[90, 80, 70], b=[80, 80, 80])
    more = pd.concat([rows, *[rows[rows.lab == 0]] * 5])
    pd.testing.assert_frame_equal(gaps.over_labs(more, "merit"), gaps.over_labs(rows, "merit"))


@pytest.mark.parametrize(("people", "verdict"), [(4, "undecided"), (5, "undecided"), (6, "worse")])
def test_a_clean_sweep_needs_six_people(people, verdict):
    """By chance, all of n people favour one side with a probability of 2 in 2 ** n."""
    rows = pd.DataFrame({"subject": [*range(people)] * 2, "detector": np.repeat([*"ab"], people)})
    rows = rows.assign(falls=50, caught=np.repeat([50, 5], people), false_alarms=0, hours=1.0)
    assert gaps.over_people(rows).verdict["b"] == verdict


def test_merit_over_people_is_that_of_the_pooled_counts():
    rows = pd.DataFrame({"subject": [*"xyz"] * 2, "detector": [*"aaabbb"]})
    rows = rows.assign(falls=[10, 30, 0] * 2, hours=[1, 1, 2] * 2)
    rows = rows.assign(caught=[10, 26, 0, 5, 27, 0], false_alarms=[0, 0, 4, 1, 1, 6])
    found = gaps.over_people(rows)
    assert found.merit.tolist() == pytest.approx([90 - 1, 80 - 2])
    assert found.loc["b", ["won", "lost"]].tolist() == [1, 2]


def test_equal_detectors_rarely_get_a_loser_and_without_the_allowance_often_do():
    assert verdicts.losers_pct(verdicts.in_labs, 150) <= 7
    assert verdicts.losers_pct(verdicts.in_labs, 50, comparisons=1) >= 25


def test_the_full_simulation_keeps_to_5_percent_and_can_find_a_real_loser():
    table = pd.read_csv(Path(__file__).parents[2] / "figures/intervals/verdicts.csv")
    assert table.study.tolist() == list(verdicts.STUDIES)
    is_equal = table.study.str.contains("equal")
    assert table.by_the_rule_pct[is_equal].max() <= 5
    assert table.by_the_rule_pct[~is_equal].min() > 20


def test_the_ranking_follows_the_cost_of_a_false_alarm():
    """The bold detector catches 10 more falls in 100, for 5 more false alarms an hour."""
    rows = pd.DataFrame({"detector": ["bold", "shy"], "test": "a", "placement": "waist"})
    rows = rows.assign(sensitivity_pct=[95, 85], false_alarms_per_hour=[6, 1])
    first = ranking.at_each_cost(rows, [1.9, 2.1]).query("rank == 1")
    assert first.detector.tolist() == ["bold", "shy"]
    assert first.merit.tolist() == pytest.approx([95 - 6 * 1.9, 85 - 2.1])
