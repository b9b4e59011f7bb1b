"""From samples to windows and their features, as the samples arrive.

Training, evaluation and live detection all cut their windows here, so they treat gaps alike.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.detectors.engine.looks import Features, Look
from falllib.signal import BoolArray, FloatArray, IntArray, Resampler, is_positive, valid_stretches

_CHUNK = 1 << 16


class Batch(NamedTuple):
    """The windows of a stretch of signal. Samples are numbered at the detector's rate."""

    signal: FloatArray
    first: int  # the number of its first sample
    recorded_until: int  # later samples only stand in for a wearer at rest
    ends: IntArray  # the newest sample of each window
    time_s: FloatArray  # when each window could be judged
    features: FloatArray
    is_new: BoolArray  # the others were in the last batch too


class Windower:
    """Resamples, and keeps just the samples that later windows need.

    Rows of NaN are a gap. No window reaches across one, and what was still undecided is decided
    there, as if the wearer had come to rest.
    """

    def __init__(self, look: Look, features: Features, rate_hz: float) -> None:
        if not is_positive(rate_hz):
            raise FalllibError(f"rate_hz is {rate_hz!r}. Give the sensor's rate, such as 50.")
        self._look = look
        self._features = features
        self._rate_hz = rate_hz
        self._resampler = Resampler(rate_hz, look.rate_hz, antialias=look.antialias)
        self._recent: FloatArray | None = None
        self._posture: FloatArray | None = None
        self._next = 0

    def push(self, samples: FloatArray) -> Iterator[Batch]:
        for at in range(0, len(samples), _CHUNK):
            first = self._resampler.produced
            signal = self._resampler.push(samples[at : at + _CHUNK])
            stop = 0
            for start, stop in valid_stretches(signal):
                if start:
                    yield from self._end_stretch()
                self._posture = self._look.resting(signal[start:stop], self._posture)
                self._next = first + stop
                yield self._extend(signal[start:stop], first + start)
            if stop < len(signal):
                yield from self._end_stretch()

    def skip(self, count: int) -> Iterator[Batch]:
        """Pass over a gap of ``count`` samples."""
        self._resampler.skip(count)
        return self._end_stretch()

    def _end_stretch(self) -> Iterator[Batch]:
        if self._posture is not None:
            yield self._extend(np.tile(self._posture, (self._look.wait, 1)), self._next)
        self._recent = self._posture = None

    def _extend(self, samples: FloatArray, first: int) -> Batch:
        look = self._look
        recent = look.history(samples) if self._recent is None else self._recent
        signal = np.concatenate([recent, samples])
        origin = first - len(recent)
        # Dropping whole hops keeps later windows on the same grid.
        spare = max(0, len(signal) - look.memory)
        self._recent = signal[spare - spare % look.hop :].copy()
        ends, features = look.measure(signal, self._features)
        ends = ends + origin
        features = as_stored(features)
        time_s = self._resampler.newest_input(np.minimum(ends, self._next)) / self._rate_hz
        return Batch(signal, origin, self._next, ends, time_s, features, ends >= first)


def as_stored(features: FloatArray) -> FloatArray:
    """In single precision, as a device would hold them."""
    if not np.isfinite(features).all():
        raise FalllibError(
            "The feature function gave NaN or infinity. Give it a value for constant signals."
        )
    return features.astype(np.float32, copy=False)
