"""Detectors that are nothing but thresholds."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import ClassVar

import numpy as np

from falllib.detectors.base import Described
from falllib.detectors.gated import GatedDetector
from falllib.detectors.training import labelled_windows
from falllib.features.peaks import tilt_deg
from falllib.signal import FloatArray, magnitude


@dataclass(kw_only=True, eq=False)
class PeakThreshold(GatedDetector):
    """An alarm on every hard enough peak: the baseline that any method should beat."""

    rate_hz: float = 50.0
    gate_g: float = 1.3

    _around_s: ClassVar = (0.5, 0.5)

    def _features(self, windows: FloatArray) -> FloatArray:
        return magnitude(windows[:, :, self._before])[:, None]

    def _train(self, described: Sequence[Described]) -> None:
        """The threshold is all there is to learn."""

    def _score(self, features: FloatArray) -> FloatArray:
        return features[:, 0]


@dataclass(kw_only=True, eq=False)
class Abdelhedi(GatedDetector):
    """Free fall, then an impact, then a tilted trunk (Abdelhedi et al. 2016, after Nguyen 2018).

    Needs a waist accelerometer that reads -y when upright, where the paper has x. No thresholds
    are given, so all three are fitted; the score is the impact in g.
    """

    rate_hz: float = 40.0
    gate_g: float = 1.3

    _around_s: ClassVar = (1.0, 2.0)

    def _features(self, windows: FloatArray) -> FloatArray:
        norm = magnitude(windows.transpose(0, 2, 1))
        tilt = tilt_deg(windows[:, :, -round(self.rate_hz) :].mean(axis=-1))
        return np.column_stack([norm[:, : self._before].min(axis=1), norm[:, self._before], tilt])

    def _train(self, described: Sequence[Described]) -> None:
        falls, others = labelled_windows(described, self._fall_delays_s)

        def errors(limits: tuple[float, float]) -> int:
            """With the best impact threshold for these two."""
            hits, false = (np.sort(_impact_if(rows, *limits)) for rows in (falls, others))
            cuts = np.arange(1.3, 6, 0.1)
            return int(
                (np.searchsorted(hits, cuts) + len(false) - np.searchsorted(false, cuts)).min()
            )

        grid = product(np.arange(0.3, 1.05, 0.1).tolist(), range(10, 90, 10))
        self.free_fall_g_, self.tilt_deg_ = min(grid, key=errors)

    def _score(self, features: FloatArray) -> FloatArray:
        return _impact_if(features, self.free_fall_g_, self.tilt_deg_)


def _impact_if(features: FloatArray, free_fall_g: float, tilt: float) -> FloatArray:
    lowest_g, peak_g, tilts = features.T
    return np.where((lowest_g < free_fall_g) & (tilts > tilt), peak_g, -np.inf)
