"""A plain convolutional network. Zhao 2018 and Zurbuchen 2020 both point to deep learning."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from falllib.detectors.engine.augment import UPRIGHT_IS_KNOWN, random_turns
from falllib.detectors.engine.base import Parts
from falllib.detectors.networks.training import Examples, NetworkDetector, fit_network
from falllib.detectors.networks.variations import varied
from falllib.features.frame import INPUTS, with_magnitude
from falllib.signal import FloatArray


@dataclass(kw_only=True, eq=False)
class CNN(NetworkDetector):
    """The layers and candidates of ``impact-net`` on x, y, z and magnitude, and nothing else."""

    def parts(self) -> Parts:
        return Parts(self.look, np.asarray, Plain(self.steps, self.seed, self.augment, self.wait_s))

    def decision_cost(self, scored_share: float) -> tuple[float, float]:
        return self.judge_.network_.cost(INPUTS)


@dataclass(eq=False)
class Plain:
    steps: int
    seed: int
    augment: bool
    wait_s: float

    def fit(self, examples: Examples) -> Self:
        self.upright_ = {*examples.placements} <= {*UPRIGHT_IS_KNOWN}
        anywhere = examples._replace(places=0 * examples.places, placements=[""])
        self.network_ = fit_network(anywhere, self._inputs, steps=self.steps, seed=self.seed)
        return self

    def decision_function(self, features: FloatArray) -> FloatArray:
        return self.network_.score(self._inputs(features, None))

    def _inputs(self, features: FloatArray, rng: np.random.Generator | None) -> FloatArray:
        windows = features.reshape(len(features), 3, -1)
        if rng and self.augment:
            turns = random_turns(len(windows), rng, upright=self.upright_)
            windows = turns.astype(np.float32) @ varied(windows, rng, self.wait_s)
        return with_magnitude(windows)
