"""Saleh and Le Bouquin Jeannès 2019."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from falllib.detectors.window import SlidingDetector
from falllib.errors import FalllibError
from falllib.features.segments import Spread, sliding_segment_features
from falllib.signal import BoolArray, FloatArray

_SHAPES = {
    "gate": (12,),
    "gate_bias": (),
    "quadratic": (12, 12),
    "linear": (12,),
    "bias": (),
}


@dataclass(kw_only=True, eq=False)
class SalehCascade(SlidingDetector):
    """Two-segment features and the SVM cascade (DOI 10.1109/JSEN.2019.2891128).

    ``spread="std"`` is Algorithm 1 and ``"range"`` Algorithm 2. Needs a waist accelerometer that
    reads -y when upright. The paper does not say which windows it trains on; here the impact lies
    1 s into the window. The threshold applies to the quadratic stage.
    """

    rate_hz: float = 40.0
    impact_at: float = 1 / 3
    spread: Spread = "std"

    @property
    def _blocks(self) -> int:
        if not self._fits_blocks:
            raise FalllibError("window_s must be an even number of hops. Change it, or hop_s.")
        return self._length // self._hop

    @property
    def _fits_blocks(self) -> bool:
        return self._length >= 4 and self._length % (2 * self._hop) == 0

    def _features(self, signal: FloatArray) -> FloatArray:
        return sliding_segment_features(
            signal, hop=self._hop, blocks=self._blocks, spread=self.spread
        )

    def _fit_classifier(self, features: FloatArray, is_fall: BoolArray) -> None:
        from falllib.classifiers.cascade import Cascade

        first = Cascade().fit(features, is_fall)
        second = first.second_
        weights = (
            first.coef_,
            first.intercept_,
            second.quadratic_,
            second.coef_,
            second.intercept_,
        )
        self._restore(dict(zip(_SHAPES, weights, strict=True)))

    def _score(self, features: FloatArray) -> FloatArray:
        rows, weights = features.astype(np.float64), self.weights_
        scores = np.vecdot(rows @ weights["quadratic"] + weights["linear"], rows) + weights["bias"]
        return np.where(rows @ weights["gate"] + weights["gate_bias"] > 0, scores, -np.inf)

    def _state(self) -> dict[str, Any]:
        return {name: array.tolist() for name, array in self.weights_.items()}

    def _restore(self, state: dict[str, Any]) -> None:
        # Single precision, so that a device holds exactly the same model.
        self.weights_ = {n: np.array(state[n], np.float32).reshape(s) for n, s in _SHAPES.items()}
        if not all(np.isfinite(array).all() for array in self.weights_.values()):
            raise ValueError("its weights are not finite")
