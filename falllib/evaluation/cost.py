"""Rough operations per second and bytes of a fitted detector, for ranking by order of magnitude.

Classifiers follow Saleh's equations. Features are counted from their formulas, with four bytes
for every stored number. Measured figures for the exportable detectors are in docs/device.md.
"""

from math import log2
from typing import Any

import numpy as np

from falllib import detectors
from falllib.classifiers.trees import LEAF, Trees
from falllib.detectors.gated import GatedDetector
from falllib.evaluation import flops
from falllib.features import mezghani_features, nguyen_features, summary_features

_NODE_BYTES = 6
_GATE_OPERATIONS = 7  # a magnitude and a comparison for each sample


def estimate_cost(fitted: Any, decisions_per_s: float, scored_share: float) -> tuple[float, float]:
    """``scored_share`` of the decisions get past the detector's own gate. NaN if unknown."""
    if not isinstance(fitted, detectors.Detector):
        return np.nan, np.nan
    operations, size = _per_decision(fitted, scored_share)
    always = _GATE_OPERATIONS * fitted.rate_hz if isinstance(fitted, GatedDetector) else 0
    if not isinstance(fitted, detectors.SalehCascade):  # which stores no samples
        size += 4 * 3 * len(fitted.sensors) * fitted._memory
    return always + operations * decisions_per_s, size


def _per_decision(fitted: Any, scored_share: float) -> tuple[float, float]:
    samples = fitted._memory
    match fitted:
        case detectors.SalehCascade():
            operations = flops.cascade_flops(fitted.spread, fitted._hop, 12, scored_share)
            return operations, flops.storage_bytes(fitted._blocks) + 4 * (13 + 78 + 13)
        case detectors.ImpactPosture():
            return _with_trees(25 * samples, fitted.trees_)
        case detectors.ZhaoTree():
            return _with_trees(20 * samples, fitted.trees_)
        case detectors.PeakThreshold() | detectors.Abdelhedi():
            return 3 * samples, 12
        case detectors.VallabhABOD():
            points, width = fitted.abod_.memory_.shape
            operations = 2 * points * width + 6 * points**2
            return 3 * samples + scored_share * operations, 4 * points * (width + points)
        case detectors.MiniRocket():
            return 4 * samples * len(fitted.coef_), 8 * len(fitted.coef_)
        case detectors.WindowDetector():
            known: dict[object, float] = {
                nguyen_features: 30,
                mezghani_features: 24,
                summary_features: 8 * (8 + 3.5 * log2(samples)),  # a sort and an FFT per channel
            }
            per_sample = known.get(fitted.features, np.nan)
            model = fitted.classifier_
            operations, size = _classifier(model[-1] if hasattr(model, "steps") else model)
            return per_sample * fitted._length + operations, size
    return np.nan, np.nan


def _classifier(model: Any) -> tuple[float, float]:
    if hasattr(model, "_predictors"):
        return _with_trees(0, Trees.from_boosting(model))
    if hasattr(model, "tree_") or hasattr(model, "estimators_"):
        trees = [each.tree_ for each in np.ravel(getattr(model, "estimators_", [model]))]
        return sum(t.max_depth for t in trees), _NODE_BYTES * sum(t.node_count for t in trees)
    rows = getattr(model, "n_samples_fit_", 0) or len(getattr(model, "support_", ()))
    rows = rows or getattr(model, "hidden_layer_sizes", [1])[0]
    return flops.classifier_flops(model), 4 * rows * (model.n_features_in_ + 1)


def _with_trees(operations: float, trees: Trees) -> tuple[float, float]:
    depth = log2(np.sum(trees.feature == LEAF) / len(trees.roots))
    return operations + len(trees.roots) * (depth + 1), _NODE_BYTES * len(trees.value)
