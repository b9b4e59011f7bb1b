"""Windows around a peak, as another person with another sensor might have made them."""

import numpy as np

from falllib.features.frame import RATE_HZ
from falllib.features.phases import AFTER_S, peak_index, phase_slices
from falllib.signal import FloatArray

_UNCROPPED = 30  # samples on each side of the peak
_RANGES_G = np.array([2, 3, 4, 16, 16, 16], np.float32)


def varied(windows: FloatArray, rng: np.random.Generator, wait_s: float = AFTER_S) -> FloatArray:
    peak = peak_index(RATE_HZ, wait_s)
    windows = _faster_or_slower(windows, rng, peak)
    windows = _harder_or_softer(windows, rng)
    windows = _from_a_run(windows, rng, peak, phase_slices(RATE_HZ, wait_s)["before"])
    windows = _cropped(windows, rng, peak)
    return _by_another_sensor(windows, rng)


def _faster_or_slower(windows: FloatArray, rng: np.random.Generator, peak: int) -> FloatArray:
    count, axes, length = windows.shape
    speed = np.exp(rng.uniform(-0.25, 0.25, (count, 1)))
    shift = rng.uniform(-0.5, 0.5, (count, 1))
    at = (peak + (np.arange(length) - peak) * speed + shift).clip(0, length - 1.001)[:, None]
    before = at.astype(int)
    index = length * np.arange(count * axes).reshape(count, axes, 1) + before
    flat = windows.ravel()
    earlier = flat.take(index)
    later = flat[1:].take(index)
    return earlier + (at - before).astype(np.float32) * (later - earlier)


def _harder_or_softer(windows: FloatArray, rng: np.random.Generator) -> FloatArray:
    """Mats and floors differ: what is quicker than 0.6 s is scaled, and the posture stays."""
    first = windows[..., :1].repeat(7, axis=-1)
    last = windows[..., -1:].repeat(7, axis=-1)
    padded = np.concatenate([first, windows, last], axis=-1)
    threes = padded[..., :-2] + padded[..., 1:-1] + padded[..., 2:]
    length = windows.shape[-1]
    slow = sum(threes[..., start : start + length] for start in range(0, 15, 3)) / 15
    return slow + (windows - slow) * rng.lognormal(0, 0.2, (len(windows), 1, 1)).astype(np.float32)


def _from_a_run(
    windows: FloatArray, rng: np.random.Generator, peak: int, before: slice
) -> FloatArray:
    """Most acted falls start from standing, so some windows get steps that lead up to the peak."""
    rows = np.flatnonzero(rng.random(len(windows)) < 0.3)
    time = np.arange(windows.shape[2])
    stop, height_g, pace_hz, phase = rng.uniform(
        [10, 0.1, 1.6, 0], [25, 0.9, 3.2, 2 * np.pi], (len(rows), 4)
    ).T[..., None]
    steps_g = height_g * np.sin(2 * np.pi * pace_hz * time / RATE_HZ + phase)
    steps_g *= ((peak - stop - time) / 6).clip(0, 1)
    up = windows[rows, :, before].mean(axis=-1)
    windows[rows] += (up + rng.normal(0, 0.3, up.shape))[..., None] * steps_g[:, None]
    return windows


def _cropped(windows: FloatArray, rng: np.random.Generator, peak: int) -> FloatArray:
    """Still at the start or the end, so that the length of a lab's trials tells nothing."""
    first_cut = min(peak + _UNCROPPED, windows.shape[2] - 1)
    for row in np.flatnonzero(rng.random(len(windows)) < 0.25):
        cut = rng.integers(first_cut, windows.shape[2])
        windows[row, :, cut:] = windows[row, :, cut - 6 : cut].sum(axis=-1, keepdims=True) / 6
    for row in np.flatnonzero(rng.random(len(windows)) < 0.25):
        cut = rng.integers(13, peak - _UNCROPPED)
        windows[row, :, :cut] = windows[row, :, cut : cut + 12].sum(axis=-1, keepdims=True) / 12
    return windows


def _by_another_sensor(windows: FloatArray, rng: np.random.Generator) -> FloatArray:
    limit = rng.choice(_RANGES_G, (len(windows), 1, 1))
    gain, offset = rng.normal([1, 0], [0.03, 0.05], (1, 3, len(windows), 2)).T.astype(np.float32)
    return np.minimum(np.maximum(windows, -limit), limit) * gain + offset
