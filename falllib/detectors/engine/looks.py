"""When to look: at every hop of a sliding window, or around peaks."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from falllib.features.peaks import find_peaks, windows_around
from falllib.scoring.labels import sliding_delays_s
from falllib.signal import FloatArray, IntArray, magnitude, sliding_windows

Features = Callable[[FloatArray], FloatArray]
"""From windows of shape (n, channels, samples) to one row for each."""

_PEAK_RADIUS_S = 0.5
_VALUES_PER_BATCH = 1 << 19  # a batch stays in the processor's cache


@dataclass(frozen=True, kw_only=True)
class Look(ABC):
    """Cuts windows from a signal at ``rate_hz``.

    With ``antialias``, each sample is the mean over its period. If ``primed``, the time before the
    first sample is taken to look like that sample.
    """

    rate_hz: float
    antialias: bool = False
    primed: bool = False

    @property
    @abstractmethod
    def memory(self) -> int:
        """How many samples one decision rests on."""

    @property
    @abstractmethod
    def fall_delays_s(self) -> tuple[float, float]:
        """How long after an impact the windows end that are learnt as falls."""

    @abstractmethod
    def measure(self, signal: FloatArray, features: Features) -> tuple[IntArray, FloatArray]:
        """The newest sample and the features of each window of a signal without gaps."""

    @property
    def hop(self) -> int:
        """How many samples lie between the moments at which it may decide."""
        return 1

    @property
    def operations_per_s(self) -> float:
        """What it costs to know when to look."""
        return 0

    @property
    def wait(self) -> int:
        """How many samples after an impact it decides at the latest; none, if it decides before."""
        return max(0, round(self.fall_delays_s[1] * self.rate_hz))

    @property
    def settling(self) -> float:
        """How far the resting posture moves towards each sample: it spans a quarter second."""
        return min(1.0, 4 / self.rate_hz)

    def resting(self, stretch: FloatArray, before: FloatArray | None = None) -> FloatArray:
        """The posture that stands in for the samples after a stretch, if they stop there."""
        newest = stretch[: -round(5 * self.rate_hz) - 1 : -1]
        kept = (1 - self.settling) ** np.arange(len(newest) + 1)
        oldest = stretch[0] if before is None else before
        return (self.settling * kept[:-1] @ newest + kept[-1] * oldest).astype(np.float32)

    def confirm(self, scores: FloatArray, ends: IntArray) -> FloatArray:
        """The windows' scores, given those of the windows before them."""
        return scores

    def impact(self, window: FloatArray) -> int:
        """Where the impact lies in the samples that raised an alarm."""
        return int(magnitude(window[:, :3]).argmax())

    def history(self, stretch: FloatArray) -> FloatArray:
        """What is taken to precede a stretch of samples."""
        return np.repeat(stretch[:1], self.primed * (self.memory - 1), axis=0)


