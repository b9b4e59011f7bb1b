"""The two detectors with which notebook 14 tests a sensor. Both work however it is turned.

Their thresholds are fixed, since they are compared at matched rates of false alarms.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from falllib.classifiers.stock import stock
from falllib.detectors.engine.base import Parts
from falllib.detectors.impact_posture import ImpactPosture
from falllib.detectors.window import WindowDetector
from falllib.features.peaks import tilt_deg
from falllib.features.phases import AFTER_S, SHORTEST_WAIT_S, phase_features, phase_slices
from falllib.features.segments import split
from falllib.signal import FloatArray, magnitude

_SEGMENTS = 6
_BEFORE_S = 2.4  # of the impact, in a sliding window
_LAG_S = 0.1  # by which a smoothed peak may follow the labelled impact
_SPIN_PHASES = ("before", "descent", "impact", "settling", "after")


def methods(rate_hz: float, deadline_s: float | None, gyroscope: bool) -> dict[str, Any]:
    """Each is trained to decide by the deadline. Ours waits for a peak, so it has a shortest."""
    found: dict[str, Any] = {}
    wait_s = AFTER_S if deadline_s is None else min(AFTER_S, round(deadline_s - _LAG_S, 6))
    if wait_s >= SHORTEST_WAIT_S:
        ours = WithGyroscope if gyroscope else ImpactPosture
        found["impact-posture"] = ours(wait_s=wait_s, threshold=0, augment=False)
    found["boosted trees"] = _boosted_trees(rate_hz, deadline_s, gyroscope)
    return found


def _boosted_trees(rate_hz: float, deadline_s: float | None, gyroscope: bool) -> WindowDetector:
    latest_s = AFTER_S if deadline_s is None else deadline_s
    hop_s = 0.4 if latest_s >= 1 else 0.1
    delay_s = latest_s - hop_s  # the windows learnt as falls end within one hop of this
    window_s = _BEFORE_S + delay_s
    return WindowDetector(
        features=turn_free_features,
        classifier=stock("fast-boosting"),
        uses=("acc", "gyro") if gyroscope else ("acc",),
        rate_hz=rate_hz,
        window_s=window_s,
        hop_s=hop_s,
        impact_at=_BEFORE_S / window_s,
        threshold=0,
    )


def turn_free_features(windows: FloatArray) -> FloatArray:
    """Of each segment: the magnitude's statistics, the tilt since the first, and any spin."""
    segments = np.moveaxis(split(windows, _SEGMENTS), 1, -1)  # (n, segments, samples, channels)
    length_g = magnitude(segments)
    posture = segments[..., :3].mean(axis=2)
    columns = [
        length_g.mean(axis=-1),
        length_g.std(axis=-1),
        length_g.min(axis=-1),
        length_g.max(axis=-1),
        tilt_deg(posture[:, 1:], posture[:, :1]),
    ]
    if windows.shape[1] == 6:
        columns += _spin(segments[..., 3:])
    return np.column_stack(columns)


def _spin(gyro_dps: FloatArray) -> list[FloatArray]:
    """Of (..., samples, x y z): the mean and the highest speed, and the net turn."""
    speed = magnitude(gyro_dps)
    return [speed.mean(axis=-1), speed.max(axis=-1), magnitude(gyro_dps.mean(axis=-2))]


@dataclass(kw_only=True, eq=False)
class WithGyroscope(ImpactPosture):
    """impact-posture, whose trees also see the spin in five of its phases."""

    @property
    def sensors(self) -> tuple[str, ...]:
        return ("acc", "gyro")

    def parts(self) -> Parts:
        features = partial(_phases_and_spin, rate_hz=self.rate_hz, wait_s=self.wait_s)
        return super().parts()._replace(features=features)


def _phases_and_spin(windows: FloatArray, rate_hz: float, wait_s: float) -> FloatArray:
    columns = [phase_features(windows[:, :3], rate_hz=rate_hz, wait_s=wait_s)]
    gyro_dps = windows[:, 3:].transpose(0, 2, 1)
    at = phase_slices(rate_hz, wait_s)
    for phase in _SPIN_PHASES:
        columns += _spin(gyro_dps[:, at[phase]])
    return np.column_stack(columns)
