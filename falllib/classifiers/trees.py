"""Fitted trees as plain arrays: they score without scikit-learn, and go into JSON and C."""

from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, Self

import numpy as np

from falllib.signal import FloatArray, IntArray

LEAF = -1
NODE_BYTES = 6


@dataclass(frozen=True, eq=False)
class Trees:
    """A sum of trees of at most 64 leaves.

    At a split, a row goes to ``left`` if its ``feature`` is at most ``value``,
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
        left = np.where(leaf, 0, tree.children_left)
        right = np.where(leaf, 0, tree.children_right)
        return cls(np.array([0]), feature, value.astype(np.float32), left, right)

    @classmethod
    def from_boosting(cls, classifier: Any) -> Self:
        """From a HistGradientBoostingClassifier; the sum is its log-odds."""
        # scikit-learn offers no public view of these trees; a test holds the sum to its scores.
        trees = [predictors[0].nodes for predictors in classifier._predictors]  # noqa: SLF001
        sizes = [len(tree) for tree in trees]
        nodes = np.concatenate(trees)
        roots = np.cumsum([0, *sizes[:-1]])
        leaf = nodes["is_leaf"] > 0
        offsets = np.repeat(roots, sizes)
        baseline = classifier._baseline_prediction.item()  # noqa: SLF001
        scores = nodes["value"] + np.where(offsets == 0, baseline, 0)  # the first tree adds it
        value = np.where(leaf, scores, _at_most(nodes["num_threshold"]))
        left = np.where(leaf, 0, nodes["left"] + offsets)
        right = np.where(leaf, 0, nodes["right"] + offsets)
        feature = np.where(leaf, LEAF, nodes["feature_idx"])
        return cls(roots, feature, value.astype(np.float32), left, right)

    def score(self, features: FloatArray) -> FloatArray:
        batches = np.array_split(features.astype(np.float32), len(features) // 256 + 1)
        return np.concatenate([self._score(batch) for batch in batches])

    def _score(self, features: FloatArray) -> FloatArray:
        """Asks every split at once, in place of walking (QuickScorer; Lucchese et al. 2015).

        A row that goes right rules out the leaves on the left. It ends at the first leaf left.
        """
        feature, limit, on_the_left, leaves = self._layout
        goes_right = np.ascontiguousarray(features.T)[feature] > limit[..., None]
        ruled_out = np.bitwise_or.reduce(goes_right * on_the_left[..., None])
        first = np.bitwise_count(ruled_out & ~(ruled_out + 1))
        starts = np.arange(0, leaves.size, leaves.shape[1])[:, None]
        return leaves.take(first + starts).sum(axis=0, dtype=np.float64)

    @cached_property
    def _layout(self) -> tuple[IntArray, FloatArray, IntArray, FloatArray]:
        """By split and tree: its feature, its limit and a bit for each leaf on its left. Then each
        tree's leaves from left to right.
        """
        most = self.most_leaves
        shape = (max(1, most - 1), len(self.roots))
        feature = np.zeros(shape, int)
        limit = np.zeros(shape, np.float32)
        on_the_left = np.zeros(shape, np.min_scalar_type(2**most - 1))
        leaves = np.zeros((len(self.roots), most), np.float32)

        def lay_out(tree: int, node: int, first: int) -> int:
            if self.feature[node] == LEAF:
                leaves[tree, first] = self.value[node]
                return first + 1
            middle = lay_out(tree, self.left[node], first)
            at = middle - 1, tree
            feature[at] = self.feature[node]
            limit[at] = self.value[node]
            on_the_left[at] = 2**middle - 2**first
            return lay_out(tree, self.right[node], middle)

        for tree, root in enumerate(self.roots):
            lay_out(tree, root, 0)
        return feature, limit, on_the_left, leaves

    @property
    def most_leaves(self) -> int:
        counts = np.ones(len(self.value), int)
        for node in np.flatnonzero(self.feature != LEAF)[::-1]:
            counts[node] = counts[self.left[node]] + counts[self.right[node]]
        return int(counts.max())

    def cost(self) -> tuple[float, float]:
        """Operations for one row, and bytes."""
        depth = np.log2(np.sum(self.feature == LEAF) / len(self.roots))
        return len(self.roots) * (depth + 1), NODE_BYTES * len(self.value)

    def to_state(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name).tolist() for each in fields(self)}

    @classmethod
    def from_state(cls, state: dict[str, Any], feature_count: int) -> Self:
        """Raises ValueError unless every walk is sure to end at a leaf."""
        roots, feature, left, right = (
            np.array(state[name]).astype(np.int64, casting="safe")
            for name in ("roots", "feature", "left", "right")
        )
        value = np.array(state["value"], np.float32)
        count = len(value)
        splits = np.flatnonzero(feature != LEAF)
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
        trees = cls(roots, feature, value, left, right)
        if trees.most_leaves > 64:
            raise ValueError("a tree has more than 64 leaves")
        return trees


def _at_most(thresholds: FloatArray) -> FloatArray:
    """The largest float32 that splits float32 features just as each threshold does."""
    rounded = thresholds.astype(np.float32)
    return np.where(rounded > thresholds, np.nextafter(rounded, np.float32(-np.inf)), rounded)
