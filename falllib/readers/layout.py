"""Everything that must be decided about a table before it is read, decided from its first rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from falllib.readers import clock, limits
from falllib.readers.clock import Pace
from falllib.readers.columns import (
    Columns,
    Head,
    by_request,
    find_sensors,
    find_time,
    rising,
    stack,
)
from falllib.readers.limits import Unreadable
from falllib.readers.table import Table
from falllib.readers.text import TextTable
from falllib.readers.units import acceleration_scale, gyro_scale
from falllib.signal import FloatArray

_HEAD_ROWS = 3000


@dataclass(frozen=True, kw_only=True)
class Overrides:
    rate_hz: float | None = None
    units: str | float | None = None
    columns: str | Sequence[str | int] | None = None
    gyro_units: str | float | None = None


@dataclass
class Timing:
    pace: Pace
    column: int | None = None
    unit_s: float = 1.0
    wraps_at_s: float | None = None
    start: datetime | None = None
    description: str = ""
    warnings: list[str] = field(default_factory=list)


@dataclass
class Layout:
    timing: Timing
    columns: Columns
    units: str
    per_g: float
    per_dps: float | None
    description: str


def read_head(table: Table) -> Head:
    """The first rows that hold anything but zeros."""
    blocks: list[FloatArray] = []
    lively = 0
    for block in table.blocks(table.numeric):
        signals = block[[not rising(column) for column in block]]
        lively += int(np.nan_to_num(signals).any(axis=0).sum())
        blocks = [*blocks, block] if lively or not blocks else blocks
        if lively >= _HEAD_ROWS:
            break
    if sum(block.shape[1] for block in blocks) < 2 or len(table.numeric) < 3:
        raise Unreadable("has fewer than two samples of x, y and z. Give one row per sample.")
    return dict(zip(table.numeric, np.hstack(blocks), strict=True))


def infer_layout(table: Table, head: Head, overrides: Overrides, name: str = "") -> Layout:
    if _is_sisfall(table, name) and not overrides.columns:
        overrides = replace(
            overrides,
            rate_hz=overrides.rate_hz or 200,
            units=overrides.units or 256,
            columns=range(1, 7),
            gyro_units=overrides.gyro_units or 16.384,
        )
        layout = infer_layout(table, head, overrides)
        layout.description = "a SisFall file; " + layout.description.replace(
            "as given", "as in SisFall"
        )
        return layout
    time, columns = by_request(table, overrides.columns) if overrides.columns else (None, None)
    if time is None and not (columns and overrides.rate_hz):
        time = find_time(table, head)
        time = None if columns and time in columns.acc + columns.gyro else time
    timing = infer_timing(table, head, time, overrides.rate_hz)
    columns = columns or find_sensors(table, head, time, timing.pace.rate_hz, overrides.units)
    acc = stack(head, columns.acc) + (stack(head, columns.gravity) if columns.gravity else 0)
    present = np.isfinite(acc).all(axis=1)
    if timing.column is not None and 2 < present.sum() < 0.9 * len(acc):  # rows of other sensors
        own_rows = {column: values[present] for column, values in head.items()}
        timing = replace(infer_timing(table, own_rows, time, overrides.rate_hz), start=timing.start)
    rate_hz = timing.pace.rate_hz
    units, per_g, how = acceleration_scale(
        acc, rate_hz, table.names[columns.acc[0]], overrides.units
    )
    clock.check_rate(rate_hz)
    if rate_hz < limits.GOOD_RATE_HZ * 0.99:
        timing.warnings.append(
            f"at {rate_hz:.3g} Hz impacts may be missed; record at {limits.GOOD_RATE_HZ} Hz or more"
        )

    def listed(triple: Sequence[int]) -> str:
        return ", ".join(map(table.label, triple))

    added = f" plus {listed(columns.gravity)}" if columns.gravity else ""
    parts = [
        f"acceleration from {listed(columns.acc)}{added} in {units} ({how})",
        timing.description,
    ]
    per_dps = None
    if columns.gyro:
        header = table.names[columns.gyro[0]]
        scale = gyro_scale(stack(head, columns.gyro), acc, rate_hz, header, overrides.gyro_units)
        if scale:
            per_dps = scale[1]
            parts.append(f"gyroscope from {listed(columns.gyro)} in {scale[0]}")
        else:
            parts.append(
                f"{listed(columns.gyro)} left out, since their unit is unclear (see --gyro-units)"
            )
            columns = replace(columns, gyro=())
    return Layout(timing, columns, units, per_g, per_dps, "; ".join(parts))


def infer_timing(table: Table, head: Head, time: int | None, rate_hz: float | None) -> Timing:
    if rate_hz is not None and not 0 < rate_hz < np.inf:
        raise Unreadable(f"cannot be read at a rate of {rate_hz}. Give a positive --rate.")
    titled_hz = clock.rate_in_title(table.title)
    if time is None:
        if not (stated_hz := rate_hz or titled_hz):
            raise Unreadable("has no time column and states no rate. Give the rate with --rate.")
        how = f"{stated_hz:g} Hz ({'as given' if rate_hz else 'from the title'})"
        return Timing(
            Pace(stated_hz), start=clock.start_in_title(table.title, None), description=how
        )
    name, stamps, values = (
        table.label(time),
        table.stamps.get(time),
        head[time][np.isfinite(head[time])],
    )
    if len(values) > 2 and (np.diff(values) < 0).mean() > 0.6:
        raise Unreadable(f"runs backwards in {name!r}. Sort its rows by time, oldest first.")
    if stamps and stamps.wraps_at_s:
        values = np.unwrap(values, period=stamps.wraps_at_s)
    values = values[np.append(True, (np.diff(values) != 0) | ~_repeats_rows(head, time))]
    counted = (np.diff(values) == 1).all() and titled_hz
    unit = clock.time_unit(
        values, "s" if stamps else name, rate_hz or (titled_hz if counted else None)
    )
    if unit is None:
        timing = infer_timing(table, head, None, rate_hz)
        timing.warnings.append(
            f"the times in {name!r} do not fit {timing.pace.rate_hz:g} Hz and were ignored, so "
            "gaps cannot be seen"
        )
        return timing
    time_s = values * clock.SECONDS[unit]
    pace = clock.measure_pace(time_s)
    first_s = float(time_s[:100].min())
    start = stamps.moment(first_s) if stamps else clock.start_of_epoch(first_s)
    if stamps and stamps.wraps_at_s == 86400:
        start = clock.start_in_title(table.title, first_s)
    kind = "as date and time" if stamps else f"in {unit}"
    how = f"time from {name} {kind}, {pace.rate_hz:g} Hz{' in bursts' if pace.bursty else ''}"
    timing = Timing(
        pace, time, clock.SECONDS[unit], stamps.wraps_at_s if stamps else None, start, how
    )
    if stamps and stamps.ambiguous:
        timing.warnings.append("day and month cannot be told apart, so no clock time is given")
    return timing


def _repeats_rows(head: Head, time: int) -> np.bool_:
    """Whether a repeated stamp means a row written twice, and not a coarse clock."""
    rows = np.array(list(head.values()))[:, np.isfinite(head[time])]
    repeated = np.diff(head[time][np.isfinite(head[time])]) == 0
    return (np.nan_to_num(np.diff(rows)[:, repeated]) == 0).all()


def _is_sisfall(table: Table, name: str) -> bool:
    if not isinstance(table, TextTable) or table.numeric != list(range(9)) or any(table.names):
        return False
    return table.dialect.terminated or bool(re.search(r"[DF]\d\d_S[AE]\d\d_R\d\d", name))
