"""A clock's stamps as seconds from the first sample, with what is known about clocks mended."""

from collections.abc import Callable

import numpy as np

from falllib.readers.conversion.quality import Quality
from falllib.readers.inference.pace import COUNTER_BITS, YEAR_2000_S, restarts
from falllib.readers.inference.timing import Timing
from falllib.readers.limits import DISORDER_S, IGNORE_TIMES, SPAN_DAYS, Unreadable
from falllib.signal import BoolArray, FloatArray, IntArray

_DAY_S = 86400
_RESTARTED = "the clock starts again, which is treated as a gap of unknown length"
_TEXT_JUMPS = {
    3600.0: "the clock jumps by an hour, as it does for summer time",
    43200.0: "the clock jumps by twelve hours, as a 12-hour clock does",
}


class Elapsed:
    """Every leap of the clock is either explained and removed, or left as a gap, or refused.

    ``on_restart`` is called when the clock first starts again. A live stream has none, and is
    never refused.
    """

    def __init__(
        self, timing: Timing, quality: Quality, on_restart: Callable[..., None] | None
    ) -> None:
        self._timing = timing
        self._mended = quality.mended
        self._on_restart = on_restart
        self._slack_s = max(DISORDER_S, timing.pace.gap_s)
        self._origin: float | None = None
        self._last_s = self._shift_s = self._origin_s = self.duration_s = 0.0
        self._in_digits = self._has_asked = False
        self._recent_s: FloatArray = np.empty(0)  # as the clock read them

    def push(self, stamps: FloatArray) -> tuple[FloatArray, BoolArray]:
        """The seconds, and where the clock started again."""
        timing = self._timing
        restarted = np.zeros(len(stamps), bool)
        if not len(stamps):
            return stamps, restarted
        if self._origin is None:
            firsts = stamps[: min([100, *restarts(stamps[:200])])]
            near = np.abs(firsts - stamps[0]) * timing.unit_s < self._slack_s
            self._origin = firsts[near].min() + timing.late_s / timing.unit_s
            self._origin_s = self._origin * timing.unit_s
        # Each with the one before it in front, as the clock reads them.
        read_s = np.append(self._last_s, (stamps - self._origin) * timing.unit_s)
        if timing.late_s:
            read_s[np.isclose(read_s, -timing.late_s, atol=1e-4)] = 0
        time_s = read_s[1:] + self._shift_s
        steps_s = np.diff(read_s)
        is_leap = np.abs(steps_s) > self._slack_s
        is_leap[self._short_restarts(read_s[1:], steps_s)] = True
        leaps = np.flatnonzero(is_leap)
        if len(leaps):
            shifts_s = np.zeros(len(stamps))
            for at in leaps:
                true_s = self._true_step_s(read_s[at], steps_s[at])
                if true_s is None:
                    self._restart(read_s[at], steps_s[at])
                    true_s = 1 / timing.pace.rate_hz
                    restarted[at] = True
                shifts_s[at] = true_s - steps_s[at]
            time_s += shifts_s.cumsum()
            self._shift_s += shifts_s.sum()
        self._last_s, self.duration_s = read_s[-1], max(self.duration_s, float(time_s.max()))
        if self.duration_s > _DAY_S * SPAN_DAYS and self._on_restart:
            raise Unreadable(
                f"is longer than the limit of {SPAN_DAYS} days. Split it into shorter "
                f"files. {IGNORE_TIMES}"
            )
        return time_s, restarted

    def _short_restarts(self, read_s: FloatArray, steps_s: FloatArray) -> IntArray:
        """After a short trial, the clock goes back no further than it would for late rows."""
        found = np.empty(0, int)
        if self._on_restart:  # a live stream cannot wait for the rows that would tell
            if steps_s.min() < 0:
                found = restarts(np.append(self._recent_s, read_s)) - len(self._recent_s)
                found = found[found >= 0]
            kept = round(2 * self._slack_s * self._timing.pace.rate_hz)
            self._recent_s = np.append(self._recent_s, read_s[-kept:])[-kept:]
        return found

    def _true_step_s(self, before_s: float, step_s: float) -> float | None:
        """None if the clock has started again."""
        text = self._timing.text
        gap_s = self._timing.pace.gap_s
        if text and text.wraps_at_s and step_s < -0.6 * text.wraps_at_s:  # as at midnight
            return step_s + text.wraps_at_s
        if text:
            sizes_s = [sign * size_s for size_s in _TEXT_JUMPS for sign in (1, -1)]
        else:
            sizes_s = [2**bits * self._timing.unit_s for bits in COUNTER_BITS]
            digits_s = _step_in_digits(self._origin_s + before_s + np.array([0, step_s]))
            if digits_s is not None and (self._in_digits or digits_s <= gap_s):
                self._in_digits = True
                return digits_s
        for size_s in sizes_s:
            if -0.05 <= step_s + size_s <= gap_s:
                if text:
                    self._mended[f"{_TEXT_JUMPS[abs(size_s)]}, so the jump was removed"] += 1
                return step_s + size_s
        return step_s if step_s > 0 and (self._on_restart or step_s <= _DAY_S) else None

    def _restart(self, before_s: float, step_s: float) -> None:
        """A counter that starts again goes on after a gap. A calendar can only be set back a
        little.
        """
        calendar = bool(self._timing.text) or self._origin_s + before_s > YEAR_2000_S
        is_corrected = calendar and -step_s <= self._slack_s
        if self._on_restart and not (self._has_asked or is_corrected):
            self._has_asked = True
            self._on_restart(calendar=calendar)
            if calendar:
                raise Unreadable(
                    f"has a clock that jumps back by {-step_s:,.0f} s, at "
                    f"{before_s + self._shift_s:,.1f} s from the start. If all its rows are from "
                    "one sensor, sort them by time. Otherwise split the file there."
                )
        self._mended[_RESTARTED] += 1


def _step_in_digits(readings: FloatArray) -> float | None:
    """If the two numbers can be times of day written as HHMMSS."""
    hours, rest = np.divmod(readings.round(6), 10_000)
    minutes, seconds = np.divmod(rest, 100)
    if hours.min() < 0 or hours.max() > 23 or max(*minutes, *seconds) >= 60:
        return None
    return np.diff(3600 * hours + 60 * minutes + seconds)[0] % _DAY_S
