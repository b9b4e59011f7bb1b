"""Which columns hold the accelerometer and the gyroscope."""

import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from falllib.readers.formats.table import Table
from falllib.readers.inference.gravity import level_range
from falllib.readers.inference.head import Head, rising, stack
from falllib.readers.inference.units import acceleration_scale
from falllib.readers.limits import NoGravity, Unreadable
from falllib.signal import magnitude

Triple = tuple[int, ...]

_KINDS = {  # the first match decides; * stands for the axis
    "gyro": r"gyr|rotation ?rate|angular|rad ?/? ?s|deg ?/? ?s|dps|°/s|^(w|omega) ?\*",
    "other": r"mag|orient|euler|quat|angle|attitude|rotat|^[bmq] ?\*|pos|(?<!le)vel|[uµμ]t\b|bias"
    r"|ypr|rpy|yaw|compass",
    "acc": r"acc|beschl|^a ?\*|^g ?f|force",
    "gravity": r"grav",
    "g": r"^g ?\*",
    "unknown": "",
}


@dataclass(frozen=True)
class Columns:
    acc: Triple
    gyro: Triple = ()
    gravity: Triple = ()  # to be added to acc


def by_request(table: Table, wanted: str | Sequence[str | int]) -> tuple[int | None, Columns]:
    """The time column and the rest, from ``[T,]X,Y,Z[,GX,GY,GZ]``."""
    items = wanted.split(",") if isinstance(wanted, str) else wanted
    found = tuple(_column_called(table, str(item).strip().lower()) for item in items)
    if len(found) not in (3, 4, 6, 7) or len(set(found)) < len(found):
        raise Unreadable(
            "cannot be read with this value of --columns. Give [time,]x,y,z[,gx,gy,gz], and name "
            "each column only once."
        )
    time, axes = (found[0], found[1:]) if len(found) % 3 else (None, found)
    return time, Columns(axes[:3], axes[3:])


def _column_called(table: Table, item: str) -> int:
    """By its whole name, else by its name without the unit, else by its position."""
    for pattern in (re.escape(item), re.escape(item) + r"\s*[(\[].*"):
        matches = [c for c in table.numeric if re.fullmatch(pattern, table.names[c], re.I)]
        if matches:
            break
    else:
        matches = [c for c in table.numeric if str(c + 1) == item]
    if len(matches) != 1:
        raise Unreadable(
            f"does not have exactly one column of numbers called {item!r}. For --columns, choose "
            f"from {table.label(*table.numeric)}, or give column numbers (the first is 1)."
        )
    return matches[0]


def named_triples(table: Table) -> dict[Triple, str]:
    """Columns whose names differ only in x, y and z, and their name with * for the axis."""
    groups: dict[tuple[str, int], dict[str, int]] = defaultdict(dict)
    for column in table.numeric:
        name = plain(table.names[column])
        copy = table.names[:column].count(table.names[column])
        for axis in re.finditer("[xyz]", name):
            groups[f"{name[: axis.start()]}*{name[axis.end() :]}", copy][axis[0]] = column
    return {(g["x"], g["y"], g["z"]): stem for (stem, _), g in groups.items() if len(g) == 3}


def named_axes(table: Table) -> set[int]:
    return set().union(*named_triples(table))


def named_sensors(table: Table) -> dict[str, list[Triple]]:
    """The triples that, by their names, could be of each kind."""
    kinds = defaultdict(list)
    for triple, stem in named_triples(table).items():
        kinds[next(kind for kind in _KINDS if re.search(_KINDS[kind], stem))].append(triple)
    kinds["acc"] = kinds["acc"] or kinds["unknown"]
    # gx, gy, gz is the gyroscope beside an accelerometer, and is in g on its own.
    kinds["gyro" if kinds["acc"] else "acc"] += kinds["g"]
    return kinds


