"""What one unit of a column is, from its header and from gravity itself."""

import math
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from falllib.readers.inference import gravity
from falllib.readers.limits import NoGravity, Unreadable
from falllib.signal import STANDARD_GRAVITY, FloatArray

_PER_G = {1.0: "g", STANDARD_GRAVITY: "m/s²", 1000.0: "mg"}
_USUAL_PER_G = [*_PER_G, 64, 128, 256, 512, 2048, 4096, 8192, 16384]  # 1,024 passes as mg
_SPELLINGS = {
    STANDARD_GRAVITY: r"(?<![a-z])(m ?/ ?\(?s|m ?s ?(\^? ?-? ?2|⁻²)|mps2|m_s2|m.per.s)(?![a-z])",
    1000.0: r"(?<![a-z])(mg|milli.?g)\s*[)\]]?$",
    1.0: r"(?<![a-z])(g|gs|g.?force)\s*[)\]]?$",
}
_PER_DPS = {1.0: "deg/s", math.pi / 180: "rad/s", 1000.0: "mdeg/s"}
_COUNTS_PER_DPS = (131.0, 65.5, 32.8, 16.4)  # the ranges of InvenSense's and Bosch's parts
_GYRO_SPELLINGS = {
    math.pi / 180: r"(?<![a-z])rad",
    1000.0: "mdps",
    1.0: r"deg|dps|[°º\ufffd] ?/ ?s",
}


class Scale(NamedTuple):
    per_g: float
    how: str  # it is known
    warning: str = ""


def unit_name(per_g: float) -> str:
    return _PER_G.get(per_g, f"counts ({per_g:g} per g)")


def gyro_unit_name(per_dps: float) -> str:
    return _PER_DPS.get(per_dps, f"counts ({per_dps:g} per deg/s)")


def acceleration_scale(
    acc: FloatArray, rate_hz: float, name: str, given: str | float | None
) -> Scale:
    if np.isfinite(acc).any(axis=0).all() and not np.isfinite(acc).all(axis=1).any():
        raise Unreadable(
            "has each axis on a separate row. Put x, y and z of each sample on one row."
        )
    rows = gravity.measured(acc)
    if not len(rows):
        raise Unreadable(
            "has no acceleration samples, only zeros or empty cells. Check the sensor."
        )
    claimed = _stated(_SPELLINGS, name, given, "--units", "g, mg, m/s2 or the counts per g")
    how = "from the header" if given is None else "as given"

    def fits(level: float) -> bool:
        return 0.7 < level / claimed < 1.4 if claimed else bool(guess(level))

    level, lasts = gravity.lasting(rows, rate_hz)
    if not (lasts and fits(level)):
        # Most levels are near a power of two, so counts are tried only under such a name.
        usual = _USUAL_PER_G if "acc" in name.lower() else [1.0, STANDARD_GRAVITY]
        for per_g in [claimed] if claimed else usual:
            if gravity.rests_at_one_g(rows / per_g, rate_hz, may_fly=bool(claimed)):
                return Scale(per_g, how if claimed else "judged from the moments at rest")
        if claimed and gravity.never_rests(rows / claimed, rate_hz):
            doubt = (
                "the sensor is never at rest, so its unit cannot be checked. falllib assumes "
                f"{unit_name(claimed)}, with gravity included"
            )
            return Scale(claimed, how, doubt)
    if not lasts or (level < (claimed or 1) / 2 and not (claimed and guess(level))):
        if claimed:
            raise NoGravity(f"its magnitude at rest is {level / claimed:.2f} g, not 1 g")
        otherwise = (
            " If the file does include gravity, but the sensor is never at rest, give --units."
        )
        raise NoGravity(f"its magnitude at rest is {level:.2f}, in an unknown unit", otherwise)
    if claimed and fits(level):
        scale = Scale(claimed, how)
    elif gravity.has_offset(rows):
        raise Unreadable(
            "seems to have an offset: its counts are never negative. Subtract the count at 0 g, "
            "which is about half of the full range. Then give the number of counts per g with "
            "--units. If there is no offset, give only --units."
        )
    elif claimed:
        source = "its header states" if given is None else "--units gives"
        flag = _PER_G.get(per_g := guess(level), f"{per_g:g}").replace("²", "2")
        remedy = f"Try --units {flag}." if per_g else "Give the counts per g with --units."
        raise Unreadable(
            f"has a magnitude at rest of {level:.4g}. That is not 1 g in {unit_name(claimed)}, the "
            f"unit that {source}. {remedy}"
        )
    else:
        scale = _inferred(rows, level, rate_hz)
    if gravity.comes_and_goes(rows / level, rate_hz):
        raise Unreadable("mixes rows with and without gravity. Keep only the accelerometer's rows.")
    return scale


def _inferred(rows: FloatArray, level: float, rate_hz: float) -> Scale:
    per_g = guess(level)
    if not per_g:
        raise Unreadable(
            f"has a magnitude at rest of {level:.4g}, which fits no usual unit. If the values have "
            "an offset, subtract it. If they include gravity, give the number of counts per g with "
            "--units."
        )
    if gravity.only_turns(rows, level):
        raise Unreadable(
            "has columns that show turning but no sudden movement, as angles or a compass do. Name "
            "the accelerometer's columns with --columns. If these are the accelerometer's, give "
            "--units."
        )
    how = f"judged from a magnitude at rest of {level:.5g}"
    low, high = gravity.level_range(rows, rate_hz)  # offsets make the postures differ
    if per_g < 50 or 0.95 * min(low, level) < per_g < 1.05 * max(high, level):
        return Scale(per_g, how)
    per_g = float(f"{(low + high) / 2:.3g}")
    doubt = (
        f"its values fit no usual unit, so {per_g:g} counts per g is a guess. If you know the "
        "unit, give --units"
    )
    return Scale(per_g, how, doubt)


def guess(level: float) -> float:
    """How many of the usual unit in which gravity is this long make 1 g; 0 if there is none."""
    if 0.7 < level / STANDARD_GRAVITY < 1.4:  # no other unit is near, so offsets can be allowed for
        return STANDARD_GRAVITY
    return next((per_g for per_g in _USUAL_PER_G if 0.82 < level / per_g < 1.2), 0)


def gyro_scale(
    gyro: FloatArray, acc: FloatArray, rate_hz: float, name: str, given: str | float | None
) -> float | None:
    """How many of its unit make 1 deg/s; None if nothing shows it."""
    choices = "deg/s, rad/s or the counts per deg/s"
    stated = _stated(_GYRO_SPELLINGS, name, given, "--gyro-units", choices)
    if stated:
        return stated
    measured = gravity.turning_scale(gyro, acc, rate_hz)
    tolerances = {1.0: 3, math.pi / 180: 3} | dict.fromkeys(_COUNTS_PER_DPS, 1.25)
    return next((scale for scale, t in tolerances.items() if 1 / t < measured / scale < t), None)


def _stated(
    spellings: dict[float, str], name: str, given: str | float | None, flag: str, choices: str
) -> float | None:
    """The scale that the user gives, or else the column's name."""
    for scale, spelling in spellings.items():
        if re.search(spelling, str(name if given is None else given), re.I):
            return scale
    if given is None:
        return None
    with suppress(ValueError):
        if 0 < float(given) < math.inf:
            return float(given)
    raise Unreadable(f"cannot be read with {flag} {given}. Use {choices}.")
