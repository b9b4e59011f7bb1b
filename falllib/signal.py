"""Resampling and windows. A signal is (samples, channels); windows are (n, channels, samples)."""

import math
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]

STANDARD_GRAVITY = 9.80665
UPRIGHT = np.array([0.0, -1.0, 0.0])
"""What the accelerometer reads while the wearer stands, in every waist dataset."""

BEYOND_ANY_SENSOR = 1e5
"""A value this large, in g or deg/s, is a fault. Like NaN, it makes a gap."""

_SLACK = 1e-6  # in samples: keeps 3 * (200 / 30) from rounding to the wrong side of 20


def is_positive(value: Any) -> bool:
    """Whether it is a finite number above 0."""
    return isinstance(value, Real) and 0 < float(value) < math.inf


def magnitude(vectors: FloatArray) -> FloatArray:
    """The length of each row's x, y, z."""
    x = vectors[..., 0]
    y = vectors[..., 1]
    z = vectors[..., 2]
    return np.sqrt(x * x + y * y + z * z)


def cross(a: FloatArray, b: FloatArray) -> FloatArray:
    """Of each pair of rows. On a few rows np.cross spends five times as long setting up."""
    ahead = [1, 2, 0]
    behind = [2, 0, 1]
    return a.take(ahead, -1) * b.take(behind, -1) - a.take(behind, -1) * b.take(ahead, -1)


def sliding_windows(signal: FloatArray, length: int, hop: int) -> FloatArray:
    """Cut every whole window of a signal.

    Parameters
    ----------
    signal : array of shape (samples, channels)
    length, hop : int
        The samples in a window, and from one window to the next.

    Returns
    -------
    array of shape (windows, channels, length)
        It is read-only, since overlapping windows share their samples.

    Examples
    --------
    >>> sliding_windows(np.arange(6)[:, None], length=4, hop=2)[:, 0]
    array([[0, 1, 2, 3],
           [2, 3, 4, 5]])
    """
    if len(signal) < length:
        return np.empty((0, signal.shape[1], length), signal.dtype)
    channels = np.ascontiguousarray(signal.T)  # reductions then run along memory
    return sliding_window_view(channels, length, axis=1)[:, ::hop].transpose(1, 0, 2)


def runs(mask: BoolArray) -> IntArray:
    """The (start, stop) of each run of true values."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def valid_stretches(signal: FloatArray) -> list[tuple[int, int]]:
    """The (start, stop) of each stretch between gaps."""
    if signal.min(initial=0) > -BEYOND_ANY_SENSOR and signal.max(initial=0) < BEYOND_ANY_SENSOR:
        return [(0, len(signal))] if len(signal) else []
    finite = np.abs(signal) < BEYOND_ANY_SENSOR
    return [(int(start), int(stop)) for start, stop in runs(np.asarray(finite.all(axis=1)))]


class Resampler:
    """Causal resampling that gives the same output however the input is cut into chunks.

    Output sample k is the linear interpolation at ``k / to_hz``. With ``antialias``, the input is
    first averaged over the trailing output period, as a sensor's own filter would do.
    """

    def __init__(self, from_hz: float, to_hz: float, *, antialias: bool = False) -> None:
        self._step = from_hz / to_hz
        self._width = max(1, round(self._step)) if antialias else 1
        self._tail: FloatArray | None = None
        self.consumed = 0
        self.produced = 0

    def newest_input(self, outputs: Any) -> Any:
        """The index of the last input sample that each output sample depends on."""
        return np.ceil(outputs * self._step - _SLACK).astype(np.int64)

    def skip(self, count: int) -> None:
        """Pass over ``count`` missing samples."""
        self.consumed += count
        self.produced = math.ceil((self.consumed - _SLACK) / self._step)
        self._tail = None

    def push(self, samples: FloatArray) -> FloatArray:
        if not len(samples):
            return samples
        width = self._width
        first = self.produced
        tail = np.repeat(samples[:1], width, axis=0) if self._tail is None else self._tail
        joined = np.concatenate([tail, samples])
        origin = self.consumed - 1  # the input index at which the first full average ends
        self._tail = joined[-width:].copy()
        self.consumed += len(samples)
        self.produced = max(first, math.floor((self.consumed - 1 + _SLACK) / self._step) + 1)
        if self._step.is_integer():
            return self._average(joined[first * int(self._step) - origin :], int(self._step))
        smooth = self._moving_average(joined)
        outputs = np.arange(first, self.produced)
        right = self.newest_input(outputs)
        lag = np.maximum(right - outputs * self._step, 0).astype(samples.dtype)
        left = right - (lag > _SLACK)  # an output that falls on a sample is that sample
        newer = smooth.take(right - origin, axis=0)
        older = smooth.take(left - origin, axis=0)
        # Repeated for each channel, since numpy is slow when its inner loop is three values long.
        return newer + lag.repeat(newer.shape[1]).reshape(newer.shape) * (older - newer)

    def _moving_average(self, samples: FloatArray) -> FloatArray:
        samples = np.ascontiguousarray(samples)
        if self._width == 1:
            return samples
        stop = len(samples) - self._width + 1
        total = samples[:stop].copy()
        for offset in range(1, self._width):
            total += samples[offset : stop + offset]
        return total / self._width

    def _average(self, samples: FloatArray, stride: int) -> FloatArray:
        stop = max(0, len(samples) - self._width + 1)
        # Channel by channel, since numpy is slow when its inner loop is three values long.
        total = np.array(samples[:stop:stride].T, order="C")
        for offset in range(1, self._width):
            total += samples[offset : stop + offset : stride].T
        return (total / self._width).T


def resample(
    signal: FloatArray, from_hz: float, to_hz: float, *, antialias: bool = False
) -> FloatArray:
    """A signal at another sampling rate, by linear interpolation. It does not look ahead.

    Parameters
    ----------
    signal : array of shape (samples, channels)
    from_hz, to_hz : float
    antialias : bool
        Average over each new sample's period first, as a sensor's own filter would. Without this,
        a lower rate only drops samples.

    Returns
    -------
    array of shape (new samples, channels)

    Examples
    --------
    >>> resample(np.array([[0.0], [1], [2], [3], [4]]), from_hz=100, to_hz=50)[:, 0]
    array([0., 2., 4.])
    """
    return Resampler(from_hz, to_hz, antialias=antialias).push(signal)
