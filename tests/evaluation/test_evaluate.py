from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import falllib
from falllib import FalllibError, Recording
from falllib.classifiers import flops
from falllib.datasets import Dataset
from falllib.detectors import PeakThreshold
from falllib.evaluation.robustness import DISTURBANCES


class Spike:
    """A user's detector: an alarm 2 s after any x above 3 g."""

    def fit(self, recordings):
        return self

    def detect(self, recording):
        return np.flatnonzero(recording.acc_g[:, 0] > 3) / recording.rate_hz + 2


def made(subject, spikes_s=(), impacts_s=(), seconds=1800):
    acc = np.tile([0.0, -1, 0], (seconds * 10, 1))
    acc[[round(10 * time_s) for time_s in spikes_s], 0] = 5
    activity = "fall" if impacts_s else "day"
    return Recording(acc, 10, subject=subject, activity=activity, impacts_s=impacts_s)


def test_a_hand_computed_evaluation():
    recordings = [
        made("a", [100, 105, 900]),
        made("b", [50]),
        made("a", [20], (20,), seconds=911),
        made("b", [21, 500], (20, 300), seconds=922),
        made("b"),
    ]
    result = falllib.evaluate(Spike(), recordings, folds=2)
    row = result.summary.iloc[0]
    assert (row.falls, row.caught, row.false_alarms) == (3, 2, 4)
    assert [row.hours, row.false_alarms_per_hour, row.delay_s, row.delay_p95_s] == pytest.approx(
        [2, 2, 2.5, 2.95]
    )
    assert result.by_subject.sensitivity_pct.tolist() == [100, 50]
    assert result.by_activity.false_alarms.tolist() == [3, 1]
    assert row.sensitivity_pct_low < 9.43 and row.sensitivity_pct_high > 99.15  # exact, for 2 of 3


def test_no_subject_is_on_both_sides_and_no_label_is_shown():
    tested = []

    class Spy(Spike):
        def fit(self, recordings):
            self.known = {float(each.acc_g[0, 2]) for each in recordings}

        def detect(self, recording):
            assert recording.acc_g[0, 2] not in self.known
            assert len(self.known) == 4
            assert not (recording.impacts_s or recording.subject or recording.activity)
            tested.append(recording.duration_s)
            return []

    recordings = [
        Recording(np.full((11, 3), n % 6), 10, subject=str(n % 6), impacts_s=(0.5,))
        for n in range(18)
    ]
    falllib.evaluate(Spy(), recordings, folds=3)
    assert tested[:6] + tested[-12:] == [21] * 18  # between them, some are replayed cut short


def test_testing_on_a_training_subject_is_refused(cohort):
    with pytest.raises(FalllibError, match="SIM01.*also in the training data"):
        falllib.evaluate("zhao", cohort, test=cohort[:3])


def test_scoring_a_fitted_model_on_its_training_people_warns(cohort):
    with pytest.warns(UserWarning, match="not held-out"):
        falllib.evaluate(PeakThreshold().fit(cohort), test=cohort)


def test_a_missing_sensor_is_a_reason_to_skip(cohort):
    plain = Dataset.from_recordings("plain", [replace(each, gyro_dps=None) for each in cohort])
    with pytest.warns(UserWarning, match="zhao is skipped"):
        result = falllib.evaluate(["zhao", "peak-threshold"], plain, folds=2)
    assert result.skipped.reason.tolist() == ["needs a gyroscope, which plain lacks"]
    assert result.summary.detector.tolist() == ["peak-threshold"]


def test_windows_of_unknown_wear_time_get_no_rate():
    windows = Dataset.from_recordings(
        "tfall", [made("a", [3], seconds=6), made("b", seconds=6)], timed=False
    )
    row = falllib.evaluate(Spike(), test=windows).summary.iloc[0]
    assert np.isnan(row.false_alarms_per_hour)
    assert row.specificity_pct == 50


def test_any_number_of_workers_gives_the_same_table(cohort):
    one, two = (
        falllib.evaluate(["impact-posture", "nguyen-svm"], cohort, folds=2, n_jobs=n)
        for n in (1, 2)
    )
    pd.testing.assert_frame_equal(one.summary, two.summary, check_exact=True)


def test_the_papers_own_cost_figures():
    assert [flops.feature_flops(spread, 12) for spread in ("std", "range")] == [117, 156]
    assert 117 + flops.network_flops(12, 10) == 338
    assert [117 + flops.polynomial_flops(12, degree) for degree in (1, 2, 3)] == [129, 285, 1013]
    assert [117 + flops.polynomial_flops(6, degree) for degree in (2, 3, 4)] == [165, 277, 529]
    assert 117 + flops.polynomial_flops(12, 4, 124) == 2225
    assert 117 + flops.rbf_flops(12, 182) == 5577
    assert 117 + flops.knn_flops(12, 1948, 5) == 56609
    assert flops.cascade_flops("std", 12, 12, 0.5) == 117 + 12 + 84
    assert flops.storage_bytes(10) == 312


def test_disturbances(example):
    assert np.abs(DISTURBANCES["clipped at 2 g"](example).acc_g).max() == 2
    assert DISTURBANCES["upside down"](example).acc_g[:100, 1].mean() > 0.8
    turned = DISTURBANCES["rotated"](example)
    assert np.vecdot(turned.acc_g, turned.gyro_dps) == pytest.approx(
        np.vecdot(example.acc_g, example.gyro_dps), abs=1e-2
    )
    assert (DISTURBANCES["20% dropped"](example).acc_g != example.acc_g).mean() == pytest.approx(
        0.2, abs=0.04
    )