def find_sensors(
    table: Table, head: Head, time: Sequence[int], rate_hz: float, units: str | float | None
) -> Columns:
    if not named_triples(table):
        return _by_position(table, head, time, rate_hz, units)
    kinds = named_sensors(table)
    candidates = kinds["acc"]
    if not candidates:
        raise Unreadable(
            f"has no accelerometer among the columns {table.label(*table.numeric)}. Export the "
            "accelerometer, or name its columns with --columns."
        )
    gyro = next(iter(kinds["gyro"]), ())
    try:
        return Columns(_with_gravity(table, head, candidates, rate_hz, units), gyro)
    except Unreadable:
        if len(candidates) == 1 and kinds["gravity"]:
            return Columns(candidates[0], gyro, kinds["gravity"][0])
        raise


def _with_gravity(
    table: Table, head: Head, triples: Sequence[Triple], rate_hz: float, units: str | float | None
) -> Triple:
    """The one triple that shows gravity; the first, if several show the same movement."""
    passing = {}
    refusals = []
    for triple in triples:
        values = stack(head, triple)
        name = table.names[triple[0]]
        try:
            if re.search("linear|user|without|free", name, re.I) and len(triples) > 1:
                raise NoGravity(f"one of its columns is called {name!r}")
            passing[triple] = values / acceleration_scale(values, rate_hz, name, units).per_g
        except Unreadable as refusal:
            refusals.append(refusal)
    if not passing:
        raise min(refusals, key=lambda refusal: isinstance(refusal, NoGravity))
    first, *others = passing
    if any(np.nanmean(np.abs(passing[other] - passing[first])) > 0.1 for other in others):
        raise Unreadable(
            f"could have its acceleration in {' or in '.join(table.label(*t) for t in passing)}. "
            "Choose one set with --columns."
        )
    return first


def _by_position(
    table: Table, head: Head, time: Sequence[int], rate_hz: float, units: str | float | None
) -> Columns:
    left = [c for c in table.numeric if c not in time and c not in table.stamps]
    if len(left) > 3:
        left = [c for c in left if not rising(head[c])]
    if len(left) % 3 and len(varied := [c for c in left if len(np.unique(head[c])) > 5]) >= 3:
        left = varied  # without labels and flags
    if len(left) == 4 and np.allclose(
        magnitude(stack(head, left)), head[left[3]], rtol=0.02, equal_nan=True
    ):
        left.pop()
    named = [c for c in left if re.search(_KINDS["acc"], plain(table.names[c]))]
    if len(named) == 3:
        left = named
    triples = [tuple(left[start : start + 3]) for start in range(len(left) - 2)]
    if left and not len(left) % 3:
        lively = [t for t in triples[::3] if np.nanstd(stack(head, t), 0).all()] or triples[::3]
        try:
            acc = _with_gravity(table, head, lively, rate_hz, units)
            return Columns(acc, next((t for t in lively if t != acc and len(left) == 6), ()))
        except Unreadable:
            if len(left) <= 6:
                raise
    if len(left) > 4 and (acc := _steadiest(head, triples, rate_hz, units)):
        return Columns(acc)
    raise Unreadable(
        f"does not show which of {table.label(*table.numeric)} are x, y and z. Name them with "
        "--columns. For example, 1,2,3,4 means time,x,y,z."
    )


def _steadiest(
    head: Head, triples: Sequence[Triple], rate_hz: float, units: str | float | None
) -> Triple:
    """Among other readings: the three neighbours that pass for gravity, if they clearly keep its
    length best as it turns.
    """
    spreads: list[tuple[float, Triple]] = [(np.inf, ())] * 2
    for triple in triples:
        with suppress(Unreadable):
            values = stack(head, triple)
            if not acceleration_scale(values, rate_hz, "", units).warning:
                low, high = level_range(values, rate_hz)
                spreads.append((1 - low / high, triple))
    (least, best), (runner_up, _), *_ = sorted(spreads)
    return best if least < min(0.15, runner_up / 2) else ()


def plain(name: str) -> str:
    return re.sub(r"[\s_.\-]+", " ", name.lower()).strip()
