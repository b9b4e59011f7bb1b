"""Everything that must be decided about a table before it is read, decided from its first rows."""

from dataclasses import dataclass, replace

import numpy as np

from falllib.readers import limits
from falllib.readers.formats.table import Overrides, Table
from falllib.readers.inference import units
from falllib.readers.inference.clocks import Clock, clock_of, find_clock, own_clock
from falllib.readers.inference.columns import Columns, by_request, find_sensors, named_sensors
from falllib.readers.inference.head import Head, read_head, stack
from falllib.readers.inference.pace import check_rate
from falllib.readers.inference.sources import refuse_mixing
from falllib.readers.inference.timing import Timing, infer_timing, written_on_change
from falllib.signal import magnitude


@dataclass(frozen=True)
class Layout:
    timing: Timing
    columns: Columns
    units: str
    per_g: float
    per_dps: float | None
    description: str
    warnings: tuple[str, ...]
    gain: float  # brings the movement to the unit of the gravity that is added to it
    unclear_gyro: bool = False  # there is one, but its unit is unknown


def infer_layout(table: Table, overrides: Overrides) -> Layout:
    head = read_head(table)
    if not (overrides.columns and table.stated.columns):  # other columns may have other units
        overrides = overrides.over(table.stated)
    timing, columns = _timing_and_columns(table, head, overrides)
    check_rate(rate_hz := timing.pace.rate_hz)
    acc = stack(head, columns.acc)
    gain = 1.0
    warnings = list(timing.warnings)
    added = ""
    if columns.gravity:
        gravity = stack(head, columns.gravity)
        added = f" plus {table.label(*columns.gravity)}"
        if table.movement_in_g and np.nanmax(np.abs(acc)) < 16:
            gain = units.guess(float(np.nanmedian(magnitude(gravity)))) or 1.0
            warnings.append("falllib assumes that the movement is in g, and the gravity in m/s²")
        acc = gain * acc + gravity
    per_g, how, doubt = units.acceleration_scale(
        acc, rate_hz, table.names[columns.acc[0]], overrides.units
    )
    if doubt:
        warnings.append(doubt)
    if rate_hz < limits.GOOD_RATE_HZ * 0.99:
        warnings.append(
            f"the sampling rate is only {rate_hz:.3g} Hz, so impacts may be missed. Record at "
            f"{limits.GOOD_RATE_HZ} Hz or more"
        )
    unit = units.unit_name(per_g)
    per_dps = None
    text = f"acceleration from {table.label(*columns.acc)}{added} in {unit} ({how}); "
    text += timing.description
    gyro = columns.gyro
    if gyro:
        per_dps = units.gyro_scale(
            stack(head, gyro), acc, rate_hz, table.names[gyro[0]], overrides.gyro_units
        )
        if per_dps:
            text += f"; gyroscope from {table.label(*gyro)} in {units.gyro_unit_name(per_dps)}"
        else:
            text += (
                f"; {table.label(*gyro)} not used, because their unit is unclear (give "
                "--gyro-units)"
            )
            columns = replace(columns, gyro=())
    if table.kind:
        text = f"{table.kind}; {text.replace('as given', 'already known')}"
    unclear_gyro = bool(gyro) and not per_dps
    return Layout(timing, columns, unit, per_g, per_dps, text, tuple(warnings), gain, unclear_gyro)


def _timing_and_columns(table: Table, head: Head, overrides: Overrides) -> tuple[Timing, Columns]:
    """Each helps to find the other: gravity is judged by the second, and a sensor may have a clock
    or rows of its own.
    """
    time, columns = by_request(table, overrides.columns) if overrides.columns else (None, None)
    likely = columns.acc if columns else next(iter(named_sensors(table)["acc"]), ())
    rate_hz = overrides.rate_hz
    clock = None
    held = None
    channel_time = own_clock(table, head, likely)
    if time is not None or not (columns and rate_hz):  # else the user asks to ignore the times
        time = channel_time if time is None else time
        clock = find_clock(table, head, likely) if time is None else clock_of(table, head, time)
        held = written_on_change(table, head, clock, rate_hz)
    timing = held or infer_timing(table, head, clock, rate_hz)
    check_rate(timing.pace.rate_hz)  # units cannot be judged at a rate that is far off
    timed = (timing.clock or clock or Clock(())).columns
    refuse_mixing(table, likely, timed)
    columns = columns or find_sensors(table, head, timed, timing.pace.rate_hz, overrides.units)
    if columns.acc != likely:
        refuse_mixing(table, columns.acc, timed)
    own = np.isfinite(stack(head, columns.acc)).all(axis=1)
    if timing.clock and not held and 2 < own.sum() < 0.9 * own.size:
        own_rows = {column: values[own] for column, values in head.items()}
        timing = replace(infer_timing(table, own_rows, clock, rate_hz), start=timing.start)
    if channel_time is not None:
        timing.blank_rows = True
        gyro_time = own_clock(table, head, columns.gyro)
        if gyro_time is not None and not np.allclose(
            head[gyro_time][:100], head[channel_time][:100]
        ):
            timing.warnings.append("the gyroscope is not used, because it has a different clock")
            columns = replace(columns, gyro=())
    return timing, columns
