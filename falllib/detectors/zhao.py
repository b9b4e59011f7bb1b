"""Zhao, Li, Niu, Gravina and Fortino 2018."""

from dataclasses import dataclass
from typing import Any

from falllib.classifiers.trees import Trees
from falllib.detectors.window import SlidingDetector
from falllib.features.gyroscope import GYROSCOPE_NAMES, gyroscope_features
from falllib.signal import BoolArray, FloatArray, sliding_windows


@dataclass(kw_only=True, eq=False)
class ZhaoTree(SlidingDetector):
    """An entropy tree on RAC, MRAA and FF. Needs a gyroscope alone.

    The paper grows its tree in full. Here it stops at 32 leaves, which gives graded scores for
    the threshold and a model that fits a device.
    """

    rate_hz: float = 50.0
    window_s: float = 1.0
    hop_s: float = 0.5

    @property
    def sensors(self) -> tuple[str, ...]:
        return ("gyro",)

    def _features(self, signal: FloatArray) -> FloatArray:
        windows = sliding_windows(signal, self._length, self._hop)
        return gyroscope_features(windows, rate_hz=self.rate_hz)

    def _fit_classifier(self, features: FloatArray, is_fall: BoolArray) -> None:
        from sklearn.tree import DecisionTreeClassifier

        tree = DecisionTreeClassifier(criterion="entropy", max_leaf_nodes=32, random_state=0)
        self.trees_ = Trees.from_tree(tree.fit(features, is_fall))

    def _score(self, features: FloatArray) -> FloatArray:
        return self.trees_.score(features)

    def _state(self) -> dict[str, Any]:
        return {"trees": self.trees_.to_state()}

    def _restore(self, state: dict[str, Any]) -> None:
        self.trees_ = Trees.from_state(state["trees"], len(GYROSCOPE_NAMES))
