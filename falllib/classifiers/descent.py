"""Train a :class:`Network` by Adam on the log loss."""

from collections.abc import Callable

import numpy as np

from falllib.classifiers.network import Network
from falllib.signal import BoolArray, FloatArray, IntArray

Batch = Callable[[int], tuple[FloatArray, IntArray, BoolArray]]
"""From the number of a step to its inputs, their groups, and which are falls."""


def descend(network: Network, batch: Batch, steps: int, *, rate: float, decay: float) -> None:
    """Changes the network in place. The rate rises over the first steps, then falls to zero."""
    weights = [*network.kernels, *network.biases]
    means = [np.zeros_like(each) for each in weights]
    squares = [np.zeros_like(each) for each in weights]
    for step in range(steps):
        inputs, groups, is_fall = batch(step)
        scores, seen = network.forward(inputs, groups)
        probabilities = 0.5 + 0.5 * np.tanh(scores / 2)
        targets = np.where(is_fall, 0.99, 0.002)
        slopes = (probabilities - targets) / len(scores)
        found = network.gradients(seen, groups, slopes.astype(np.float32))
        # A group's bias also learns from all the others: they share more than they differ.
        shared = [each + each.sum(axis=0) for each in found.biases]
        warm_up = min(1, (step + 1) / 100)
        cool_down = float(np.cos(np.pi / 2 * step / steps)) ** 2
        pace = rate * warm_up * cool_down
        for kernel in network.kernels:
            kernel *= 1 - pace * decay
        bias_correction = (1 - 0.99 ** (step + 1)) ** 0.5 / (1 - 0.9 ** (step + 1))
        pace *= bias_correction
        gradients = [*found.kernels, *shared]
        for each, slope, mean, square in zip(weights, gradients, means, squares, strict=True):
            mean += 0.1 * (slope - mean)
            square += 0.01 * (slope * slope - square) + 1e-20
            each -= pace * mean / (np.sqrt(square) + 1e-8)
