"""Zhao, Li, Niu, Gravina and Fortino 2018."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

from falllib.classifiers.trees import Trees
from falllib.detectors.engine.abilities import C_TEMPLATES, CSource
from falllib.detectors.engine.base import Detector, Parts
from falllib.detectors.engine.judges import HardNegatives
from falllib.detectors.engine.looks import Sliding
from falllib.features.gyroscope import GYROSCOPE_NAMES, gyroscope_features
from falllib.signal import BoolArray, FloatArray


@dataclass(kw_only=True, eq=False)
class ZhaoTree(Detector):
    """An entropy tree on RAC, MRAA and FF. Needs a gyroscope alone.

    The paper grows its tree in full. Here it stops at 32 leaves, which gives graded scores for
    the threshold and a model that fits a device.

    Parameters
    ----------
    window_s, hop_s, impact_at
        As for :class:`Sliding`.
    rate_hz, false_alarms_per_hour, threshold, augment
        As for :class:`Detector`.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> people = simulate(subjects=2, trials=1)
    >>> detector = ZhaoTree().fit(people)
    >>> len(detector.detect(people[-4]))  # a fall
    1
    """

    rate_hz: float = 50.0
    window_s: float = 1.0
    hop_s: float = 0.5
    impact_at: float = 0.5

    name = "zhao"

    @property
    def sensors(self) -> tuple[str, ...]:
        return ("gyro",)

    def parts(self) -> Parts:
        look = Sliding(
            rate_hz=self.rate_hz, window_s=self.window_s, hop_s=self.hop_s, impact_at=self.impact_at
        )
        return Parts(look, partial(gyroscope_features, rate_hz=self.rate_hz), EntropyTree())

    def decision_cost(self, scored_share: float) -> tuple[float, float]:
        operations, size = self.judge_.trees_.cost()
        return 20 * self.parts().look.memory + operations, size

    def state(self) -> dict[str, Any]:
        return {"trees": self.judge_.trees_.to_state()}

    def restore(self, state: dict[str, Any]) -> None:
        self.judge_ = EntropyTree()
        self.judge_.trees_ = Trees.from_state(state["trees"], len(GYROSCOPE_NAMES))

    def c_source(self) -> CSource:
        return CSource(
            C_TEMPLATES / "zhao.c",
            C_TEMPLATES / "window.h",
            "any order and sign, but along the body's own axes",
            {"window_code": C_TEMPLATES / "window.c", "trees": self.judge_.trees_},
        )


class EntropyTree:
    reads_few_rows = True

    def fit(self, features: FloatArray, is_fall: BoolArray) -> Self:
        from sklearn.tree import DecisionTreeClassifier

        tree = DecisionTreeClassifier(criterion="entropy", max_leaf_nodes=32, random_state=0)
        self.trees_ = Trees.from_tree(HardNegatives(tree).fit(features, is_fall).classifier_)
        return self

    def decision_function(self, features: FloatArray) -> FloatArray:
        return self.trees_.score(features)
