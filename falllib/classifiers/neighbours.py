"""scikit-learn's nearest neighbours, with a search that suits many queries against few rows."""

from typing import Any

import numpy as np
from sklearn import neighbors

_GROUP = 16
_BATCH = 128
_SPARE = 2  # candidates beyond those asked for, since single precision may swap near ties
_ROUNDING = 1e-5  # of a squared distance in single precision, as a share of the squared lengths


class KNeighborsClassifier(neighbors.KNeighborsClassifier):
    """The same Euclidean neighbours, found without visiting a heap for every pair."""

    def kneighbors(
        self, X: Any = None, n_neighbors: Any = None, return_distance: bool = True
    ) -> Any:
        count = n_neighbors or self.n_neighbors
        stored = self._fit_X
        is_plain = self.effective_metric_ == "euclidean" and isinstance(X, np.ndarray)
        is_plain = is_plain and X.dtype.kind == "f" and X.shape[1:] == stored.shape[1:]
        suits = is_plain and len(X) and np.isfinite(X).all()
        if return_distance or not suits or len(stored) < _GROUP * (count + _SPARE):
            return super().kneighbors(X, n_neighbors, return_distance)
        centre = stored.mean(axis=0, dtype=float)
        nearest, is_sure = _search(X - centre, stored - centre, count)
        if not is_sure.all():
            nearest[~is_sure] = super().kneighbors(X[~is_sure], count, return_distance=False)
        return nearest


def _search(queries: Any, stored: Any, count: int) -> tuple[Any, Any]:
    """Screen in single precision, then measure the few candidates exactly.

    A query's result is sure if even its last candidate is clearly further away than the neighbours.
    """
    # |q - s|² less |q|², as one product. Rows that only fill the last group lie far away.
    weights = np.vstack([-2 * stored.T, np.vecdot(stored, stored)]).astype(np.float32)
    weights = np.pad(weights, ((0, 0), (0, -len(stored) % _GROUP)))
    weights[-1, len(stored) :] = np.finfo(np.float32).max
    extended = np.column_stack([queries, np.ones(len(queries))]).astype(np.float32)
    starts = range(0, len(queries), _BATCH)
    found = [_smallest(extended[at : at + _BATCH] @ weights, count + _SPARE) for at in starts]
    candidates = np.concatenate(found)
    squared = np.empty(candidates.shape)
    for column, rows in enumerate(candidates.T):
        arms = stored.take(rows, axis=0) - queries
        squared[:, column] = np.einsum("nf,nf->n", arms, arms)
    order = squared.argsort(kind="stable")[:, :count]
    furthest = np.take_along_axis(squared, order[:, -1:], axis=1)[:, 0]
    scale = 2 * np.einsum("nf,nf->n", queries, queries) + furthest
    is_sure = squared[:, -1] - furthest > _ROUNDING * scale
    return np.take_along_axis(candidates, order, axis=1), is_sure


def _smallest(distances: Any, count: int) -> Any:
    """The ``count`` nearest, the furthest of them last.

    They all lie in the ``count`` groups whose own nearest are nearest.
    """
    queries, stored = distances.shape
    groups = stored // _GROUP
    nearest_of_groups = distances.reshape(queries, _GROUP, groups).min(axis=1)
    best = nearest_of_groups.argpartition(count - 1)[:, :count]
    members = (best[:, :, None] + groups * np.arange(_GROUP)).reshape(queries, -1)
    rows = np.arange(queries)[:, None]
    kept = distances.take(members + stored * rows).argpartition(count - 1)[:, :count]
    return members[rows, kept]
