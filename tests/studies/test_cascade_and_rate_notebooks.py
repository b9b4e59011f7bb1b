"""Notebooks 2 and 3, run as a reader would change them."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from sklearn.dummy import DummyClassifier

from falllib import FalllibError, Recording
from falllib.datasets import Dataset
from falllib.signal import resample
from falllib.studies.switching import Switching
from falllib.studies.windows import Windows, apply_features
from tests import cells
from tests.cells import saved

pytestmark = pytest.mark.filterwarnings("ignore:Stochastic")


class OnlyOneColumn(DummyClassifier):
    """Calls everything a fall, and refuses any features but the reader's."""

    def fit(self, X, y):
        assert X.shape[1] == 1
        return super().fit(X, y)


OWN = {
    "features": lambda windows: windows.std(axis=(1, 2)),
    "classifier": OnlyOneColumn(strategy="constant", constant=True),
}


@pytest.fixture
def run(cohort, tmp_path):
    # Under another name, since a simulated cohort would never be judged anyway.
    few = cohort.select(cohort.table.subject.isin(["SIM01", "SIM02", "SIM03", "SIM04", "SIM05"]))
    slower = [
        replace(each, acc_g=resample(each.acc_g, 200, 40), rate_hz=40, gyro_dps=None)
        for each in few
    ]
    data = Dataset.from_recordings(
        "made", slower, activities=dict(zip(few.table.activity, few.table.description, strict=True))
    )
    return partial(cells.run, dataset=data, out_dir=tmp_path)


def test_notebook_2_follows_the_readers_rate_features_and_classifier(run):
    scope = run("02", rate_hz=20, sparse_adl_every=[], **OWN)
    yours = saved(scope, "reproduction").query("method == 'yours'").set_index("metric")
    adl_windows = 5 * 10 * 11  # five people, ten activities; 12 s hold 11 windows of 6 s
    assert yours.measured[["sensitivity", "false_positives"]].tolist() == [100, adl_windows]
    assert yours.published.isna().all()
    assert "yours" in set(saved(scope, "accuracy_against_cost").method)

    text, verdicts = scope["said"], saved(scope, "verdicts")
    assert "You changed `rate_hz`" in text
    assert "| Ours | Yours |" in text
    flops = scope["scores"].query("method == 'Algorithm 1'").flops.item()
    assert f"at {flops * 20 / 12:.0f} arithmetic operations (flops) a second" in text
    assert set(verdicts.verdict) == {"not judged"}


def test_notebook_3_follows_the_readers_features_and_classifier(run):
    settings = {"quick": True, "counter": 2, "hop_s": 1, "window_s": 4}
    scope = run("03", until="## Try it", **settings, **OWN)
    yours = saved(scope, "fig2_rates").query("method == 'yours'")
    assert yours[["rate_hz", "sensitivity", "specificity"]].to_numpy().tolist() == [
        [rate_hz, 100, 0] for rate_hz in (10, 20, 40, 100)
    ]
    for name in ("reproduction", "switching"):
        assert "yours" in set(saved(scope, name).method)
    assert "You changed `window_s`, `hop_s`, `counter`" in scope["said"]


def test_a_switching_sensor_wakes_at_its_next_slow_sample():
    """A step at 2.05 s is first seen at 2.2 s, which wakes the sensor for 6 s."""
    time_s = np.arange(400) / 40
    signal = np.column_stack([time_s >= 2.05, time_s / 100, 0 * time_s])
    step = Recording(signal, 40)
    expected = np.repeat(step.acc_g[::8], 8, axis=0)
    expected[88:328] = step.acc_g[88:328]
    np.testing.assert_array_equal(Switching().record(step).acc_g, expected)
    rates_hz = [Switching(wake_g=wake_g).mean_rate_hz([step]) for wake_g in (0, 0.08, np.inf)]
    assert rates_hz == pytest.approx([40, (6 * 40 + 4 * 5) / 10, 5])


def test_only_a_gap_in_the_samples_makes_a_window_drop_out():
    windows = np.ones((3, 3, 4))
    windows[1, 0, 0] = np.nan
    rows = apply_features(lambda each: np.nansum(each, axis=-1), windows)
    np.testing.assert_array_equal(rows, [[4] * 3, [np.nan] * 3, [4] * 3])
    assert apply_features(lambda each: each.max(axis=-1), windows[:0]).shape == (0, 3)


@pytest.mark.parametrize(
    ("features", "message"),
    [
        (lambda windows: windows.mean(), "one row"),
        (lambda windows: windows.mean(axis=0), r"shape \(3, 4\)"),
        (lambda windows: np.full(len(windows), np.inf), "2 values that are NaN or infinite"),
        ("mine", "module:name"),
    ],
)
def test_features_that_are_no_rows_of_numbers_are_explained(features, message):
    with pytest.raises(FalllibError, match=message):
        apply_features(features, np.ones((2, 3, 4)))


def test_each_fall_has_one_nearest_window_and_the_first_wins_a_tie():
    impact_s = np.array([np.nan, np.nan, 1.5, 0.5, 3, 1.2])
    windows = Windows(np.empty((6, 0)), np.repeat([0, 1, 2], 2), np.tile([0, 1], 3), impact_s)
    assert np.flatnonzero(windows.nearest(1)).tolist() == [2, 5]
