"""The base of detectors that decide only around peaks of the acceleration."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import ClassVar

from falllib.detectors.base import Detector
from falllib.features.peaks import find_peaks, windows_around
from falllib.signal import FloatArray, IntArray, magnitude

PEAK_RADIUS_S = 0.5


@dataclass(kw_only=True, eq=False)
class GatedDetector(Detector):
    """A candidate is a peak above ``gate_g`` that nothing within half a second exceeds."""

    gate_g: float

    _around_s: ClassVar[tuple[float, float]]
    """How much is looked at before and after the peak."""

    @property
    def _before(self) -> int:
        return round(self._around_s[0] * self.rate_hz)

    @property
    def _after(self) -> int:
        return round(self._around_s[1] * self.rate_hz)

    @property
    def _radius(self) -> int:
        return round(PEAK_RADIUS_S * self.rate_hz)

    @property
    def _memory(self) -> int:
        return self._before + 1 + self._after

    @property
    def _fall_delays_s(self) -> tuple[float, float]:
        """When the window around the impact itself ends."""
        return self._around_s[1] - PEAK_RADIUS_S, self._around_s[1] + PEAK_RADIUS_S

    def _windows(self, signal: FloatArray) -> tuple[IntArray, FloatArray]:
        before, after = self._before, self._after
        peaks = find_peaks(
            signal, above_g=self.gate_g, radius=self._radius, before=before, after=after
        )
        return peaks + after, self._features(windows_around(signal, peaks, before, after))

    @abstractmethod
    def _features(self, windows: FloatArray) -> FloatArray: ...

    def _impact(self, window: FloatArray) -> int:
        # The candidate may be the trip or the knees, with the harder blow still to come.
        since = window[-self._after - 1 :][: round(2 * self.rate_hz)]
        return len(window) - self._after - 1 + int(magnitude(since).argmax())
