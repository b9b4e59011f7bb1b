"""Open a recording, and read it in chunks or whole."""

import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import groupby
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import pyarrow as pa

from falllib.errors import FalllibError
from falllib.readers import limits
from falllib.readers.containers import Opener, list_tables
from falllib.readers.converter import Converter
from falllib.readers.grid import Chunk
from falllib.readers.joined import JoinedTable
from falllib.readers.layout import Layout, Overrides, infer_layout, read_head
from falllib.readers.limits import Unreadable
from falllib.readers.table import ArrowTable, Table
from falllib.recording import Recording

_PREFERRED = (r"total.?acc", r"^(?!.*(linear|uncal)).*acc", r"acc", r"^(?!.*(gyr|grav|magn|meta))")


def read_recording(
    source: Any,
    *,
    rate_hz: float | None = None,
    units: str | float | None = None,
    columns: str | Sequence[str | int] | None = None,
    gyro_units: str | float | None = None,
) -> Recording:
    """Read a recording as a device saved it, working out its layout from what it shows.

    Gaps become rows of NaN, and what was noticed is in the result's ``warnings``.

    Parameters
    ----------
    source : path, DataFrame or array
        Text, gzip, zip, Excel or Parquet, or the folder that an app exported.
    rate_hz : float, optional
    units : {"g", "mg", "m/s2"} or counts per g, optional
    columns : str or sequence, optional
        ``[time,]x,y,z[,gx,gy,gz]``, as names or as positions from 1.
    gyro_units : {"deg/s", "rad/s"} or counts per deg/s, optional
    """
    overrides = Overrides(rate_hz=rate_hz, units=units, columns=columns, gyro_units=gyro_units)
    reading = Reading(source, overrides)
    sensors = [np.empty((0, 3), np.float32) for _ in range(1 + reading.has_gyro)]
    for first, samples in reading.chunks():
        if first + len(samples) > limits.SAMPLES_IN_MEMORY:
            raise FalllibError(
                f"{reading.name} spans more than {limits.SAMPLES_IN_MEMORY:,} samples, the limit "
                "for reading at once. Use `falllib detect`, which reads in chunks, or split the "
                "file."
            )
        for index, sensor in enumerate(sensors):
            reached = len(sensor)
            sensor.resize((first + len(samples), 3), refcheck=False)  # in place: no second copy
            sensor[reached:first] = np.nan
            sensor[first:] = samples[:, 3 * index : 3 * index + 3]
    return Recording(
        sensors[0],
        reading.rate_hz,
        gyro_dps=sensors[1] if reading.has_gyro else None,
        name=reading.name,
        start=reading.start,
        warnings=tuple(reading.warnings),
    )


class Reading:
    """An opened recording. ``duration_s`` and ``warnings`` are known once its chunks are read."""

    def __init__(self, source: Any, overrides: Overrides) -> None:
        on_disk = isinstance(source, str | os.PathLike)
        self.name = os.fspath(source) if on_disk else f"the {type(source).__name__}"
        with naming(self.name):
            tables = (
                list_tables(Path(source)) if on_disk else {"": lambda: ArrowTable.of_data(source)}
            )
            self._table, self.layout = _choose(tables, overrides, self.name)
        timing = self.layout.timing
        self.rate_hz, self.start = timing.pace.rate_hz, timing.start
        self.units, self.description = self.layout.units, self.layout.description
        self.has_gyro = bool(self.layout.columns.gyro)
        self.simulated = "simulated" in self._table.title.lower()
        self.duration_s, self.bad_rows = 0.0, 0
        self.warnings: list[str] = []

    def chunks(self) -> Iterator[Chunk]:
        converter = Converter(self.layout)
        with naming(self.name):
            for block in self._table.blocks(converter.columns):
                yield from converter.push(block)
            yield from converter.finish()
        converter.quality.bad_rows += self._table.skipped
        self.duration_s, self.bad_rows = converter.duration_s, converter.quality.bad_rows
        self.warnings = ["this is simulated data"] * self.simulated
        self.warnings += self.layout.timing.warnings + converter.quality.warnings()


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Turn whatever goes wrong with a file into an error that names it."""
    try:
        yield
    except Unreadable as refusal:
        raise FalllibError(f"{name} {refusal}") from None
    except PermissionError:
        raise FalllibError(f"{name} may not be read. Check its permissions.") from None
    except (
        OSError,
        EOFError,
        zlib.error,
        zipfile.BadZipFile,
        NotImplementedError,
        pa.ArrowException,
    ) as error:
        raise FalllibError(
            f"{name} is damaged or cut short ({error}). Copy or export it again."
        ) from None


def _choose(tables: Mapping[str, Opener], overrides: Overrides, name: str) -> tuple[Table, Layout]:
    """The one table with acceleration; among several, names like TotalAcceleration go first."""

    def rank(member: str) -> int:
        stem = PurePosixPath(member).name.lower()
        return next(
            (i for i, words in enumerate(_PREFERRED) if re.search(words, stem)), len(_PREFERRED)
        )

    refusals = []
    members = sorted((m for m in tables if rank(m) < len(_PREFERRED) or len(tables) == 1), key=rank)
    for _, equals in groupby(members, rank):
        readable = {}
        for member in equals:
            try:
                readable[member] = _with_companions(tables, member, overrides, member or name)
            except Unreadable as refusal:
                refusals.append(Unreadable(f"({member}) {refusal}") if member else refusal)
        if len(readable) > 1:
            raise Unreadable(
                f"holds several recordings: {', '.join(list(readable)[:5])}. Save or give them one "
                "by one."
            )
        for member, (table, layout) in readable.items():
            layout.description = f"{member}: " * bool(member) + layout.description
            return table, layout
    raise (
        refusals[0]
        if refusals
        else Unreadable("holds no accelerometer file. Export that sensor too.")
    )


def _with_companions(
    tables: Mapping[str, Opener], member: str, overrides: Overrides, name: str
) -> tuple[Table, Layout]:
    def joined(table: Table, sensor: str) -> tuple[Table, Layout] | None:
        folder = PurePosixPath(member).parent
        for other in tables:
            path = PurePosixPath(other)
            if other != member and path.parent == folder and path.stem.lower() == sensor.lower():
                both = JoinedTable(table, tables[other](), sensor)
                return both, infer_layout(both, read_head(both), overrides)
        return None

    table = tables[member]()
    try:
        found = table, infer_layout(table, read_head(table), overrides, name)
    except Unreadable:
        if not (summed := joined(table, "Gravity")):
            raise
        found = summed
    with suppress(Unreadable):  # an empty gyroscope file does not spoil the rest
        found = joined(found[0], "Gyroscope") or found
    return found
