"""Apps that write one file per sensor."""

from collections.abc import Iterator, Sequence

import numpy as np

from falllib.readers.clock import BRIDGED_S
from falllib.readers.columns import find_time, first_triple
from falllib.readers.layout import read_head
from falllib.readers.limits import Unreadable
from falllib.readers.table import Table
from falllib.readers.timing import infer_timing
from falllib.signal import FloatArray


class JoinedTable(Table):
    """A table with the x, y and z of another sensor's table, interpolated at its own times."""

    def __init__(self, main: Table, other: Table, sensor: str) -> None:
        self._main, self._other, self._axes = main, other, first_triple(other)
        self._clocks = [_clock(main), _clock(other)]
        self._added = range(len(main.names), len(main.names) + 3)
        self.names = [*main.names, *(f"{sensor} {other.names[axis]}" for axis in self._axes)]
        self.numeric, self.stamps, self.title = (
            [*main.numeric, *self._added],
            main.stamps,
            main.title,
        )

    def blocks(self, columns: Sequence[int]) -> Iterator[FloatArray]:
        (time, unit_s), (other_time, other_unit_s) = self._clocks
        own = list(dict.fromkeys([time, *(c for c in columns if c not in self._added)]))
        others, held = self._other.blocks([other_time, *self._axes]), np.empty((4, 0))
        for block in self._main.blocks(own):
            at = block[0] * (unit_s / other_unit_s)
            newest = np.nanmax(at, initial=-np.inf)
            while not (held[0, -1:] >= newest).any() and (more := next(others, None)) is not None:
                held = np.hstack([held, more[:, np.isfinite(more).all(axis=0)]])
            held = held[:, np.argsort(held[0], kind="stable")]
            added = np.full((3, len(at)), np.nan)
            if held.size:
                after = np.searchsorted(held[0], at).clip(max=held.shape[1] - 1)
                distance = np.minimum(
                    *(np.abs(held[0, rows] - at) for rows in (after, (after - 1).clip(0)))
                )
                near = distance * other_unit_s <= BRIDGED_S
                added[:, near] = [np.interp(at[near], held[0], axis) for axis in held[1:]]
                held = held[:, max(0, int(np.searchsorted(held[0], newest)) - 100) :]
            found = dict(zip([*own, *self._added], [*block, *added], strict=True))
            self.skipped = self._main.skipped
            yield np.array([found[column] for column in columns])


def _clock(table: Table) -> tuple[int, float]:
    head = read_head(table)
    timing = infer_timing(table, head, find_time(table, head), None)
    if timing.column is None:
        raise Unreadable(
            "has no times by which to join its sensors. Give the accelerometer's file."
        )
    return timing.column, timing.unit_s
