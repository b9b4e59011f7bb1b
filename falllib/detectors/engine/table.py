"""The features of many recordings. Folds select and join them without copying a feature."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.scoring.labels import FALL, ORDINARY
from falllib.scoring.traces import Timeline, Truth
from falllib.signal import BoolArray, FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Rows:
    """Rows that stay in their ``blocks``, perhaps on disk, until they are indexed.

    ``numbers`` counts through all blocks. A wearer who holds still gives the same row many times
    over, and those share one number.
    """

    blocks: tuple[FloatArray, ...]
    numbers: IntArray

    @classmethod
    def of(cls, features: FloatArray) -> "Rows":
        is_new = differs_from_last(features)
        distinct = features if is_new.all() else features[is_new]
        return cls((distinct,), np.cumsum(is_new) - 1)

    @classmethod
    def join(cls, parts: Sequence["Rows"]) -> "Rows":
        blocks = list[FloatArray]()
        numbers = []
        first = 0
        for part in parts:
            numbers.append(part.numbers + first)
            blocks += part.blocks
            first += sum(map(len, part.blocks))
        return cls(tuple(blocks), np.concatenate(numbers))

    @property
    def is_new(self) -> BoolArray:
        return differs_from_last(self.numbers[:, None])

    def take(self, at: Any) -> "Rows":
        return Rows(self.blocks, self.numbers[at])

    def packed(self) -> "Rows":
        """In one block, which holds no other rows."""
        is_new = self.is_new
        return Rows.of(self[is_new]).take(np.cumsum(is_new) - 1)

    def without_repeats_at(self, places: IntArray) -> "Rows":
        """Without the rows at these places that equal the row before them."""
        first_column = Rows(tuple(block[:, :1] for block in self.blocks), self.numbers)
        for rows in (first_column, self):  # the first column settles most, and is quick to load
            places = places[(rows[places] == rows[places - 1]).all(axis=1)]
        return Rows(self.blocks, np.delete(self.numbers, places))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, at: Any) -> FloatArray:
        wanted = self.numbers[at]
        blocks = [block for block in self.blocks if len(block)]  # an empty one has no columns
        if len(blocks) <= 1:
            return (blocks or self.blocks)[0][wanted]
        order = np.argsort(wanted, kind="stable")
        firsts = np.cumsum([0, *map(len, blocks)])
        bounds = np.searchsorted(wanted[order], firsts)
        rows = np.empty((len(wanted), *blocks[0].shape[1:]), blocks[0].dtype)
        for number, block in enumerate(blocks):
            places = order[bounds[number] : bounds[number + 1]]
            rows[places] = block[wanted[places] - firsts[number]]
        return rows


@dataclass(frozen=True, eq=False)
class FeatureTable:
    """A row of features for each window of some extended recordings."""

    timeline: Timeline
    ends: IntArray  # the newest sample of each window, at the detector's rate
    rows: Rows
    kinds: IntArray  # ORDINARY, FALL or NEITHER
    altered: "FeatureTable | None" = None  # the windows of each recording's altered copies

    @classmethod
    def join(cls, parts: Sequence["FeatureTable"]) -> "FeatureTable":
        if len(parts) == 1:
            return parts[0]
        altered = [part.altered for part in parts if part.altered]
        return cls(
            Timeline.join([part.timeline for part in parts]),
            np.concatenate([part.ends for part in parts]),
            Rows.join([part.rows for part in parts]),
            np.concatenate([part.kinds for part in parts]),
            cls.join(altered) if altered else None,
        )

    @cached_property
    def features(self) -> FloatArray:
        """All the rows as one array, which may be large."""
        return self.rows[:]

    def take(self, recordings: IntArray, *, with_altered: bool = False) -> "FeatureTable":
        altered = self.altered.take(recordings) if with_altered and self.altered else None
        if np.array_equal(recordings, np.arange(len(self.timeline.counts))):
            return replace(self, altered=altered)
        timeline, at = self.timeline.take(recordings)
        return FeatureTable(timeline, self.ends[at], self.rows.take(at), self.kinds[at], altered)

    def packed(self) -> "FeatureTable":
        altered = self.altered.packed() if self.altered else None
        return replace(self, rows=self.rows.packed(), altered=altered)

    def examples(self, recordings: IntArray) -> tuple[Rows, BoolArray]:
        """The windows of some recordings that are falls, then those clear of every fall.

        The rest hold part of a fall, where an alarm is neither needed nor false.
        """
        is_chosen = np.isin(np.arange(len(self.timeline.counts)), recordings)
        falls = []
        others = []
        openings = []
        for table in filter(None, (self, self.altered)):
            wanted = np.repeat(is_chosen, table.timeline.counts) & table.is_useful
            is_other = wanted & (table.kinds == ORDINARY)
            falls.append(table.rows.take(wanted & (table.kinds == FALL)))
            others.append(table.rows.take(is_other))
            openings.append(table.opens_a_stretch[is_other])
        fall_count = sum(map(len, falls))
        require_both(fall_count, sum(map(len, others)))
        # One stretch may end as the next begins: at rest.
        seams = np.flatnonzero(np.concatenate(openings))[1:]
        rows = Rows.join([*falls, Rows.join(others).without_repeats_at(seams)])
        return rows, np.arange(len(rows)) < fall_count

    def as_one_recording(self) -> "FeatureTable":
        """With only the windows that training uses."""
        at = np.flatnonzero(self.is_useful)
        timeline = Timeline(self.timeline.time_s[at], np.array([len(at)]), [Truth()])
        return FeatureTable(timeline, self.ends[at], self.rows.take(at), self.kinds[at])

    @cached_property
    def opens_a_stretch(self) -> BoolArray:
        """Whether a window is its recording's first, or follows one that is not ordinary."""
        opens = np.roll(self.kinds != ORDINARY, 1)
        counts = self.timeline.counts
        opens[(np.cumsum(counts) - counts)[counts > 0]] = True
        return opens

    @cached_property
    def is_useful(self) -> BoolArray:
        """For training: falls, and ordinary windows unless they repeat the last, as in a night."""
        is_new = self.rows.is_new | self.opens_a_stretch
        return (self.kinds == FALL) | ((self.kinds == ORDINARY) & is_new)


def require_both(falls: int, others: int) -> None:
    if not falls or not others:
        missing = "ordinary movement" if falls else "fall that this detector can see"
        raise FalllibError(
            f"The training recordings hold no {missing}. Add recordings from more people, "
            "and check that impact_s is in seconds from the first sample."
        )


def differs_from_last(rows: np.ndarray) -> BoolArray:
    differs = np.ones(len(rows), bool)
    if rows.size:
        differs[1:] = rows[1:, 0] != rows[:-1, 0]  # the first column settles most rows
        doubtful = np.flatnonzero(~differs)
        differs[doubtful] = (rows[doubtful] != rows[doubtful - 1]).any(axis=1)
    return differs
