"""How a table's rows become times."""

import re
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from falllib.readers.formats.stamps import Stamps
from falllib.readers.formats.table import Table
from falllib.readers.inference import pace as paces
from falllib.readers.inference.clocks import Clock, find_index, repeats
from falllib.readers.inference.columns import named_axes
from falllib.readers.inference.head import Head, stack
from falllib.readers.inference.pace import SECONDS, Pace
from falllib.readers.limits import IGNORE_TIMES, Unreadable
from falllib.signal import FloatArray, is_positive

_DIGITS_OF_A_DATE = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d[0-5]\d(\d{3})?")
_COARSEST_GAP_S = 30


@dataclass
class Timing:
    pace: Pace
    description: str
    clock: Clock | None = None
    unit_s: float = 1.0
    text: Stamps | None = None  # how its stamps are read, if they are dates or times of day
    late_s: float = 0.0  # how long after its own stamp the first sample was taken
    blank_rows: bool = False  # it ends before the table does, where a faster channel goes on
    start: datetime | None = None
    first_s: float = 0.0  # what the clock reads at the first sample
    warnings: list[str] = field(default_factory=list)


def infer_timing(table: Table, head: Head, clock: Clock | None, rate_hz: float | None) -> Timing:
    if rate_hz is not None and not is_positive(rate_hz):
        raise Unreadable(
            f"cannot be read at a sampling rate of {rate_hz!r}. Give a number of Hz above 0."
        )
    titled_hz = paces.rate_in_title(table.title)
    if clock is None:
        return _by_rate(table, rate_hz)
    name = table.label(clock.columns[0])
    stamps = table.stamps.get(clock.columns[0])
    every = _clock_values(table, head, clock)
    stated_hz = rate_hz or titled_hz
    values = paces.longest_run(every)
    unit = paces.unit_at_rate(values, stated_hz) if stated_hz else None
    if unit is None and (rate_hz or (titled_hz and (np.diff(values) == 1).all())):
        return _by_rate(table, rate_hz, ignoring=name)
    _refuse_false_clocks(table, values, name)
    unit = "s" if stamps or clock.kind == "parts" else unit or paces.time_unit(values, name)
    pace = paces.measure_pace(values * SECONDS[unit])
    time_s = every * SECONDS[unit]
    pace.rate_hz = table.even_hz or pace.rate_hz
    if pace.bursty and pace.gap_s > _COARSEST_GAP_S:
        if stated_hz:
            return _by_rate(table, rate_hz, ignoring=name)
        raise Unreadable(
            f"has times in {name!r} that are not precise enough to show the sampling rate. Give "
            "the rate with --rate."
        )
    kind = "as date and time" if stamps else f"in {unit}"
    if clock.kind == "steps":
        kind += " since the row before"
    how = f"time from {name} {kind}, {pace.rate_hz:g} Hz{' in bursts' if pace.bursty else ''}"
    timing = Timing(pace, how, clock, SECONDS[unit], stamps, _lateness(time_s, pace))
    timing.first_s = first_s = time_s[:100].min() + timing.late_s
    if stamps and stamps.wraps_at_s:
        timing.start = paces.start_in_title(table.title, first_s)
    else:
        timing.start = stamps.moment(first_s) if stamps else paces.start_of_epoch(first_s)
    warn = timing.warnings.append
    if clock.warning:
        warn(clock.warning)
    if stamps and stamps.ambiguous:
        warn(
            "its dates do not show which number is the day and which the month, so no date is given"
        )
    if titled_hz and not rate_hz and not 0.8 < pace.rate_hz / titled_hz < 1.25:
        warn(
            f"its title says {titled_hz:g} Hz, but falllib used the {pace.rate_hz:g} Hz that its "
            "times show"
        )
    if (paces.named_unit(name), unit) == ("ms", "µs"):
        warn(f"{name!r} was read in µs, because in ms the sampling rate would be far too low")
    return timing


