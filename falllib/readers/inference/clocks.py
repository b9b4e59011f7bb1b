"""Which columns tell the time, and whether they agree."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Literal

import numpy as np

from falllib.readers.formats.table import Table
from falllib.readers.inference.columns import named_axes, plain
from falllib.readers.inference.head import Head, rising, stack
from falllib.readers.inference.pace import SECONDS, longest_run, named_unit, typical_steps
from falllib.readers.limits import Unreadable
from falllib.signal import BoolArray, FloatArray, runs

_TIME = re.compile(
    r"time|stamp|elapsed|epoch|millis|micros|nanos|second|date|zeit|te?i?emp[so]|^(t|ts|secs?|[mnuµ]?s)\b"
    r"|[(\[]s[)\]]"
)
_STEP = re.compile(
    r"(?!.*count)(?=.*(diff|delta|step|period|since (last|prev))).*(time|\b[mnuµ]?s\b)"
    r"|(?!.*count)(dt\b|.*interval)"
)
_COUNTER = re.compile(r"index|count|packet|seq|frame|^(n|no|id|row|sample|unnamed)\b")
_SAME_PACE = 1.25  # a coarse clock shows its pace only roughly


@dataclass(frozen=True)
class Clock:
    """One column of stamps or of steps, or whole seconds with their fraction in a second column."""

    columns: tuple[int, ...]
    kind: Literal["stamps", "steps", "parts"] = "stamps"
    fraction_s: float = 0.0
    warning: str = field(default="", compare=False)

    def stamps(self, cells: FloatArray, previous: float = 0.0) -> FloatArray:
        """From its columns; ``previous`` is the stamp before them."""
        if self.kind == "steps":
            return previous + np.cumsum(np.nan_to_num(cells[0]))
        return cells[0] + cells[1] * self.fraction_s if self.kind == "parts" else cells[0]

    def of_head(self, head: Head) -> FloatArray:
        return self.stamps(stack(head, self.columns).T)


def find_clock(table: Table, head: Head, sensor: Sequence[int] = ()) -> Clock | None:
    """The finest clock; dates and names count before values alone, and agreement before all."""
    ranks = {}
    for column in sorted(set(table.numeric) - named_axes(table) - set(sensor)):
        clock = clock_of(table, head, column)
        name = plain(table.names[column])
        stamps = clock.of_head(head)
        values = stamps[np.isfinite(stamps)]
        distinct = len(np.unique(values))
        if distinct < 2:
            continue
        named = column in table.stamps or bool(_TIME.search(name)) or clock.kind != "stamps"
        counts = _COUNTER.search(name) or (np.diff(values) == 1).mean() > 0.9
        if named or (rising(values) and not counts and len(table.numeric) > 3):
            dated = named and (column in table.stamps or values[0] > 1e9)
            ranks[clock] = (named, rising(values), round(np.log(distinct)), dated, -column)
    ranked = sorted(ranks, key=ranks.__getitem__, reverse=True)
    if not ranked:
        return None
    named_clocks = [clock for clock in ranked if ranks[clock][0]]
    return _agreed(table, head, _cross_checked(table, head, ranked), named_clocks)


def own_clock(table: Table, head: Head, sensor: Sequence[int]) -> int | None:
    """Where each channel has a time column, and these run at different rates: the sensor's own."""
    times = [c for c in table.numeric if _TIME.search(plain(table.names[c]))]
    firsts = [c for c in times if c - 1 not in times]  # neighbours tell the same time
    if len(firsts) < 2 or not sensor:
        return None
    before = firsts[0] == table.numeric[0]  # else each follows its channel
    own = min(firsts, key=lambda c: ((c < sensor[0]) != before, abs(c - sensor[0])))
    steps = np.diff(stack(head, [own, *firsts])[:100], axis=0)
    fine = (steps > 0).mean(axis=0) > 0.9
    spans = np.log10(steps[:, fine].sum(axis=0))
    # Units lie a thousand apart, so such a difference is none. Nor is one below 7%.
    return own if fine[0] and ((spans - spans[0] + 0.03) % 3 > 0.06).any() else None


