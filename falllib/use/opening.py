"""A second opinion on alarms that rest on the stillness assumed before the first sample.

That stillness lets a detector judge a fall at the very start. But if the wearer was already
jogging, it adds a posture and a sudden start that never happened.
"""

from typing import Any

import numpy as np

from falllib.features.peaks import tilt_deg
from falllib.recording import EXTENSION_S
from falllib.signal import FloatArray

_TOPPLED_DEG = 45
_STEADY_DEG = 20
_OPENING_S = 0.2
_SAME_ALARM_S = 1


def ends_toppled(acc_g: FloatArray, rate_hz: float) -> bool:
    """Whether the samples themselves show a fall's outcome: at rest, in a clearly new posture."""
    last = acc_g[-max(1, round(rate_hz / 2)) :]
    posture = last.mean(axis=0)
    is_steady = (tilt_deg(last, posture) < _STEADY_DEG).all()
    # One sample may be a jolt, and a mean may already hold the fall. Both must differ.
    openings = np.array([acc_g[0], acc_g[: max(1, round(_OPENING_S * rate_hz))].mean(axis=0)])
    return bool(is_steady and (tilt_deg(openings, posture) > _TOPPLED_DEG).all())


def alarms_without_stillness(
    detector: Any, samples: FloatArray, after: FloatArray, rate_hz: float, alarm_s: float
) -> bool:
    """Whether it raises the same alarm if the movement of the first second had been going on.

    ``after`` is what the detector was given after the ``samples``.
    """
    if alarm_s < 1:  # too little was recorded to say what had been going on
        return False
    lead = round(EXTENSION_S * rate_hz)
    first_second = samples[: max(1, round(rate_hz))]
    going_on = np.pad(first_second, [(lead, 0), (0, 0)], "reflect")[:lead]
    for time_s, scores in detector.stream(rate_hz).scores(np.vstack([going_on, samples, after])):
        is_near = np.abs(time_s - lead / rate_hz - alarm_s) <= _SAME_ALARM_S
        if (scores[is_near] > detector.threshold_).any():
            return True
    return False
