"""What every format gives: named columns of numbers, a block at a time."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import pyarrow as pa

from falllib.readers.formats.numbers import codes, floats
from falllib.readers.formats.stamps import Stamps
from falllib.signal import FloatArray

Source = Callable[[], Any]
"""Opens a file's bytes, from the start each time."""


@dataclass(frozen=True, kw_only=True)
class Overrides:
    """What need not be inferred, because the user or the format says it."""

    rate_hz: float | None = None
    units: str | float | None = None
    columns: str | Sequence[str | int] | None = None
    gyro_units: str | float | None = None
    placement: str | None = None  # which device to take from an export that has several

    def over(self, other: "Overrides") -> "Overrides":
        return replace(other, **{k: v for k, v in vars(self).items() if v is not None})


class Table(ABC):
    """Named columns of numbers. Columns in ``stamps`` hold dates and times, given as seconds."""

    names: list[str]  # empty strings where there is no header
    numeric: list[int]
    stamps: dict[int, Stamps]
    title = ""
    decimal = "."
    skipped = damaged = 0  # rows, and a logger's blocks of rows, that could not be read
    kind = ""  # a format that says by itself how it is read, as in "a SisFall file"
    stated = Overrides()
    labels: Sequence[int] = ()  # columns of text, which blocks give as a number for each word
    words: dict[float, str] | None = None  # if set, it gathers the word for each such number
    start: datetime | None = None
    even_hz: float | None = None  # a sensor's true rate, where its stamps only mark blocks
    # The stamps at which a stopped clock went on, and its lag before, between and after them.
    pauses: tuple[FloatArray, FloatArray] | None = None
    movement_in_g = False  # whatever the unit of the gravity beside it

    @abstractmethod
    def blocks(self, columns: Sequence[int]) -> Iterator[FloatArray]:
        """From the first row on: arrays of (columns, rows), NaN where a cell is no number."""

    def numbers(self, column: int, cells: pa.Array) -> FloatArray:
        if column in self.stamps:
            return self.stamps[column].seconds(cells)
        if column not in self.labels:
            return floats(cells, self.decimal)
        if self.words is not None:
            distinct = cells.unique()
            words = (str(word or "").strip(' "') for word in distinct.to_pylist())
            self.words.update(zip(codes(distinct), words, strict=True))
        return codes(cells)

    def label(self, *columns: int) -> str:
        """Their names, for a message."""
        return ", ".join(self.names[each][:80] or f"column {each + 1}" for each in columns[:12])


Opener = Callable[[], Table]
