"""DSADS, USC-HAD, MotionSense and Erciyes: kept for one final test, never for training or design.

The ``pattern`` of each in ``sources.toml`` marks the trial, activity and subject in a file's name.
"""

import io
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.io import loadmat

from falllib.datasets.dataset import Dataset
from falllib.datasets.manifest import known_files
from falllib.datasets.parsing import damaged, from_x_up, read_numbers
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree
from falllib.recording import Recording
from falllib.signal import STANDARD_GRAVITY, FloatArray, magnitude

_Trial = tuple[FloatArray, FloatArray, tuple[float, ...]]  # g, deg/s, and the impacts in samples
_Reader = Callable[[FileTree, list[str], str], _Trial]  # from a trial's files and the placement

# Of each DSADS unit: its first column, and the sign of x when upright.
_DSADS_UNITS = {"chest": (0, 1), "wrist": (9, 1), "pocket": (27, -1)}
# Lists of these ids often swap chest and thigh. The sensors' barometers and angles settle it.
_ERCIYES_IDS = {"waist": 340535, "chest": 340539, "pocket": 340527, "wrist": 340537}
_ERCIYES_COLUMNS = ["Counter", "Acc_X", "Acc_Y", "Acc_Z", "Gyr_X", "Gyr_Y", "Gyr_Z"]
_COUNTER_WRAP = 2**16
_LONGEST_STEP = 8


def _load(source: Source, rate_hz: float, read: _Reader, tree: FileTree, placement: str) -> Dataset:
    """One recording for each trial. Of trials with the same samples, the first is kept."""
    trials = defaultdict(list)
    for match in filter(None, map(re.compile(source.pattern).fullmatch, tree.names)):
        trials[match["trial"]].append(match)

    def record(trial: str) -> Recording:
        files = trials[trial]
        acc_g, gyro_dps, impacts = read(tree, [file[0] for file in files], placement)
        return Recording(
            acc_g,
            rate_hz,
            gyro_dps=gyro_dps,
            name=trial,
            subject=f"{source.name}-{files[0]['subject']}",
            activity=files[0]["activity"],
            impacts_s=tuple(sample / rate_hz for sample in impacts),
        )

    unique: dict[bytes, Recording] = {}
    left_out = {}
    for each in tree.map(record, trials):
        first = unique.setdefault(each.acc_g.tobytes(), each)
        if first is not each:
            left_out[each.name] = f"it repeats {first.name}"
    return source.pack(unique.values(), placement, left_out=left_out)


def _from_si(rows: FloatArray, sign: int = 1) -> tuple[FloatArray, FloatArray]:
    """From m/s² and rad/s, with x along the body."""
    acc = from_x_up(rows[:, :3], sign)
    gyro = from_x_up(rows[:, 3:6], sign)
    return acc / STANDARD_GRAVITY, np.degrees(gyro)


def _parse_dsads(tree: FileTree, name: str) -> FloatArray:
    rows = read_numbers(tree, name, 45)
    if len(rows) != 125 or not rows.any():
        raise damaged(tree, name, "it does not have 125 rows, or they are all zero")
    return rows[rows.any(axis=1)]  # some files end in rows of zeros, which would read as free fall


def _read_dsads(tree: FileTree, files: list[str], placement: str) -> _Trial:
    first, sign = _DSADS_UNITS[placement]
    rows = np.vstack([_parse_dsads(tree, file)[:, first : first + 6] for file in files])
    return *_from_si(rows, sign), ()


def _parse_uschad(tree: FileTree, name: str) -> FloatArray:
    content = io.BytesIO(tree.read(name))
    try:
        rows = np.asarray(loadmat(content)["sensor_readings"], np.float32)
    except Exception:  # scipy has no one error for a damaged file
        raise damaged(tree, name, "it is not a complete MATLAB file with sensor_readings") from None
    if rows.shape[1:] != (6,) or not rows.size or not np.isfinite(rows).all():
        raise damaged(tree, name, "sensor_readings is not six columns of numbers")
    return rows


def _read_uschad(tree: FileTree, files: list[str], placement: str) -> _Trial:
    rows = _parse_uschad(tree, files[0])
    return from_x_up(rows[:, :3]), from_x_up(rows[:, 3:]), ()


def _parse_motionsense(tree: FileTree, name: str) -> FloatArray:
    if not re.match(rb".*gravity.z,rotationRate.x.*userAcceleration.z\s", tree.read(name)):
        raise damaged(tree, name, "its first line does not name the columns of DeviceMotion")
    return read_numbers(tree, name, 13, header=True)


def _read_motionsense(tree: FileTree, files: list[str], placement: str) -> _Trial:
    """An iPhone reports acceleration with the opposite sign to that of the other sensors."""
    gravity, rotation, movement = np.hsplit(_parse_motionsense(tree, files[0])[:, 4:], 3)
    return -(gravity + movement), np.degrees(rotation), ()


def _parse_erciyes(tree: FileTree, name: str) -> FloatArray:
    """The counter, acceleration and rotation, with lost samples filled in."""
    text = io.BytesIO(tree.read(name))
    try:
        table = pd.read_csv(text, sep="\t", comment="/", usecols=_ERCIYES_COLUMNS, dtype=float)
    except ValueError as error:
        raise damaged(tree, name, str(error)) from None
    rows = table[_ERCIYES_COLUMNS].dropna().to_numpy(copy=True)  # a lost sample has empty cells
    if not len(rows) or not np.isfinite(rows).all():
        raise damaged(tree, name, "it has no samples, or values that are not finite")
    steps = np.diff(rows[:, 0]) % _COUNTER_WRAP
    if not ((steps >= 1) & (steps <= _LONGEST_STEP)).all():
        raise damaged(tree, name, "its Counter repeats, steps back, or skips over 0.3 s")
    rows[:, 0] = rows[0, 0] + np.r_[0, steps.cumsum()]
    counter = np.arange(rows[0, 0], rows[-1, 0] + 1)
    return np.column_stack([np.interp(counter, rows[:, 0], column) for column in rows.T])


def _read_erciyes(tree: FileTree, files: list[str], placement: str) -> _Trial:
    """The waist's peak marks the impact for every sensor."""
    own_file, waist_file = (
        f"{files[0][:-10]}{_ERCIYES_IDS[at]}.txt" for at in (placement, "waist")
    )
    own = _parse_erciyes(tree, own_file)
    waist = _parse_erciyes(tree, waist_file)
    impact = (waist[magnitude(waist[:, 1:4]).argmax(), 0] - own[0, 0]) % _COUNTER_WRAP
    if impact >= len(own):
        raise damaged(tree, own_file, "it does not cover the time of the waist's peak")
    return *_from_si(own[:, 1:]), (impact,)


def _source(
    name: str, rate_hz: float, parse: Callable[[FileTree, str], FloatArray], read: _Reader
) -> Source:
    facts = Source.named(name, parse=parse)
    return replace(
        facts,
        load=lambda tree, placement: _load(facts, rate_hz, read, tree, placement),
        expected=lambda names: set(known_files(facts)),
    )


SOURCES = (
    _source("dsads", 25, _parse_dsads, _read_dsads),
    _source("uschad", 100, _parse_uschad, _read_uschad),
    _source("motionsense", 50, _parse_motionsense, _read_motionsense),
    _source("erciyes", 25, _parse_erciyes, _read_erciyes),
)
