"""Exports with a table for each sensor: choose the accelerometer's, and join the others to it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import PurePosixPath

import numpy as np

from falllib.readers.formats.table import Opener, Overrides, Table
from falllib.readers.inference.clocks import find_clock
from falllib.readers.inference.columns import named_triples
from falllib.readers.inference.head import read_head
from falllib.readers.inference.layout import Layout, infer_layout
from falllib.readers.inference.pace import BRIDGED_S
from falllib.readers.inference.timing import infer_timing
from falllib.readers.limits import Unreadable
from falllib.signal import FloatArray

_PREFERRED = (r"total.?acc", r"^(?!.*(linear|uncal)).*acc", r"acc", r"^(?!.*(gyr|grav|magn|meta))")
_DEVICES = {"watch": "watch|wrist", "headphones": "headphone"}


def choose(tables: Mapping[str, Opener], overrides: Overrides) -> tuple[Table, Layout]:
    """The table of the device that is worn at the placement, if there are several devices."""
    moving = {_device(name) for name in tables if re.search("acc|motion|headphone", name, re.I)}
    order = ["watch", "phone"] if overrides.placement == "wrist" else ["phone", "watch"]
    chosen, *others = [each for each in [*order, "headphones"] if each in moving] or [""]
    own = {name: opener for name, opener in tables.items() if chosen in ("", _device(name))}
    table, layout = _choose(own, overrides)
    if others:
        how = ". To read the watch, give --placement wrist" if "watch" in others else ""
        warning = f"only the {chosen} was read, and not the {' or '.join(others)}{how}"
        layout = replace(layout, warnings=(*layout.warnings, warning))
    return table, layout


def _device(member: str) -> str:
    name = PurePosixPath(member).name.lower()
    return next((device for device, words in _DEVICES.items() if re.match(words, name)), "phone")


def _choose(tables: Mapping[str, Opener], overrides: Overrides) -> tuple[Table, Layout]:
    """The one table with acceleration; among several, names like TotalAcceleration go first."""
    refusals = []
    untried = list(tables)
    for words in _PREFERRED if len(tables) > 1 else [""]:
        readable = {}
        for member in [m for m in untried if re.search(words, PurePosixPath(m).name.lower())]:
            untried.remove(member)
            try:
                readable[member] = _with_companions(tables, member, overrides)
            except Unreadable as refusal:
                refusals.append(f"({member}) {refusal}" if member else str(refusal))
        if len(readable) > 1:
            raise Unreadable(
                f"contains several recordings: {', '.join(list(readable)[:5])}. Save each one as a "
                "separate file, and give those files."
            )
        for member, (table, layout) in readable.items():
            origin = f"{member}: " if member else ""
            return table, replace(layout, description=origin + layout.description)
    raise Unreadable([*refusals, "contains no accelerometer file. Export that sensor too."][0])


def _with_companions(
    tables: Mapping[str, Opener], member: str, overrides: Overrides
) -> tuple[Table, Layout]:
    def joined(table: Table, sensor: str) -> tuple[Table, Layout] | None:
        folder = re.escape(member.removesuffix(PurePosixPath(member).name))
        for other in tables:
            named = re.fullmatch(rf"{folder}(watch|wrist)?{sensor}(\.\w+)?", other, re.I)
            if named and other != member and _device(other) == _device(member):
                both = JoinedTable(table, tables[other](), sensor)
                return both, infer_layout(both, overrides)
        return None

    table = tables[member]()
    try:
        found = table, infer_layout(table, overrides)
    except Unreadable:
        summed = joined(table, "Gravity")
        if not summed:
            raise
        found = summed
    with suppress(Unreadable):  # an empty gyroscope file does not spoil the rest
        found = joined(found[0], "Gyroscope") or found
    return found


class JoinedTable(Table):
    """A table with the x, y and z of another sensor's table, interpolated at its own times."""

    def __init__(self, main: Table, other: Table, sensor: str) -> None:
        axes = next(iter(named_triples(other)), ())
        if not axes:
            raise Unreadable("has no x, y and z columns.")
        self._main = main
        self._other = other
        self._axes = axes
        self._clocks = _clock(main), _clock(other)
        self._added = range(len(main.names), len(main.names) + 3)
        self.names = [*main.names, *(f"{sensor} {other.names[axis]}" for axis in axes)]
        self.numeric = [*main.numeric, *self._added]
        self.stamps = main.stamps
        self.kind = main.kind
        self.stated = main.stated
        self.title = main.title
        self.pauses = main.pauses

    def blocks(self, columns: Sequence[int]) -> Iterator[FloatArray]:
        (time, unit_s), (other_time, other_unit_s) = self._clocks
        own = [time, *(c for c in columns if c not in self._added)]
        others = self._other.blocks([other_time, *self._axes])
        held = np.empty((4, 0))
        reach = BRIDGED_S / other_unit_s
        for block in self._main.blocks(own):
            at = block[0] * (unit_s / other_unit_s)
            newest = np.nanmax(at, initial=-np.inf)
            while not (held[0, -1:] >= newest).any() and (more := next(others, None)) is not None:
                held = np.hstack([held, more[:, np.isfinite(more).all(axis=0)]])
            held = held[:, np.argsort(held[0], kind="stable")]
            added = np.full((3, len(at)), np.nan)
            near = held[0].searchsorted(at - reach) < held[0].searchsorted(at + reach)
            if near.any():
                added[:, near] = [np.interp(at[near], held[0], axis) for axis in held[1:]]
            held = held[:, max(0, held[0].searchsorted(newest) - 100) :]
            self.skipped = self._main.skipped
            yield np.vstack([block, added])[list(map([*own, *self._added].index, columns))]


def _clock(table: Table) -> tuple[int, float]:
    head = read_head(table)
    timing = infer_timing(table, head, find_clock(table, head), None)
    if not timing.clock or timing.clock.kind != "stamps":
        raise Unreadable(
            "has a sensor without time stamps, so its sensors cannot be joined. Give only the "
            "accelerometer's file."
        )
    return timing.clock.columns[0], timing.unit_s
