"""What a cheaper sensor would have recorded."""

from dataclasses import replace
from numbers import Integral

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.recording import Recording
from falllib.signal import BEYOND_ANY_SENSOR, FloatArray, is_positive, resample


def imitate_sensor(
    recording: Recording,
    *,
    rate_hz: float | None = None,
    range_g: float | None = None,
    bits: int | None = None,
    gyroscope: bool = True,
    antialias: bool = True,
) -> Recording:
    """A recording as a cheaper sensor would have made it. Use it with ``Dataset.map``.

    It clips, then slows, then rounds. It cannot make a sensor better: a recording that is already
    slower than ``rate_hz`` keeps its rate. It adds no noise, and does not look ahead.

    Parameters
    ----------
    recording : Recording
    rate_hz : float, optional
        The sampling rate.
    range_g : float, optional
        Each axis of the accelerometer measures from minus this to plus this.
    bits : int, optional
        The accelerometer divides its range into ``2 ** bits`` steps. This needs ``range_g``.
    gyroscope : bool
        False leaves the gyroscope out.
    antialias : bool
        Whether each slower sample is the mean over its period, as from a sensor's own filter.
        False only drops samples.

    Returns
    -------
    Recording
        With the same labels and gaps.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> data = simulate(subjects=1, trials=1)
    >>> cheap = data.map(lambda each: imitate_sensor(each, rate_hz=10, range_g=2, bits=8))
    >>> cheap[0].rate_hz, bool(abs(cheap[-1].acc_g).max() <= 2)
    (10.0, True)
    """
    _check(rate_hz, range_g, bits)
    acc_g = _with_gaps(recording.acc_g)
    gyro_dps = recording.gyro_dps if gyroscope else None
    if range_g is not None:
        acc_g = acc_g.clip(-range_g, range_g)

    new_hz = min(rate_hz or recording.rate_hz, recording.rate_hz)
    if new_hz < recording.rate_hz:
        acc_g = resample(acc_g, recording.rate_hz, new_hz, antialias=antialias)
        if gyro_dps is not None:
            gyro_dps = _with_gaps(gyro_dps)
            gyro_dps = resample(gyro_dps, recording.rate_hz, new_hz, antialias=antialias)

    if range_g is not None and bits is not None:
        step_g = 2 * range_g / 2**bits
        # A signed number has one value fewer above zero than below.
        acc_g = np.minimum(np.round(acc_g / step_g) * step_g, range_g - step_g)
    return replace(recording, acc_g=acc_g, gyro_dps=gyro_dps, rate_hz=new_hz)


def _with_gaps(samples: FloatArray) -> FloatArray:
    """A faulty value is a gap. Clipping or averaging must not turn it into a sample."""
    return np.where(np.abs(samples) < BEYOND_ANY_SENSOR, samples, np.float32(np.nan))


def _check(rate_hz: object, range_g: object, bits: object) -> None:
    for name, value in {"rate_hz": rate_hz, "range_g": range_g}.items():
        if value is not None and not is_positive(value):
            raise FalllibError(f"{name} is {value!r}. Give a number above 0.")
    if bits is None:
        return
    if not (isinstance(bits, Integral) and 2 <= int(bits) <= 32):
        raise FalllibError(f"bits is {bits!r}. Give a whole number from 2 to 32.")
    if range_g is None:
        raise FalllibError("bits divide the sensor's range into steps. Also give range_g.")
