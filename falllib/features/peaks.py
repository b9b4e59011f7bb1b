"""Peaks of the acceleration magnitude, and the raw windows around them."""

import numpy as np

from falllib.signal import UPRIGHT, FloatArray, IntArray, cross, magnitude


def find_peaks(
    acc_g: FloatArray, *, above_g: float, radius: int, before: int, after: int
) -> IntArray:
    """Samples that top those within ``radius`` (the first of equals), with room on both sides."""
    norm = magnitude(acc_g)
    inner = norm[before : max(before, len(norm) - after)]
    peaks = np.flatnonzero(inner > above_g) + before
    tops_neighbours = (norm[peaks] > norm[peaks - 1]) & (norm[peaks] >= norm[peaks + 1])
    peaks = peaks[tops_neighbours]
    around = norm[peaks[:, None] + np.arange(-radius, radius + 1)]
    return peaks[around.argmax(axis=1) == radius]


def windows_around(signal: FloatArray, centres: IntArray, before: int, after: int) -> FloatArray:
    """(n, channels, before + 1 + after)."""
    rows = centres[:, None] + np.arange(-before, after + 1)
    return np.stack([channel[rows] for channel in signal.T], axis=1)


def peak_window(acc_g: FloatArray, half: int = 50) -> FloatArray:
    """Vallabh's Eq. 2: the x, then y, then z values around the highest peak (303 at 50 Hz).

    Where the peak lies near an end, the first or last sample is repeated.
    """
    rows = np.nanargmax(magnitude(acc_g)) + np.arange(-half, half + 1)
    return acc_g.take(rows, axis=0, mode="clip").T.ravel()


def tilt_deg(gravity: FloatArray, upright: FloatArray = UPRIGHT) -> FloatArray:
    """The angle between each row and upright; 0 for a row of zeros."""
    across = magnitude(cross(gravity, upright))
    along = np.vecdot(gravity, upright)
    return np.degrees(np.arctan2(across, along))
