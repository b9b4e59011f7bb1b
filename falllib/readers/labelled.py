"""A table that holds more than samples: labels, several people, or several trials."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property

import numpy as np
from scipy.ndimage import median_filter

from falllib.readers.formats.table import Table
from falllib.readers.inference.clocks import find_clock
from falllib.readers.inference.columns import named_axes
from falllib.readers.inference.head import read_head
from falllib.readers.inference.pace import COUNTER_BITS, restarts
from falllib.readers.limits import Unreadable
from falllib.signal import FloatArray, IntArray

_FAR_BACK, _FAR_AHEAD = 300, 30_000  # in usual steps of the clock; at 50 Hz, 6 s and 10 min


class WholeTable:
    """A table whose columns are kept in memory once they have been asked for."""

    def __init__(self, table: Table) -> None:
        self.table = copy(table)
        self.table.words = self._words = dict[float, str]()
        self._cells: dict[int, FloatArray] = {}
        self._values: dict[int, FloatArray] = {}

    def column_called(self, wanted: str | int) -> int | None:
        """By its name, or else by its position from 1."""
        names = [name.casefold() for name in self.table.names]
        positions = [str(column + 1) for column in range(len(names))]
        text = str(wanted).strip().casefold()
        return next((each.index(text) for each in (names, positions) if text in each), None)

    def cells(self, columns: Sequence[int]) -> dict[int, FloatArray]:
        missing = sorted({*columns} - self._cells.keys())
        if missing:
            values = np.hstack(list(self.table.blocks(missing)))
            self._cells.update(zip(missing, values, strict=True))
        return {column: self._cells[column] for column in columns}

    def values(self, column: int) -> FloatArray:
        """Empty cells are -inf, so that they equal each other."""
        if column not in self._values:
            self._values[column] = np.nan_to_num(self.cells([column])[column], nan=-np.inf)
        return self._values[column]

    def word(self, column: int, value: float) -> str:
        """A cell as it was written."""
        if column in self.table.labels:
            return self._words[value]
        return f"{value:.15g}" if np.isfinite(value) else ""

    def trials(self, keys: Sequence[int], *, by_clock: bool) -> list[slice]:
        """A trial ends where one of the ``keys`` changes, or where the clock leaps."""
        cuts = [self._clock_leaps] if by_clock else []
        for column in keys:
            values = self.values(column)
            cuts.append(np.flatnonzero(values[1:] != values[:-1]) + 1)
            if len(cuts[-1]) > len(values) / 10:
                raise Unreadable(
                    f"changes its {self.table.label(column)!r} every few rows. Sort the rows by "
                    "person and trial first, and then by time."
                )
        edges = np.unique(np.concatenate([[0, self.length], *cuts])).tolist()
        return list(map(slice, edges, edges[1:]))

    @property
    def length(self) -> int:
        return len(self.values(next(iter(self._cells), self.table.numeric[0])))

    def rows(self, span: slice) -> Table:
        return _Rows(self, span)

    @cached_property
    def _clock_leaps(self) -> IntArray:
        clock = find_clock(self.table, read_head(self.table), list(named_axes(self.table)))
        if not clock:
            return np.empty(0, int)
        stamps = clock.of_head(self.cells(clock.columns))
        rows = np.flatnonzero(np.isfinite(stamps))
        forward = np.diff(stamps[rows]).clip(0)
        if not forward.any():
            return np.empty(0, int)
        step = forward.clip(0, 20 * np.median(forward[forward > 0])).mean()  # without its pauses
        around = median_filter(stamps[rows], 5, mode="nearest")
        rows = rows[np.abs(stamps[rows] - around) < _FAR_BACK * step]  # without garbled stamps
        steps = np.diff(stamps[rows])
        far = np.flatnonzero((steps < -_FAR_BACK * step) | (steps > _FAR_AHEAD * step)) + 1
        leaps = np.union1d(far, restarts(stamps[rows]))
        text = self.table.stamps.get(clock.columns[0])
        periods = [text.wraps_at_s or np.inf] if text else [2.0**bits for bits in COUNTER_BITS]
        only_wraps = (np.abs(steps[leaps - 1, None] + periods) < 20 * step).any(axis=1)
        return rows[leaps[~only_wraps]]


class _Rows(Table):
    """Some rows of a table, as a table of their own."""

    def __init__(self, whole: WholeTable, span: slice) -> None:
        table = whole.table
        self._span = span
        self.names = table.names
        self.numeric = table.numeric
        self.labels = table.labels
        self.stamps = table.stamps
        self.title = table.title
        self.kind = table.kind
        self.stated = table.stated
        self.movement_in_g = table.movement_in_g
        self._cells = whole.cells(range(len(table.names)))
        self.skipped = 0 if span.start else table.skipped

    def blocks(self, columns: Sequence[int]) -> Iterator[FloatArray]:
        yield np.array([self._cells[column][self._span] for column in columns])
