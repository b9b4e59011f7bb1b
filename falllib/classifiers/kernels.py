"""scikit-learn's SVM, scoring by matrix products. libsvm takes one pair of rows at a time."""

from functools import reduce
from typing import Any

import numpy as np
from sklearn import svm
from sklearn.utils.validation import check_is_fitted, validate_data

from falllib.signal import FloatArray

_PAIRS_PER_BATCH = 1 << 16  # a batch stays in the processor's cache


class SVC(svm.SVC):
    """The same scores, but for rounding."""

    def decision_function(self, X: Any) -> Any:
        if not self._suits(X):
            return super().decision_function(X)
        rows = validate_data(self, X, dtype=np.float64, reset=False)
        count = 1 + len(rows) * len(self.support_vectors_) // _PAIRS_PER_BATCH
        scores = [self._kernel(batch) @ self.dual_coef_[0] for batch in np.array_split(rows, count)]
        return np.concatenate(scores) + self.intercept_[0]

    def predict(self, X: Any) -> Any:
        if not self._suits(X):
            return super().predict(X)
        return self.classes_[(self.decision_function(X) > 0).astype(int)]

    def _suits(self, X: Any) -> bool:
        check_is_fitted(self)
        is_dense = isinstance(X, np.ndarray) and isinstance(self.support_vectors_, np.ndarray)
        return is_dense and len(self.classes_) == 2 and self.kernel in ("rbf", "poly")

    def _kernel(self, rows: FloatArray) -> FloatArray:
        vectors = self.support_vectors_
        dots = rows @ vectors.T
        if self.kernel == "poly":
            base = self._gamma * dots + self.coef0
            return reduce(np.multiply, [base] * self.degree, np.ones_like(base))  # ** is slow
        dots *= 2 * self._gamma
        dots -= self._gamma * np.vecdot(vectors, vectors)
        dots -= self._gamma * np.vecdot(rows, rows)[:, None]
        return np.exp(dots.clip(-700, 0, out=dots), out=dots)  # tinier results are slow to compute
