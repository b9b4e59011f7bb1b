"""How to judge: anything with ``fit(features, is_fall)`` and a score for each row."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from falllib.detectors.engine.conventions import Estimator
from falllib.detectors.engine.table import Rows
from falllib.signal import BoolArray, FloatArray

_FALLS = 4000
_RANDOM = 3000
_SEARCHED = 40_000
_HARD = 1500
_VALUES_PER_BATCH = 1 << 24


@dataclass(eq=False)
class HardNegatives(Estimator):
    """Fits a classifier on random negatives, adds those most like falls, and fits it again.

    Ordinary windows far outnumber falls, and most are easy. This trains on a few thousand of them.
    It is a binary classifier. As in scikit-learn, the larger label is the positive one: the fall.

    Parameters
    ----------
    classifier : estimator
        With ``decision_function`` or ``predict_proba``.

    Examples
    --------
    >>> from sklearn.linear_model import LogisticRegression
    >>> peaks_g = np.array([[1.2], [1.5], [4.0], [5.0]])
    >>> HardNegatives(LogisticRegression()).fit(peaks_g, [0, 0, 1, 1]).predict([[1.0], [6.0]])
    array([0, 1])
    """

    classifier: Any

    reads_few_rows = True

    def fit(
        self, X: Any = None, y: Any = None, *, features: Any = None, is_fall: Any = None
    ) -> Self:
        """``features`` and ``is_fall`` are other names for ``X`` and ``y``."""
        X = features if X is None else X
        y = is_fall if y is None else y
        if not isinstance(X, Rows):
            X, y = self._checked(X, y)
        falls = np.flatnonzero(y)
        others = np.flatnonzero(~y)
        others = others[np.random.default_rng(0).permutation(len(others))]
        if len(falls) > _FALLS:  # a kernel SVM would take minutes
            falls = np.random.default_rng(0).choice(falls, _FALLS, replace=False)
        rows = np.append(falls, others[:_RANDOM])
        searched = others[_RANDOM:_SEARCHED]
        self.classifier_ = clone(self.classifier)
        self.classifier_.fit(self._inputs(X[rows]), y[rows])
        if len(searched):
            hardest = np.argsort(-self._scores(X[searched]), kind="stable")
            rows = np.append(rows, searched[hardest[:_HARD]])
            self.classifier_ = clone(self.classifier)
            self.classifier_.fit(self._inputs(X[rows]), y[rows])
        return self

    def decision_function(self, features: Any) -> FloatArray:
        """Above 0 for a fall."""
        # A stored model has its classifier_ alone, and scores without scikit-learn.
        if hasattr(self, "n_features_in_") or not hasattr(self, "classifier_"):
            from sklearn.utils.validation import check_is_fitted, validate_data

            check_is_fitted(self)
            features = validate_data(self, features, allow_nd=True, reset=False)
        return self._scores(features)

    def predict(self, X: Any) -> np.ndarray:
        """The label of each row."""
        is_fall = self.decision_function(X) > 0
        return self.classes_[is_fall.astype(int)]

    def score(self, X: Any, y: Any) -> float:
        """The accuracy."""
        return float(np.mean(self.predict(X) == np.ravel(y)))

    def __sklearn_tags__(self) -> Any:
        from sklearn.utils import ClassifierTags

        tags = super().__sklearn_tags__()
        tags.estimator_type = "classifier"
        tags.classifier_tags = ClassifierTags(multi_class=False)
        tags.target_tags.required = True
        return tags

    def _checked(self, X: Any, y: Any) -> tuple[FloatArray, BoolArray]:
        from falllib.classifiers.binary import check_training

        X, y = check_training(self, X, y, allow_nd=True)
        self.classes_: np.ndarray
        return X, y == self.classes_[1]

    def _inputs(self, rows: FloatArray) -> FloatArray:
        return rows.astype(float)

    def _scores(self, rows: FloatArray) -> FloatArray:
        batches = np.array_split(rows, 1 + rows.size // _VALUES_PER_BATCH)
        return np.concatenate([margin(self.classifier_, self._inputs(each)) for each in batches])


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
