"""How to judge: anything with ``fit(features, is_fall)`` and a score for each row."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from falllib.detectors.engine.table import Rows
from falllib.signal import BoolArray, FloatArray

_FALLS, _RANDOM, _SEARCHED, _HARD = 4000, 3000, 40_000, 1500


@dataclass(eq=False)
class HardNegatives:
    """Fits a classifier on random negatives, adds those most like falls, and fits it again.

    Ordinary windows far outnumber falls, and most are easy. This trains on a few thousand of them.

    Parameters
    ----------
    classifier : estimator
        With ``decision_function`` or ``predict_proba``.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> peaks_g = np.array([[1.2], [1.5], [4.0], [5.0]])
    >>> judge = HardNegatives(LogisticRegression()).fit(peaks_g, peaks_g[:, 0] > 3)
    >>> judge.decision_function(np.array([[1.0], [6.0]])) > 0
    array([False,  True])
    """

    classifier: Any

    reads_few_rows = True

    def fit(self, features: FloatArray, is_fall: BoolArray) -> Self:
        falls, others = np.flatnonzero(is_fall), np.flatnonzero(~is_fall)
        others = others[np.random.default_rng(0).permutation(len(others))]
        if len(falls) > _FALLS:  # a kernel SVM would take minutes
            falls = np.random.default_rng(0).choice(falls, _FALLS, replace=False)
        rows, searched = np.append(falls, others[:_RANDOM]), others[_RANDOM:_SEARCHED]
        self.classifier_ = clone(self.classifier)
        self.classifier_.fit(features[rows].astype(float), is_fall[rows])
        if len(searched):
            hardest = np.argsort(-self.decision_function(features[searched]), kind="stable")
            rows = np.append(rows, searched[hardest[:_HARD]])
            self.classifier_ = clone(self.classifier)
            self.classifier_.fit(features[rows].astype(float), is_fall[rows])
        return self

    def decision_function(self, features: FloatArray) -> FloatArray:
        return margin(self.classifier_, features.astype(float))


def fitted(judge: Any, rows: Rows, is_fall: BoolArray) -> Any:
    """A fitted copy. A judge that ``reads_few_rows`` picks them, and the rest are never loaded."""
    judge = clone(judge)
    judge.fit(rows if vars(type(judge)).get("reads_few_rows") else rows[:], is_fall)
    return judge


def margin(classifier: Any, features: FloatArray) -> FloatArray:
    """A classifier's confidence in a fall, with its own decision at 0."""
    if hasattr(classifier, "decision_function"):
        return classifier.decision_function(features)
    return classifier.predict_proba(features)[:, 1] - 0.5


def clone(estimator: Any) -> Any:
    """A copy to fit, which leaves the original as it is."""
    import sklearn

    return sklearn.clone(estimator, safe=False)
