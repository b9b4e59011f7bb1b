"""The 88 features of Zurbuchen 2020: eleven statistics of each axis and norm of two sensors."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import fft

from falllib.signal import FloatArray, magnitude

_STATISTICS = ("var", "std", "mean", "median", "max", "min", "delta", "p25", "p75", "psd", "pse")
_BATCH_VALUES = 1 << 17  # a batch that stays in the processor's cache


def summary_features(windows: FloatArray) -> FloatArray:
    """44 features for each three-axis sensor in ``windows``.

    The paper does not say how a spectrum becomes a number. Here ``psd`` is the total power (the
    mean square, by Parseval) and ``pse`` the entropy in bits of the normalised one-sided spectrum
    without its constant term, 0 for a constant signal.

    Parameters
    ----------
    windows : array of shape (n, 3 or 6, samples)

    Returns
    -------
    array of shape (n, 44 or 88)
        Its columns are ``summary_names()``.

    Examples
    --------
    >>> summary_features(np.ones((2, 6, 100))).shape
    (2, 88)
    """
    count, channels, length = windows.shape
    features = np.empty((count, channels // 3, 4, len(_STATISTICS)))
    step = max(1, _BATCH_VALUES // (channels * length))
    for start in range(0, count, step):
        axes = windows[start : start + step].reshape(-1, channels // 3, 3, length)
        norm = magnitude(np.moveaxis(axes, 2, -1))
        features[start : start + step] = _statistics(np.concatenate([axes, norm[:, :, None]], 2))
    return features.reshape(count, channels // 3 * 4 * len(_STATISTICS))


def summary_names(sensors: Sequence[str] = ("acc", "gyro")) -> list[str]:
    """The names of the columns of :func:`summary_features`.

    Parameters
    ----------
    sensors : sequence of str
        Those in the windows, in their order.

    Returns
    -------
    list of str

    Examples
    --------
    >>> summary_names()[:3]
    ['acc_x_var', 'acc_x_std', 'acc_x_mean']
    """
    channels = [f"{sensor}_{axis}" for sensor in sensors for axis in ("x", "y", "z", "norm")]
    return [f"{channel}_{statistic}" for channel in channels for statistic in _STATISTICS]


def _statistics(series: FloatArray) -> FloatArray:
    length = series.shape[-1]
    mean = series.mean(axis=-1)
    centred = series - mean[..., None]
    variance = np.vecdot(centred, centred) / length
    series.sort(axis=-1)  # one sort gives five statistics
    low, p25, median, p75, high = (_quantile(series, q) for q in (0, 0.25, 0.5, 0.75, 1))
    entropy = np.where(high > low, _spectral_entropy(centred), 0)
    std = np.sqrt(variance)
    power = variance + mean * mean
    columns = [variance, std, mean, median, high, low, high - low, p25, p75, power, entropy]
    return np.stack(columns, axis=-1)


def _quantile(ordered: FloatArray, q: float) -> FloatArray:
    below, part = divmod(q * (ordered.shape[-1] - 1), 1)
    lower = ordered[..., int(below)]
    upper = ordered[..., math.ceil(below + part)]
    return lower + part * (upper - lower)


def _spectral_entropy(centred: FloatArray) -> FloatArray:
    spectrum = fft.rfft(centred, overwrite_x=True)[..., 1:]
    power = spectrum.real**2 + spectrum.imag**2
    tiny = 1e-30  # keeps 0 log 0 at 0
    power /= power.sum(axis=-1, keepdims=True) + tiny
    return -np.vecdot(power, np.log2(power + tiny))
