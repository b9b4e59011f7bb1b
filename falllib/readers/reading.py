"""Open a recording, and read it in chunks or whole."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import users_path
from falllib._plumbing.words import count_of
from falllib.readers.companions import choose
from falllib.readers.conversion.converter import Converter
from falllib.readers.conversion.grid import Chunk
from falllib.readers.formats.arrow import read_data
from falllib.readers.formats.containers import list_tables
from falllib.readers.formats.table import Opener, Overrides, Table
from falllib.readers.limits import SAMPLES_IN_MEMORY, Unreadable
from falllib.recording import Recording
from falllib.signal import FloatArray


def read_recording(
    source: Any,
    *,
    rate_hz: float | None = None,
    units: str | float | None = None,
    columns: str | Sequence[str | int] | None = None,
    gyro_units: str | float | None = None,
    placement: str | None = None,
) -> Recording:
    """Read a recording as a device saved it, and work out its layout from what it shows.

    Give the other arguments only where the file does not show them, or where an error asks for one.

    Parameters
    ----------
    source : path, DataFrame or array
        Text, JSON, gzip, zip, Excel, Parquet, .cwa, .gt3x or .bin, or an app's folder. A DataFrame
        or an array has one row for each sample.
    rate_hz : float, optional
        The sampling rate, for a source without times. Times that fit it are still used.
    units : {"g", "mg", "m/s2"} or float, optional
        The unit of the acceleration. A number is the counts per g.
    columns : str or sequence, optional
        ``[time,]x,y,z[,gx,gy,gz]``, as names or as positions from 1. Without ``time`` and with
        ``rate_hz``, the source's times are ignored.
    gyro_units : {"deg/s", "rad/s"} or float, optional
        The unit of the gyroscope. A number is the counts per deg/s.
    placement : str, optional
        Where it was worn. ``"wrist"`` takes the watch from an export that also has a phone.

    Returns
    -------
    Recording
        Evenly spaced samples in g and deg/s. Gaps are rows of NaN. What was noticed on the way,
        such as gaps or clipping, is in its ``warnings``.

    Raises
    ------
    FalllibError
        If the source cannot be read, or could be read in several ways. The message names the
        cause and the remedy.

    Examples
    --------
    Four seconds of a sensor that lies flat, with times in ms and acceleration in m/s²:

    >>> table = {"time_ms": range(0, 4000, 20), "x": 0.0, "y": 0.0, "z": 9.80665}
    >>> recording = read_recording(table)
    >>> recording.rate_hz, recording.acc_g.shape, recording.acc_g[0].tolist()
    (50.0, (200, 3), [0.0, 0.0, 1.0])
    """
    overrides = Overrides(
        rate_hz=rate_hz, units=units, columns=columns, gyro_units=gyro_units, placement=placement
    )
    return read_whole(Reading(source, overrides), placement)


def read_whole(reading: "Reading", placement: str | None = None) -> Recording:
    sensors = [np.empty((0, 3), np.float32) for _ in range(1 + reading.has_gyro)]
    with naming(reading.name):
        for first, samples in reading.chunks():
            if first + len(samples) > SAMPLES_IN_MEMORY:
                raise Unreadable(
                    f"is longer than {SAMPLES_IN_MEMORY:,} samples, too long to read at "
                    "once. Use `falllib detect`, which reads one piece at a time, or split the "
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
        placement=placement or "",
        warnings=tuple(reading.warnings),
    )


def tables_in(source: Any) -> dict[str, Opener]:
    if isinstance(source, Table):
        return {"": lambda: source}
    if isinstance(source, str | os.PathLike):
        return list_tables(users_path(source))
    return {"": partial(read_data, source)}


class Reading:
    """An opened recording. ``duration_s`` and ``warnings`` are known once its chunks are read.

    So are ``labels``, if a ``label`` column is given: the rows' times, and their values there.
    """

    def __init__(
        self, source: Any, overrides: Overrides, *, name: str = "", label: int | None = None
    ) -> None:
        on_disk = isinstance(source, str | os.PathLike)
        self.name = name or (os.fspath(source) if on_disk else f"the {type(source).__name__}")
        with naming(self.name):
            self._table, self.layout = choose(tables_in(source), overrides)
        self._label = label
        self.labels: FloatArray = np.empty((2, 0))
        timing = self.layout.timing
        self.rate_hz = timing.pace.rate_hz
        self.start = timing.start
        self.units = self.layout.units
        self.description = self.layout.description
        self.has_gyro = bool(self.layout.columns.gyro)
        self.simulated = "simulated" in self._table.title.lower()
        self.duration_s = 0.0
        self.bad_rows = 0
        self.warnings: list[str] = []

    def chunks(self) -> Iterator[Chunk]:
        converter = Converter(self.layout, self._table, label=self._label)
        quality = converter.quality
        with naming(self.name):
            for block in self._table.blocks(converter.columns):
                yield from converter.push(block)
            yield from converter.finish()
        self.labels = np.hstack([np.empty((2, 0)), *converter.labels])
        quality.bad_rows += self._table.skipped
        self.duration_s = converter.duration_s
        self.bad_rows = quality.bad_rows
        self.warnings = ["this is simulated data"] * self.simulated
        damaged = self._table.damaged
        if damaged:
            self.warnings.append(f"skipped {count_of(damaged, 'damaged block')} of samples")
        self.warnings += [*self.layout.warnings, *quality.warnings()]


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Turn whatever goes wrong with a file into an error that names it."""
    try:
        yield
    except FalllibError:
        raise
    except Unreadable as refusal:
        raise FalllibError(f"{name} {refusal}") from None
    except PermissionError:
        raise FalllibError(
            f"{name} cannot be read, because access is denied. Check its permissions."
        ) from None
    except MemoryError:
        raise FalllibError(
            f"{name} needs more memory than is free. Split it into smaller files."
        ) from None
    except Exception as error:  # no file may stop the reading of the others
        raise FalllibError(
            f"{name} is damaged or incomplete, or in a format that falllib does not know "
            f"({error!s:.200}). Copy it again, or export it as CSV."
        ) from error
