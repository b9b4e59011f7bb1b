"""MiniRocket (Dempster, Schmidt and Webb 2021) from aeon, on impact-gated windows."""

from copy import copy
from dataclasses import dataclass, field
from hashlib import blake2b
from importlib.util import find_spec
from typing import Any, Self

import numpy as np

from falllib.detectors.engine.base import Detector, Parts
from falllib.detectors.engine.judges import HardNegatives
from falllib.detectors.engine.looks import Peaks
from falllib.detectors.engine.table import FeatureTable
from falllib.signal import BoolArray, FloatArray, IntArray, magnitude


@dataclass(kw_only=True, eq=False)
class MiniRocket(Detector):
    """Random convolutions and a ridge classifier on x, y, z and magnitude around each peak.

    It gets the same candidates as ``impact-posture``. Needs the ``minirocket`` extra.

    Parameters
    ----------
    kernels : int
        How many convolutions; a quarter of the usual number, to save time.
    gate_g : float
        Peaks below this are not looked at.
    rate_hz, false_alarms_per_hour, threshold, augment
        As for :class:`Detector`.

    Examples
    --------
    >>> look = MiniRocket(kernels=840).parts().look
    >>> look.before_s, look.after_s
    (2.0, 3.0)
    """

    rate_hz: float = 25.0
    gate_g: float = 1.3
    kernels: int = 2520

    @property
    def unavailable(self) -> str | None:
        return None if find_spec("aeon") else 'needs aeon: pip install ".[minirocket]"'

    def parts(self) -> Parts:
        look = Peaks(
            rate_hz=self.rate_hz, gate_g=self.gate_g, before_s=2.0, after_s=3.0, antialias=True
        )
        return Parts(look, _with_magnitude, Rocket(Convolutions(self.kernels)))

    def fit_described(self, described: FeatureTable) -> Self:
        super().fit_described(described)
        self.judge_.convolutions.known = None
        return self

    def decision_cost(self, scored_share: float) -> tuple[float, float]:
        weights = len(self.judge_.ridge_.coef_)
        return 4 * self.parts().look.memory * weights, 8 * weights


@dataclass(eq=False)
class Convolutions:
    """Their biases are quantiles of unlabelled training windows. The first fit sets them, and they
    serve the inner folds too, so that each training window is convolved once.
    """

    kernels: int
    parameters: Any = None
    known: dict[bytes, IntArray] | None = field(default_factory=dict)

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def fit(self, features: FloatArray, is_fall: BoolArray) -> None:
        from aeon.transformations.collection.convolution_based import MiniRocket as Transform

        if self.parameters is None:
            falls = np.flatnonzero(is_fall)
            others = np.flatnonzero(~is_fall)
            rows = np.append(falls, np.random.default_rng(0).permutation(others)[: len(falls)])
            transform = Transform(n_kernels=self.kernels, random_state=0)
            self.parameters = transform.fit(_cases(features[rows])).parameters

    def __call__(self, features: FloatArray) -> FloatArray:
        from falllib.features.rocket import rocket_counts, rocket_lengths

        cases = _cases(features)
        lengths = rocket_lengths(cases.shape[2], self.parameters)
        if self.known is None:
            return rocket_counts(cases, self.parameters) / lengths
        keys = [blake2b(case, digest_size=16).digest() for case in cases]
        new = [index for index, key in enumerate(keys) if key not in self.known]
        if new:
            rows = rocket_counts(cases[new], self.parameters)
            self.known.update(zip((keys[index] for index in new), rows, strict=True))
        return np.array([self.known[key] for key in keys]) / lengths


@dataclass(eq=False)
class Rocket:
    convolutions: Convolutions

    reads_few_rows = True

    def fit(self, features: FloatArray, is_fall: BoolArray) -> Self:
        self.convolutions.fit(features, is_fall)
        from falllib.classifiers.ridge import GrowingRidge

        sums = GrowingRidge(alpha=1000)
        self.ridge_ = (
            HardNegatives(Ridge(self.convolutions, sums)).fit(features, is_fall).classifier_
        )
        self.ridge_.solver = None  # its sums are large, and of no further use
        return self

    def decision_function(self, features: FloatArray) -> FloatArray:
        return self.ridge_.decision_function(features)


@dataclass(eq=False)
class Ridge:
    convolve: Convolutions
    solver: Any

    def __deepcopy__(self, memo: Any) -> "Ridge":
        """The second fit of ``HardNegatives`` has the first one's rows, and so keeps its sums."""
        return copy(self)

    def fit(self, features: FloatArray, is_fall: BoolArray) -> Self:
        new = slice(self.solver.count, None)
        self.solver.add(self.convolve(features[new]), is_fall[new])
        self.coef_, self.intercept_ = self.solver.solve()
        return self

    def decision_function(self, features: FloatArray) -> FloatArray:
        batches = np.array_split(features, -(-len(features) // 1024))
        scores = [self.convolve(rows) @ self.coef_ for rows in batches]
        return np.concatenate(scores) + self.intercept_


def _with_magnitude(windows: FloatArray) -> FloatArray:
    return np.concatenate([windows, magnitude(windows.transpose(0, 2, 1))[:, None]], axis=1)


def _cases(features: FloatArray) -> FloatArray:
    return features.reshape(len(features), 4, -1).astype(np.float32, order="C")
