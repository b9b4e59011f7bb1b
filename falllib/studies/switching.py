"""A sensor that samples slowly while its wearer is still, as Saleh 2019 suggests at its end."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from falllib.recording import Recording
from falllib.signal import BoolArray, FloatArray, magnitude, resample


@dataclass(frozen=True, kw_only=True)
class Switching:
    """It uses only past samples, as a device must.

    Parameters
    ----------
    slow_hz, fast_hz : float
    wake_g : float
        Two slow samples in a row that differ by this much switch it to the fast rate.
    awake_s : float
        It slows down again after this long without such a change.

    Examples
    --------
    >>> still = Recording(np.tile([0, -1, 0], (400, 1)), rate_hz=40)
    >>> Switching().mean_rate_hz([still])
    5.0
    """

    slow_hz: float = 5
    fast_hz: float = 40
    wake_g: float = 0.08
    awake_s: float = 6

    def record(self, recording: Recording) -> Recording:
        """What a detector gets: the last slow sample is repeated until the sensor wakes."""
        slow = resample(recording.acc_g, recording.rate_hz, self.slow_hz)
        fast = resample(recording.acc_g, recording.rate_hz, self.fast_hz)
        newest_slow = (np.arange(len(fast)) * self.slow_hz // self.fast_hz).astype(int)
        is_awake = self._is_awake(slow)[newest_slow]
        seen = np.where(is_awake[:, None], fast, slow[newest_slow])
        return replace(recording, acc_g=seen, rate_hz=self.fast_hz, gyro_dps=None)

    def mean_rate_hz(self, recordings: Iterable[Recording]) -> float:
        slow = (resample(each.acc_g, each.rate_hz, self.slow_hz) for each in recordings)
        awake_share = np.concatenate([self._is_awake(each) for each in slow]).mean()
        return float(self.slow_hz + (self.fast_hz - self.slow_hz) * awake_share)

    def _is_awake(self, slow: FloatArray) -> BoolArray:
        """For each slow sample: is the sensor fast from this sample to the next?"""
        moved = magnitude(np.diff(slow, axis=0, prepend=slow[:1])) >= self.wake_g
        awake_samples = max(1, round(self.awake_s * self.slow_hz))
        recent_moves = np.convolve(moved, np.ones(awake_samples))
        return recent_moves[: len(slow)] > 0
