"""MiniRocket's features for kernels that aeon has fitted. aeon's own transform gives the same
values one window at a time; many side by side fill the processor's vector lanes.
"""

from itertools import combinations
from typing import Any

import numpy as np
from numba import njit

from falllib.signal import FloatArray, IntArray

_TAPS = np.array(list(combinations(range(9), 3)))  # where each kernel has a 2; elsewhere -1
_LANES = 64


def rocket_counts(cases: FloatArray, parameters: tuple[Any, ...]) -> IntArray:
    """For (n, channels, samples): how often each convolution exceeds each of its biases."""
    (count, depth, length) = cases.shape
    (*_, dilations, _, biases) = parameters
    counts = np.empty((count, len(biases)), np.min_scalar_type(length))
    reach = 4 * int(dilations.max())
    edges = _edges(dilations)
    padded = np.zeros((depth, length + 2 * reach, _LANES), np.float32)
    for start in range(0, count, _LANES):
        block = cases[start : start + _LANES]
        padded[:, reach : reach + length, : len(block)] = block.transpose(1, 2, 0)
        found = _count(padded.reshape(depth, -1), reach, edges, _TAPS, *parameters)
        counts[start : start + _LANES] = found.T[: len(block)]
    return counts


def rocket_lengths(length: int, parameters: tuple[Any, ...]) -> FloatArray:
    """What each count is out of. Their quotient is the feature."""
    *_, dilations, repeats, _ = parameters
    return np.repeat(length - 2 * _edges(dilations), repeats.repeat(len(_TAPS))).astype(np.float32)


def _edges(dilations: IntArray) -> IntArray:
    """The samples that each convolution loses at either end: every other one is not padded."""
    return 4 * dilations[:, None] * (np.add.outer(range(len(dilations)), range(len(_TAPS))) % 2)


@njit(cache=True)  # type: ignore[untyped-decorator]
def _count(
    padded: Any,
    reach: int,
    edges: Any,
    taps: Any,
    sizes: Any,
    channels: Any,
    dilations: Any,
    repeats: Any,
    biases: Any,
) -> Any:
    """A row of ``padded`` is one channel, with the windows' values at each moment side by side."""
    depth = len(padded)
    size = padded.shape[1] - 2 * reach * _LANES
    counts = np.zeros((len(biases), _LANES), np.int32)
    three = np.float32(3)
    negated = np.empty((depth, size), np.float32)
    total = np.empty(size, np.float32)
    feature = kernel = listed = 0
    for level, dilation in enumerate(dilations):
        first = (reach - 4 * dilation) * _LANES
        step = dilation * _LANES
        negated.fill(0)
        for tap in (4, 0, 1, 2, 3, 5, 6, 7, 8):  # in aeon's order, so that the sums round alike
            for axis in range(depth):
                rest = negated[axis]
                x = padded[axis, first + tap * step :]
                for at in range(size):
                    rest[at] -= x[at]
        for index, (a, b, c) in enumerate(taps):
            total.fill(0)
            for axis in channels[listed : listed + sizes[kernel]]:
                rest = negated[axis]
                signal = padded[axis, first:]
                x = signal[a * step :]
                y = signal[b * step :]
                z = signal[c * step :]
                for at in range(size):
                    total[at] += rest[at] + three * x[at] + three * y[at] + three * z[at]
            edge = edges[level, index] * _LANES
            inner = total[edge : size - edge].reshape(-1, _LANES)
            for _ in range(repeats[level]):
                above = counts[feature]
                bias = biases[feature]
                for moment in range(len(inner)):
                    for lane in range(_LANES):
                        above[lane] += inner[moment, lane] > bias
                feature += 1
            listed = listed + sizes[kernel]
            kernel = kernel + 1
    return counts
