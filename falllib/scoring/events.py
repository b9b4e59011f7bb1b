"""The yardstick's rules for turning alarm times into catches and false alarms."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from falllib._plumbing.errors import FalllibError
from falllib.recording import Recording
from falllib.signal import BoolArray, FloatArray, IntArray, valid_stretches

EARLY_S = 1.0
LATE_S = 10.0
SILENCE_S = 10.0
TICK_S = 1e-6  # times closer than this are equal, whatever the rounding


@dataclass(frozen=True, eq=False)
class EventScore:
    """How one list of alarms did. Scores can be added up, with ``+`` or ``sum``.

    Parameters
    ----------
    delays_s : array
        From each impact to its alarm; NaN where the fall was missed.
    false_alarms_s : array
        The time of each false alarm.
    hours : float
        The time in which an alarm would have been false.

    Examples
    --------
    >>> score = EventScore(np.array([2.0, np.nan]), np.array([80.0]), hours=0.5)
    >>> score.caught, score.falls, score.false_alarms_per_hour
    (1, 2, 2.0)
    >>> sum([score, score]).falls
    4
    """

    delays_s: FloatArray
    false_alarms_s: FloatArray
    hours: float

    def __add__(self, other: "EventScore") -> "EventScore":
        if not isinstance(other, EventScore):
            return NotImplemented
        return EventScore(
            np.append(self.delays_s, other.delays_s),
            np.append(self.false_alarms_s, other.false_alarms_s),
            self.hours + other.hours,
        )

    def __radd__(self, other: int) -> "EventScore":
        return self if other == 0 else NotImplemented  # sum starts from 0

    @property
    def falls(self) -> int:
        return len(self.delays_s)

    @property
    def caught(self) -> int:
        return int(np.isfinite(self.delays_s).sum())

    @property
    def false_alarms(self) -> int:
        return len(self.false_alarms_s)

    @property
    def false_alarms_per_hour(self) -> float:
        return self.false_alarms / self.hours if self.hours else float("nan")


def score_alarms(
    alarms_s: ArrayLike,
    impacts_s: ArrayLike,
    *,
    duration_s: float,
    gaps_s: Sequence[tuple[float, float]] = (),
) -> EventScore:
    """Score alarm times from any system against the impacts of one recording.

    A fall is caught by an alarm from 1 s before to 10 s after its impact. An alarm silences the
    next 10 s. Every other alarm is false, and ``hours`` is the time outside fall windows and gaps.

    Parameters
    ----------
    alarms_s, impacts_s : array-like
        In seconds from the start of the recording.
    duration_s : float
    gaps_s : sequence of (start, stop)
        When nothing was recorded.

    Returns
    -------
    EventScore

    Examples
    --------
    >>> score = score_alarms([12.1, 80.0], [10.5], duration_s=600)
    >>> score.caught, score.false_alarms
    (1, 1)
    """
    if not duration_s >= 0:
        raise FalllibError(f"duration_s is {duration_s}. Give the recording's length in seconds.")
    alarms, impacts = (np.sort(np.asarray(t, float).ravel()) for t in (alarms_s, impacts_s))
    if not (np.isfinite(alarms).all() and np.isfinite(impacts).all()):
        raise FalllibError("An alarm or impact time is not finite. Give times in seconds.")
    alarms = alarms[unsilenced(alarms)]
    hours = _hours_outside(impacts, duration_s, gaps_s)
    return EventScore(delays(alarms, impacts), alarms[~near_fall(alarms, impacts)], hours)


def unsilenced(times_s: FloatArray) -> IntArray:
    """Which of some sorted triggers sound, given that each alarm silences those after it."""
    following = np.searchsorted(times_s, times_s + (SILENCE_S - TICK_S))
    kept = []
    index = 0
    count = len(times_s)
    while index < count:
        kept.append(index)
        index = following.item(index)
    return np.array(kept, int)


def delays(
    alarms_s: FloatArray, impacts_s: FloatArray, deadline_s: float | None = None
) -> FloatArray:
    """From each impact to the first alarm in its window; NaN without one, or if it is too late."""
    first = np.searchsorted(alarms_s, impacts_s - EARLY_S - TICK_S)
    delay = np.append(alarms_s, np.inf)[first] - impacts_s
    return np.where(delay <= latest_s(deadline_s) + TICK_S, delay, np.nan)


def latest_s(deadline_s: float | None) -> float:
    """How long after an impact an alarm still catches the fall."""
    return LATE_S if deadline_s is None else deadline_s


def check_deadline(deadline_s: object) -> None:
    is_number = isinstance(deadline_s, Real) and not isinstance(deadline_s, bool)
    if deadline_s is not None and not (is_number and -EARLY_S < deadline_s <= LATE_S):  # type: ignore[operator]
        raise FalllibError(
            f"deadline_s is {deadline_s!r}. An alarm counts from {EARLY_S:g} s before an impact to "
            f"{LATE_S:g} s after it, so give a number above {-EARLY_S:g} and up to {LATE_S:g}."
        )


def near_fall(times_s: FloatArray, impacts_s: FloatArray) -> BoolArray:
    """Whether each time lies in the window of one of the sorted impacts."""
    first = np.searchsorted(impacts_s, times_s - LATE_S - TICK_S)
    return np.append(impacts_s, np.inf)[first] <= times_s + EARLY_S + TICK_S


def fall_free_hours(recording: Recording) -> float:
    """The time in which an alarm would be false: worn, recorded, and clear of every fall."""
    edges = np.concatenate([[0], np.ravel(valid_stretches(recording.acc_g)), [np.inf]])
    gaps_s = [(start, stop) for start, stop in edges.reshape(-1, 2) / recording.rate_hz]
    gaps_s += [(-np.inf, recording.worn_s[0]), (recording.worn_s[1], np.inf)]
    span_s = len(recording.acc_g) / recording.rate_hz
    return _hours_outside(np.array(recording.impacts_s), span_s, gaps_s)


def _hours_outside(
    impacts_s: FloatArray, duration_s: float, gaps_s: Sequence[tuple[float, float]]
) -> float:
    excluded = [*gaps_s, *((impact - EARLY_S, impact + LATE_S) for impact in impacts_s)]
    free_s = reached_s = 0.0
    for start, stop in [*sorted(excluded), (duration_s, duration_s)]:
        free_s += max(0.0, min(start, duration_s) - reached_s)
        reached_s = max(reached_s, stop)
    return float(free_s) / 3600