@dataclass(frozen=True, kw_only=True)
class Sliding(Look):
    """A window of ``window_s`` every ``hop_s``; an alarm needs ``consecutive`` in a row.

    Parameters
    ----------
    window_s, hop_s : float
    impact_at : float
        The windows learnt as falls have their impact about this share of the way through.
    consecutive : int
    rate_hz : float
    antialias : bool
        Whether each sample is the mean over its period.
    primed : bool
        Whether the time before the first sample is taken to look like that sample.

    Examples
    --------
    >>> look = Sliding(rate_hz=40, window_s=3, hop_s=0.3)
    >>> look.length, look.hop  # in samples
    (120, 12)
    """

    window_s: float = 3.0
    hop_s: float = 0.3
    impact_at: float = 0.5
    consecutive: int = 1

    @property
    def length(self) -> int:
        return max(1, round(self.window_s * self.rate_hz))

    @property
    def hop(self) -> int:
        return max(1, round(self.hop_s * self.rate_hz))

    @property
    def memory(self) -> int:
        return self.length + (self.consecutive - 1) * self.hop

    @property
    def fall_delays_s(self) -> tuple[float, float]:
        return sliding_delays_s(self.window_s, self.hop_s, self.impact_at)

    def measure(self, signal: FloatArray, features: Features) -> tuple[IntArray, FloatArray]:
        rows = self.rows(signal, features)
        return self.length - 1 + self.hop * np.arange(len(rows)), rows

    def rows(self, signal: FloatArray, features: Features) -> FloatArray:
        """While the wearer holds still, each window repeats the last, and is not measured again."""
        windows = sliding_windows(signal, self.length, self.hop)
        changes = np.flatnonzero(signal[1:] != signal[:-1]) // signal.shape[1]
        starts = self.hop * np.arange(len(windows))
        before_last = np.searchsorted(changes, starts - self.hop)
        before_end = np.searchsorted(changes, starts + self.length - 1)
        is_new = (before_end > before_last) | (starts == 0)
        rows = apply_in_batches(features, windows, np.flatnonzero(is_new))
        return rows[np.cumsum(is_new) - 1]

    def confirm(self, scores: FloatArray, ends: IntArray) -> FloatArray:
        return least_of_last(scores, ends // self.hop, self.consecutive)


@dataclass(frozen=True, kw_only=True)
class Peaks(Look):
    """From ``before_s`` before to ``after_s`` after each peak of the acceleration.

    Parameters
    ----------
    before_s, after_s : float
    gate_g : float
        A peak must exceed this, and nothing within half a second may exceed the peak.
    rate_hz : float
    antialias : bool
        Whether each sample is the mean over its period.
    primed : bool
        Whether the time before the first sample is taken to look like that sample.

    Examples
    --------
    >>> standing = np.tile([0.0, -1, 0], (100, 1))
    >>> standing[50, 1] = -3
    >>> ends, rows = Peaks(rate_hz=10, before_s=1, after_s=2).measure(standing, np.asarray)
    >>> ends.tolist(), rows.shape
    ([70], (1, 93))
    """

    before_s: float
    after_s: float
    gate_g: float = 1.3

    @property
    def before(self) -> int:
        return round(self.before_s * self.rate_hz)

    @property
    def after(self) -> int:
        return round(self.after_s * self.rate_hz)

    @property
    def radius(self) -> int:
        return min(round(_PEAK_RADIUS_S * self.rate_hz), self.before, self.after)

    @property
    def memory(self) -> int:
        return self.before + 1 + self.after

    @property
    def fall_delays_s(self) -> tuple[float, float]:
        return self.after_s - _PEAK_RADIUS_S, self.after_s + _PEAK_RADIUS_S

    @property
    def wait(self) -> int:
        return self.after

    @property
    def operations_per_s(self) -> float:
        return 7 * self.rate_hz  # a magnitude and a comparison for each sample

    def measure(self, signal: FloatArray, features: Features) -> tuple[IntArray, FloatArray]:
        before = self.before
        after = self.after
        peaks = find_peaks(
            signal, above_g=self.gate_g, radius=self.radius, before=before, after=after
        )
        return peaks + after, apply_in_batches(
            features, windows_around(signal, peaks, before, after)
        )

    def impact(self, window: FloatArray) -> int:
        # The candidate may be the trip or the knees, with the harder impact still to come.
        since = window[-self.after - 1 :][: round(2 * self.rate_hz)]
        return len(window) - self.after - 1 + int(magnitude(since).argmax())


def least_of_last(scores: FloatArray, steps: IntArray, count: int) -> FloatArray:
    """Nguyen's counter: above a threshold only where ``count`` successive windows are.

    ``steps`` numbers the windows, so that a gap or a new recording restarts the count.
    """
    least = scores.astype(np.float64)
    for back in range(1, count):
        earlier = np.where(steps[back:] - steps[:-back] == back, scores[:-back], -np.inf)
        least[:back] = -np.inf
        least[back:] = np.minimum(least[back:], earlier)
    return least


def apply_in_batches(
    features: Features, windows: FloatArray, chosen: IntArray | None = None
) -> FloatArray:
    """No windows give no columns: a feature function is never handed an empty batch."""
    chosen = np.arange(len(windows)) if chosen is None else chosen
    if not len(chosen):
        return np.empty((0, 0))
    size = max(1, _VALUES_PER_BATCH // windows[0].size)
    rows = []
    for start in range(0, len(chosen), size):
        batch = windows[chosen[start : start + size]]
        rows.append(np.asarray(features(batch)).reshape(len(batch), -1))
    return np.concatenate(rows)
