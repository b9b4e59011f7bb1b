"""Altered copies of a recording, as another person with another sensor might have made it."""

import zlib
from collections.abc import Iterator

import numpy as np

from falllib.recording import Recording
from falllib.signal import UPRIGHT, FloatArray, resample

UPRIGHT_IS_KNOWN = ("waist", "chest")


def altered(recording: Recording) -> Iterator[Recording]:
    """Faster or slower and a little miscalibrated; then the same with a poor sensor."""
    rng = _rng(recording)
    for poor in (False, True):
        speed = np.exp(rng.uniform(-0.2, 0.2))
        gain, offset = rng.normal([[1], [0]], [[0.02], [0.04]], (2, 3)).astype(np.float32)
        acc_g = recording.acc_g
        rate_hz = recording.rate_hz * speed
        gyro_dps = None if recording.gyro_dps is None else recording.gyro_dps * np.float32(speed)
        if poor:
            limit_g = float(rng.choice([2, 3, 4, 8]))
            low_hz = float(rng.choice([20, 25, 32, 50]))
            gyro_dps = None if gyro_dps is None else resample(gyro_dps, rate_hz, low_hz)
            acc_g = resample(acc_g.clip(-limit_g, limit_g), rate_hz, low_hz)
            rate_hz = low_hz
        impacts_s = tuple(impact / speed for impact in recording.impacts_s)
        yield Recording(acc_g * gain + offset, rate_hz, gyro_dps=gyro_dps, impacts_s=impacts_s)


def altered_and_turned(recording: Recording) -> Iterator[Recording]:
    """Also turned about the axes that are unknown: the vertical on the trunk, all elsewhere."""
    rng = _rng(recording).spawn(1)[0]
    for copy in altered(recording):
        yield copy.turned(random_turns(1, rng, upright=recording.placement in UPRIGHT_IS_KNOWN)[0])


def random_turns(count: int, rng: np.random.Generator, *, upright: bool) -> FloatArray:
    """Rotation matrices about the vertical if ``upright`` is known, and else about any axis."""
    from scipy.spatial.transform import Rotation

    turns = Rotation.from_quat(rng.normal(size=(count, 4)))
    if upright:
        turns = Rotation.from_rotvec(UPRIGHT * rng.uniform(-np.pi, np.pi, (count, 1)))
    return turns.as_matrix()


def _rng(recording: Recording) -> np.random.Generator:
    return np.random.default_rng([zlib.crc32(recording.name.encode()), len(recording.acc_g)])
