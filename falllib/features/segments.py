"""Saleh's two-segment features, and the whole-window features they are compared with."""

from collections.abc import Callable
from typing import Literal

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.signal import FloatArray

Spread = Literal["std", "range"]


def segment_features(
    windows: FloatArray, *, spread: Spread = "std", segments: int = 2
) -> FloatArray:
    """Spread and mean of each segment of each window, per axis (Saleh 2019, Sec. II-A).

    A fall is violent on the left and still on the right; whole-window statistics
    (``segments=1``) blur that.

    Parameters
    ----------
    windows : array of shape (n, channels, samples)
    spread : {"std", "range"}
        How the movement in a segment is measured.
    segments : int
        Into how many equal parts a window is cut.

    Returns
    -------
    array of shape (n, 2 * segments * channels)
        Its columns are ``segment_names()``.

    Examples
    --------
    >>> segment_features(np.array([[[0.0, 4, 1, 1]]]), spread="range")
    array([[4., 2., 0., 1.]])
    """
    check_spread(spread)
    parts = split(windows, segments).astype(np.float64)
    if spread == "range":
        spreads = np.ptp(parts, axis=-1)
    else:
        spreads = parts.std(axis=-1, ddof=min(1, parts.shape[-1] - 1))
    columns = 2 * segments * windows.shape[1]
    return np.stack([spreads, parts.mean(axis=-1)], axis=-1).reshape(len(windows), columns)


def segment_names(*, spread: Spread = "std", segments: int = 2) -> list[str]:
    """The names of the columns of :func:`segment_features`, for x, y and z.

    Parameters
    ----------
    spread : {"std", "range"}
        How the movement in a segment is measured.
    segments : int
        Into how many equal parts a window is cut.

    Returns
    -------
    list of str

    Examples
    --------
    >>> segment_names()[:4]
    ['std_x_left', 'mean_x_left', 'std_x_right', 'mean_x_right']
    """
    numbered = [f"_{index + 1}" for index in range(segments)]
    parts = {1: [""], 2: ["_left", "_right"]}.get(segments, numbered)
    return [f"{kind}_{axis}{part}" for axis in "xyz" for part in parts for kind in (spread, "mean")]


def sliding_segment_features(
    signal: FloatArray, *, hop: int, blocks: int, spread: Spread = "std", segments: int = 2
) -> FloatArray:
    """:func:`segment_features` of all windows of ``blocks`` hops, touching each sample once."""
    check_spread(spread)
    if blocks % segments:
        raise FalllibError(f"{blocks} hops do not make {segments} equal segments. Change one.")
    count = len(signal) // hop
    per_segment = blocks // segments
    windows = max(0, count - blocks + 1)
    size = per_segment * hop
    features = np.empty((windows, signal.shape[1], segments, 2))
    if windows:
        by_block = signal[: count * hop].reshape(count, hop, -1).transpose(1, 0, 2)
        by_block = np.ascontiguousarray(by_block, np.float64)

        def over_segments(reduce: np.ufunc, samples: FloatArray) -> FloatArray:
            totals = reduce.reduce(samples)
            result = totals[: count - per_segment + 1].copy()
            for shift in range(1, per_segment):
                reduce(result, totals[shift : shift + len(result)], out=result)
            return result

        means = over_segments(np.add, by_block) / size
        if spread == "range":
            spreads = over_segments(np.maximum, by_block) - over_segments(np.minimum, by_block)
        else:
            squares = over_segments(np.add, by_block * by_block) - size * means * means
            spreads = np.sqrt(np.maximum(squares, 0) / max(1, size - 1))
        for segment in range(segments):
            rows = slice(segment * per_segment, segment * per_segment + windows)
            features[:, :, segment, 0] = spreads[rows]
            features[:, :, segment, 1] = means[rows]
    return features.reshape(windows, signal.shape[1] * segments * 2)


def split(windows: FloatArray, segments: int) -> FloatArray:
    """(n, channels, segments, samples). Samples that do not fill a segment go, oldest first."""
    size = windows.shape[-1] // segments
    if size < 1:
        raise FalllibError(
            f"{windows.shape[-1]} samples do not make {segments} segments. "
            "Use a longer window or a higher rate."
        )
    return windows[..., -size * segments :].reshape(*windows.shape[:2], segments, size)


def per_segment(
    features: Callable[[FloatArray], FloatArray], windows: FloatArray, segments: int
) -> FloatArray:
    """Any feature set on each segment, side by side."""
    parts = split(windows, segments).transpose(0, 2, 1, 3)
    rows = features(parts.reshape(-1, *parts.shape[2:]))
    return rows.reshape(len(windows), segments * rows.shape[1])


def check_spread(spread: str) -> None:
    if spread not in ("std", "range"):
        raise FalllibError(f"spread is {spread!r}. Use 'std' or 'range'.")
