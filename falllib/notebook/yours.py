"""A reader's own features and classifier, which a notebook runs beside the paper's."""

from typing import Any

from sklearn.base import BaseEstimator

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.names import resolve
from falllib.classifiers.stock import stock
from falllib.signal import FloatArray
from falllib.studies.windows import apply_features


def given(features: Any, classifier: Any) -> tuple[Any, Any]:
    """What a notebook's two parameters name. A classifier may be one of ours, such as "forest"."""
    classifier = resolve(classifier)
    return resolve(features), stock(classifier) if isinstance(classifier, str) else classifier


class Yours:
    """A feature function and an estimator, checked so that a mistake gets a clear message.

    Parameters
    ----------
    features : function or "module:name"
        It turns windows of shape (windows, channels, samples) into one row for each window.
    classifier : scikit-learn estimator or "module:name"

    Examples
    --------
    >>> import numpy as np
    >>> yours = Yours(lambda windows: windows.max(axis=(1, 2)), "sklearn.svm:SVC")
    >>> yours.describe(np.ones((4, 3, 50))).shape
    (4, 1)
    """

    def __init__(self, features: Any, classifier: Any) -> None:
        self.features = resolve(features)
        self.classifier = resolve(classifier)
        if not (callable(self.features) and isinstance(self.classifier, BaseEstimator)):
            raise FalllibError(
                "`features` must be a function, and `classifier` a scikit-learn estimator. On a "
                "command line, name each as module:name, such as sklearn.svm:SVC."
            )

    def describe(self, windows: FloatArray) -> FloatArray:
        """The features, as an array of shape (windows, features)."""
        return apply_features(self.features, windows)
