"""What each threshold would catch, and the one rule by which every detector picks its own."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from falllib.events import EARLY_S, LATE_S, SILENCE_S, delays, near_fall, unsilenced
from falllib.signal import FloatArray

POINTS_PER_FALSE_ALARM = 1.0
"""One false alarm an hour weighs as much as this many percentage points of falls."""


class Trace(NamedTuple):
    """A detector's scores over one recording, with the truth."""

    time_s: FloatArray
    scores: FloatArray
    impacts_s: tuple[float, ...]
    hours: float


class Curve(NamedTuple):
    thresholds: FloatArray
    sensitivity_pct: FloatArray
    false_alarms_per_hour: FloatArray


def operating_curve(traces: Sequence[Trace], *, steps: int = 80) -> Curve:
    """Replay all traces at rising thresholds, spaced most finely where errors are few."""
    time_s, scores, impacts_s = _on_one_clock(traces)
    hours = max(sum(trace.hours for trace in traces), 1e-9)
    thresholds = _thresholds(time_s, scores, impacts_s, steps)
    caught, false = [], []
    for threshold in thresholds:
        above = scores > threshold
        time_s, scores = time_s[above], scores[above]
        alarms_s = time_s[unsilenced(time_s)]
        caught.append(np.isfinite(delays(alarms_s, impacts_s)).sum())
        false.append((~near_fall(alarms_s, impacts_s)).sum())
    return Curve(
        thresholds, 100 * np.array(caught) / max(1, len(impacts_s)), np.array(false) / hours
    )


def choose_threshold(traces: Sequence[Trace], false_alarms_per_hour: float | None) -> float:
    """The most sensitive threshold within a false-alarm budget; without one, the best trade."""
    curve = operating_curve(traces)
    merit = curve.sensitivity_pct - POINTS_PER_FALSE_ALARM * curve.false_alarms_per_hour
    if false_alarms_per_hour is not None:
        within = curve.false_alarms_per_hour <= false_alarms_per_hour
        merit = np.where(within, curve.sensitivity_pct, -np.inf)
    # The very best is partly luck: take the middle of those within one fall of it.
    one_fall = 100 / max(1, sum(len(trace.impacts_s) for trace in traces))
    good = np.flatnonzero(merit >= merit.max() - min(one_fall, 0.5) - 1e-9)
    return float(curve.thresholds[good[len(good) // 2]])


def _on_one_clock(traces: Sequence[Trace]) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Recordings end to end, far enough apart that none silences the next."""
    ends_s = [max([0, *trace.time_s[-1:], *trace.impacts_s]) + 6 * SILENCE_S for trace in traces]
    starts_s = np.cumsum([0, *ends_s[:-1]])
    shifted = list(zip(traces, starts_s, strict=True))
    return (
        np.concatenate([trace.time_s + start for trace, start in shifted]),
        np.concatenate([trace.scores for trace in traces]),
        np.array([impact + start for trace, start in shifted for impact in trace.impacts_s]),
    )


def _thresholds(
    time_s: FloatArray, scores: FloatArray, impacts_s: FloatArray, steps: int
) -> FloatArray:
    """Midway between the scores at which a fall is lost or a false alarm gained."""
    spans = np.searchsorted(time_s, impacts_s[:, None] + [-EARLY_S, LATE_S])
    falls = np.sort([scores[start:stop].max(initial=-np.inf) for start, stop in spans])
    outside = ~near_fall(time_s, impacts_s)
    _, firsts = np.unique(time_s[outside] // SILENCE_S, return_index=True)
    others = np.sort(np.maximum.reduceat(scores[outside], firsts))[::-1]
    ranked = [side[np.isfinite(side)] for side in (falls, others)]
    picks = [r[np.geomspace(1, len(r), steps).round().astype(int) - 1] for r in ranked if len(r)]
    levels = np.unique(np.concatenate(picks)) if picks else np.zeros(1)
    return np.concatenate([[levels[0] - 1e-3], (levels[1:] + levels[:-1]) / 2, [levels[-1] + 1e-3]])
