"""The features of Nguyen 2018 and of its baseline, Mezghani 2017."""

import numpy as np

from falllib.signal import FloatArray

_PAIRS = ((0, 1), (0, 2), (1, 2))
_FLAT = 1e-6  # below this standard deviation, shape and correlation are only rounding

NGUYEN_NAMES = (
    *(f"{kind}_{axis}" for kind in ("mean", "range", "skew", "std") for axis in "xyz"),
    *("corr_xy", "corr_xz", "corr_yz"),
)
MEZGHANI_NAMES = tuple(
    f"{kind}_{axis}" for kind in ("mean", "min", "max", "range", "skew") for axis in "xyz"
)


def nguyen_features(windows: FloatArray) -> FloatArray:
    """Mean, range, skewness and STD per axis, and the correlations between axes (Eq. 4).

    Skewness and correlation are 0 on a constant axis.

    Parameters
    ----------
    windows : array of shape (n, 3, samples)

    Returns
    -------
    array of shape (n, 15)
        Its columns are ``NGUYEN_NAMES``.

    Examples
    --------
    >>> rising = np.tile([0.0, 1, 2], (1, 3, 1))
    >>> nguyen_features(rising)[0, :6]  # the means, then the ranges
    array([1., 1., 1., 2., 2., 2.])
    """
    mean, std, skew, standard = _moments(windows)
    correlations = [_mean_product(standard[:, a], standard[:, b]) for a, b in _PAIRS]
    return np.column_stack([mean, np.ptp(windows, axis=-1), skew, std, *correlations])


def mezghani_features(windows: FloatArray) -> FloatArray:
    """Mean, minimum, maximum, range and skewness per axis.

    Parameters
    ----------
    windows : array of shape (n, 3, samples)

    Returns
    -------
    array of shape (n, 15)
        Its columns are ``MEZGHANI_NAMES``.

    Examples
    --------
    >>> rising = np.tile([0.0, 1, 2], (1, 3, 1))
    >>> mezghani_features(rising)[0, :12:3]  # the mean, minimum, maximum and range of x
    array([1., 0., 2., 2.])
    """
    mean, _, skew, _ = _moments(windows)
    low = windows.min(axis=-1)
    high = windows.max(axis=-1)
    return np.column_stack([mean, low, high, high - low, skew])


def _moments(windows: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray, FloatArray]:
    standard = windows.astype(np.float64)
    mean = standard.mean(axis=-1)
    standard -= mean[..., None]
    std = np.sqrt(_mean_product(standard, standard))
    scale = np.where(std > _FLAT, 1 / np.maximum(std, _FLAT), 0)
    standard *= scale[..., None]
    skew = _mean_product(standard * standard, standard)
    return mean, std, skew, standard


def _mean_product(first: FloatArray, second: FloatArray) -> FloatArray:
    return np.vecdot(first, second) / first.shape[-1]
