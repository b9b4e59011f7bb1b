"""The cascade of Saleh 2019: a cheap linear SVM decides when to ask the quadratic one."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from falllib.classifiers.binary import BinarySVC
from falllib.classifiers.quadratic import QuadraticSVC
from falllib.signal import FloatArray


class Cascade(BinarySVC):
    """Positive where both stages are (Fig. 4). The linear stage weighs both classes alike, which
    favours the rare falls. ``coef_`` and ``intercept_`` are Eq. 12 on unscaled features.

    Parameters
    ----------
    sigma : float
        The width of the quadratic kernel, on standardised features.
    C : float
        The price of a training error, as in scikit-learn's ``SVC``.

    Examples
    --------
    >>> Cascade().fit([[0], [1], [2], [7], [8], [9]], [0, 0, 0, 1, 1, 1]).predict([[1], [8]])
    array([0, 1])
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        features, labels = self._check_training(X, y)
        scaler = StandardScaler().fit(features)
        linear = SVC(kernel="linear", C=self.C, class_weight="balanced", random_state=0)
        linear.fit(scaler.transform(features), labels)
        self.coef_ = linear.coef_[0] / scaler.scale_
        self.intercept_ = linear.intercept_[0] - self.coef_ @ scaler.mean_
        self.second_ = QuadraticSVC(sigma=self.sigma, C=self.C).fit(features, labels)
        return self

    def decision_function(self, X: ArrayLike) -> FloatArray:
        """The second stage's score where the first is positive; elsewhere the first's."""
        features = self._check_query(X)
        scores = features @ self.coef_ + self.intercept_
        called = scores > 0
        if called.any():
            scores[called] = self.second_.decision_function(features[called])
        return scores

    def call_rate(self, X: ArrayLike) -> float:
        """The share of rows that reach the second stage: ω in Eqs. 22 and 23."""
        return float(np.mean(self._check_query(X) @ self.coef_ + self.intercept_ > 0))
