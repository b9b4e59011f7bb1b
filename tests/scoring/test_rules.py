"""Hand-worked cases for the rules behind every threshold and count."""

import numpy as np
import pytest

from falllib.scoring.folds import subject_folds
from falllib.scoring.thresholds import merit_at, operating_curve, threshold_folds
from falllib.scoring.traces import Timeline, Traces, Truth


def alarms_at(times_s, **truth):
    timeline = Timeline(np.array(times_s, float), np.array([len(times_s)]), [Truth(**truth)])
    return Traces(timeline, np.ones(len(times_s)))


def test_a_false_alarm_an_hour_costs_one_point():
    traces = alarms_at([11, 100, 200, 300], impacts_s=(10,), hours=0.5, duration_s=1811)
    assert merit_at(traces, 0) == pytest.approx(100 - 6)


def test_a_threshold_is_never_scored_on_the_people_that_were_fitted():
    subjects = np.repeat([*"abcdef"], 2)
    folds = threshold_folds(subjects, np.tile([True, False], 6))
    assert [set(subjects[fitted]) & set(subjects[scored]) for fitted, scored in folds] == [
        set()
    ] * 3


def test_alarms_while_the_sensor_is_handled_are_not_on_the_curve():
    traces = alarms_at([5, 100], hours=1, duration_s=3650, worn_s=(50, 3650))
    assert operating_curve(traces, thresholds=np.zeros(1)).false_alarms_per_hour.tolist() == [1]


def test_an_alarm_silences_the_next_and_those_outside_the_recording_are_marked():
    counts = alarms_at([-5, 20, 25, 40], hours=1, duration_s=60).tally()
    assert (counts["false_alarms"], counts["in_extension"]) == ([3], [1])


def test_each_fold_gets_its_share_of_the_people_who_fell_and_the_seed_shuffles():
    subjects, fell = [*"abcdefghijkl"], np.arange(12) < 3
    dealt = [subject_folds(subjects, fell, 3, seed=seed) for seed in range(10)]
    assert [sorted(folds[fell]) for folds in dealt] == [[0, 1, 2]] * 10
    assert len({tuple(folds) for folds in dealt}) > 5