def clock_of(table: Table, head: Head, column: int) -> Clock:
    """How one column tells the time, perhaps with the help of the next."""
    values = head[column][np.isfinite(head[column])]
    if column in table.stamps or len(values) < 3:
        return Clock((column,))
    if _STEP.match(plain(table.names[column])) and values.min() >= 0:
        early, late = map(np.median, np.array_split(values, 2))
        if 0 < late < 2 * early:
            return Clock((column,), "steps")
    following = head.get(column + 1)
    if following is not None and (values % 1 == 0).all() and np.nanmin(following) >= 0:
        ticks = np.diff(head[column]) > 0
        falls_back = np.diff(following) < 0
        if (ticks == falls_back).mean() > 0.98 and 0 < (ticks & falls_back).mean() < 0.2:
            for unit in ("ms", "µs", "ns"):
                fills = 0.5 < np.nanmax(following) * SECONDS[unit] < 1
                if fills or unit == named_unit(table.names[column + 1]):
                    return Clock((column, column + 1), "parts", SECONDS[unit])
    return Clock((column,))


def find_index(table: Table, head: Head) -> int | None:
    """A column that numbers the samples."""
    for column in table.numeric:
        if _COUNTER.search(plain(table.names[column])) and np.diff(head[column]).min() == 1:
            return column
    return None


def repeats(rows: FloatArray) -> BoolArray:
    """Of (columns, rows) with the stamps last: the rows of a batch that was sent again."""
    whole = np.ascontiguousarray(np.nan_to_num(rows.T)).view(f"V{8 * len(rows)}").ravel()
    again = np.ones(len(whole), bool)
    again[np.unique(whole, return_index=True)[1]] = False
    for start, stop in runs(again):
        again[start:stop] = stop - start >= 3 and rows[-1, start] < rows[-1, start - 1]
    return again


def _cross_checked(table: Table, head: Head, ranked: list[Clock]) -> Clock:
    """The best clock, unless it stumbles where a clock just as fine runs evenly."""
    best = ranked[0]
    distinct = {clock: len(np.unique(clock.of_head(head))) for clock in ranked}
    leaps = {c: _leaps(c.of_head(head)) for c in ranked if distinct[c] > distinct[best] / 2}
    for other, (back, forward) in leaps.items():
        # A pause is believed from one clock against one: a counter may simply not have seen it.
        outvoted = leaps[best][1] > forward and list(leaps.values()).count(leaps[other]) > 1
        if not back and (leaps[best][0] or outvoted):
            uneven = table.label(best.columns[0])
            even = table.label(other.columns[0])
            warning = f"its time columns disagree. {uneven!r} has jumps, so {even!r} was used"
            return replace(other, warning=warning)
    return best


def _agreed(table: Table, head: Head, best: Clock, ranked: list[Clock]) -> Clock:
    """The best clock, unless it runs at a pace of its own while two others agree. It then counts
    ticks of an unknown length.
    """
    steps = {}
    for clock in ranked if len(ranked) > 2 else ():
        stamps = clock.of_head(head)
        with suppress(Unreadable):
            steps[clock], _ = typical_steps(longest_run(stamps[np.isfinite(stamps)]))

    def agree(one: Clock, other: Clock) -> bool:
        """Units lie a thousand apart, so such a difference is none."""
        thousands = np.log10(steps[one] / steps[other]) / 3
        return bool(1000 ** abs(thousands - round(thousands)) < _SAME_PACE)

    others = [clock for clock in steps if clock != best]
    if best not in steps or any(agree(best, other) for other in others):
        return best
    for one, other in combinations(others, 2):
        if agree(one, other):
            odd = table.label(best.columns[0])
            used = table.label(one.columns[0])
            warning = f"{odd!r} runs at another pace than its other clocks, so {used!r} was used"
            return replace(one, warning=warning)
    return best


def _leaps(stamps: FloatArray) -> tuple[int, int]:
    """How often a clock goes back, and forward, by far more than its usual step."""
    steps = np.diff(stamps[np.isfinite(stamps)])
    usual = np.median(steps[steps > 0]) if (steps > 0).any() else np.inf
    return (steps < -10 * usual).sum(), (steps > 50 * usual).sum()
