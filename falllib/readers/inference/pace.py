"""What the stamps, or the title, say about the rate and the start."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, time, timedelta

import numpy as np

from falllib.readers.formats.stamps import Stamps, read_date, stated_day_first
from falllib.readers.limits import GOOD_RATE_HZ, HIGHEST_RATE_HZ, LOWEST_RATE_HZ, Unreadable
from falllib.signal import FloatArray, IntArray

SECONDS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
_USUAL = tuple(SECONDS)
SECONDS |= {"0.1 ms": 1e-4, "100 ns": 1e-7, "min": 60.0, "days": 86400.0}
BRIDGED_S = 0.3
"""A dropout up to this long is interpolated; a longer one is a gap."""

_SPELLINGS = {
    "ms": r"ms|msecs?|milli\w*",
    "µs": r"[uµμ\ufffd]s|usecs?|micro\w*",
    "ns": r"ns|nsecs?|nano\w*",
    "s": r"s|secs?|seconds?",
    "min": r"min|minutes",
    "days": r"days",
}
YEAR_2000_S = 946_684_800
_YEAR_2100_S = 4_102_444_800
COUNTER_BITS = (16, 24, 31, 32)
_RESTART_ROWS = 10  # fewer rows cannot show whether a clock has started again


@dataclass
class Pace:
    rate_hz: float
    gap_s: float = BRIDGED_S
    bursty: bool = False  # stamps tell when a batch arrived, not when each sample was taken
    holds_s: float = 0.0  # for how long a value stands when no row follows


def unit_at_rate(stamps: FloatArray, rate_hz: float) -> str | None:
    """The unit in which the stamps advance at this rate, if there is one."""
    if len(np.unique(stamps)) < 2:
        return None
    step, _ = typical_steps(stamps)
    fits = {unit: abs(np.log(step * size * rate_hz)) for unit, size in SECONDS.items()}
    return min(fits, key=fits.__getitem__) if min(fits.values()) < np.log(1.25) else None


def named_unit(name: str) -> str | None:
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", name).lower()
    for unit, spelling in _SPELLINGS.items():
        if re.search(f"(?<![a-z])({spelling})(?![a-z])", words):
            return unit
    return None


def time_unit(stamps: FloatArray, name: str) -> str:
    """From the column's name, else from where the stamps start and how they step."""
    (step, _) = typical_steps(stamps)
    first = stamps[0]
    unit = named_unit(name)
    if unit:
        # A sketch that changed from millis() to micros(). Nobody samples movement so rarely.
        return "µs" if unit == "ms" and 1e4 <= step < 1e5 and first < 2**32 else unit
    if 6.3e17 < first < 6.7e17:  # .NET counts from the year 1
        return "100 ns"
    if re.search("time.?fine", name, re.I) and step < 1000:  # Xsens, but its DOT counts µs
        return "0.1 ms"
    if step < 1e-5:  # spreadsheets and MATLAB count days
        return "days"
    # Units lie a thousand apart, so only one gives a rate at which people record movement.
    rates_hz = {unit: 1 / (step * SECONDS[unit]) for unit in _USUAL}
    fitting = [unit for unit, rate_hz in rates_hz.items() if 1.5 < rate_hz <= 1500]
    for unit, rate_hz in rates_hz.items():
        # A large count since boot can look like an epoch in a coarser unit, at an absurd rate.
        if start_of_epoch(first * SECONDS[unit]) and (rate_hz > 1.5 or not fitting):
            return unit
    if not fitting and step < 1:
        return "s"
    if not fitting or 990 < rates_hz[fitting[0]] < 1010:  # or once a second, or a count
        raise Unreadable(
            f"has times in {name!r} that rise by {step:.3g} per row. They could be a count of "
            "samples, or a time in one of several units. Give the sampling rate with --rate, or "
            "add the unit to the header."
        )
    return fitting[0]


def measure_pace(time_s: FloatArray) -> Pace:
    _, longest = typical_steps(time_s)
    gap_s = max(BRIDGED_S, 2.5 * longest)
    steps = np.diff(np.sort(time_s))
    steps = steps[steps <= gap_s]
    bursty = bool((steps < steps.mean() / 4).mean() > 0.1)
    regular = np.abs(steps / max(np.median(steps), 1e-12) - 1) <= 0.501
    if bursty:  # whole bursts only
        starts = np.flatnonzero(steps > 0.75 * steps.mean())
        steps = steps[starts[0] : starts[-1]] if len(starts) > 1 else steps
    elif regular.mean() > 0.8:  # lost samples do not make the sensor slower
        steps, gap_s = steps[regular], max(BRIDGED_S, 2.5 * float(np.median(steps)))
    rate_hz = 1 / float(steps.mean())
    whole = abs(rate_hz - round(rate_hz)) < 3e-3 * rate_hz
    return Pace(float(round(rate_hz)) if whole else float(f"{rate_hz:.5g}"), gap_s, bursty)


