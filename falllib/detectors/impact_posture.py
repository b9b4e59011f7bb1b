"""The small detector of this project, and what ``impact-net`` shares with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.classifiers.trees import Trees
from falllib.detectors.engine.abilities import C_TEMPLATES, CSource
from falllib.detectors.engine.base import Detector, Parts
from falllib.detectors.engine.looks import Peaks
from falllib.features.phases import (
    AFTER_S,
    PHASE_FEATURES,
    SHORTEST_WAIT_S,
    peak_index,
    phase_features,
    phase_slices,
)
from falllib.signal import BoolArray, FloatArray, is_positive

_TURN = list(PHASE_FEATURES).index("turn_across_deg")
_REASONS = {
    "deficit_g": "Weight lost in the second before: {:.2f} g on average",
    "falling_speed_mps": "Falling speed: about {:.1f} m/s",
    "peak_g": "Impact: {:.1f} g, after smoothing",
    "turn_across_deg": "Change of posture: {:.0f}°",
    "later_peak_ratio": "Strongest movement afterwards: {:.0%} of the impact",
}


@dataclass(kw_only=True, eq=False)
class ImpactPosture(Detector):
    """Boosted trees on 29 rotation-invariant features of the phases around each impact.

    Needs the accelerometer alone, turned any way.

    Parameters
    ----------
    wait_s : float
        It decides this long after the peak: from 0.4 to 3.4 s.
    gate_g : float
        Peaks below this are not looked at.
    trees : int
        Each has at most eight leaves.
    monotonic : bool
        Forbid the trees to learn that a harder, deeper or more toppling event is less of a fall.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> people = simulate(subjects=2, trials=1)
    >>> detector = ImpactPosture(trees=20, augment=False).fit(people)
    >>> len(detector.detect(people[-4]))  # a fall
    1
    """

    rate_hz: float = 25.0
    gate_g: float = 1.3
    trees: int = 110
    augment: bool = True
    monotonic: bool = True
    wait_s: float = AFTER_S

    name = "impact-posture"
    any_way_up = True

    @property
    def look(self) -> Peaks:
        return around_peaks(self.rate_hz, self.gate_g, self.wait_s)

    @property
    def spreads_(self) -> FloatArray:
        """Of each feature over the training falls: the units in which a profile measures."""
        return self.judge_.spreads_

    def parts(self) -> Parts:
        return Parts(
            self.look,
            partial(phase_features, rate_hz=self.rate_hz, wait_s=self.wait_s),
            PhaseTrees(self.trees, self.monotonic),
        )

    def reasons(self, features: Sequence[float]) -> list[str]:
        """What an alarm's features say, in words."""
        return phase_reasons(features)

    def decision_cost(self, scored_share: float) -> tuple[float, float]:
        operations, size = self.judge_.trees_.cost()
        return 25 * self.look.memory + operations, size

    def state(self) -> dict[str, Any]:
        return {"trees": self.judge_.trees_.to_state(), "spreads": self.spreads_.tolist()}

    def restore(self, state: dict[str, Any]) -> None:
        self.judge_ = judge = self.parts().judge
        judge.trees_ = Trees.from_state(state["trees"], len(PHASE_FEATURES))
        judge.spreads_ = read_spreads(state["spreads"])

    def c_source(self) -> CSource:
        return phase_c_source(self.look, self.judge_.trees_)


def around_peaks(rate_hz: float, gate_g: float, wait_s: float) -> Peaks:
    if not (is_positive(wait_s) and SHORTEST_WAIT_S <= wait_s <= AFTER_S):
        raise FalllibError(
            f"The wait is {wait_s!r}. Give a number of seconds from {SHORTEST_WAIT_S} to {AFTER_S}."
        )
    return Peaks(
        rate_hz=rate_hz,
        gate_g=gate_g,
        before_s=peak_index(rate_hz, wait_s) / rate_hz,
        after_s=wait_s,
        antialias=True,
        primed=True,
    )


def phase_reasons(features: Sequence[float]) -> list[str]:
    values = dict(zip(PHASE_FEATURES, features, strict=True))
    return [text.format(values[name]) for name, text in _REASONS.items()]


def read_spreads(stored: list[float]) -> FloatArray:
    spreads = np.array(stored, np.float32).reshape(len(PHASE_FEATURES))
    if not (spreads > 0).all():
        raise ValueError("its spreads are not positive")
    return spreads


def phase_c_source(look: Peaks, trees: Trees) -> CSource:
    spans = [
        f"static const span_t {name.upper()} = {{{span.start}, {span.stop}}};"
        for name, span in phase_slices(look.rate_hz, look.after_s).items()
    ]
    values = {
        "phases": "\n".join(spans),
        "feature_names": [f"F_{name.upper()}" for name in PHASE_FEATURES],
        "peak": look.before,
        "radius": look.radius,
        "gate": float(look.gate_g),
        "window_code": C_TEMPLATES / "window.c",
        "trees": trees,
        "phase_code": C_TEMPLATES / "phases.c",
    }
    axes = "any; the detector does not depend on how the sensor is turned"
    return CSource(C_TEMPLATES / "impact_posture.c", C_TEMPLATES / "window.h", axes, values)


@dataclass(eq=False)
class PhaseTrees:
    trees: int
    monotonic: bool

    def fit(self, features: FloatArray, is_fall: BoolArray) -> Self:
        from sklearn.ensemble import HistGradientBoostingClassifier

        falls = features[is_fall]
        others = features[~is_fall]
        # Most negatives are footsteps. All that change posture are kept, and a share of the rest.
        easy = np.random.default_rng(0).random(len(others)) < max(0.15, 2000 / len(others))
        rows = np.vstack([falls, others[easy | (others[:, _TURN] > 15)]])
        further = [0] * (features.shape[1] - len(PHASE_FEATURES))  # these may point either way
        boosting = HistGradientBoostingClassifier(
            max_iter=self.trees,
            max_leaf_nodes=8,
            learning_rate=0.12,
            l2_regularization=1.0,
            max_features=0.3,
            max_bins=63,
            min_samples_leaf=min(20, 1 + len(falls) // 4),
            monotonic_cst=[*PHASE_FEATURES.values(), *further] if self.monotonic else None,
            early_stopping=False,
            random_state=0,
        )
        boosting.fit(rows, np.arange(len(rows)) < len(falls))
        self.trees_ = Trees.from_boosting(boosting)
        self.spreads_ = np.maximum(falls.std(axis=0), 1e-3)
        return self

    def decision_function(self, features: FloatArray) -> FloatArray:
        return self.trees_.score(features)
