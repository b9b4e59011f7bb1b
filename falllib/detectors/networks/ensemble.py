"""How ``impact-net`` judges a window: a gate, then trees, then a network beside them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from falllib.classifiers.trees import Trees
from falllib.detectors.networks.training import HARD_AT, Examples, fit_network
from falllib.detectors.networks.variations import varied
from falllib.features.frame import INPUTS, RATE_HZ, in_own_frame, with_jerk
from falllib.features.phases import AFTER_S, PHASE_FEATURES, phase_features
from falllib.signal import BoolArray, FloatArray

ROUTINE_DEG = 15.0
ROUTINE_RATIO = 0.8
"""A step, a jump or a clap: the posture stays, and a peak nearly as hard follows."""

HOPELESS = -5.0
"""The score of the trees below which the network is not asked."""

SHAPE = (INPUTS, 5)

_PHASES = len(PHASE_FEATURES)
_TURNS = [list(PHASE_FEATURES).index(name) for name in ("turn_across_deg", "turn_at_impact_deg")]
_LATER = list(PHASE_FEATURES).index("later_peak_ratio")


def phases_and_samples(windows: FloatArray, wait_s: float) -> FloatArray:
    phases = phase_features(windows, rate_hz=RATE_HZ, wait_s=wait_s)
    return np.concatenate([phases, windows.reshape(len(windows), -1)], axis=1, dtype=np.float32)


def is_routine(features: FloatArray) -> BoolArray:
    return (features[:, _TURNS].max(axis=1) < ROUTINE_DEG) & (features[:, _LATER] > ROUTINE_RATIO)


@dataclass(eq=False)
class Ensemble:
    """It learns from all placements together, and judges for the one at position ``place``."""

    steps: int
    seed: int
    augment: bool
    place: int = 0
    wait_s: float = AFTER_S

    hard_at = HARD_AT

    def fit(self, examples: Examples) -> Self:
        unusual = examples.where(~is_routine(examples.features)[examples.rows])
        examples = unusual if 0 < unusual.is_fall.sum() < len(unusual.rows) else examples
        self.placements_ = examples.placements
        self.network_ = fit_network(
            examples, self.inputs, steps=self.steps, seed=self.seed, hard_at=self.hard_at
        )
        self.trees_ = self._boosted(examples)
        falls = examples.where(examples.is_fall)
        self.spreads_ = {
            place: falls.features[falls.rows[falls.places == place], :_PHASES].std(0).clip(1e-3)
            for place in np.unique(falls.places).tolist()
        }
        return self

    def decision_function(self, features: FloatArray) -> FloatArray:
        scores = np.full(len(features), -np.inf)
        asked = np.flatnonzero(~is_routine(features))
        place = np.full(len(asked), self.place, np.float32)
        first = self.trees_.score(np.column_stack([features[asked, :_PHASES], place]))
        asked = asked[first > HOPELESS]
        first = first[first > HOPELESS]
        if len(asked):
            second = self.network_.for_group(self.place).score(self.inputs(features[asked], None))
            scores[asked] = self.combined(first, second)
        return scores

    def combined(self, trees: FloatArray, network: FloatArray) -> FloatArray:
        return (trees + 2 * network) / 3

    def inputs(self, features: FloatArray, rng: np.random.Generator | None) -> FloatArray:
        if not (rng and self.augment):
            return self.channels(windows_of(features))
        inputs = self.channels(varied(windows_of(features), rng, self.wait_s))
        inputs[rng.random(len(inputs)) < 0.5, :, 2] *= -1  # the mirror image: left for right
        return inputs

    def channels(self, windows: FloatArray) -> FloatArray:
        return with_jerk(in_own_frame(windows, self.wait_s), windows)

    def _boosted(self, examples: Examples) -> Trees:
        from sklearn.ensemble import HistGradientBoostingClassifier

        rng = np.random.default_rng(self.seed)
        (features, rows, is_fall, places, *_) = examples
        again = np.flatnonzero((is_fall | (rng.random(len(rows)) < 0.5)) & self.augment)
        copies = []
        for part in filter(len, np.array_split(again, 1 + len(again) // 512)):
            windows = varied(windows_of(features[rows[part]]), rng, self.wait_s)
            copies.append(phase_features(windows, rate_hz=RATE_HZ, wait_s=self.wait_s))
        chosen = np.append(np.arange(len(rows)), again)
        boosting = HistGradientBoostingClassifier(
            max_iter=110,
            max_leaf_nodes=8,
            learning_rate=0.15,
            l2_regularization=1.0,
            max_features=0.3,
            max_bins=63,
            min_samples_leaf=min(20, 1 + int(is_fall.sum()) // 2),
            monotonic_cst=[*PHASE_FEATURES.values(), 0],
            early_stopping=False,
            random_state=self.seed,
        )
        table = np.column_stack([np.vstack([features[rows, :_PHASES], *copies]), places[chosen]])
        boosting.fit(table, is_fall[chosen], sample_weight=examples.shares(chosen) * len(chosen))
        return Trees.from_boosting(boosting)


def windows_of(features: FloatArray) -> FloatArray:
    return np.ascontiguousarray(features[:, _PHASES:]).reshape(len(features), 3, -1)
