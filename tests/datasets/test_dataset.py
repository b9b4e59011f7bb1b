"""Choosing recordings, altering them, and cutting them into windows."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from falllib import FalllibError, Recording
from falllib.datasets import Dataset
from falllib.detectors import WindowDetector


def test_a_list_of_positions_or_a_mask_gives_a_dataset(cohort):
    two = cohort[[17, 1]]
    assert [each.name for each in two] == [cohort[17].name, cohort[1].name]
    assert two.table.age.tolist() == cohort.table.age[[17, 1]].tolist()
    assert len(cohort[cohort.table.is_fall]) == 30
    assert (len(cohort[[]]), type(cohort[1:3])) == (0, list)


@pytest.mark.parametrize(
    "halve",
    [
        lambda each: replace(each, acc_g=each.acc_g[::2], gyro_dps=None, rate_hz=100),
        lambda each: Recording(each.acc_g[::2], 100),
    ],
)
def test_map_alters_the_samples_and_keeps_the_facts(cohort, halve):
    data = cohort[np.arange(8, 40)]
    data.table["shoes"] = "none"
    halved = data.map(halve)
    moved = ["rate_hz", "first_sample"]
    pd.testing.assert_frame_equal(halved.table.drop(columns=moved), data.table.drop(columns=moved))
    np.testing.assert_array_equal(halved[5].acc_g, data[5].acc_g[::2])
    assert (halved.about, halved.sensors) == (data.about, ("acc",))


def test_map_follows_moved_labels_and_refuses_stranded_ones(cohort):
    falls = cohort[[10, 11]]
    assert not falls.map(lambda each: replace(each, impacts_s=())).table.is_fall.any()
    with pytest.raises(FalllibError, match="move impacts_s too"):
        falls.map(lambda each: Recording(each.acc_g[:200], 200))
    with pytest.raises(FalllibError, match="Return a Recording"):
        falls.map(lambda each: each.acc_g)


def test_map_keeps_fractions_of_a_dataset_stored_as_bytes():
    data = Dataset.from_recordings("night", [Recording(np.ones((9, 3)), 1)], counts_per_g=32)
    assert data.map(lambda each: replace(each, acc_g=each.acc_g / 128))[0].acc_g[0, 0] == 1 / 128


def test_windows_by_hand():
    """x is the time. Windows of 4 s end at odd seconds, and the impact is at 20 s."""
    acc = np.column_stack([np.arange(41.0), np.zeros((41, 2))])
    acc[36] = np.nan
    data = Dataset.from_recordings("one", [Recording(acc, 1, subject="p", impacts_s=(20,))])
    X, y, groups = data.windows(rate_hz=1, window_s=4, hop_s=2)
    assert X[y, 0].tolist() == [[18, 19, 20, 21]]
    assert X[~y, 0, 0].tolist() == [0, 2, 4, 6, 8, 10, 12, 14, 28, 30, 32, 38]
    assert groups.tolist() == ["p"] * 13


def test_windows_are_those_that_a_detector_trains_on(cohort):
    class Spy:
        def fit(self, windows, is_fall):
            self.seen = {
                each.astype("f4").tobytes(): f for each, f in zip(windows, is_fall, strict=True)
            }

    layout = {"rate_hz": 25, "window_s": 3.6, "hop_s": 0.6, "impact_at": 0.4}
    person, both = cohort[np.arange(16)], ("acc", "gyro")
    detector = WindowDetector(classifier=Spy(), uses=both, threshold=0, **layout).fit(person)
    X, y, _ = person.windows(sensors=both, **layout)
    trained = detector.classifier_.seen
    assert [trained[window.tobytes()] for window in X] == y.tolist()
    assert (X.shape[1:], y.sum()) == ((6, 90), sum(trained.values()))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hop_s": 0}, "hop_s is 0"),
        ({"sensors": "mag"}, "'acc', 'gyro'"),
        ({"sensors": "gyro"}, "no gyro"),
    ],
)
def test_windows_explain_a_wrong_setting(options, message):
    with pytest.raises(FalllibError, match=message):
        Dataset.from_recordings("plain", [Recording(np.ones((9, 3)), 1)]).windows(**options)
