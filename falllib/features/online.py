"""Saleh's features sample by sample, in constant memory: Algorithms 1 and 2, and Appendix A.

These follow the paper's pseudo-code for reading and checking; the vectorised forms do the work.
"""

import math
from collections import deque
from collections.abc import Iterable

from falllib.signal import FloatArray


class _BlockSums:
    """Algorithm 1: the spread and mean of the newest half window of one axis.

    The blocks are added afresh, since the running sums of Eqs. 3-4 drift.
    """

    def __init__(self, hop: int, blocks: int) -> None:
        self.size = hop * blocks
        self._sum = self._squares = 0.0
        self._blocks: deque[tuple[float, float]] = deque(maxlen=blocks)

    def add(self, value: float) -> None:
        self._sum += value
        self._squares += value * value

    def end_block(self) -> tuple[float, float]:
        self._blocks.append((self._sum, self._squares))
        self._sum = self._squares = 0.0
        total, squares = map(sum, zip(*self._blocks, strict=True))
        variance = (squares - total * total / self.size) / (self.size - 1)
        return math.sqrt(max(variance, 0.0)), total / self.size


class _MinMaxQueues(_BlockSums):
    """Algorithm 2: Lemire's queues keep only the samples that may yet become an extreme."""

    def __init__(self, hop: int, blocks: int) -> None:
        super().__init__(hop, blocks)
        self._index = 0
        self._highs: deque[tuple[int, float]] = deque()
        self._lows: deque[tuple[int, float]] = deque()  # negated, so one rule serves both

    def add(self, value: float) -> None:
        self._sum += value
        self._index += 1
        for queue, signed in ((self._highs, value), (self._lows, -value)):
            while queue and queue[-1][1] <= signed:
                queue.pop()
            queue.append((self._index, signed))
            if queue[0][0] <= self._index - self.size:
                queue.popleft()

    def end_block(self) -> tuple[float, float]:
        return self._highs[0][1] + self._lows[0][1], super().end_block()[1]


class _Welford:
    """Eq. 27. It must store the half window, which is why the paper prefers block sums."""

    def __init__(self, hop: int, blocks: int) -> None:
        self.size = hop * blocks
        self._mean = self._scatter = 0.0
        self._window = deque([0.0] * self.size)

    def add(self, value: float) -> None:
        self._window.append(value)
        leaving = self._window.popleft()
        grown = self._mean + (value - self._mean) / (self.size + 1)
        self._scatter += (value - self._mean) * (value - grown)
        self._mean = grown + (grown - leaving) / self.size
        self._scatter -= (leaving - grown) * (leaving - self._mean)

    def end_block(self) -> tuple[float, float]:
        return math.sqrt(max(self._scatter, 0.0) / (self.size - 1)), self._mean


_METHODS: dict[str, type] = {"std": _BlockSums, "range": _MinMaxQueues, "welford": _Welford}


class OnlineFeatures:
    """Push x, y, z; get the 12 features once per hop, from the first whole window on.

    Parameters
    ----------
    method : {"std", "range", "welford"}
        Algorithm 1, Algorithm 2, or Appendix A.
    hop : int
        Samples between two decisions: the paper's κ.
    blocks : int
        Hops in a window: the paper's λ.

    Examples
    --------
    >>> online = OnlineFeatures("range", hop=2, blocks=2)
    >>> [online.push([x, 0, 0]) for x in (1.0, 3.0, 5.0, 5.0)][-1][:4]
    [2.0, 2.0, 0.0, 5.0]
    """

    def __init__(self, method: str = "std", *, hop: int = 12, blocks: int = 10) -> None:
        self._hop = hop
        self._blocks = blocks
        self._axes = [_METHODS[method](hop, blocks // 2) for _ in "xyz"]
        # Today's right half is the left half of the window that ends half a window from now.
        self._halves: deque[list[tuple[float, float]]] = deque(maxlen=blocks // 2 + 1)
        self._samples = 0

    def push(self, sample: Iterable[float]) -> list[float] | None:
        for axis, value in zip(self._axes, sample, strict=True):
            axis.add(value)
        self._samples += 1
        if self._samples % self._hop:
            return None
        self._halves.append([axis.end_block() for axis in self._axes])
        if self._samples < self._hop * self._blocks:
            return None
        pairs = zip(self._halves[0], self._halves[-1], strict=True)
        return [value for left, right in pairs for value in (*left, *right)]


def of_one_window(window: FloatArray, *, hop: int, blocks: int) -> dict[str, list[float] | None]:
    """The features of one window of (samples, 3), by Algorithm 1 and by Welford's method."""
    found = {}
    for name, method in {"Algorithm 1": "std", "Welford": "welford"}.items():
        online = OnlineFeatures(method, hop=hop, blocks=blocks)
        after_each_sample = [online.push(sample) for sample in window.tolist()]
        found[name] = after_each_sample[-1]
    return found
