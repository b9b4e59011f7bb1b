"""Which windows are learnt as falls. Detectors and ``Dataset.windows`` share this rule."""

from collections.abc import Sequence

import numpy as np

from falllib.scoring.events import near_fall
from falllib.signal import FloatArray, IntArray

ORDINARY = 0
FALL = 1
NEITHER = -1


def sliding_delays_s(window_s: float, hop_s: float, impact_at: float) -> tuple[float, float]:
    """How long after an impact those windows end that have it about ``impact_at`` of the way in."""
    delay_s = window_s * (1 - impact_at)
    reach_s = min(hop_s, window_s / 4)
    return delay_s - reach_s, delay_s + reach_s


def window_kinds(
    ends_s: FloatArray, impacts_s: Sequence[float], fall_delays_s: tuple[float, float]
) -> IntArray:
    """FALL, ORDINARY, or NEITHER for a window whose alarm would be neither needed nor false."""
    kinds = np.full(len(ends_s), ORDINARY, np.int8)
    if impacts_s:
        first_s, last_s = fall_delays_s
        since_s = ends_s[:, None] - np.array(impacts_s)
        kinds[near_fall(ends_s, np.array(impacts_s))] = NEITHER
        kinds[((since_s >= first_s) & (since_s < last_s)).any(axis=1)] = FALL
    return kinds
