"""Run a fitted detector on samples as they arrive."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import ArrayLike

from falllib._plumbing.errors import FalllibError
from falllib.detectors.engine.front_end import FrontEnd
from falllib.detectors.engine.windower import Batch, Windower
from falllib.scoring import events
from falllib.signal import FloatArray, IntArray


class Alarm(NamedTuple):
    """One alarm of a :class:`Stream`.

    Parameters
    ----------
    time_s, impact_s : float
        When it was raised, and when the impact was, in seconds from the first sample.
    score : float
        Higher is more like a fall.
    features : tuple of float
        What the detector measured.

    Examples
    --------
    >>> alarm = Alarm(time_s=13.5, impact_s=10.0, score=4.2, features=())
    >>> alarm.time_s - alarm.impact_s  # the delay
    3.5
    """

    time_s: float
    impact_s: float
    score: float
    features: tuple[float, ...]


class CutShort(Alarm):
    """An alarm decided at a gap, on the samples that there were."""


class Fitted(Protocol):
    """What a stream needs of a detector."""

    @property
    def threshold_(self) -> float: ...

    @property
    def front_end(self) -> FrontEnd: ...

    def decide(self, ends: IntArray, features: FloatArray) -> FloatArray: ...

    def signature(self, features: FloatArray) -> FloatArray: ...


class Stream:
    """Gives the same alarms however the samples are cut into chunks, in constant memory.

    Rows of NaN are a gap. No window reaches across one, and what was still undecided is decided
    there, as if the wearer had come to rest. ``suppress`` may be set to a function that is given
    each would-be alarm's features and returns true to drop it.

    Parameters
    ----------
    detector : Detector
        A fitted one. Its ``stream`` method makes this object.
    rate_hz : float
        The rate at which the samples come.

    Examples
    --------
    >>> import falllib
    >>> walk = falllib.datasets.example_recording()  # simulated, with a fall at 45 s
    >>> stream = falllib.load_model().stream(walk.rate_hz)
    >>> seconds = np.split(walk.acc_g, 60)
    >>> [round(alarm.impact_s) for second in seconds for alarm in stream.push(second)]
    [45]
    """

    def __init__(self, detector: Fitted, rate_hz: float) -> None:
        self._detector = detector
        self._front_end = detector.front_end
        self._windower = Windower(self._front_end.look, self._front_end.features, rate_hz)
        self._silent_until_s = -np.inf
        self.suppress: Callable[[tuple[float, ...]], bool] = lambda features: False
        self.is_artefact: Callable[[Alarm], bool] = lambda alarm: False  # private, for find_falls

    def push(self, samples: ArrayLike) -> list[Alarm]:
        """Add rows of x, y, z for each sensor that the detector needs; get the new alarms."""
        return list(self._alarms(self._batches(samples)))

    def skip(self, count: int) -> list[Alarm]:
        """Pass over a gap of ``count`` samples, and get the alarms that it cuts short."""
        return list(self._alarms(self._windower.skip(count)))

    def scores(self, samples: ArrayLike) -> Iterator[tuple[FloatArray, FloatArray]]:
        """In place of :meth:`push`: the times and scores of the new decisions, in batches."""
        for batch in self._batches(samples):
            scores = self._detector.decide(batch.ends, batch.features)
            yield batch.time_s[batch.is_new], scores[batch.is_new]

    def _batches(self, samples: ArrayLike) -> Iterable[Batch]:
        rows = np.atleast_2d(np.asarray(samples, np.float32))
        columns = 3 * len(self._front_end.sensors)
        if rows.size and rows.shape[1:] != (columns,):
            raise FalllibError(f"The samples have shape {rows.shape}. Give {columns} columns.")
        return self._windower.push(rows) if rows.size else ()

    def _alarms(self, batches: Iterable[Batch]) -> Iterator[Alarm]:
        detector = self._detector
        look = self._front_end.look
        for batch in batches:
            scores = detector.decide(batch.ends, batch.features)
            for at in np.flatnonzero(batch.is_new & (scores > detector.threshold_)):
                time_s = float(batch.time_s[at])
                end = int(batch.ends[at])
                features = tuple(detector.signature(batch.features[at]).tolist())
                if time_s < self._silent_until_s or self.suppress(features):
                    continue
                window = batch.signal[: end + 1 - batch.first][-look.memory :]
                impact = end + 1 - len(window) + look.impact(window)
                kind = CutShort if end >= batch.recorded_until else Alarm
                alarm = kind(time_s, impact / look.rate_hz, float(scores[at]), features)
                if not self.is_artefact(alarm):
                    self._silent_until_s = time_s + events.SILENCE_S - events.TICK_S
                    yield alarm
