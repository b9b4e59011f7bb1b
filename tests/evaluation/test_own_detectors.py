"""A user's detector gets what a built-in one gets."""

import threading
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression

import falllib
from falllib import FalllibError
from falllib.detectors import Detector, Parts, Peaks, PeakThreshold


class Magnitude:
    def fit(self, recordings):
        return self

    def scores(self, recording):
        return recording.time_s, np.linalg.norm(recording.acc_g, axis=1)


class Borrowed:
    """A built-in detector's scores, through the public contract alone."""

    def fit(self, recordings):
        self.inner = PeakThreshold(threshold=0).fit(recordings)

    def scores(self, recording):
        return self.inner.scores(recording)

    def device_cost(self, decisions_per_s, scored_share):
        return self.inner.device_cost(decisions_per_s, scored_share)


@pytest.mark.parametrize("budget", [None, 0, 100])
def test_scores_alone_get_the_threshold_curve_and_cost_of_a_built_in(cohort, budget):
    ours, theirs = (
        falllib.evaluate({"it": each}, cohort, folds=3, false_alarms_per_hour=budget)
        for each in ("peak-threshold", Borrowed())
    )
    assert len(ours.curves) > 10
    for table in ("summary", "curves", "cost"):
        pd.testing.assert_frame_equal(
            getattr(ours, table), getattr(theirs, table), atol=1e-5, check_dtype=False
        )


def test_a_wider_budget_catches_more(cohort):
    strict, loose = (
        falllib.train(Magnitude(), cohort, false_alarms_per_hour=budget) for budget in (0, 500)
    )
    assert strict.threshold_ > loose.threshold_
    caught = [each.card_["held_out"][0]["sensitivity_pct"] for each in (strict, loose)]
    assert caught[1] > caught[0] + 20
    assert len(loose.detect(next(each for each in cohort if each.is_fall))) == 1


def test_no_threshold_sees_its_test_subjects_or_their_labels(cohort):
    owner, scored = {each.acc_g[0].tobytes(): each.subject for each in cohort}, []

    class Spy(Magnitude):
        def fit(self, recordings):
            self.known = frozenset(each.subject for each in recordings)

        def scores(self, recording):
            assert not (recording.impacts_s or recording.subject or recording.name)
            scored.append((self.known, owner[recording.acc_g[2000].tobytes()]))
            return super().scores(recording)

    falllib.evaluate(Spy(), cohort[:64], test=cohort[64:])
    tested = {each.subject for each in cohort[64:]}
    assert not any(subject in known or known & tested for known, subject in scored)
    is_tested = [subject in tested for _, subject in scored]
    assert is_tested[:90] == [False] * 64 + [True] * 26
    assert all(is_tested[90:])  # replayed cut short, to see whether it looks ahead


def test_a_detector_of_public_parts_streams(cohort, example):
    @dataclass(kw_only=True)
    class Turn(Detector):
        rate_hz: float = 25

        def parts(self):
            def turn(windows):
                change = windows[:, :, -10:].mean(axis=-1) - windows[:, :, :10].mean(axis=-1)
                return np.linalg.norm(change, axis=1)

            look = Peaks(rate_hz=self.rate_hz, before_s=2, after_s=2)
            return Parts(look, turn, LogisticRegression(class_weight="balanced"))

    (fall,) = falllib.find_falls(example, Turn(threshold=0).fit(cohort))
    assert -1 < fall.alarm_s - example.impacts_s[0] < 2.5


def test_a_detector_that_cannot_leave_this_process_still_runs(cohort):
    lock = threading.Lock()

    class Locked(Magnitude):
        def fit(self, recordings):
            assert not lock.locked()

    assert falllib.evaluate(Locked(), cohort, folds=2, n_jobs=2).summary.falls[0] == 30


@pytest.mark.parametrize(
    ("methods", "options", "message"),
    [
        ({"scores": lambda *_: ([1, 2], [3])}, {}, "two flat arrays"),
        ({"scores": lambda *_: ([np.nan], [3])}, {}, "not finite"),
        ({"detect": lambda *_: []}, {"false_alarms_per_hour": 1}, "cannot be given a budget"),
    ],
)
def test_a_broken_contract_is_explained(cohort, methods, options, message):
    with pytest.raises(FalllibError, match=message):
        falllib.evaluate(type("Mine", (Magnitude,), methods)(), cohort, **options)
