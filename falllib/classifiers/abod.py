"""Exact angle-based outlier detection (Kriegel, Schubert and Zimek 2008)."""

import math
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, OutlierMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from falllib.classifiers.binary import BinaryClassifier
from falllib.signal import FloatArray, IntArray

_NEAR = 1e-3  # of the squared radius: closer than this, the matrix identity loses its digits
_FLOOR = 1e-300


class ABOD(OutlierMixin, BaseEstimator):
    """The angle-based outlier factor of a point A: over all pairs B, C in memory, the variance of
    ``<AB, AC> / (|AB|² |AC|²)`` weighted by ``1 / (|AB| |AC|)``. Low is outlying.

    Parameters
    ----------
    contamination : float
        The threshold is this quantile of the leave-one-out scores of the memory.
    max_memory : int, optional
        Beyond this many points the oldest are forgotten.

    Examples
    --------
    >>> cloud = np.random.default_rng(0).normal(size=(50, 3))
    >>> ABOD().fit(cloud).predict([[0, 0, 0], [9, 9, 9]])
    array([ 1, -1])
    """

    def __init__(self, *, contamination: float = 0.05, max_memory: int | None = None) -> None:
        self.contamination = contamination
        self.max_memory = max_memory

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        return self._remember(validate_data(self, X, dtype=np.float64, copy=True))

    def partial_fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Add normal points to the memory."""
        if not hasattr(self, "memory_"):
            return self.fit(X)
        points = validate_data(self, X, dtype=np.float64, reset=False)
        return self._remember(np.vstack([self.memory_, points]))

    def score_samples(self, X: ArrayLike) -> FloatArray:
        """The base-10 logarithm of the factor."""
        check_is_fitted(self)
        points = validate_data(self, X, dtype=np.float64, reset=False)
        batches = np.array_split(points, math.ceil(len(points) / 1024))
        return np.concatenate([self._geometry.log_factor(batch) for batch in batches])

    def decision_function(self, X: ArrayLike) -> FloatArray:
        return self.score_samples(X) - self.offset_

    def predict(self, X: ArrayLike) -> IntArray:
        """1 for a normal point, -1 for an outlier."""
        return np.where(self.decision_function(X) >= 0, 1, -1)

    def _remember(self, points: FloatArray) -> Self:
        if not 0 < self.contamination <= 0.5:
            raise ValueError(f"contamination is {self.contamination}. Use a share in (0, 0.5].")
        self.memory_ = points[-self.max_memory :] if self.max_memory else points
        self._geometry = _Geometry(self.memory_)
        # A point skips itself, so the memory's own scores are leave-one-out scores.
        self.offset_ = float(np.quantile(self._geometry.log_factor(), self.contamination))
        return self


class OrdinaryMemory(BinaryClassifier):
    """ABOD in a classifier's place: it remembers some negatives, and an outlier is a fall."""

    def __init__(self, *, size: int = 200) -> None:
        self.size = size

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        features, labels = self._check_training(X, y)
        ordinary = features[labels == self.classes_[0]]
        self.abod_ = ABOD().fit(np.random.default_rng(0).permutation(ordinary)[: self.size])
        return self

    def decision_function(self, X: ArrayLike) -> FloatArray:
        features = self._check_query(X)
        return -self.abod_.decision_function(features)

    def cost(self) -> tuple[float, float]:
        """Operations for one row, and bytes."""
        points, width = self.abod_.memory_.shape
        return 2 * points * width + 6 * points**2, 4 * points * (width + points)


class _Geometry:
    """With Gram matrix G and b_i = |a|²/2 - <a, x_i>, <x_i - a, x_j - a> = G_ij + b_i + b_j.
    Both moments of the factor are then quadratic forms in G and G∘G, and need no loop over pairs.
    """

    def __init__(self, points: FloatArray) -> None:
        self.centre = points.mean(axis=0)
        self.points = points - self.centre
        self.gram = self.points @ self.points.T
        self.norms = self.gram.diagonal().copy()
        np.fill_diagonal(self.gram, 0)  # a pair is two different points
        self.gram_squared = self.gram * self.gram

    def log_factor(self, queries: FloatArray | None = None) -> FloatArray:
        """Of each query, or of each point in memory."""
        if queries is None:
            queries = self.points
            dots = self.gram + np.diag(self.norms)
        else:
            queries = queries - self.centre
            dots = queries @ self.points.T
        b = np.vecdot(queries, queries)[:, None] / 2 - dots
        squared = self.norms + 2 * b
        near = squared <= _NEAR * self.norms.mean()
        squared[near] = np.inf
        sums = self._pair_sums(b, squared)
        rows, columns = np.nonzero(near)
        is_other_point = (queries[rows] != self.points[columns]).any(axis=1)
        for row in np.unique(rows[is_other_point]):
            sums[:, row] += self._near_sums(queries[row], near[row])
        weight = np.maximum(sums[0], _FLOOR)
        mean = sums[1] / weight
        variance = sums[2] / weight - mean**2
        return np.log10(np.maximum(variance, _FLOOR))

    def _pair_sums(self, b: FloatArray, squared: FloatArray) -> FloatArray:
        """The sums of w, w·v and w·v² over ordered pairs, for weight w and value v."""
        inverse = 1 / squared
        d1 = np.sqrt(inverse)
        d3 = d1 * inverse
        d5 = d3 * inverse
        # Each point's partners: the total less itself.
        rest1, rest3, rest5 = (d.sum(axis=1, keepdims=True) - d for d in (d1, d3, d5))
        bd5 = b * d5
        rest_bd5 = bd5.sum(axis=1, keepdims=True) - bd5
        first = np.vecdot(d3 @ self.gram + 2 * b * rest3, d3)
        second = np.vecdot(d5 @ self.gram_squared, d5)
        second += 2 * np.vecdot(2 * (d5 @ self.gram) + b * rest5 + rest_bd5, bd5)
        return np.array([np.vecdot(d1, rest1), first, second])

    def _near_sums(self, query: FloatArray, near: Any) -> FloatArray:
        """The same sums, by the definition, over the pairs that hold a point close to the query."""
        arms = self.points - query
        squared = np.vecdot(arms, arms)
        inverse = 1 / np.where(squared > 1e-24 * self.norms.mean(), squared, np.inf)
        products = np.outer(inverse[near], inverse)
        values = arms[near] @ arms.T * products
        weights = np.sqrt(products) * (2 - near)
        weights[np.arange(len(weights)), np.flatnonzero(near)] = 0
        return np.array([(weights * values**power).sum() for power in range(3)])
