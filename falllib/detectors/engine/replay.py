"""Replay a recording through a detector's own ``scores`` or ``detect``, without its labels."""

from typing import Any

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.recording import Recording, extended
from falllib.scoring.traces import Timeline, Traces
from falllib.signal import FloatArray


def replay_scores(scorer: Any, recording: Recording) -> Traces:
    unlabelled, lead_s = blind(recording)
    time_s, scores = checked_scores(scorer, unlabelled)
    return Traces(Timeline.of(recording, time_s - lead_s), scores)


def replay_alarms(detector: Any, recording: Recording) -> Traces:
    """A score of 1 at each alarm."""
    unlabelled, lead_s = blind(recording)
    time_s = checked_alarms(detector, unlabelled)
    return Traces(Timeline.of(recording, time_s - lead_s), np.ones(len(time_s)))


def blind(recording: Recording) -> tuple[Recording, float]:
    """The extended samples alone, with no label or name, and the time added in front."""
    acc_g, lead_s = extended(recording, ("acc",))
    gyro_dps = None if recording.gyro_dps is None else extended(recording, ("gyro",))[0]
    return Recording(
        acc_g, recording.rate_hz, gyro_dps=gyro_dps, placement=recording.placement
    ), lead_s


def checked_alarms(detector: Any, recording: Recording) -> FloatArray:
    """In order of time. ``detect`` may give times, or objects with a ``time_s``."""
    alarms = [getattr(alarm, "time_s", alarm) for alarm in detector.detect(recording)]
    time_s = np.sort(np.array(alarms, float).ravel())
    _check_times(detector, time_s)
    return time_s


def checked_scores(scorer: Any, recording: Recording) -> tuple[FloatArray, FloatArray]:
    """In order of time. A score of NaN, as over a gap, raises no alarm."""
    found = scorer.scores(recording)
    try:
        time_s, scores = np.array(found, float).reshape(2, len(found[0]))
    except (ValueError, TypeError, LookupError):
        raise FalllibError(
            f"{type(scorer).__name__}.scores must return (times_s, scores): two flat arrays of "
            "the same length."
        ) from None
    _check_times(scorer, time_s)
    order = np.argsort(time_s, kind="stable")
    return time_s[order], np.where(np.isnan(scores), -np.inf, scores)[order]


def _check_times(detector: Any, time_s: FloatArray) -> None:
    if not np.isfinite(time_s).all():
        raise FalllibError(
            f"{type(detector).__name__} gave a time that is not finite. "
            "Give seconds from the first sample."
        )
