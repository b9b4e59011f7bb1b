"""This project's own detector."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np

from falllib.classifiers.trees import Trees
from falllib.detectors.base import Described
from falllib.detectors.gated import GatedDetector
from falllib.detectors.training import labelled_windows
from falllib.features.phases import AFTER_S, BEFORE_S, PHASE_FEATURES, phase_features
from falllib.recording import Recording
from falllib.signal import FloatArray, resample

_TURN = list(PHASE_FEATURES).index("turn_across_deg")


@dataclass(kw_only=True, eq=False)
class ImpactPosture(GatedDetector):
    """Boosted trees on 29 rotation-invariant features of the phases around each impact.

    Needs the accelerometer alone, turned any way, and decides 3.4 s after the peak.

    Parameters
    ----------
    trees : int
        Each has at most eight leaves.
    augment : bool
        Also train on copies that are faster or slower, miscalibrated, clipped and thinned out.
    monotonic : bool
        Forbid the trees to learn that a harder, deeper or more toppling event is less of a fall.
    """

    rate_hz: float = 25.0
    gate_g: float = 1.3
    trees: int = 110
    augment: bool = True
    monotonic: bool = True

    _around_s: ClassVar = (BEFORE_S, AFTER_S)
    _antialias: ClassVar = True
    _primed: ClassVar = True

    def _features(self, windows: FloatArray) -> FloatArray:
        return phase_features(windows, rate_hz=self.rate_hz)

    def _front_end(self) -> object:
        return ImpactPosture, self.rate_hz, self.gate_g

    def _train(self, described: Sequence[Described]) -> None:
        from sklearn.ensemble import HistGradientBoostingClassifier

        if self.augment:
            described = [*described, *(v for each in described for v in self._variants(each))]
        positives, negatives = labelled_windows(described, self._fall_delays_s)
        # Most negatives are footsteps. All that change posture are kept, and a share of the rest.
        easy = np.random.default_rng(0).random(len(negatives)) < max(0.15, 2000 / len(negatives))
        features = np.vstack([positives, negatives[easy | (negatives[:, _TURN] > 15)]])
        boosting = HistGradientBoostingClassifier(
            max_iter=self.trees,
            max_leaf_nodes=8,
            learning_rate=0.12,
            l2_regularization=1.0,
            max_features=0.3,
            max_bins=63,
            min_samples_leaf=min(20, 1 + len(positives) // 4),
            monotonic_cst=list(PHASE_FEATURES.values()) if self.monotonic else None,
            early_stopping=False,
            random_state=0,
        )
        boosting.fit(self._visible(features), np.arange(len(features)) < len(positives))
        self.trees_ = Trees.from_boosting(boosting)
        self.spreads_ = np.maximum(positives.std(axis=0), 1e-3)

    def _visible(self, features: FloatArray) -> FloatArray:
        """What the trees may learn from; the ablation study hides columns here."""
        return features

    def _variants(self, each: Described) -> list[Described]:
        if not each.variants:
            for altered in _altered(each.recording):
                # Training reads only the labels of a recording, so its samples can go.
                labels = replace(altered, acc_g=altered.acc_g[:1].copy())
                each.variants.append(replace(self._describe(altered), recording=labels))
        return each.variants

    def _score(self, features: FloatArray) -> FloatArray:
        return self.trees_.score(features)

    def _state(self) -> dict[str, Any]:
        return {"trees": self.trees_.to_state(), "spreads": self.spreads_.tolist()}

    def _restore(self, state: dict[str, Any]) -> None:
        self.trees_ = Trees.from_state(state["trees"], len(PHASE_FEATURES))
        self.spreads_ = np.array(state["spreads"], np.float32).reshape(len(PHASE_FEATURES))
        if not (self.spreads_ > 0).all():
            raise ValueError("its spreads are not positive")


def _altered(recording: Recording) -> Iterator[Recording]:
    """Another person with another sensor; then the same with a poor sensor."""
    rng = np.random.default_rng([zlib.crc32(recording.name.encode()), len(recording.acc_g)])
    for poor in (False, True):
        speed = np.exp(rng.uniform(-0.2, 0.2))
        gain, offset = rng.normal([[1], [0]], [[0.02], [0.04]], (2, 3)).astype(np.float32)
        acc_g, rate_hz = recording.acc_g, recording.rate_hz * speed
        if poor:
            limit_g, low_hz = float(rng.choice([2, 3, 4, 8])), float(rng.choice([20, 25, 32, 50]))
            acc_g, rate_hz = resample(acc_g.clip(-limit_g, limit_g), rate_hz, low_hz), low_hz
        impacts_s = tuple(impact / speed for impact in recording.impacts_s)
        yield Recording(acc_g * gain + offset, rate_hz, impacts_s=impacts_s)
