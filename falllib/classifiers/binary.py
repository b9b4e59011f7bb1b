"""What our binary classifiers share."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.multiclass import check_classification_targets, type_of_target
from sklearn.utils.validation import check_is_fitted, validate_data

from falllib.signal import FloatArray


def check_training(
    classifier: Any, X: ArrayLike, y: ArrayLike, **options: Any
) -> tuple[FloatArray, NDArray[Any]]:
    """The rows and labels as arrays. It notes ``classes_`` and the number of features."""
    features, labels = validate_data(classifier, X, y, **options)
    check_classification_targets(labels)
    if type_of_target(labels) != "binary":
        raise ValueError("Only binary classification is supported. Label falls 1, the rest 0.")
    classifier.classes_ = np.unique(labels)
    if len(classifier.classes_) < 2:
        raise ValueError("The labels hold only one class. Give falls and other examples.")
    return features, labels


class BinaryClassifier(ClassifierMixin, BaseEstimator):
    def predict(self, X: ArrayLike) -> NDArray[Any]:
        positive = self.decision_function(X) > 0
        return self.classes_[positive.astype(int)]

    def _check_training(self, X: ArrayLike, y: ArrayLike) -> tuple[FloatArray, NDArray[Any]]:
        return check_training(self, X, y, dtype=np.float64)

    def _check_query(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


class BinarySVC(BinaryClassifier):
    def __init__(self, *, sigma: float = 2.2, C: float = 1.0) -> None:
        self.sigma = sigma
        self.C = C
