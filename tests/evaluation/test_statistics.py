"""Intervals and tests, against scipy, hand-worked cases and a quick simulation."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from benchmarks import coverage
from falllib.evaluation.statistics import (
    holm,
    intervals,
    paired_difference,
    paired_intervals,
    paired_tests,
    sign_flip,
)


def people(caught, falls, false_alarms=0, hours=1.0):
    counts = {"caught": caught, "falls": falls, "false_alarms": false_alarms, "hours": hours}
    return pd.DataFrame({"subject": range(len(caught)), **counts})


def bounds(found, metric):
    return [found[f"{metric}_low"], found[f"{metric}_high"]]


@pytest.mark.parametrize("caught", [[6, 6, 6, 6, 7], [7] * 5, [0] * 5])
def test_people_who_are_alike_get_the_exact_interval(caught):
    found = intervals(people(caught, 7, false_alarms=2), delays=False)
    exact = stats.binomtest(sum(caught), 35).proportion_ci()
    assert bounds(found, "sensitivity_pct") == pytest.approx(100 * np.array(exact), abs=1.5)
    poisson = stats.chi2.ppf([0.025, 0.975], [20, 22]) / 2 / 5
    assert bounds(found, "false_alarms_per_hour") == pytest.approx(poisson)


def test_many_people_who_differ_get_about_students_interval():
    caught = np.random.default_rng(0).binomial(20, np.linspace(0.2, 0.9, 100))
    found = intervals(people(caught, 20), delays=False)
    expected = stats.ttest_1samp(5 * caught, 0).confidence_interval()
    assert bounds(found, "sensitivity_pct") == pytest.approx(list(expected), abs=0.3)


def test_one_person_or_no_hours_give_no_interval():
    rows = people([2, 0], [2, 0], hours=0.0).assign(delays_s=[(1.0, 2.0), ()])
    assert np.isnan(list(intervals(rows).values())).all()


def test_delays_of_one_fall_each_get_the_interval_of_their_ranks():
    delays = np.random.default_rng(0).uniform(1, 4, 40)
    found = intervals(people([1] * 40, 1).assign(delays_s=delays[:, None].tolist()))
    median, late = (stats.quantile_test(delays, p=p).confidence_interval() for p in (0.5, 0.95))
    assert bounds(found, "delay_s") == pytest.approx(list(median))
    assert np.isnan(late.high)  # 40 falls cannot bound it, but no later alarm counts
    assert bounds(found, "delay_p95_s") == pytest.approx([late.low, 10])


def test_paired_tests_against_scipy():
    differences = np.array([3.0, 1, -2, 4, 2, 0, 5, 1, -1, 2])
    exact = stats.permutation_test([differences], np.sum, permutation_type="samples").pvalue
    assert sign_flip(differences) == pytest.approx(exact, abs=0.004)
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])) == pytest.approx([0.09, 0.04, 0.09, 0.6])
    table = pd.DataFrame(
        {"detector": ["a"] * 10 + ["b"] * 10, "subject": [*range(10)] * 2, "falls": 20, "hours": 2}
    )
    table = table.assign(caught=np.r_[[10] * 10, 10 + differences], false_alarms=1)
    assert paired_tests(table, "a").difference.tolist() == [7.5, 0]


def paired(first, second, falls):
    both = [people(first, falls).assign(detector="a"), people(second, falls).assign(detector="b")]
    return paired_intervals(pd.concat(both), "a").filter(like="sensitivity")


def test_paired_intervals_of_many_people_are_about_students():
    rng = np.random.default_rng(0)
    first = rng.binomial(40, np.linspace(0.4, 0.7, 100))
    second = first + rng.integers(-4, 7, 100)
    expected = stats.ttest_rel(2.5 * second, 2.5 * first).confidence_interval()
    found = paired(first, second, 40)
    assert found.loc["a"].tolist() == [0, 0, 0]
    assert found.loc["b"].tolist() == pytest.approx(
        [2.5 * np.mean(second - first), *expected], abs=0.15
    )
    assert paired(second, first, 40).loc["b"].tolist() == pytest.approx(
        (-found.loc["b"]).iloc[[0, 2, 1]].tolist()
    )


def test_one_more_fall_caught_by_each_of_three_people_proves_nothing():
    _, low, high = paired([5] * 5, [6, 6, 6, 5, 5], 7).loc["b"]
    assert -100 < low < 0 < high < 100


def test_two_of_38_people_prove_nothing_however_much_they_differ():
    differences = np.r_[30.0, 30, np.zeros(36)]
    _, low, high = paired_difference(differences, np.full(38, 75.0))
    assert sign_flip(differences) == pytest.approx(0.5, abs=0.01)
    assert low < 0 < high


@given(st.lists(st.integers(-3, 12), min_size=2, max_size=12), st.sampled_from([1, 3, 28]))
def test_an_interval_excludes_zero_just_where_scipys_test_does(counts, comparisons):
    differences = np.array(counts, float)
    p = stats.permutation_test([differences], np.sum, permutation_type="samples").pvalue
    middle, low, high = paired_difference(
        differences, np.ones(len(counts)), comparisons=comparisons
    )
    assert low <= middle <= high
    assert (low > 0 or high < 0) == (p * comparisons < 0.05)


@pytest.mark.parametrize("kind", [kind for kind in coverage.KINDS if "Verdict" not in kind])
def test_intervals_cover_the_truth(kind):
    groups = [(0, False), (1, True)]
    runs = 1000 if "delay" in kind else 2000
    found = coverage.simulate(kind, events=(0, 7, 25), groups=groups, runs=runs)
    assert len(found) >= 16
    assert found.coverage_pct.min() >= 93


def test_the_full_simulation_reaches_93_percent_and_is_what_the_docs_show():
    root = Path(__file__).parents[2]
    table = pd.read_csv(root / "figures" / "intervals" / "coverage.csv")
    assert set(table.interval) == set(coverage.KINDS)
    assert table.query("variation <= 1").coverage_pct.min() >= 93
    assert "\n".join(coverage.summary(table)) in (root / "docs" / "yardstick.md").read_text()