def check_rate(rate_hz: float) -> None:
    if not rate_hz >= LOWEST_RATE_HZ * 0.99:
        raise Unreadable(
            f"is sampled at {rate_hz:.2g} Hz, too slowly to see an impact. Record at "
            f"{GOOD_RATE_HZ} Hz or more. If its times are wrong, give the true sampling "
            "rate with --rate."
        )
    if rate_hz > HIGHEST_RATE_HZ:
        raise Unreadable(
            f"seems to be sampled at {rate_hz:,.0f} Hz, above the limit of "
            f"{HIGHEST_RATE_HZ:,} Hz. If its times are wrong, give the true sampling rate "
            "with --rate."
        )


def rate_in_title(title: str) -> float | None:
    """The rate that the lines above the header state, if they state just one."""
    number = r"(?<![\d.,])(\d{1,6}(?:[.,]\d+)?)"
    label = r"(?:sampl\w*[ _]?(?:rate|freq\w*)|\brate|\bfs|\bodr|frequency)"
    labelled = rf"{label}(?:[ _(\[]*hz[)\]]?)?[\s:=,;\"]*{number}(?![\d.,]*\s*(?:k|ms))"
    title = re.sub(r"(?m)^.*(cut.?off|baud|bandwidth|pass).*", "", title.lower())
    for pattern in (labelled, rf"\bat {number} ?hz", rf"{number} ?hz"):
        found = {float(text.replace(",", ".")) for text in re.findall(pattern, title)}
        if found:
            return found.pop() if len(found) == 1 else None
    return None


def holding_in_title(title: str) -> float:
    """For how long a value stands, if the logger writes only what leaves a deadband."""
    if not re.search(r"dead[ _-]?band\W+0*\.?0*[1-9]", title, re.I):
        return 0.0
    timeout = re.search(r"dead[ _-]?band[ _]?time[ _-]?out\W+([1-9][\d.]*)\W*s", title, re.I)
    return 1.5 * float(timeout[1].rstrip(".")) if timeout else np.inf


def longest_run(stamps: FloatArray) -> FloatArray:
    """The longest stretch in which the clock does not wrap or start again."""
    steps = np.diff(stamps)
    if len(steps) < 2 or (steps < 0).mean() >= 0.1:
        return stamps
    usual = np.sort(steps[steps >= 0])[: int(0.999 * len(steps))].mean()
    far_back = np.flatnonzero(steps < -300 * usual) + 1
    return max(np.split(stamps, np.union1d(far_back, restarts(stamps))), key=len)


def restarts(stamps: FloatArray) -> IntArray:
    """The rows at which a clock goes back over times that it has already given.

    Sorted, such rows would alternate with the earlier ones. Rows that are only late fill a hole.
    """
    back = np.flatnonzero(np.diff(stamps) < 0) + 1
    ends = np.append(back, len(stamps))[1:]
    is_long = ends - back >= _RESTART_ROWS
    found = [0]
    for row, end in zip(back[is_long], ends[is_long], strict=True):
        count = stamps[row:end].searchsorted(stamps[row - 1], "right")
        if count < _RESTART_ROWS:
            continue
        earlier = np.sort(stamps[max(found[-1], row - 20 * count) : row])
        passed = np.diff(earlier.searchsorted(np.unique(stamps[row : row + count]), "right"))
        if np.count_nonzero(passed) >= max(3, len(passed) / 3):
            found.append(row)
    return np.array(found[1:], int)


def start_in_title(title: str, since_midnight_s: float | None) -> datetime | None:
    """From lines like "Start Date 9/17/2019" and "Start Time 18:40:00"."""
    day = re.search(r"^\W*(?:start )?date\W+(\d[\w./-]+)", title, re.I | re.M)
    clock = re.search(r"start time\W+(\d+:\d\d:\d\d)", title, re.I)
    readings = read_date(day[1], stated_day_first(title)) if day else []
    if since_midnight_s is None and clock:
        since_midnight_s = Stamps(clock[1]).read(clock[1])
    if len(readings) != 1 or since_midnight_s is None:
        return None
    return datetime.combine(readings[0], time()) + timedelta(seconds=since_midnight_s)


def start_of_epoch(seconds: float) -> datetime | None:
    return datetime.fromtimestamp(seconds, UTC) if YEAR_2000_S < seconds < _YEAR_2100_S else None


def typical_steps(stamps: FloatArray) -> tuple[float, float]:
    """The mean and the longest step within a typical run of rows: gaps are too rare to count."""
    steps = np.diff(np.sort(stamps))
    size = max(1, min(250, len(steps) // 5))
    while len(steps):
        runs = steps[: len(steps) // size * size].reshape(-1, size)
        mean = np.median(runs.mean(axis=1))
        longest = np.median(runs.max(axis=1))
        if mean > 0 and (longest < mean * size / 2 or size < 3 or size == len(steps)):
            return float(mean), float(longest)
        if size == len(steps):
            break
        size = min(4 * size, len(steps))
    raise Unreadable(
        "has too few different times to show its sampling rate. Give the rate with --rate."
    )
