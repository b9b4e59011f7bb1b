"""What every built-in detector shares: describing, fitting, choosing a threshold, detecting."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

import numpy as np

from falllib.detectors.stream import Stream
from falllib.errors import FalllibError
from falllib.events import fall_free_hours
from falllib.operating import Trace, choose_threshold
from falllib.recording import Recording, extended
from falllib.signal import FloatArray, IntArray, Resampler, magnitude, valid_stretches
from falllib.splits import subject_folds

_INNER_FOLDS = 3


@dataclass(frozen=True, eq=False)
class Described:
    """Each moment of an extended recording at which a detector decides, with its features.

    Nothing fitted goes into this, so it is computed once and serves every fold.
    """

    recording: Recording
    hours: float
    ends: IntArray  # the newest sample of each window, at the detector's rate
    time_s: FloatArray
    features: FloatArray
    variants: list["Described"] = field(default_factory=list)  # altered copies, for training


@dataclass(kw_only=True, eq=False)
class Detector(ABC):
    """The base of the built-in detectors. Yours needs only ``fit`` and ``detect``.

    It follows scikit-learn's conventions without importing it, so that detecting starts quickly.

    Parameters
    ----------
    rate_hz : float
        The rate that recordings are resampled to.
    false_alarms_per_hour : float, optional
        A budget for choosing the threshold. By default one false alarm an hour is weighed
        against one percentage point of falls.
    threshold : float, optional
        A fixed threshold. By default it is chosen by three folds of the training subjects.
    """

    rate_hz: float
    false_alarms_per_hour: float | None = None
    threshold: float | None = None

    _antialias: ClassVar[bool] = False
    _primed: ClassVar[bool] = False
    """Whether the time before the first sample is taken to look like that sample."""

    @property
    def sensors(self) -> tuple[str, ...]:
        return ("acc",)

    def fit(self, recordings: Iterable[Recording]) -> Self:
        """Train on labelled recordings and set ``threshold_``."""
        return self._fit([self._describe(recording) for recording in recordings])

    def detect(self, recording: Recording) -> FloatArray:
        """The alarm times, in seconds from the first sample."""
        alarms = self.stream(recording.rate_hz).push(recording.signal(self.sensors))
        return np.array([alarm.time_s for alarm in alarms])

    def stream(self, rate_hz: float) -> Stream:
        """A stream to push chunks of samples into, as they arrive at ``rate_hz``."""
        if not hasattr(self, "threshold_"):
            raise FalllibError(
                f"This {type(self).__name__} is not fitted. Call fit, or use falllib.load_model."
            )
        return Stream(self, rate_hz)

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        params = {each.name: getattr(self, each.name) for each in fields(self)}
        for name, value in list(params.items()):
            if deep and hasattr(value, "get_params"):
                params |= {f"{name}__{key}": inner for key, inner in value.get_params().items()}
        return params

    def set_params(self, **params: Any) -> Self:
        for key, value in params.items():
            name, _, inner = key.partition("__")
            if name not in self.get_params(deep=False):
                raise FalllibError(
                    f"{type(self).__name__} has no parameter {name!r}. "
                    f"Use one of {', '.join(self.get_params(deep=False))}."
                )
            if inner:
                getattr(self, name).set_params(**{inner: value})
            else:
                setattr(self, name, value)
        return self

    @property
    @abstractmethod
    def _memory(self) -> int:
        """How many samples, at the detector's rate, one decision rests on."""

    @property
    def _hop(self) -> int:
        """How many samples lie between decisions."""
        return 1

    @abstractmethod
    def _windows(self, signal: FloatArray) -> tuple[IntArray, FloatArray]:
        """The newest sample and the features of each window of a signal without gaps."""

    @abstractmethod
    def _train(self, described: Sequence[Described]) -> None:
        """Fit whatever :meth:`_score` needs."""

    @abstractmethod
    def _score(self, features: FloatArray) -> FloatArray:
        """Higher is more like a fall, and 0 is undecided."""

    def _front_end(self) -> object:
        """Equal for detectors that describe a recording alike."""
        return self

    def _impact(self, window: FloatArray) -> int:
        """Where the impact lies in the samples that raised an alarm."""
        return int(magnitude(window[:, :3]).argmax())

    def _decide(self, ends: IntArray, features: FloatArray) -> FloatArray:
        if not len(features):
            return np.empty(0)
        # A wearer who holds still gives the same row many times over; score it once.
        fresh = np.append(True, (features[1:] != features[:-1]).any(axis=1))
        return self._score(features[fresh])[np.cumsum(fresh) - 1]

    def _describe(self, recording: Recording) -> Described:
        longer, lead_s = extended(recording, self.sensors)
        resampler = Resampler(recording.rate_hz, self.rate_hz, antialias=self._antialias)
        signal = resampler.push(longer)
        all_ends, all_features = [], []
        for start, stop in valid_stretches(signal) or [(0, 0)]:
            history = self._history(signal[start:stop])
            ends, features = self._windows(np.concatenate([history, signal[start:stop]]))
            all_ends.append(ends + start - len(history))
            all_features.append(features.astype(np.float32))
        ends = np.concatenate(all_ends)
        time_s = resampler.newest_input(ends) / recording.rate_hz - lead_s
        features = np.concatenate(all_features)
        return Described(recording, fall_free_hours(recording), ends, time_s, features)

    def _history(self, stretch: FloatArray) -> FloatArray:
        """What is taken to precede a stretch of samples."""
        return np.repeat(stretch[:1], self._primed * (self._memory - 1), axis=0)

    def _fit(self, described: Sequence[Described]) -> Self:
        if not any(each.recording.is_fall for each in described):
            raise FalllibError(
                "The training recordings hold no fall. Add recordings with a labelled impact."
            )
        self.subjects_ = {each.recording.subject for each in described}
        self._train(described)
        chosen = self._validate(described) if self.threshold is None else self.threshold
        self.threshold_ = float(np.float32(chosen))  # as a device will hold it
        return self

    def _validate(self, described: Sequence[Described]) -> float:
        """Choose the threshold on scores from models that did not see the scored subject."""
        subjects = [each.recording.subject for each in described]
        is_fall = np.array([each.recording.is_fall for each in described])
        traces: list[Trace] = []
        if len(set(np.array(subjects)[is_fall])) < 2:  # no fall can be held out
            return choose_threshold(self._traces(described), self.false_alarms_per_hour)
        count = min(_INNER_FOLDS, len(set(subjects)))
        folds = subject_folds(subjects, is_fall.tolist(), count)
        for fold in range(count):
            inner = copy.copy(self)
            inner._train([described[i] for i in np.flatnonzero(folds != fold)])
            traces += inner._traces([described[i] for i in np.flatnonzero(folds == fold)])
        return choose_threshold(traces, self.false_alarms_per_hour)

    def _traces(self, described: Sequence[Described]) -> list[Trace]:
        """Score many recordings in one batch."""
        ends = np.concatenate([each.ends for each in described])
        scores = self._decide(ends, np.concatenate([each.features for each in described]))
        parts = np.split(scores, np.cumsum([len(each.ends) for each in described])[:-1])
        return [
            Trace(each.time_s, part, each.recording.impacts_s, each.hours)
            for each, part in zip(described, parts, strict=True)
        ]
