from dataclasses import replace

import numpy as np
import pytest

import falllib
from falllib import FalllibError, Recording
from falllib.datasets import Dataset
from falllib.studies import sensor_methods


class AtTheMark:
    """It raises an alarm at the one sample whose x is not zero."""

    def fit(self, recordings):
        return self

    def detect(self, recording):
        return recording.time_s[recording.acc_g[:, 0] > 0]


@pytest.fixture(scope="module")
def marked():
    """Each person falls at 5 s, and is marked a little before or after that."""
    recordings = []
    for delay_s in (-0.5, -0.1, 0.0, 1.0, 1.1, 6.0):
        acc_g = np.tile([0.0, -1, 0], (300, 1))
        acc_g[round(10 * (5 + delay_s)), 0] = 1
        recordings.append(Recording(acc_g, 10, impacts_s=(5.0,), subject=str(delay_s)))
    return Dataset.from_recordings("marked", recordings)


@pytest.mark.parametrize(("deadline_s", "caught"), [(None, 6), (10, 6), (1, 4), (0, 3), (-0.1, 2)])
def test_a_late_alarm_is_a_miss_but_no_false_alarm(marked, deadline_s, caught):
    found = falllib.evaluate(AtTheMark(), marked, folds=2, deadline_s=deadline_s).summary.iloc[0]
    assert (found.caught, found.falls, found.false_alarms) == (caught, 6, 0)


def test_the_curves_follow_the_deadline_too(cohort):
    """Our detector waits 3.4 s, so no threshold makes it much earlier."""
    results = {
        deadline_s: falllib.evaluate(falllib.load_model(), test=cohort[:32], deadline_s=deadline_s)
        for deadline_s in (1, 4)
    }
    assert results[1].summary.caught[0] == 0 < results[4].summary.caught[0]
    assert results[1].curves.sensitivity_pct.max() < 50 < results[4].curves.sensitivity_pct.max()
    assert results[1].summary.false_alarms[0] == results[4].summary.false_alarms[0]


@pytest.mark.parametrize("deadline_s", [-1, 11, "2", True, float("nan")])
def test_a_deadline_outside_the_scored_time_is_refused(marked, deadline_s):
    with pytest.raises(FalllibError, match="above -1 and up to 10"):
        falllib.evaluate(AtTheMark(), marked, deadline_s=deadline_s)


def test_a_detector_that_decides_before_the_impact_gets_past_a_gap(cohort):
    def with_gap(recording):
        acc_g = recording.acc_g.copy()
        acc_g[100:300] = np.nan
        return replace(recording, acc_g=acc_g)

    data = Dataset.from_recordings("gaps", map(with_gap, cohort[:32]))
    airbag = sensor_methods.methods(25, deadline_s=-0.2, gyroscope=False)
    found = falllib.evaluate(airbag, data, folds=2, deadline_s=-0.2).summary.iloc[0]
    assert found.caught > 0
    assert found.delay_s <= -0.2 + 1e-6
