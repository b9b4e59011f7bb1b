"""Several sensors, or people, in one set of columns. Read as one, they would blend."""

import re
from collections.abc import Sequence

import numpy as np

from falllib.readers.formats.table import Table
from falllib.readers.inference.columns import plain
from falllib.readers.limits import Unreadable
from falllib.signal import FloatArray, magnitude

_SOURCE = re.compile(
    r"(sensor|device|source|node|tag|subject|user|person|participant)( ?(id|name|type|no))?|type"
)
_NO_TRIAL = re.compile(r"(?!.*(activity|label|class|trial|task|session|exercise|gesture))")
_MOST_SOURCES = 16


def refuse_mixing(table: Table, acc: Sequence[int], timed: Sequence[int]) -> None:
    """A column marks the source if its name says so and it changes, or if the samples jump
    wherever it changes and continue wherever it comes back.
    """
    if acc and (others := _others(table, [*acc, *timed])):
        block = next(table.blocks([*acc, *others]))
        block = block[:, np.isfinite(block[:3]).all(axis=0)]
        marks = [
            column
            for column, values in zip(others, block[3:], strict=True)
            if np.isfinite(values).all()
            and 1 < len(np.unique(values)) <= _MOST_SOURCES
            and (_SOURCE.fullmatch(plain(table.names[column])) or _interleaves(values, block[:3].T))
        ]
        _refuse(table, marks)


def refuse_new_source(table: Table, used: Sequence[int], *, calendar: bool) -> None:
    """Where a counter starts again, a label that changes with it means another source, unless it
    names the trial. A calendar goes back for unsorted trials too, so there it must name a source.

    The last of the ``used`` columns is the clock.
    """
    suspect = _SOURCE.fullmatch if calendar else _NO_TRIAL.match
    others = [c for c in _others(table, used) if suspect(plain(table.names[c]))]
    if others:
        for block in table.blocks([used[-1], *others]):
            steps = np.diff(block[0])
            labels = block[1:]
            restarts = steps * len(steps) < -20 * np.nansum(np.abs(steps))  # not mere disorder
            changes = np.diff(labels) != 0
            steady = (changes.sum(axis=1) < len(steps) / 40) & (labels % 1 == 0).all(axis=1)
            _refuse(table, np.compress(steady & changes[:, restarts].any(axis=1), others).tolist())


def _others(table: Table, used: Sequence[int]) -> list[int]:
    return sorted({*table.numeric, *table.labels} - {*used, *table.stamps})


def _interleaves(marks: FloatArray, samples: FloatArray) -> bool:
    changes = np.diff(marks) != 0
    order = np.argsort(marks, kind="stable")
    if changes.sum() < max(6, len(marks) / 50, len(set(marks))):  # or no mark comes back
        return False
    across = np.diff(samples, axis=0)[changes]
    on_return = np.diff(samples[order], axis=0)[np.diff(order) > 1]
    return np.median(magnitude(across)) > 3 * np.median(magnitude(on_return))


def _refuse(table: Table, marks: Sequence[int]) -> None:
    if marks:
        raise Unreadable(
            "has several sensors or people in the same columns. They are marked in "
            f"{' and '.join(map(table.label, marks))}. Keep only the rows of one accelerometer on "
            "one person. In Python, you can pass those rows as a DataFrame."
        )