def written_on_change(
    table: Table, head: Head, clock: Clock | None, rate_hz: float | None
) -> Timing | None:
    """The timing of a logger that writes nothing while nothing changes, if the file says so: by
    a deadband in its title, or by an index whose holes open where all is calm.
    """
    holds_s = paces.holding_in_title(table.title)
    index = find_index(table, head)
    counter = None if index is None else Clock((index,))
    clock = clock or counter
    by_index = clock == counter
    stated_hz = rate_hz or paces.rate_in_title(table.title)
    if not (clock and (holds_s or counter)) or (by_index and not stated_hz):
        return None
    steps = np.diff(stamps := clock.of_head(head))
    forward = steps[steps > 0]
    if len(forward) < 10:
        return None
    step = np.median(forward[forward < 1.5 * np.percentile(forward, 5)])
    signals = named_axes(table) or set(head) - {index, *clock.columns}
    if not holds_s and not _skips_when_calm(stack(head, list(signals)), steps / step):
        return None
    if by_index and stated_hz:
        timing = Timing(Pace(stated_hz), f"{stated_hz:g} Hz", unit_s=1 / stated_hz)
    else:  # as it would be if every sample were written
        even = np.nanmin(stamps) + step * np.arange(len(stamps))
        timing = infer_timing(table, {clock.columns[0]: even}, Clock(clock.columns[:1]), rate_hz)
    timing.clock = clock
    timing.pace.holds_s = holds_s or np.inf
    timing.description += "; each value is repeated until the next row"
    return timing


def _skips_when_calm(samples: FloatArray, periods: FloatArray) -> bool:
    """Lost rows would leave larger changes across their holes. A deadband leaves smaller ones, or
    none anywhere that is much smaller.
    """
    holes = periods > 1.5
    whole = np.abs(periods - periods.round()) < 0.2
    if holes.mean() < 0.02 or whole.mean() < 0.95:
        return False
    changes = np.abs(np.diff(samples, axis=0)).max(axis=1)
    across = np.median(changes[holes])
    return across <= np.median(changes[~holes]) or np.percentile(changes, 2) > 0.6 * across


def _by_rate(table: Table, rate_hz: float | None, ignoring: str = "") -> Timing:
    stated_hz = rate_hz or paces.rate_in_title(table.title)
    if not stated_hz:
        raise Unreadable(
            "has no time column that falllib can read, and does not state its sampling rate. Give "
            "the rate with --rate."
        )
    how = f"{stated_hz:g} Hz ({'as given' if rate_hz else 'from the title'})"
    timing = Timing(Pace(float(stated_hz)), how)
    timing.start = table.start or paces.start_in_title(table.title, None)
    if ignoring:
        timing.warnings.append(
            f"the times in {ignoring!r} do not match {stated_hz:g} Hz. They were ignored, so gaps "
            "cannot be seen"
        )
    return timing


def _clock_values(table: Table, head: Head, clock: Clock) -> FloatArray:
    """The stamps, past midnight and without rows that were written twice."""
    rows = np.array([*head.values(), clock.of_head(head)])
    rows = rows[:, np.isfinite(rows[-1])]
    rows = rows[:, ~repeats(rows)] if (np.diff(rows[-1]) < 0).any() else rows
    values = rows[-1]
    stamps = table.stamps.get(clock.columns[0])
    if stamps and stamps.wraps_at_s:
        values = np.unwrap(values, period=stamps.wraps_at_s)
    repeated = np.diff(values) == 0
    written_twice = (np.nan_to_num(np.diff(rows)[:, repeated]) == 0).all()  # or a coarse clock
    return values[np.append(True, ~repeated)] if written_twice and len(values) else values


def _refuse_false_clocks(table: Table, values: FloatArray, name: str) -> None:
    if len(values) > 2 and (np.diff(values) < 0).mean() > 0.6:
        raise Unreadable(
            f"has times that run backwards in {name!r}. Sort its rows by time, oldest first."
        )
    parts = {"hour", "hours", "minute", "minutes", "min"} & {each.lower() for each in table.names}
    if parts - {name.lower()} or any(_DIGITS_OF_A_DATE.fullmatch(f"{v:.0f}") for v in values[:1]):
        raise Unreadable(
            "has its time in several columns, or as one long number such as 20240325235930. "
            f"falllib cannot read such times. {IGNORE_TIMES}"
        )


def _lateness(time_s: FloatArray, pace: Pace) -> float:
    """A coarse clock's first tick may hold only the last few samples of its period."""
    in_first_tick = np.argmax(time_s > time_s[0])
    late_s = time_s[in_first_tick] - time_s[0] - in_first_tick / pace.rate_hz
    return late_s if pace.bursty and in_first_tick > 1 and 0.05 < late_s < pace.gap_s else 0.0
