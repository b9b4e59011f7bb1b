import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from falllib import FalllibError, Recording
from falllib.recording import extended
from falllib.signal import Resampler, resample, sliding_windows, valid_stretches

RATES = st.sampled_from([10, 25, 30, 40, 49.7, 50, 200, 238])
SIGNAL = np.random.default_rng(0).normal(size=(400, 3)).astype(np.float32)


@given(RATES, RATES)
def test_resampling_is_linear_interpolation(from_hz, to_hz):
    found = resample(SIGNAL, from_hz, to_hz)
    assert len(found) == int(399 / from_hz * to_hz + 1e-6) + 1
    expected = np.interp(np.arange(len(found)) / to_hz, np.arange(400) / from_hz, SIGNAL[:, 1])
    assert_allclose(found[:, 1], expected, atol=1e-5)


def test_antialiasing_averages_the_trailing_period():
    ramp = np.arange(9.0)[:, None]
    assert_allclose(resample(ramp, 100, 25, antialias=True).ravel(), [0, 2.5, 6.5])


@given(RATES, RATES, st.booleans(), st.lists(st.integers(0, 400), max_size=30))
def test_chunks_change_no_bit(from_hz, to_hz, antialias, cuts):
    resampler = Resampler(from_hz, to_hz, antialias=antialias)
    parts = [resampler.push(part) for part in np.split(SIGNAL, sorted(cuts))]
    assert_array_equal(np.concatenate(parts), resample(SIGNAL, from_hz, to_hz, antialias=antialias))


def test_windows_are_whole():
    windows = sliding_windows(np.arange(14).reshape(7, 2), 4, 2)
    assert windows.tolist() == [[[0, 2, 4, 6], [1, 3, 5, 7]], [[4, 6, 8, 10], [5, 7, 9, 11]]]
    assert sliding_windows(np.ones((3, 2)), 4, 2).shape == (0, 2, 4)


def test_faulty_rows_split_a_signal():
    signal = np.ones((7, 3))
    signal[2, 0], signal[3, 1], signal[6, 2] = np.nan, np.inf, 1e9
    assert valid_stretches(signal) == [(0, 2), (4, 6)]


def test_extension_holds_the_mean_of_each_end():
    longer, lead_s = extended(Recording(np.repeat(np.arange(30.0)[:, None], 3, 1), 10), ["acc"])
    assert lead_s == 10
    assert longer[:, 0].tolist() == [4.5] * 100 + list(range(30)) + [24.5] * 100


@pytest.mark.parametrize(
    ("shape", "rate_hz"), [((3, 50), 50), ((0, 3), 50), ((9,), 50), ((9, 3), 0)]
)
def test_a_malformed_recording_is_refused(shape, rate_hz):
    with pytest.raises(FalllibError, match="Give"):
        Recording(np.ones(shape), rate_hz)
