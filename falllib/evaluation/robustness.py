"""What a careless wearer or a cheap sensor does to a recording."""

import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
from scipy.spatial.transform import Rotation

from falllib.recording import Recording

_PACKET_S = 0.1
_LOST_SHARE = 0.2


def rotated(recording: Recording) -> Recording:
    """Worn at a random attitude, another for each recording."""
    return recording.turned(Rotation.from_quat(_rng(recording).normal(size=4)).as_matrix())


def upside_down(recording: Recording) -> Recording:
    return recording.turned(Rotation.from_euler("z", 180, degrees=True).as_matrix())


def clipped(recording: Recording, *, limit_g: float) -> Recording:
    return replace(recording, acc_g=recording.acc_g.clip(-limit_g, limit_g))


def dropped(recording: Recording) -> Recording:
    """A fifth of all 0.1 s packets is lost, and the last sample received stands in."""
    rows = np.arange(len(recording.acc_g))
    packet = (rows / (_PACKET_S * recording.rate_hz)).astype(int)
    lost = (_rng(recording).random(packet[-1] + 1) < _LOST_SHARE)[packet]
    held = np.maximum.accumulate(np.where(lost, 0, rows))
    gyro_dps = None if recording.gyro_dps is None else recording.gyro_dps.take(held, axis=0)
    return replace(recording, acc_g=recording.acc_g.take(held, axis=0), gyro_dps=gyro_dps)


DISTURBANCES: dict[str, Callable[[Recording], Recording]] = {
    "rotated": rotated,
    "upside down": upside_down,
    **{f"clipped at {limit} g": partial(clipped, limit_g=limit) for limit in (8, 4, 2)},
    "20% dropped": dropped,
}


def _rng(recording: Recording) -> np.random.Generator:
    return np.random.default_rng(zlib.crc32(recording.name.encode()))
