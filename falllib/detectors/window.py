"""The generic sliding-window detector."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.datasets.windows import as_sensors, check_layout
from falllib.detectors.engine.base import Detector, Parts
from falllib.detectors.engine.judges import HardNegatives
from falllib.detectors.engine.looks import Features, Sliding
from falllib.signal import FloatArray


@dataclass(kw_only=True, eq=False)
class WindowDetector(Detector):
    """Any scikit-learn classifier or pipeline, over a sliding window.

    Parameters
    ----------
    classifier : estimator
        With ``decision_function`` or ``predict_proba``. Without ``features``, it gets the windows
        themselves, as an array of shape (windows, channels, samples).
    features : callable, optional
        From such windows to one row for each. It is computed once for all folds, which is faster
        than a step in a pipeline. A transformer of :mod:`falllib.features` will do too.
    rate_hz, window_s, hop_s, impact_at, consecutive
        As for :class:`Sliding`.
    uses : tuple of str
        The sensors whose channels a window has: ``"acc"``, ``"gyro"`` or both.
    operations_per_sample : float, optional
        What ``features`` costs for each sample of a window.

    Examples
    --------
    >>> from sklearn.naive_bayes import GaussianNB
    >>> from sklearn.pipeline import make_pipeline
    >>> from falllib.features import SegmentFeatures
    >>> from falllib.datasets import simulate
    >>> people = simulate(subjects=2, trials=1)
    >>> model = make_pipeline(SegmentFeatures(), GaussianNB())
    >>> detector = WindowDetector(classifier=model).fit(people)
    >>> len(detector.detect(people[-4]))  # a fall
    1
    """

    features: Any = None
    classifier: Any
    rate_hz: float = 50.0
    window_s: float = 3.0
    hop_s: float = 0.3
    impact_at: float = 0.5
    uses: tuple[str, ...] = ("acc",)
    consecutive: int = 1
    operations_per_sample: float | None = None

    @property
    def sensors(self) -> tuple[str, ...]:
        return as_sensors(self.uses)

    @property
    def look(self) -> Sliding:
        check_layout(self.rate_hz, self.window_s, self.hop_s)
        return Sliding(
            rate_hz=self.rate_hz,
            window_s=self.window_s,
            hop_s=self.hop_s,
            impact_at=self.impact_at,
            consecutive=self.consecutive,
        )

    @property
    def classifier_(self) -> Any:
        return self.judge_.classifier_

    def parts(self) -> Parts:
        if self.features is None:
            return Parts(self.look, np.asarray, OnWindows(self.classifier, 3 * len(self.sensors)))
        return Parts(self.look, _as_function(self.features), HardNegatives(self.classifier))

    def decision_cost(self, scored_share: float) -> tuple[float, float]:
        from falllib.classifiers.flops import classifier_cost

        if self.operations_per_sample is None or self.features is None:
            return np.nan, np.nan
        operations, size = classifier_cost(self.classifier_)
        return self.operations_per_sample * self.look.length + operations, size


@dataclass(eq=False)
class OnWindows(HardNegatives):
    """The engine keeps each window as one flat row. Its classifier gets the channels apart."""

    channels: int

    reads_few_rows = True

    def _inputs(self, rows: FloatArray) -> FloatArray:
        return rows.astype(float).reshape(len(rows), self.channels, -1)


def _as_function(features: Any) -> Features:
    if callable(features):
        return features
    if hasattr(features, "__sklearn_tags__") and not features.__sklearn_tags__().requires_fit:
        return features.transform
    raise FalllibError(
        f"features is a {type(features).__name__}, which is no function. If it is a transformer "
        "that learns, make it the first step of the classifier: make_pipeline(it, classifier)."
    )
