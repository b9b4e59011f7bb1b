"""The generic sliding-window detector."""

from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from falllib.detectors.base import Described, Detector
from falllib.detectors.training import fit_with_hard_negatives, labelled_windows
from falllib.errors import FalllibError
from falllib.signal import BoolArray, FloatArray, IntArray, sliding_windows


@dataclass(kw_only=True, eq=False)
class SlidingDetector(Detector):
    """Decides on a window of ``window_s`` every ``hop_s``.

    It learns from the windows whose impact lies about ``impact_at`` of the way through.
    """

    window_s: float = 3.0
    hop_s: float = 0.3
    impact_at: float = 0.5

    @property
    def _length(self) -> int:
        return max(1, round(self.window_s * self.rate_hz))

    @property
    def _hop(self) -> int:
        return max(1, round(self.hop_s * self.rate_hz))

    @property
    def _memory(self) -> int:
        return self._length

    def _windows(self, signal: FloatArray) -> tuple[IntArray, FloatArray]:
        features = self._features(signal)
        return self._length - 1 + self._hop * np.arange(len(features)), features

    def _train(self, described: Sequence[Described]) -> None:
        delay_s = self.window_s * (1 - self.impact_at)
        reach_s = min(self.hop_s, self.window_s / 4)
        falls, others = labelled_windows(described, (delay_s - reach_s, delay_s + reach_s))
        fit_with_hard_negatives(falls, others, self._fit_classifier, self._score)

    @abstractmethod
    def _features(self, signal: FloatArray) -> FloatArray:
        """One row for each window of the signal."""

    @abstractmethod
    def _fit_classifier(self, features: FloatArray, is_fall: BoolArray) -> None: ...


@dataclass(kw_only=True, eq=False)
class WindowDetector(SlidingDetector):
    """Any feature function and any scikit-learn classifier, over a sliding window.

    Parameters
    ----------
    features : callable
        From windows of shape (n, channels, samples) to one row for each.
    classifier : estimator
        With ``decision_function`` or ``predict_proba``.
    uses : tuple of str
        The sensors whose channels ``features`` gets: ``"acc"``, ``"gyro"`` or both.
    consecutive : int
        How many windows in a row must be positive.
    """

    features: Callable[[FloatArray], FloatArray]
    classifier: Any
    rate_hz: float = 50.0
    uses: tuple[str, ...] = ("acc",)
    consecutive: int = 1

    @property
    def sensors(self) -> tuple[str, ...]:
        return self.uses

    @property
    def _memory(self) -> int:
        return self._length + (self.consecutive - 1) * self._hop

    def _front_end(self) -> object:
        return self.features, self.uses, self.rate_hz, self._length, self._hop

    def _features(self, signal: FloatArray) -> FloatArray:
        windows = sliding_windows(signal, self._length, self._hop)
        if not len(windows):  # spare the user's function an empty batch; it still sets the width
            return self._rows(np.ones((1, *windows.shape[1:]), windows.dtype))[:0]
        features = self._rows(windows)
        if not np.isfinite(features).all():
            raise FalllibError(
                "The feature function gave NaN or infinity. Give it a value for constant signals."
            )
        return features

    def _rows(self, windows: FloatArray) -> FloatArray:
        return np.asarray(self.features(windows)).reshape(len(windows), -1)

    def _fit_classifier(self, features: FloatArray, is_fall: BoolArray) -> None:
        from sklearn.base import clone

        self.classifier_ = clone(self.classifier).fit(features.astype(np.float64), is_fall)

    def _score(self, features: FloatArray) -> FloatArray:
        return margin(self.classifier_, features.astype(np.float64))

    def _decide(self, ends: IntArray, features: FloatArray) -> FloatArray:
        return least_of_last(super()._decide(ends, features), ends // self._hop, self.consecutive)


def margin(classifier: Any, features: FloatArray) -> FloatArray:
    """A classifier's confidence in a fall, with its own decision at 0."""
    if hasattr(classifier, "decision_function"):
        return classifier.decision_function(features)
    return classifier.predict_proba(features)[:, 1] - 0.5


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
