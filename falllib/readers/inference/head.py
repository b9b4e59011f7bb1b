"""A table's first rows, from which everything else is decided."""

from collections.abc import Mapping, Sequence

import numpy as np

from falllib.readers.formats.table import Table
from falllib.readers.limits import Unreadable
from falllib.signal import FloatArray

Head = Mapping[int, FloatArray]
"""The first rows of each numeric column."""

_ENOUGH_ROWS = 3000


def read_head(table: Table) -> Head:
    """The first rows that hold anything but zeros."""
    blocks: list[FloatArray] = []
    lively = 0
    for block in table.blocks(table.numeric) if len(table.numeric) >= 3 else ():
        signals = np.nan_to_num(block[[not rising(column) for column in block]])
        moving = (np.diff(signals, prepend=0) != 0).sum(axis=0) >= 2
        fresh = (moving | ((signals == 0).sum(axis=0) < 3)).sum()
        if fresh > 1 or not blocks:
            blocks.append(block)
        lively = lively + fresh
        if lively >= _ENOUGH_ROWS or len(blocks) > 4:
            break
    if sum(block.shape[1] for block in blocks) < 2:
        raise Unreadable("has fewer than two samples of x, y and z. Give one row per sample.")
    return dict(zip(table.numeric, np.hstack(blocks), strict=True))


def stack(head: Head, columns: Sequence[int]) -> FloatArray:
    return np.column_stack([head[column] for column in columns])


def rising(values: FloatArray) -> bool:
    """True of a clock, even one that repeats itself or is a little out of order."""
    lag = max(1, len(values) // 20)
    rises = values[lag:] - values[:-lag]
    return len(values) > 2 and (rises >= 0).mean() > 0.9 and (rises > 0).mean() > 0.3
