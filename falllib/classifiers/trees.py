"""Fitted trees as plain arrays: they score without scikit-learn, and go into JSON and C."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from falllib.signal import FloatArray, IntArray

LEAF = -1


@dataclass(frozen=True, eq=False)
class Trees:
    """A sum of trees. At a split, a row goes to ``left`` if its ``feature`` is at most ``value``,
    else to ``right``; at a leaf, ``value`` is the score. Children follow their parent.
    """

    roots: IntArray
    feature: IntArray
    value: FloatArray
    left: IntArray
    right: IntArray

    @classmethod
    def from_tree(cls, classifier: Any) -> Self:
        """From a DecisionTreeClassifier; a leaf scores its share of falls, less one half."""
        tree = classifier.tree_
        leaf = tree.children_left < 0
        value = np.where(leaf, tree.value[:, 0, 1] - 0.5, _at_most(tree.threshold))
        feature = np.where(leaf, LEAF, tree.feature)
        children = (np.where(leaf, 0, side) for side in (tree.children_left, tree.children_right))
        return cls(np.array([0]), feature, value.astype(np.float32), *children)

    @classmethod
    def from_boosting(cls, classifier: Any) -> Self:
        """From a HistGradientBoostingClassifier; the sum is its log-odds."""
        # scikit-learn offers no public view of these trees; a test holds the sum to its scores.
        trees = [predictors[0].nodes for predictors in classifier._predictors]
        sizes = [len(tree) for tree in trees]
        nodes, roots = np.concatenate(trees), np.cumsum([0, *sizes[:-1]])
        leaf, offsets = nodes["is_leaf"] > 0, np.repeat(roots, sizes)
        scores = nodes["value"] + (offsets == 0) * classifier._baseline_prediction.item()
        value = np.where(leaf, scores, _at_most(nodes["num_threshold"]))
        children = (np.where(leaf, 0, nodes[side] + offsets) for side in ("left", "right"))
        feature = np.where(leaf, LEAF, nodes["feature_idx"])
        return cls(roots, feature, value.astype(np.float32), *children)

    def score(self, features: FloatArray) -> FloatArray:
        batches = np.array_split(features.astype(np.float32), len(features) // 2048 + 1)
        return np.concatenate([self._score(batch) for batch in batches])

    def _score(self, features: FloatArray) -> FloatArray:
        nodes = np.tile(self.roots, len(features))
        row_starts = np.repeat(np.arange(len(features)) * features.shape[1], len(self.roots))
        values, walking = features.ravel(), np.flatnonzero(self.feature[nodes] != LEAF)
        while len(walking):
            at = nodes[walking]
            goes_left = values[row_starts[walking] + self.feature[at]] <= self.value[at]
            nodes[walking] = at = np.where(goes_left, self.left[at], self.right[at])
            walking = walking[self.feature[at] != LEAF]
        return self.value[nodes].reshape(-1, len(self.roots)).sum(axis=1, dtype=np.float64)

    def to_state(self) -> dict[str, Any]:
        return {name: array.tolist() for name, array in vars(self).items()}

    @classmethod
    def from_state(cls, state: dict[str, Any], feature_count: int) -> Self:
        """Raises ValueError unless every walk is sure to end at a leaf."""
        roots, feature, left, right = (
            np.array(state[name]).astype(np.int64, casting="safe")
            for name in ("roots", "feature", "left", "right")
        )
        value = np.array(state["value"], np.float32)
        count, splits = len(value), np.flatnonzero(feature != LEAF)
        if not (
            feature.shape == left.shape == right.shape == value.shape == (count,)
            and roots.ndim == 1
            and np.isfinite(value).all()
            and len(roots)
            and np.isin(feature[splits], range(feature_count)).all()
            and all(((side >= 0) & (side < count)).all() for side in (left, right))
            and all((side[splits] > splits).all() for side in (left, right))
            and np.array_equal(np.sort(np.r_[roots, left[splits], right[splits]]), range(count))
        ):
            raise ValueError("its trees are not well formed")
        return cls(roots, feature, value, left, right)


def _at_most(thresholds: FloatArray) -> FloatArray:
    """The largest float32 that splits float32 features just as each threshold does."""
    rounded = thresholds.astype(np.float32)
    return np.where(rounded > thresholds, np.nextafter(rounded, np.float32(-np.inf)), rounded)
