"""A small convolutional network as plain arrays: it scores with numpy, and goes into JSON and C."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from falllib.signal import FloatArray, IntArray

STRIDE = 2
_LEVELS = 127


@dataclass(frozen=True, eq=False)
class Network:
    """Convolutions without padding, with a rectifier between them, down to one number.

    Layer i has ``kernels[i]`` of shape (width, channels in, channels out), and one row of
    ``biases[i]`` for each group of inputs, such as a placement. Inputs are (n, time, channels).
    """

    kernels: list[FloatArray]
    biases: list[FloatArray]

    @classmethod
    def random(
        cls, shape: tuple[int, ...], channels: Sequence[int], groups: int, rng: np.random.Generator
    ) -> Self:
        """Of width 5, but the last of ``channels`` spans what is left, as a dense layer."""
        (length, previous) = shape
        kernels = []
        for index, size in enumerate([*channels, 1]):
            width = 5 if index < len(channels) - 1 else length
            spread = np.sqrt(2 / (width * previous))
            kernels.append(rng.normal(0, spread, (width, previous, size)).astype(np.float32))
            length = (length - width) // STRIDE + 1
            previous = size
        return cls(kernels, [np.zeros((groups, each.shape[2]), np.float32) for each in kernels])

    def score(self, inputs: FloatArray, groups: IntArray | int = 0) -> FloatArray:
        rows = np.broadcast_to(groups, len(inputs))
        starts = range(0, len(inputs), 256)  # a batch that stays in the processor's cache
        scores = [self.forward(inputs[s : s + 256], rows[s : s + 256])[0] for s in starts]
        return np.concatenate([np.empty(0), *scores])

    def forward(self, inputs: FloatArray, groups: IntArray) -> tuple[FloatArray, list[Any]]:
        """The scores, and each layer's input with the patches cut from it."""
        values = inputs
        seen = list[Any]()
        for kernel, bias in zip(self.kernels, self.biases, strict=True):
            values = np.maximum(values, 0, out=values) if seen else values
            width, _, size = kernel.shape
            patches = _patches(values, width)
            seen.append((values, patches))
            values = (patches @ kernel.reshape(-1, size)).reshape(len(values), -1, size)
            values += bias[groups][:, None]
        return values.ravel(), seen

    def gradients(self, seen: list[Any], groups: IntArray, slopes: FloatArray) -> "Network":
        """Of a loss, from its slope at each score of a :meth:`forward` pass."""
        members = (np.arange(len(self.biases[0]))[:, None] == groups).astype(slopes.dtype)
        back = slopes[:, None, None]
        found = Network([], [])
        for depth, (values, patches) in reversed(list(enumerate(seen))):
            kernel = self.kernels[depth]
            (count, steps, size) = back.shape
            rows = back.reshape(-1, size)
            found.kernels.insert(0, (patches.T @ rows).reshape(kernel.shape))
            by_group = members @ back.reshape(count, -1)
            found.biases.insert(0, by_group.reshape(-1, steps, size).sum(1))
            if depth:
                back = _spread_back(rows, kernel, values)
        return found

    def for_group(self, group: int) -> "Network":
        """A network with one group serves all."""
        return Network(self.kernels, [bias[[min(group, len(bias) - 1)]] for bias in self.biases])

    def in_bytes(self) -> list[tuple[IntArray, FloatArray]]:
        """Each kernel as whole numbers from -127 to 127, and the step for each channel."""
        layers = []
        for kernel in self.kernels:
            largest = np.maximum(np.abs(kernel).max(axis=(0, 1)), 1e-12)
            # A step of few digits makes each product exact, so this gives back what it was given.
            step = (largest / _LEVELS).astype(np.float16).clip(1e-7).astype(np.float32)
            whole = np.rint(kernel / step).clip(-_LEVELS, _LEVELS).astype(int)
            layers.append((whole, step))
        return layers

    def rounded(self) -> "Network":
        """With the weights that a byte each can hold."""
        return Network(
            [(whole * step).astype(np.float32) for whole, step in self.in_bytes()], self.biases
        )

    def cost(self, length: int) -> tuple[float, float]:
        """Operations for one input, and bytes."""
        operations = 0
        for kernel in self.kernels:
            length = (length - len(kernel)) // STRIDE + 1
            operations += 2 * length * kernel.size
        return operations, sum(kernel.size + 8 * kernel.shape[2] for kernel in self.kernels)

    def to_state(self) -> list[dict[str, Any]]:
        return [
            {"kernel": whole.tolist(), "step": step.tolist(), "bias": bias[0].tolist()}
            for (whole, step), bias in zip(self.in_bytes(), self.biases, strict=True)
        ]

    @classmethod
    def from_state(cls, state: list[dict[str, Any]], shape: tuple[int, int]) -> Self:
        """Raises ValueError unless the layers fit each other and end in one number."""
        (length, previous) = shape
        kernels = []
        biases = []
        for layer in state:
            whole = np.array(layer["kernel"]).astype(np.int64, casting="safe")
            width, channels, size = whole.shape
            step = np.array(layer["step"], np.float32).reshape(size)
            bias = np.array(layer["bias"], np.float32).reshape(size)
            kernels.append((whole * step).astype(np.float32))
            biases.append(bias[None])
            sound = np.abs(whole).max() <= _LEVELS and np.abs([step, bias]).max() < 1e4
            if not sound or channels != previous or width > length or max(whole.shape) > 255:
                raise ValueError("its network is not well formed")
            length = (length - width) // STRIDE + 1
            previous = size
        if (length, previous) != (1, 1):
            raise ValueError("its network does not end in one score")
        return cls(kernels, biases)


def _patches(values: FloatArray, width: int) -> FloatArray:
    """A row for each place of a kernel: the values that it covers there."""
    values = np.ascontiguousarray(values)
    count, length, channels = values.shape
    shape = count, (length - width) // STRIDE + 1, width * channels
    strides = values.strides[0], STRIDE * channels * values.itemsize, values.itemsize
    # This is sliding_window_view without its checks, which take a tenth of a training step.
    view: FloatArray = np.ndarray(shape, values.dtype, values, strides=strides)
    return view.reshape(-1, width * channels)


def _spread_back(slopes: FloatArray, kernel: FloatArray, values: FloatArray) -> FloatArray:
    """The slope at each of a layer's input ``values``, from a row of slopes for each patch."""
    count, _, channels = values.shape
    back = np.zeros_like(values)
    # Within one stride, the places of a kernel do not overlap. So they are added in one piece.
    for offset in range(0, len(kernel), STRIDE):
        weights = kernel[offset : offset + STRIDE]
        part = slopes @ weights.reshape(-1, kernel.shape[2]).T
        part = part.reshape(count, -1, channels)
        if len(weights) == STRIDE:
            back[:, offset : offset + part.shape[1]] += part
        else:
            back[:, offset : offset + STRIDE * part.shape[1] : STRIDE] += part
    back *= values > 0
    return back
