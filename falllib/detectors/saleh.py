"""Saleh and Le Bouquin Jeannès 2019."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.detectors.engine.abilities import C_TEMPLATES, CSource
from falllib.detectors.engine.base import Detector, Parts
from falllib.detectors.engine.judges import HardNegatives
from falllib.detectors.engine.looks import Features, Sliding
from falllib.features.segments import Spread, sliding_segment_features
from falllib.signal import BoolArray, FloatArray

_SHAPES = {"gate": (12,), "gate_bias": (), "quadratic": (12, 12), "linear": (12,), "bias": ()}


@dataclass(frozen=True, kw_only=True)
class Blocks(Sliding):
    """A window of whole hops. Its features get the signal, and so touch each sample once."""

    @property
    def blocks(self) -> int:
        if self.length < 4 or self.length % (2 * self.hop):
            raise FalllibError("window_s must be an even number of hops. Change it, or hop_s.")
        return self.length // self.hop

    def rows(self, signal: FloatArray, features: Features) -> FloatArray:
        return features(signal)


@dataclass(kw_only=True, eq=False)
class SalehCascade(Detector):
    """Two-segment features and the SVM cascade (DOI 10.1109/JSEN.2019.2891128).

    ``spread="std"`` is Algorithm 1 and ``"range"`` Algorithm 2. Needs a waist accelerometer that
    reads -y when upright. The paper does not say which windows it trains on; here the impact lies
    1 s into the window. The threshold applies to the quadratic stage.

    Parameters
    ----------
    spread : {"std", "range"}
        Which measure of movement is taken in each half of the window.
    window_s, hop_s, impact_at
        As for :class:`Sliding`.
    rate_hz, false_alarms_per_hour, threshold, augment
        As for :class:`Detector`.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> people = simulate(subjects=2, trials=1)
    >>> detector = SalehCascade(spread="range").fit(people)
    >>> len(detector.detect(people[-4]))  # a fall
    1
    """

    rate_hz: float = 40.0
    window_s: float = 3.0
    hop_s: float = 0.3
    impact_at: float = 1 / 3
    spread: Spread = "std"

    @property
    def name(self) -> str:
        return f"saleh-{self.spread}"

    @property
    def look(self) -> Blocks:
        return Blocks(
            rate_hz=self.rate_hz, window_s=self.window_s, hop_s=self.hop_s, impact_at=self.impact_at
        )

    def parts(self) -> Parts:
        look = self.look
        features = partial(
            sliding_segment_features, hop=look.hop, blocks=look.blocks, spread=self.spread
        )
        return Parts(look, features, HardNegatives(DeviceCascade()))

    def device_cost(self, decisions_per_s: float, scored_share: float) -> tuple[float, float]:
        """The paper's own equations. It stores sums, and no samples."""
        from falllib.classifiers.flops import cascade_flops, storage_bytes

        operations = cascade_flops(self.spread, self.look.hop, 12, scored_share)
        weights = 4 * (13 + 78 + 13)
        return operations * decisions_per_s, storage_bytes(self.look.blocks) + weights

    def state(self) -> dict[str, Any]:
        return {name: array.tolist() for name, array in self.judge_.classifier_.weights_.items()}

    def restore(self, state: dict[str, Any]) -> None:
        self.judge_ = self.parts().judge
        self.judge_.classifier_ = DeviceCascade().hold(state)

    def c_source(self) -> CSource:
        values = {
            **self.judge_.classifier_.weights_,
            "blocks": self.look.blocks,
            "kept": 3 if self.spread == "range" else 2,
            "spread": C_TEMPLATES / f"saleh_{self.spread}.c",
        }
        axes = "as in training. In the public datasets y reads -1 g upright and z points forward"
        return CSource(C_TEMPLATES / "saleh.c", C_TEMPLATES / "saleh.h", axes, values)


class DeviceCascade:
    """The cascade in single precision, so that a device holds exactly the same model."""

    def fit(self, features: FloatArray, is_fall: BoolArray) -> Self:
        from falllib.classifiers.cascade import Cascade

        first = Cascade().fit(features, is_fall)
        second = first.second_
        fitted = first.coef_, first.intercept_, second.quadratic_, second.coef_, second.intercept_
        return self.hold(dict(zip(_SHAPES, fitted, strict=True)))

    def hold(self, weights: dict[str, Any]) -> Self:
        self.weights_ = {n: np.array(weights[n], np.float32).reshape(s) for n, s in _SHAPES.items()}
        if not all(np.isfinite(array).all() for array in self.weights_.values()):
            raise ValueError("its weights are not finite")
        return self

    def decision_function(self, rows: FloatArray) -> FloatArray:
        weights = self.weights_
        scores = np.vecdot(rows @ weights["quadratic"] + weights["linear"], rows) + weights["bias"]
        return np.where(rows @ weights["gate"] + weights["gate_bias"] > 0, scores, -np.inf)
