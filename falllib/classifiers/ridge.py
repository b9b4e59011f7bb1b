"""A ridge classifier on standardised features, to which rows can be added after a fit."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from falllib.signal import BoolArray, FloatArray

_SMALLEST_STD = 1e-3


class GrowingRidge:
    """It keeps the sums of products. With thousands of features, they are most of a fit's work."""

    def __init__(self, alpha: float) -> None:
        self._alpha = alpha
        self.count = 0

    def add(self, features: FloatArray, is_fall: BoolArray) -> None:
        if not self.count:
            # Sums about a point near the mean keep their digits in single precision.
            self._origin = features.mean(axis=0)
            self._products = np.zeros((features.shape[1],) * 2, features.dtype)
            self._sums = np.zeros((2, features.shape[1]))
            self._label_sum = 0.0
        shifted = features - self._origin
        labels = np.where(is_fall, 1, -1).astype(features.dtype)
        self._products += shifted.T @ shifted
        self._sums += np.array([np.ones_like(labels), labels]) @ shifted
        self._label_sum += float(labels.sum())
        self.count += len(features)

    def solve(self) -> tuple[FloatArray, float]:
        """The weights of the features as they were given, and the intercept."""
        sums, label_products = self._sums.astype(self._products.dtype)
        mean = sums / self.count
        mean_label = self._label_sum / self.count
        scatter = self._products - np.outer(sums, mean)
        variance = np.maximum(scatter.diagonal() / self.count, _SMALLEST_STD**2)
        # A penalty on standardised weights is a penalty of alpha times the variance on these.
        scatter[np.diag_indices_from(scatter)] += self._alpha * variance
        factor = cho_factor(scatter.T, overwrite_a=True, check_finite=False)
        weights = cho_solve(factor, label_products - mean_label * sums, check_finite=False)
        return weights, float(mean_label - (self._origin + mean) @ weights)
