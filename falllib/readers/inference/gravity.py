"""How gravity shows in three columns. All functions take rows of x, y and z."""

import math

import numpy as np

from falllib.signal import FloatArray, magnitude, runs


def measured(acc: FloatArray) -> FloatArray:
    """Without the rows that are missing, or are all zero."""
    return acc[np.isfinite(acc).all(axis=1) & acc.any(axis=1)]


def lasting(acc: FloatArray, rate_hz: float) -> tuple[float, bool]:
    """The length of a calm second's mean vector, and whether that vector behaves like gravity.

    Movement averages out within a second, comes and goes, and reverses. Gravity does not.
    """
    seconds = _windows(acc, rate_hz)
    means = seconds.mean(axis=1)
    steady = magnitude(means)
    share = steady / magnitude(seconds).mean(axis=1)
    level = float(np.median(steady[share >= np.median(share)]))
    kept_direction = np.vecdot(means[1:], means[:-1]) > 0.5 * steady[1:] * steady[:-1]
    lasts = np.percentile(steady, 15) > 0.4 * level and kept_direction.sum() >= len(means) // 2 - 1
    return level, bool(lasts and np.median(share) > 0.45)


def rests_at_one_g(acc_g: FloatArray, rate_hz: float, *, may_fly: bool) -> bool:
    """For a sensor that turns too fast for gravity to last: whether its calm moments are at 1 g.

    Without gravity they would be near 0 g. If it begins at 1 g, a second of lower ones may be a
    body going down, and if it ``may_fly``, the weightless ones may be a toss.
    """
    steady, spread = _steady_and_spread(acc_g, rate_hz / 4)
    calm = steady[spread < 0.2]
    most_weightless = 0.1
    if (np.abs(np.append(steady[0], calm[:1]) - 1) < 0.2).any():
        if may_fly:
            calm = calm[calm > 0.3]
            most_weightless = 0.7
        calm = np.delete(calm, np.flatnonzero((calm > 0.3) & (calm < 0.8))[:4])
    at_one_g = (np.abs(calm - 1) < 0.2).sum() > 0.7 * len(calm)
    return bool(at_one_g and np.mean(magnitude(acc_g) < 0.3) < most_weightless)


def never_rests(acc_g: FloatArray, rate_hz: float) -> bool:
    """Whether no calm second speaks against the unit, and a good part of 1 g lasts."""
    steady, spread = _steady_and_spread(acc_g, rate_hz)
    odd_calm = (spread < 0.15 * np.maximum(1, steady)) & (np.abs(steady - 1) > 0.3)
    return bool(odd_calm.mean() < 0.1 and 0.35 < np.median(steady) < 2.5)


def comes_and_goes(acc_g: FloatArray, rate_hz: float) -> bool:
    """Whether many rows are weightless, in runs too short or too long to be a toss or a drop."""
    weightless = magnitude(acc_g) < 0.2
    runs_s = np.diff(runs(weightless)) / rate_hz
    flights_s = runs_s[(runs_s > 0.15) & (runs_s < 2)]
    return weightless.mean() > 0.4 and flights_s.sum() < 0.7 * runs_s.sum()


def level_range(acc: FloatArray, rate_hz: float) -> FloatArray:
    """How long a second's mean vector is, in all but the oddest seconds."""
    return np.percentile(_steady_and_spread(measured(acc), rate_hz)[0], [20, 80])


def has_offset(counts: FloatArray) -> bool:
    """An unsigned converter puts 0 g at half its range, and that is at least 1.5 g. So gravity
    cannot turn the counts further than 23° from the direction (1, 1, 1).
    """
    mean = counts.mean(axis=0)
    return bool(counts.min() >= 0 and mean.mean() > max(12, 0.88 * magnitude(mean) / math.sqrt(3)))


def only_turns(acc: FloatArray, level: float) -> bool:
    """A body that moves briskly is also pushed along gravity, and the vector's length changes."""
    moved = magnitude(np.diff(acc, axis=0))
    stretched = np.abs(np.diff(magnitude(acc)))
    brisk = moved > max(0.05 * level, np.percentile(np.append(moved, 0), 90))
    if brisk.sum() >= 5 and stretched[brisk].sum() < 0.12 * moved[brisk].sum():
        return True
    # Tilt angles in degrees: their sines, or cosines, make a vector of length 1.
    sides = (magnitude(f(np.radians(acc))) for f in (np.sin, np.cos))
    tilts = any(np.mean(np.abs(side - 1) < 0.03) > 0.95 for side in sides)
    return level > 50 and tilts and np.ptp(acc, axis=0).max() > 10


def turning_scale(gyro: FloatArray, acc: FloatArray, rate_hz: float) -> float:
    """Gravity turns at -ω × g in the sensor's frame, which measures the unit of ω."""
    size = round(rate_hz / 4)
    up, spin = (_windows(np.nan_to_num(each), size).mean(axis=1) for each in (acc, gyro))
    if len(up) < 8:
        return math.nan
    up /= np.maximum(magnitude(up), 1e-9)[:, None]
    seen = np.degrees(up[2:] - up[:-2]).ravel() * rate_hz / size / 2
    turning = np.cross(up, spin - np.median(spin, axis=0))
    predicted = (turning[:-2] + 2 * turning[1:-1] + turning[2:]).ravel() / 4
    power = predicted @ predicted
    agreement = seen @ predicted
    clear = np.abs(seen).max() > 20 and agreement > 0.6 * math.sqrt(power * (seen @ seen))
    return power / agreement if clear else math.nan


def _steady_and_spread(acc: FloatArray, size: float) -> tuple[FloatArray, FloatArray]:
    """The length of each window's mean vector, and how far the samples stray from it."""
    windows = _windows(acc, size)
    return magnitude(windows.mean(axis=1)), magnitude(windows.std(axis=1))


def _windows(rows: FloatArray, size: float) -> FloatArray:
    size = min(len(rows), round(size))
    return rows[: len(rows) // size * size].reshape(-1, size, 3)
