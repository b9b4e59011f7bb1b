"""MiniRocket (Dempster, Schmidt and Webb 2021) from aeon, on impact-gated windows."""

from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from typing import Any, ClassVar

import numpy as np

from falllib.detectors.base import Described
from falllib.detectors.gated import GatedDetector
from falllib.detectors.training import fit_with_hard_negatives, labelled_windows
from falllib.signal import BoolArray, FloatArray, magnitude


@dataclass(kw_only=True, eq=False)
class MiniRocket(GatedDetector):
    """Random convolutions and a ridge classifier on x, y, z and magnitude around each peak.

    It gets the same candidates as ``impact-posture``. Needs the ``minirocket`` extra.
    """

    rate_hz: float = 25.0
    gate_g: float = 1.3
    kernels: int = 2520

    _around_s: ClassVar = (2.0, 3.0)
    _antialias: ClassVar = True

    @property
    def unavailable(self) -> str | None:
        return None if find_spec("aeon") else 'needs aeon: pip install ".[minirocket]"'

    def _features(self, windows: FloatArray) -> FloatArray:
        norm = magnitude(windows.transpose(0, 2, 1))[:, None]
        return np.concatenate([windows, norm], axis=1).reshape(len(windows), 4 * self._memory)

    def _fit(self, described: Sequence[Described]) -> Any:
        from aeon.transformations.collection.convolution_based import MiniRocket as Transform

        # The kernels' biases are quantiles of unlabelled training windows. One set serves the
        # inner folds too, so that each training window is convolved once.
        falls, others = labelled_windows(described, self._fall_delays_s)
        sample = np.vstack([falls, np.random.default_rng(0).permutation(others)[: len(falls)]])
        self.transform_ = Transform(n_kernels=self.kernels, random_state=0).fit(self._cases(sample))
        self._convolved: dict[bytes, FloatArray] | None = {}
        try:
            return super()._fit(described)
        finally:
            self._convolved = None

    def _train(self, described: Sequence[Described]) -> None:
        falls, others = labelled_windows(described, self._fall_delays_s)
        fit_with_hard_negatives(falls, others, self._fit_ridge, self._score)

    def _fit_ridge(self, features: FloatArray, is_fall: BoolArray) -> None:
        from sklearn.linear_model import RidgeClassifier

        convolved = self._convolve(features)
        scale = np.maximum(convolved.std(axis=0), 1e-3)
        ridge = RidgeClassifier(alpha=1000.0, copy_X=False).fit(convolved / scale, is_fall)
        self.coef_, self.intercept_ = ridge.coef_.ravel() / scale, float(ridge.intercept_[0])

    def _score(self, features: FloatArray) -> FloatArray:
        batches = np.array_split(features, -(-len(features) // 4096))
        return (
            np.concatenate([self._convolve(rows) @ self.coef_ for rows in batches])
            + self.intercept_
        )

    def _convolve(self, features: FloatArray) -> FloatArray:
        known = {} if self._convolved is None else self._convolved
        keys = [row.tobytes() for row in features]
        if new := [index for index, key in enumerate(keys) if key not in known]:
            rows = self.transform_.transform(self._cases(features[new]))
            known.update(zip((keys[index] for index in new), rows, strict=True))
        return np.array([known[key] for key in keys])

    def _cases(self, features: FloatArray) -> FloatArray:
        return features.reshape(len(features), 4, self._memory)
