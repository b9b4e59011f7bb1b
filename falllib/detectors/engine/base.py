"""A detector made of three parts: when to look, what to measure, and how to judge."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.detectors.engine.augment import altered, altered_and_turned
from falllib.detectors.engine.conventions import Estimator
from falllib.detectors.engine.front_end import FrontEnd
from falllib.detectors.engine.judges import clone, fitted, margin
from falllib.detectors.engine.looks import Features, Look
from falllib.detectors.engine.replay import replay_alarms
from falllib.detectors.engine.stream import Stream
from falllib.detectors.engine.table import FeatureTable, Rows
from falllib.recording import Recording, extended_in_parts, upright
from falllib.scoring.thresholds import choose_threshold, merit_at, threshold_folds
from falllib.scoring.traces import Timeline, Traces
from falllib.signal import FloatArray, IntArray


class Parts(NamedTuple):
    """The three parts of a :class:`Detector`.

    Parameters
    ----------
    look : Sliding or Peaks
        When to look: which windows to cut from the signal.
    features : callable
        What to measure: from windows of shape (n, channels, samples) to one row for each.
    judge : estimator
        How to judge: an unfitted classifier with ``decision_function`` or ``predict_proba``.

    Examples
    --------
    >>> from falllib.detectors import SalehCascade
    >>> look, features, judge = SalehCascade().parts()
    >>> look.window_s, look.hop_s
    (3.0, 0.3)
    """

    look: Look
    features: Features
    judge: Any


@dataclass(kw_only=True, eq=False)
class Detector(Estimator, ABC):
    """Adds resampling, gaps, training windows, the threshold and streaming to its :meth:`parts`.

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
    augment : bool
        Also train on copies that are faster or slower, miscalibrated, clipped, thinned out, and
        turned about the axes that are unknown.

    Examples
    --------
    >>> import falllib
    >>> from sklearn.linear_model import LogisticRegression
    >>> class Shake(Detector):
    ...     def parts(self):
    ...         look = falllib.detectors.Peaks(rate_hz=self.rate_hz, before_s=1, after_s=1)
    ...         return Parts(look, lambda windows: windows.std(axis=-1), LogisticRegression())
    >>> people = falllib.datasets.simulate(subjects=2, trials=1)
    >>> len(Shake(rate_hz=25).fit(people).detect(people[-4]))  # a fall
    1
    """

    rate_hz: float
    false_alarms_per_hour: float | None = None
    threshold: float | None = None
    augment: bool = False

    any_way_up: ClassVar[bool] = False
    """Whether its scores are the same however the sensor is turned."""

    training: ClassVar[str] = "placement"
    """The ``training`` of :func:`falllib.evaluate` that it was designed for."""

    threshold_rule = "daily"
    """Not a parameter: :func:`falllib.evaluate` sets it, alike for all detectors."""

    sharpens_impacts: ClassVar[bool] = False
    """Whether ``find_falls`` looks for each impact again in the samples as they came."""

    @abstractmethod
    def parts(self) -> Parts:
        """When to look, what to measure, and how to judge."""

    @property
    def sensors(self) -> tuple[str, ...]:
        """Those that it needs: ``"acc"``, ``"gyro"`` or both."""
        return ("acc",)

    @property
    def front_end(self) -> FrontEnd:
        """The first two parts, which depend on nothing fitted."""
        look, features, _ = self.parts()
        copies = altered if self.any_way_up else altered_and_turned
        return FrontEnd(look, features, tuple(self.sensors), copies if self.augment else None)

    @cached_property
    def card_(self) -> dict[str, Any]:
        """What it was trained on and how it scored; empty unless :func:`falllib.train` made it."""
        return {}

    @property
    def threshold_(self) -> float:
        """Scores above this raise an alarm. If you set it, the card says so."""
        return self._threshold

    @threshold_.setter
    def threshold_(self, value: float) -> None:
        self._threshold = value = float(value)
        stated = self.card_.get("threshold", value)
        if stated != value:
            self.card_ = {"scores_are_at": stated, **self.card_, "threshold": value}
            self.card_.pop("prefers", None)

    def fit(self, recordings: Iterable[Recording], y: None = None) -> Self:
        """Train on labelled recordings and set ``threshold_``. They hold the labels: no ``y``."""
        from falllib._plumbing.tasks import one_thread

        recordings = _as_recordings(recordings)
        require_falls(each.is_fall for each in recordings)
        self.card_ = {}
        self.upright_ = upright(recordings)
        with one_thread():
            return self.fit_described(self.front_end.describe(recordings, training=True))

    def fit_described(self, described: FeatureTable) -> Self:
        """:meth:`fit`, on features that are already computed."""
        subjects = described.timeline.each("subject")
        is_fall = described.timeline.falls > 0
        self.subjects_ = set(subjects.tolist())
        self.judge_ = fitted(self.parts().judge, *described.examples(np.arange(len(subjects))))
        threshold = self.threshold
        held_out = []
        if threshold is None:
            for train, test in threshold_folds(subjects, is_fall):
                judge = fitted(self.judge_, *described.examples(train))
                held_out.append(self.traces(judge, described.take(test)))
            traces = Traces.join(held_out)
            threshold = choose_threshold(traces, self.false_alarms_per_hour, self.threshold_rule)
        self.threshold_ = float(np.float32(threshold))  # as a device will hold it
        return self

    def score(self, recordings: Iterable[Recording], y: None = None) -> float:
        """Its merit on labelled recordings: the falls caught (%) minus the false alarms per hour.

        They are replayed as by :func:`falllib.evaluate`. ``GridSearchCV`` maximises this.
        """
        recordings = _as_recordings(recordings)
        if type(self).detect is Detector.detect and type(self).scores is Detector.scores:
            traces = self.margins(self.front_end.describe(recordings))
        else:
            traces = Traces.join([replay_alarms(self, each) for each in recordings])
        return merit_at(traces, 0, self.threshold_rule)

    def stream(self, rate_hz: float) -> Stream:
        """A stream to push chunks of samples into, as they arrive at ``rate_hz``."""
        self.require_fitted()
        return Stream(self, rate_hz)

    def detect(self, recording: Recording) -> FloatArray:
        """The alarm times, in seconds from the first sample."""
        alarms = self.stream(recording.rate_hz).push(recording.signal(self.sensors))
        return np.array([alarm.time_s for alarm in alarms])

    def scores(self, recording: Recording) -> tuple[FloatArray, FloatArray]:
        """The time of each decision and its score. Those above ``threshold_`` are like a fall."""
        return _joined(self.stream(recording.rate_hz).scores(recording.signal(self.sensors)))

    def decide(self, ends: IntArray, features: FloatArray) -> FloatArray:
        """The score of each window, given the number of its newest sample and its features."""
        return self._score(self.judge_, ends, Rows.of(features))

    def traces(self, judge: Any, described: FeatureTable) -> Traces:
        """The same for whole recordings, by any fitted judge."""
        return Traces(described.timeline, self._score(judge, described.ends, described.rows))

    def margins(self, described: FeatureTable) -> Traces:
        """The scores of whole recordings, less the threshold."""
        self.require_fitted()
        return self.traces(self.judge_, described).minus(self.threshold_)

    def margins_of_long(self, recording: Recording) -> Traces:
        """The same for one recording, in flat memory. Without falls it has no curve, and only the
        scores above the threshold are kept.
        """
        stream = self.stream(recording.rate_hz)
        parts = extended_in_parts(recording, self.sensors)
        time_s, scores = _joined(
            np.array(batch)[:, (batch[1] > self.threshold_) | recording.is_fall]
            for part in parts
            for batch in stream.scores(part)
        )
        timeline = Timeline.of(recording, time_s - len(parts[0]) / recording.rate_hz)
        return Traces(timeline, scores - self.threshold_)

    def signature(self, features: FloatArray) -> FloatArray:
        """What an alarm keeps of its window's features."""
        return features

    def reasons(self, features: Sequence[float]) -> list[str]:
        """What an alarm's features say, in words."""
        return []

    def device_cost(self, decisions_per_s: float, scored_share: float) -> tuple[float, float]:
        """Operations per second and bytes, to an order of magnitude, at four bytes a number.

        ``scored_share`` of the decisions get a finite score; the rest stop at a cheap gate.
        """
        look = self.parts().look
        (operations, size) = self.decision_cost(scored_share)
        samples = 4 * 3 * len(self.sensors) * look.memory
        return look.operations_per_s + operations * decisions_per_s, size + samples

    def decision_cost(self, scored_share: float) -> tuple[float, float]:
        """The operations to measure and judge one window, and the bytes of the model."""
        return np.nan, np.nan

    def __sklearn_is_fitted__(self) -> bool:
        return "_threshold" in vars(self)

    def __sklearn_clone__(self) -> Self:
        """An unfitted copy that keeps the protocol's ``threshold_rule``, also inside a search."""
        copy = type(self)(**{name: clone(each) for name, each in self.get_params(False).items()})
        if "threshold_rule" in vars(self):
            copy.threshold_rule = self.threshold_rule
        return copy

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False  # it takes recordings
        return tags

    def require_fitted(self) -> None:
        if not self.__sklearn_is_fitted__():
            raise FalllibError(
                f"This {type(self).__name__} is not fitted. Call fit, or use falllib.load_model."
            )

    def _score(self, judge: Any, ends: IntArray, rows: Rows) -> FloatArray:
        """Every score of every detector comes from here."""
        if not len(rows):
            return np.empty(0)
        is_new = rows.is_new
        scores = margin(judge, rows[is_new])[np.cumsum(is_new) - 1]
        return self.parts().look.confirm(scores, ends)


def _as_recordings(given: Iterable[Recording]) -> list[Recording]:
    recordings = list(given)
    if not all(hasattr(each, "acc_g") for each in recordings):
        raise FalllibError(
            "A detector takes a dataset or a list of recordings, and cuts its own windows. "
            "X and y from Dataset.windows are for its classifier alone."
        )
    return recordings


def require_falls(is_fall: Iterable[bool]) -> None:
    if not any(is_fall):
        raise FalllibError(
            "The training recordings hold no fall. Add recordings with a labelled impact."
        )


def _joined(batches: Iterable[Any]) -> tuple[FloatArray, FloatArray]:
    time_s, scores = np.hstack([np.empty((2, 0)), *batches])
    return time_s, scores
