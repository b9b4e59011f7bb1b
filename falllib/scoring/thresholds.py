"""What each threshold would catch, and the one rule by which every detector picks its own."""

from typing import Any, NamedTuple

import numpy as np

from falllib.scoring import events
from falllib.scoring.events import delays, near_fall, unsilenced
from falllib.scoring.folds import subject_folds
from falllib.scoring.traces import Traces
from falllib.signal import FloatArray, IntArray

POINTS_PER_FALSE_ALARM = 1.0
"""One false alarm an hour weighs as much as this many percentage points of falls."""

POINTS_PER_DAILY_FALSE_ALARM = 3.0
"""By the ``"daily"`` rule, one in 24 hours of unscripted wear weighs as much as this many."""

THRESHOLD_RULES = ("daily", "scripted")

_INNER_FOLDS = 3


class Curve(NamedTuple):
    thresholds: FloatArray
    sensitivity_pct: FloatArray
    false_alarms_per_hour: FloatArray


def operating_curve(
    traces: Traces,
    steps: int = 80,
    thresholds: FloatArray | None = None,
    deadline_s: float | None = None,
) -> Curve:
    """Replay all traces at rising thresholds, spaced most finely where errors are few."""
    time_s, impacts_s = traces.timeline.on_one_clock()
    scores = np.where(traces.timeline.worn, traces.scores, -np.inf)
    hours = max(sum(traces.timeline.each("hours").tolist()), 1e-9)
    if thresholds is None:
        thresholds = _thresholds(time_s, scores, impacts_s, steps, events.latest_s(deadline_s))
    caught = []
    false = []
    for threshold in thresholds:
        above = scores > threshold
        time_s = time_s[above]
        scores = scores[above]
        alarms_s = time_s[unsilenced(time_s)]
        caught.append(np.isfinite(delays(alarms_s, impacts_s, deadline_s)).sum())
        false.append((~near_fall(alarms_s, impacts_s)).sum())
    return Curve(
        thresholds, 100 * np.array(caught) / max(1, len(impacts_s)), np.array(false) / hours
    )


def choose_threshold(
    traces: Traces,
    false_alarms_per_hour: float | None,
    rule: str = "daily",
    *,
    log_odds: bool = False,
) -> float:
    """The most sensitive threshold within a false-alarm budget; without one, the best merit.

    Scores in ``log_odds`` move by about 1 from lab to lab, so their merit is averaged over such
    moves, which also keeps a few held-out people's luck out of it.
    """
    blurred = log_odds and false_alarms_per_hour is None
    curve, merit = _merits(traces, np.linspace(-8, 8, 161) if blurred else None, rule)
    if false_alarms_per_hour is not None:
        within = curve.false_alarms_per_hour <= false_alarms_per_hour
        merit = np.where(within, curve.sensitivity_pct, -np.inf)
    # The very best is partly luck: take the middle of those within one fall of it.
    slack = min(100 / max(1, traces.timeline.falls.sum()), 0.5)
    if blurred:
        weights = np.exp(-0.5 * np.subtract.outer(curve.thresholds, curve.thresholds) ** 2)
        merit = weights @ merit / weights.sum(axis=1)
        slack = 0.01
    good = np.flatnonzero(merit >= merit.max() - slack - 1e-9)
    return float(curve.thresholds[good[len(good) // 2]])


def merit_at(traces: Traces, threshold: float, rule: str = "daily") -> float:
    """What :func:`choose_threshold` maximises, at one threshold."""
    _, merit = _merits(traces, np.array([threshold]), rule)
    return float(merit[0])


def _merits(traces: Traces, thresholds: FloatArray | None, rule: str) -> tuple[Curve, FloatArray]:
    """The curve of the scripted recordings, and the merit at each of its thresholds."""
    daily = traces.timeline.each("unscripted") & (traces.timeline.falls == 0)
    daily &= not daily.all()
    scripted = traces.take(np.flatnonzero(~daily)) if daily.any() else traces
    curve = operating_curve(scripted, thresholds=thresholds)
    merit = curve.sensitivity_pct - POINTS_PER_FALSE_ALARM * curve.false_alarms_per_hour
    if daily.any() and rule == "daily":
        worn = operating_curve(traces.take(np.flatnonzero(daily)), thresholds=curve.thresholds)
        merit -= POINTS_PER_DAILY_FALSE_ALARM * 24 * worn.false_alarms_per_hour
    return curve, merit


def threshold_folds(subjects: Any, is_fall: Any) -> list[tuple[IntArray, IntArray]]:
    """The recordings to fit on and those to score, so that a threshold rests on held-out people."""
    rows = np.arange(len(subjects))
    if len(set(np.array(subjects)[is_fall])) < 2:  # no fall can be held out
        return [(rows, rows)]
    folds = subject_folds(subjects, is_fall, count := min(_INNER_FOLDS, len(set(subjects))))
    return [(rows[folds != fold], rows[folds == fold]) for fold in range(count)]


def _thresholds(
    time_s: FloatArray, scores: FloatArray, impacts_s: FloatArray, steps: int, latest_s: float
) -> FloatArray:
    """Midway between the scores at which a fall is lost or a false alarm gained."""
    spans = np.searchsorted(time_s, impacts_s[:, None] + [-events.EARLY_S, latest_s])
    falls = np.sort([scores[start:stop].max(initial=-np.inf) for start, stop in spans])
    outside = ~near_fall(time_s, impacts_s)
    _, firsts = np.unique(time_s[outside] // events.SILENCE_S, return_index=True)
    others = np.sort(np.maximum.reduceat(scores[outside], firsts))[::-1]
    ranked = [side[np.isfinite(side)] for side in (falls, others)]
    picks = [r[np.geomspace(1, len(r), steps).round().astype(int) - 1] for r in ranked if len(r)]
    levels = np.unique(np.concatenate(picks)) if picks else np.zeros(1)
    return np.concatenate([[levels[0] - 1e-3], (levels[1:] + levels[:-1]) / 2, [levels[-1] + 1e-3]])
