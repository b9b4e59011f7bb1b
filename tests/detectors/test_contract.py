"""What every detector in the registry must do."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

from falllib import FalllibError, Recording
from falllib.detectors import DETECTORS, make_detector
from falllib.detectors.engine.replay import replay_alarms
from falllib.detectors.vallabh import PersonalABOD
from falllib.scoring.events import unsilenced
from falllib.scoring.traces import Traces


@pytest.fixture(scope="module", params=DETECTORS)
def fitted(request, cohort):
    detector = make_detector(request.param)
    if reason := getattr(detector, "unavailable", None):
        pytest.skip(reason)
    return detector.fit(cohort[:48])


@pytest.fixture(scope="module")
def long(cohort):
    """Several falls among other things, at a rate that no detector's own divides."""
    parts = [cohort[index] for index in (58, 49, 59, 56, 61, 60)]
    acc, gyro = np.split(
        np.concatenate([part.signal(("acc", "gyro")) for part in parts]), 2, axis=1
    )
    return Recording(acc, 207, gyro_dps=gyro)


def test_later_samples_never_change_an_earlier_alarm(fitted, long):
    alarms, rng = fitted.detect(long), np.random.default_rng(0)
    assert len(alarms)
    for now_s in [*alarms, *(alarms - 1 / 207), 20]:
        known = round(now_s * 207) + 1
        acc, gyro = long.acc_g.copy(), long.gyro_dps.copy()
        acc[known:], gyro[known:] = (rng.normal(0, size, acc[known:].shape) for size in (3, 300))
        for other in (
            replace(long, acc_g=acc, gyro_dps=gyro),
            replace(long, acc_g=acc[:known], gyro_dps=gyro[:known]),
        ):
            found = fitted.detect(other)
            assert_array_equal(found[found < known / 207], alarms[alarms < known / 207])


@settings(max_examples=4)
@given(cuts=st.lists(st.integers(0, 17000), min_size=1, max_size=12))
def test_chunks_give_the_same_alarms_in_constant_memory(fitted, long, cuts):
    signal = long.signal(fitted.sensors).copy()
    signal[4000:4100] = np.nan
    stream, alarms = fitted.stream(207), []
    for chunk in np.split(signal, sorted([*cuts, *range(cuts[0], cuts[0] + 5)])):
        alarms += stream.push(chunk)
        kept = vars(vars(stream)["_windower"]).values()
        held = sum(len(part) for part in kept if isinstance(part, np.ndarray))
        assert held < fitted.front_end.look.memory + fitted.front_end.look.hop + 6  # a posture
    whole = fitted.stream(207).push(signal)
    assert [alarm[:2] for alarm in alarms] == [alarm[:2] for alarm in whole] != []


def test_batch_scoring_gives_the_alarms_of_detect(fitted, cohort):
    recordings = cohort[58:64] if isinstance(fitted, PersonalABOD) else cohort[52:64]
    in_batch = fitted.margins(fitted.front_end.describe(recordings)).tally()
    assert in_batch == Traces.join([replay_alarms(fitted, each) for each in recordings]).tally()
    assert any(in_batch["caught"])


def test_alarms_are_the_scores_above_the_threshold(fitted, long):
    time_s, scores = fitted.scores(long)
    triggers_s = time_s[scores > fitted.threshold_]
    assert_allclose(triggers_s[unsilenced(triggers_s)], fitted.detect(long), atol=1e-9)


def test_no_alarm_bridges_a_gap_or_comes_from_too_little(fitted):
    acc = np.repeat([[0, -1, 0], [np.nan] * 3, [0, 0, 1]], [3000, 400, 3000], axis=0)
    apart = [
        fitted.detect(Recording(part, 200, gyro_dps=0 * part)) for part in (acc[:3000], acc[3400:])
    ]
    assert len(fitted.detect(Recording(acc, 200, gyro_dps=0 * acc))) <= sum(map(len, apart))
    assert not len(fitted.detect(Recording(acc[:1], 200, gyro_dps=0 * acc[:1])))


def test_clone_forgets_and_pickle_remembers(fitted, long):
    with pytest.raises(FalllibError, match="not fitted"):
        clone(fitted).detect(long)
    assert_array_equal(pickle.loads(pickle.dumps(fitted)).detect(long), fitted.detect(long))
