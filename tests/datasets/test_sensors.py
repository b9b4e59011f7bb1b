import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from falllib import FalllibError, Recording, imitate_sensor


def on_x(values, rate_hz=100):
    acc_g = np.column_stack([values, np.zeros((len(values), 2))])
    return Recording(acc_g, rate_hz, gyro_dps=100 * acc_g, impacts_s=(0.01,), subject="me")


def test_range_and_bits_by_hand():
    """Three bits over ±2 g give steps of 0.5 g, from -2 to 1.5."""
    recording = on_x([-5, -0.3, 0.2, 0.8, 1.9, 5])
    assert_allclose(imitate_sensor(recording, range_g=2).acc_g[:, 0], [-2, -0.3, 0.2, 0.8, 1.9, 2])
    seen = imitate_sensor(recording, range_g=2, bits=3)
    assert seen.acc_g[:, 0].tolist() == [-2, -0.5, 0, 1, 1.5, 1.5]
    assert_array_equal(seen.gyro_dps, recording.gyro_dps)
    assert (seen.impacts_s, seen.subject) == ((0.01,), "me")


def test_averaging_keeps_a_short_blow_that_dropping_misses():
    blow = on_x(np.where(np.arange(100) == 45, 10.0, 0))
    averaged = imitate_sensor(blow, rate_hz=10)
    assert_allclose(averaged.acc_g[:, 0], np.where(np.arange(10) == 5, 1, 0), atol=1e-6)
    assert_allclose(averaged.gyro_dps, 100 * averaged.acc_g, atol=1e-4)
    assert not imitate_sensor(blow, rate_hz=10, antialias=False).acc_g.any()


def test_it_never_makes_a_sensor_better(example):
    seen = imitate_sensor(example, rate_hz=1000, range_g=100, gyroscope=False)
    assert (seen.rate_hz, seen.gyro_dps) == (example.rate_hz, None)
    assert_array_equal(seen.acc_g, example.acc_g)


def test_a_gap_or_a_faulty_sample_does_not_become_a_reading():
    seen = imitate_sensor(on_x([1, np.nan, np.inf, 1e30, 1]), range_g=2, bits=8)
    assert np.isnan(seen.acc_g[:, 0]).tolist() == [False, True, True, True, False]


@given(st.floats(5, 100), st.integers(2, 12), st.integers(40, 190), st.booleans())
def test_it_never_looks_ahead_and_keeps_to_its_levels(rate_hz, bits, cut, antialias):
    values = np.random.default_rng(0).normal(0, 3, 200)
    sensor = {"rate_hz": rate_hz, "range_g": 4, "bits": bits, "antialias": antialias}
    whole = imitate_sensor(on_x(values), **sensor).acc_g
    start = imitate_sensor(on_x(values[:cut]), **sensor).acc_g
    assert_array_equal(start, whole[: len(start)])
    assert len(np.unique(whole)) <= 2**bits


@pytest.mark.parametrize(
    ("sensor", "message"),
    [
        ({"rate_hz": 0}, "rate_hz is 0"),
        ({"range_g": "2"}, "range_g is '2'"),
        ({"bits": 8}, "Also give range_g"),
        ({"bits": 7.5, "range_g": 2}, "whole number"),
    ],
)
def test_an_impossible_sensor_is_explained(example, sensor, message):
    with pytest.raises(FalllibError, match=message):
        imitate_sensor(example, **sensor)
