"""The quadratic-kernel SVM of Saleh 2019, collapsed to one quadratic form."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from falllib.classifiers.binary import BinarySVC
from falllib.signal import FloatArray


class QuadraticSVC(BinarySVC):
    """An SVM with kernel ``1 + t/σ² + t²/(2σ⁴)``, t being the dot product (Eq. 13).

    Features are standardised, which the paper's σ = 2.2 presumes. The scaling and all support
    vectors are then folded into Eq. 15: ``f @ quadratic_ @ f + coef_ @ f + intercept_``.

    Parameters
    ----------
    sigma : float
        The width of the quadratic kernel, on standardised features.
    C : float
        The price of a training error, as in scikit-learn's ``SVC``.

    Examples
    --------
    >>> QuadraticSVC().fit([[0], [1], [2], [7], [8], [9]], [0, 0, 0, 1, 1, 1]).predict([[1], [8]])
    array([0, 1])
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        features, labels = self._check_training(X, y)
        scaler = StandardScaler().fit(features)
        linear = self.sigma**-2
        square = self.sigma**-4 / 2
        # Completing the square gives libsvm's own kernel, short of a constant. The constant
        # changes nothing, because the dual weights sum to zero.
        gamma = np.sqrt(square)
        kernel = {"kernel": "poly", "degree": 2, "gamma": gamma, "coef0": linear / (2 * gamma)}
        svm = SVC(**kernel, C=self.C, random_state=0)
        svm.fit(scaler.transform(features), labels)
        weights = svm.dual_coef_[0]
        vectors = svm.support_vectors_ / scaler.scale_
        mean = scaler.mean_
        slope = linear * weights @ vectors
        self.quadratic_ = square * (vectors.T * weights) @ vectors
        self.coef_ = slope - 2 * self.quadratic_ @ mean
        self.intercept_ = svm.intercept_[0] - slope @ mean + mean @ self.quadratic_ @ mean
        return self

    def decision_function(self, X: ArrayLike) -> FloatArray:
        features = self._check_query(X)
        return np.vecdot(features @ self.quadratic_ + self.coef_, features) + self.intercept_
