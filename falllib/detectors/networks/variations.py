"""Windows around a peak, as another person with another sensor might have made them."""

import numpy as np

from falllib.features.frame import RATE_HZ
from falllib.features.phases import BEFORE_S, phase_slices
from falllib.signal import FloatArray

_PEAK = round(BEFORE_S * RATE_HZ)
_RANGES_G = np.array([2, 3, 4, 16, 16, 16], np.float32)


def varied(windows: FloatArray, rng: np.random.Generator) -> FloatArray:
    for vary in (_faster_or_slower, _harder_or_softer, _from_a_run, _cropped, _by_another_sensor):
        windows = vary(windows, rng)
    return windows


def _faster_or_slower(windows: FloatArray, rng: np.random.Generator) -> FloatArray:
    count, axes, length = windows.shape
    speed, shift = np.exp(rng.uniform(-0.25, 0.25, (count, 1))), rng.uniform(-0.5, 0.5, (count, 1))
    at = (_PEAK + (np.arange(length) - _PEAK) * speed + shift).clip(0, length - 1.001)[:, None]
    before = at.astype(int)
    index = length * np.arange(count * axes).reshape(count, axes, 1) + before
    flat = windows.ravel()
    earlier, later = flat.take(index), flat[1:].take(index)
    return earlier + (at - before).astype(np.float32) * (later - earlier)


def _harder_or_softer(windows: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Mats and floors differ: what is quicker than 0.6 s is scaled, and the posture stays."""
    first, last = windows[..., :1].repeat(7, axis=-1), windows[..., -1:].repeat(7, axis=-1)
    padded = np.concatenate([first, windows, last], axis=-1)
    threes = padded[..., :-2] + padded[..., 1:-1] + padded[..., 2:]
    length = windows.shape[-1]
    slow = sum(threes[..., start : start + length] for start in range(0, 15, 3)) / 15
    return slow + (windows - slow) * rng.lognormal(0, 0.2, (len(windows), 1, 1)).astype(np.float32)


def _from_a_run(windows: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Most acted falls start from standing, so some windows get steps that lead up to the peak."""
    rows, time = np.flatnonzero(rng.random(len(windows)) < 0.3), np.arange(windows.shape[2])
    stop, height_g, pace_hz, phase = rng.uniform(
        [10, 0.1, 1.6, 0], [25, 0.9, 3.2, 2 * np.pi], (len(rows), 4)
    ).T[..., None]
    steps_g = height_g * np.sin(2 * np.pi * pace_hz * time / RATE_HZ + phase)
    steps_g *= ((_PEAK - stop - time) / 6).clip(0, 1)
    up = windows[rows, :, phase_slices(RATE_HZ)["before"]].mean(axis=-1)
    windows[rows] += (up + rng.normal(0, 0.3, up.shape))[..., None] * steps_g[:, None]
    return windows


def _cropped(windows: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Still at the start or the end, so that the length of a lab's trials tells nothing."""
    for row in np.flatnonzero(rng.random(len(windows)) < 0.25):
        cut = rng.integers(_PEAK + 30, windows.shape[2])
        windows[row, :, cut:] = windows[row, :, cut - 6 : cut].sum(axis=-1, keepdims=True) / 6
    for row in np.flatnonzero(rng.random(len(windows)) < 0.25):
        cut = rng.integers(13, _PEAK - 30)
        windows[row, :, :cut] = windows[row, :, cut : cut + 12].sum(axis=-1, keepdims=True) / 12
    return windows


def _by_another_sensor(windows: FloatArray, rng: np.random.Generator) -> FloatArray:
    limit = rng.choice(_RANGES_G, (len(windows), 1, 1))
    gain, offset = rng.normal([1, 0], [0.03, 0.05], (1, 3, len(windows), 2)).T.astype(np.float32)
    return np.minimum(np.maximum(windows, -limit), limit) * gain + offset
