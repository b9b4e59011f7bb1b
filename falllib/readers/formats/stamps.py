"""Dates and times written as text."""

import re
from contextlib import suppress
from datetime import UTC, date, datetime, timedelta, timezone

import numpy as np
import pyarrow as pa

from falllib.readers.formats.numbers import floats
from falllib.signal import FloatArray

_STAMP = re.compile(
    r"(?!.{96})\s*(?:(?P<date>\S.{4,30}?)[T_ ,]+)??"
    r"(?:(?P<h>\d{1,2})(?P<mark>(?(date)[-:]|:)))?(?P<m>\d{1,2})(?(h)(?P=mark)|:)(?P<s>\d\d)"
    r"(?:[.,](?P<part>\d+)|(?(h)(?P=mark)|:)(?P<ms>\d+))?\s*(?P<half>[AaPp][Mm])?\s*"
    r"(?P<zone>Z|UTC|GMT|(?P<sign>[-+])(?P<zh>\d\d):?(?P<zm>\d\d)?)?\s*"
    r"(?:[\[(]?(?:[A-Z][A-Za-z]+/[\w/+-]+|[A-Z]{3,5})[\])]?\s*)?"  # the zone's name
)
_EPOCH = date(1970, 1, 1)


def is_stamp(text: str) -> bool:
    match = _STAMP.fullmatch(text)
    return bool(match and (not match["date"] or read_date(match["date"])))


def stated_day_first(text: str) -> bool | None:
    """From a format such as dd/MM/yyyy or "date format M/d/yyyy"."""
    stated = re.search(r"\b(?:(d)d?\W+m{1,3}|m{1,3}\W+dd?)\W+y{2,4}\b", text, re.I)
    return bool(stated[1]) if stated else None


def read_date(text: str, day_first: bool | None = None) -> list[date]:
    """The date, or both readings of one like 01/02/2024; empty if it is none."""
    from dateutil import parser

    if len(re.findall(r"\d+|[A-Za-z]{3,}", text)) < 3 and not re.fullmatch(r"\d{8}", text):
        return []
    if re.match(r"\d{4}", text):
        day_first = False
    elif day_first is None and re.match(r"\d+\.\d+\.", text):
        day_first = True
    orders = [False, True] if day_first is None else [day_first]
    try:
        return list(dict.fromkeys(parser.parse(text, dayfirst=first).date() for first in orders))
    except (ValueError, OverflowError):
        return []


class Stamps:
    """Turns one column's stamps into seconds since 1970, or since midnight if they hold no date."""

    def __init__(self, first: str, day_first: bool | None = None) -> None:
        match = _STAMP.fullmatch(first)
        assert match is not None
        readings = read_date(match["date"] or "", day_first)
        self.dated = bool(readings)
        self.ambiguous = len(readings) > 1
        self.wraps_at_s = None if readings else 86400 if match["h"] else 3600
        self.zone = timezone(timedelta(seconds=_offset_s(match))) if match["zone"] else None
        self._first = readings
        self._day_first = day_first
        self._days: dict[str | None, float] = {None: np.nan if readings else 0}

    def seconds(self, column: pa.Array) -> FloatArray:
        if self.dated:
            with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):  # ISO 8601, or typed
                moments = column.cast(pa.timestamp("ns", "UTC" if self.zone else None))
                return floats(moments.cast(pa.int64())) / 1e9
        return np.array([self.read(str(text)) for text in column.to_pylist()], float)

    def moment(self, seconds: float) -> datetime | None:
        if not self.dated or self.ambiguous:
            return None
        moment = datetime.fromtimestamp(seconds, UTC)
        return moment.astimezone(self.zone) if self.zone else moment.replace(tzinfo=None)

    def read(self, text: str) -> float:
        match = _STAMP.fullmatch(text)
        if not match:
            return np.nan
        hour = int(match["h"] or 0)
        minute = int(match["m"])
        second = match["s"]
        if match["date"] and not match["h"]:  # beside a date, 10:30 is hours and minutes
            hour = minute
            minute = int(second)
            second = "0"
        if match["half"]:
            hour = hour % 12 + 12 * (match["half"].lower() == "pm")
        # Digits after a colon or a dash count milliseconds, and may have lost their leading zeros.
        part = match["part"] or (match["ms"] or "").zfill(3)
        seconds = 3600 * hour + 60 * minute + float(f"{second}.{part}")
        return 86400 * self._day(match["date"]) + seconds - _offset_s(match)

    def _day(self, text: str | None) -> float:
        """Where day and month could be swapped, the reading that follows the first date soonest."""
        if text not in self._days:
            days = read_date(text or "", self._day_first)
            steps = [(day - first).days for day in days for first in self._first]
            step = min(steps, key=lambda days: (days < 0, abs(days)), default=None)
            self._days[text] = np.nan if step is None else (self._first[0] - _EPOCH).days + step
        return self._days[text]


def _offset_s(match: re.Match[str]) -> int:
    seconds = (3600 * int(match["zh"] or 0) + 60 * int(match["zm"] or 0)) % 86400
    return -seconds if match["sign"] == "-" else seconds
