"""The phases around an impact, in terms that do not depend on how the sensor is turned.

Every feature is built from lengths, angles and projections of the acceleration onto itself.
The C template of the same detector mirrors this file.
"""

from functools import cache

import numpy as np

from falllib.signal import STANDARD_GRAVITY, FloatArray, cross, magnitude

PHASES_S = {
    "earlier": (-4.0, -2.4),
    "before": (-2.0, -1.2),
    "toppling": (-0.8, -0.4),
    "descent": (-1.0, -0.2),
    "weightless": (-0.6, -0.12),
    "last_second": (-1.0, 0.0),
    "fall": (-1.6, 1.0),
    "blow": (-0.12, 0.12),
    "landing": (-0.2, 0.2),
    "contact": (-0.12, 0.4),
    "impact": (-0.4, 0.4),
    "around": (-0.6, 0.6),
    "whole": (-1.0, 1.0),
    "settling": (0.4, 0.8),
    "after": (1.0, 2.0),
    "aftermath": (1.0, 3.4),
    "end": (2.4, 3.4),
}
"""From when to when each phase lasts, in seconds from the peak."""

BEFORE_S = -PHASES_S["earlier"][0]
AFTER_S = PHASES_S["end"][1]
"""The usual wait from a peak to its decision, and the longest."""

SHORTEST_WAIT_S = 0.4

# Each feature, with +1 if more of it can only look more like a fall, and -1 if less.
PHASE_FEATURES = {
    "peak_g": 1,
    "blow_g": 1,
    "surplus_g": 1,
    "weightless_g": -1,
    "deficit_g": 1,
    "later_peak_ratio": -1,
    "falling_speed_mps": 1,
    "height_lost_m": 1,
    "speed_stopped_mps": 1,
    "turn_overall_deg": 1,
    "turn_across_deg": 1,
    "turn_settled_deg": 1,
    "turn_at_impact_deg": 1,
    "turn_earlier_deg": 0,
    "turn_toppling_deg": 0,
    "turn_to_landing_deg": 0,
    "turn_from_landing_deg": 0,
    "movement_descent_g": 0,
    "movement_impact_g": 1,
    "movement_across_g": 0,
    "jerk_descent_gps": 0,
    "jerk_contact_gps": 0,
    "jerk_settling_gps": 0,
    "old_up_lowest_g": -1,
    "old_up_weightless_g": 0,
    "old_up_contact_g": 0,
    "new_up_lowest_g": 0,
    "new_up_weightless_g": 0,
    "new_up_contact_g": 0,
}


def peak_index(rate_hz: float, wait_s: float = AFTER_S) -> int:
    """Where the peak lies in a window. A shorter wait moves it, and the window keeps its length."""
    return round(BEFORE_S * rate_hz) + round(AFTER_S * rate_hz) - round(wait_s * rate_hz)


@cache
def phase_slices(rate_hz: float, wait_s: float = AFTER_S) -> dict[str, slice]:
    """The samples of each phase within a window.

    With a shorter wait, the late phases end with the window, and take at least its last share.
    """
    peak = peak_index(rate_hz, wait_s)
    latest_start_s = PHASES_S["end"][0] * (wait_s / AFTER_S)
    slices = {}
    for name, (start_s, stop_s) in PHASES_S.items():
        first = round(min(start_s, latest_start_s) * rate_hz)
        last = round(min(stop_s, wait_s) * rate_hz)
        slices[name] = slice(peak + first, peak + last + 1)
    return slices


def phase_features(windows: FloatArray, *, rate_hz: float, wait_s: float = AFTER_S) -> FloatArray:
    """The columns of ``PHASE_FEATURES``, for windows of 7.4 s that end ``wait_s`` after a peak."""
    at = phase_slices(rate_hz, wait_s)
    acc = windows.astype(np.float64)
    norm = magnitude(acc.transpose(0, 2, 1))
    peak = norm[:, peak_index(rate_hz, wait_s)]
    gravity = {
        phase: acc[:, :, at[phase]].mean(axis=-1)
        for phase in ("earlier", "before", "toppling", "landing", "settling", "after", "end")
    }

    def turn(first: str, second: str) -> FloatArray:
        a = gravity[first]
        b = gravity[second]
        return np.degrees(np.arctan2(magnitude(cross(a, b)), np.vecdot(a, b)))

    def along(direction: FloatArray) -> FloatArray:
        unit = direction / np.maximum(magnitude(direction), 1e-3)[:, None]
        return np.einsum("nct,nc->nt", acc, unit)

    def jerk(phase: str) -> FloatArray:
        return magnitude(np.diff(acc[:, :, at[phase]]).transpose(0, 2, 1)).mean(axis=1) * rate_hz

    def speed(excess_g: FloatArray) -> FloatArray:
        return excess_g.cumsum(axis=1) * (STANDARD_GRAVITY / rate_hz)

    old_up = along(gravity["before"])
    new_up = along(gravity["after"])
    across = along(cross(gravity["before"], gravity["after"]))  # the axis of the turn
    # The wearer is neither rising nor sinking at either end, so the mean is gravity plus bias.
    rising = speed(norm[:, at["fall"]] - norm[:, at["fall"]].mean(axis=1, keepdims=True))
    braking = speed(norm[:, at["around"]] - 1)
    return np.column_stack(
        [
            peak,
            norm[:, at["blow"]].mean(axis=1),
            np.maximum(norm[:, at["impact"]] - 1, 0).mean(axis=1),
            norm[:, at["weightless"]].mean(axis=1),
            np.maximum(1 - norm[:, at["last_second"]], 0).mean(axis=1),
            norm[:, at["aftermath"]].max(axis=1) / np.maximum(peak, 1e-3),
            -rising.min(axis=1),
            -rising.sum(axis=1) / rate_hz,
            (braking - np.minimum.accumulate(braking, axis=1)).max(axis=1),
            turn("earlier", "end"),
            turn("before", "after"),
            turn("before", "settling"),
            turn("toppling", "settling"),
            turn("earlier", "before"),
            turn("before", "toppling"),
            turn("before", "landing"),
            turn("landing", "after"),
            np.sqrt(acc[:, :, at["descent"]].var(axis=-1).sum(axis=1)),
            np.sqrt(acc[:, :, at["impact"]].var(axis=-1).sum(axis=1)),
            across[:, at["whole"]].std(axis=1),
            jerk("descent"),
            jerk("contact"),
            jerk("settling"),
            old_up[:, at["around"]].min(axis=1),
            old_up[:, at["weightless"]].mean(axis=1),
            old_up[:, at["contact"]].mean(axis=1),
            new_up[:, at["last_second"]].min(axis=1),
            new_up[:, at["weightless"]].mean(axis=1),
            new_up[:, at["contact"]].mean(axis=1),
        ]
    )
