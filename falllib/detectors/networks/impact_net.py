"""The detector that this project recommends."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Self

import numpy as np

from falllib.classifiers.network import Network
from falllib.classifiers.trees import Trees
from falllib.detectors.engine.abilities import C_TEMPLATES, CSource
from falllib.detectors.engine.base import Parts
from falllib.detectors.engine.table import FeatureTable
from falllib.detectors.impact_posture import phase_c_source, phase_reasons, read_spreads
from falllib.detectors.networks import ensemble
from falllib.detectors.networks.training import NetworkDetector
from falllib.features.frame import INPUTS, JERK_GAIN, SOFTNESS_G
from falllib.features.phases import PHASE_FEATURES
from falllib.signal import FloatArray


@dataclass(kw_only=True, eq=False)
class ImpactNet(NetworkDetector):
    """Boosted trees on the phases of each impact, and a small network on its samples.

    Needs the accelerometer alone, turned any way. It learns from every placement that it is given,
    and from unscripted hours.

    Parameters
    ----------
    wait_s : float
        It decides this long after the peak: from 0.4 to 3.4 s.
    steps, seed : int
        How many batches the network learns from, and the seed that draws them.
    placement : str
        Where the fitted detector will be worn. If it saw no fall there, it takes the first of
        waist, chest, pocket and wrist where it did.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> people = simulate(subjects=2, trials=1)
    >>> detector = ImpactNet(steps=50, threshold=0).fit(people)
    >>> len(detector.detect(people[-4]))  # a fall
    1
    """

    augment: bool = True
    placement: str = "waist"

    name = "impact-net"
    any_way_up = True
    training = "all"
    sharpens_impacts = True

    @property
    def spreads_(self) -> FloatArray:
        """Of each feature over the training falls: the units in which a profile measures."""
        return self.judge_.spreads_[self.judge_.place]

    def parts(self) -> Parts:
        judge = ensemble.Ensemble(self.steps, self.seed, self.augment, wait_s=self.wait_s)
        features = partial(ensemble.phases_and_samples, wait_s=self.wait_s)
        return Parts(self.look, features, judge)

    def worn_at(self, placement: str) -> Self:
        """The same fit, set to another placement that it has a threshold for."""
        if placement not in self._thresholds:
            return self
        other = copy(self)
        other.placement = placement
        other.judge_ = copy(self.judge_)
        other.judge_.place, other.threshold_ = self._thresholds[placement]
        return other

    def signature(self, features: FloatArray) -> FloatArray:
        return features[: len(PHASE_FEATURES)]

    def reasons(self, features: Sequence[float]) -> list[str]:
        return phase_reasons(features)

    def decision_cost(self, scored_share: float) -> tuple[float, float]:
        first = self.judge_.trees_.cost()
        second = self.judge_.network_.cost(INPUTS)
        return 25 * self.look.memory + first[0] + scored_share * second[0], first[1] + second[1]

    def state(self) -> dict[str, Any]:
        return {
            "place": self.judge_.place,
            "trees": self.judge_.trees_.to_state(),
            "network": self._network.to_state(),
            "spreads": self.spreads_.tolist(),
        }

    def restore(self, state: dict[str, Any]) -> None:
        place = state["place"]
        if type(place) is not int or not 0 <= place < 1000 or type(self.placement) is not str:
            raise ValueError("its placement is not valid")
        self.judge_ = judge = replace(self.parts().judge, place=place)
        judge.trees_ = Trees.from_state(state["trees"], len(PHASE_FEATURES) + 1)
        judge.network_ = Network.from_state(state["network"], ensemble.SHAPE)
        judge.spreads_ = {place: read_spreads(state["spreads"])}
        self._thresholds: dict[str, tuple[int, float]] = {}

    def c_source(self) -> CSource:
        source = phase_c_source(self.look, self.judge_.trees_)
        values = source.values | {
            "network": self._network,
            "softness": SOFTNESS_G,
            "jerk_gain": JERK_GAIN,
            "inputs": INPUTS,
            "routine_deg": ensemble.ROUTINE_DEG,
            "routine_ratio": ensemble.ROUTINE_RATIO,
            "placement": float(self.judge_.place),
            "hopeless": ensemble.HOPELESS,
        }
        return source._replace(method=C_TEMPLATES / "impact_net.c", values=values)

    @property
    def _network(self) -> Network:
        return self.judge_.network_.for_group(self.judge_.place)

    def _set_threshold(self, held_out: FeatureTable) -> None:
        """For each placement, by the held-out people who wore it there; failing them, by all."""
        self._thresholds = {}
        for place in self.judge_.spreads_:
            self.judge_.place, name = place, self.judge_.placements_[place]
            rows = np.flatnonzero(held_out.timeline.each("placement") == name)
            own = held_out.take(rows) if held_out.timeline.falls[rows].any() else held_out
            self._thresholds[name] = place, self._chosen(self.traces(self.judge_, own))
        if self.placement not in self._thresholds:
            self.placement = next(iter(self._thresholds))
        self.judge_.place, self.threshold_ = self._thresholds[self.placement]
