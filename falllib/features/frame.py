"""The samples around an impact, along axes that the movement itself sets.

The C template of ``impact-net`` mirrors this file.
"""

import numpy as np

from falllib.features.phases import AFTER_S, phase_slices
from falllib.signal import FloatArray, cross, magnitude

RATE_HZ = 25.0
INPUTS = 173
"""The newest samples of a window: the length that four strided convolutions use up exactly."""

SOFTNESS_G = 0.1
"""Without a change of posture there is no direction towards the new one, so that axis fades."""

JERK_GAIN = 1.5
"""Brings the jerk to the size of the other channels."""


def in_own_frame(windows: FloatArray, wait_s: float = AFTER_S) -> FloatArray:
    """:func:`with_magnitude` along gravity before, towards gravity after, and across both."""
    at = phase_slices(RATE_HZ, wait_s)
    up = windows[:, :, at["before"]].mean(axis=-1)
    after = windows[:, :, at["after"]].mean(axis=-1)
    up /= np.maximum(magnitude(up), 1e-3)[:, None]
    towards = after - up * np.vecdot(after, up)[:, None]
    towards /= (magnitude(towards) + SOFTNESS_G)[:, None]
    return with_magnitude(windows, np.stack([up, towards, cross(up, towards)], axis=-1))


def with_jerk(inputs: FloatArray, windows: FloatArray) -> FloatArray:
    """Adds the change from sample to sample, which is large in an impact and small in a swing."""
    steps_g = magnitude(np.diff(windows[:, :, -INPUTS - 1 :]).transpose(0, 2, 1))
    jerk = JERK_GAIN * np.sqrt(steps_g)
    return np.hstack([inputs.transpose(0, 2, 1), jerk[:, None]]).transpose(0, 2, 1)


def with_magnitude(windows: FloatArray, axes: FloatArray | None = None) -> FloatArray:
    """As (n, time, 4). Hard blows are compressed: their height tells mostly of the sensor."""
    samples = windows[:, :, -INPUTS:]
    # Time runs along memory, since numpy is slow when its inner loop is four values long.
    inputs = np.empty((len(samples), 4, samples.shape[2]), np.float32)
    inputs[:, :3] = samples if axes is None else axes.transpose(0, 2, 1) @ samples
    inputs[:, 3] = magnitude(samples.transpose(0, 2, 1)) - 1
    inputs *= 2 / np.sqrt(1 + np.abs(inputs))
    return inputs.transpose(0, 2, 1)
