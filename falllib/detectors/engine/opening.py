"""How a recording starts and ends for ``find_falls``, and for the clips in an evaluation.

The wearer is taken to hold still before the first sample. That lets a detector judge a fall at the
very start. But if the wearer was already jogging, it adds a posture and a sudden start that never
happened. So alarms that rest on it get a second opinion.
"""

from typing import Any

import numpy as np

from falllib.detectors.engine.replay import replay_scores
from falllib.detectors.engine.stream import Alarm, CutShort
from falllib.features.peaks import tilt_deg
from falllib.recording import EXTENSION_S, Recording, holding_still
from falllib.scoring.traces import Timeline, Traces
from falllib.signal import FloatArray

CLIP_S = 10
"""In a shorter recording, most decisions rest on what is assumed around it."""

_TOPPLED_DEG = 45
_STEADY_DEG = 20
_OPENING_S = 0.2
_SAME_ALARM_S = 1


def stillness_before(samples: FloatArray, rate_hz: float) -> FloatArray:
    """Not the mean of the first second: a fall may already have begun in it."""
    return holding_still(samples[:1], rate_hz)


def stillness_after(samples: FloatArray, rate_hz: float) -> FloatArray:
    return holding_still(samples[-round(rate_hz) :], rate_hz)


def columns_of(detector: Any) -> slice:
    """Those that it needs, of x, y, z and the gyroscope's three."""
    return slice(0 if "acc" in detector.sensors else 3, 6 if "gyro" in detector.sensors else 3)


def replay_own(detector: Any, recording: Recording) -> Traces:
    """The scores of a user's recording. Only a clip is replayed as by ``find_falls``."""
    replay = _replay_clip if recording.duration_s < CLIP_S else replay_scores
    return replay(detector, recording)


def _replay_clip(detector: Any, clip: Recording) -> Traces:
    """Its scores, with alarms just where ``find_falls`` raises them."""
    rate_hz = clip.rate_hz
    recorded = clip.signal(("acc", *detector.sensors))
    own = recorded[:, columns_of(detector)]
    lead = stillness_before(own, rate_hz)
    signal = np.vstack([lead, own, stillness_after(own, rate_hz)])
    batches = map(np.array, detector.stream(rate_hz).scores(signal))
    time_s, scores = np.hstack([np.empty((2, 0)), *batches])

    def drop_if_artefact(alarm: Alarm) -> bool:
        is_dropped = is_artefact(detector, alarm, recorded, len(recorded), rate_hz)
        if is_dropped:
            scores[time_s == alarm.time_s] = -np.inf
        return is_dropped

    if (scores > detector.threshold_).any():
        stream = detector.stream(rate_hz)
        stream.is_artefact = drop_if_artefact
        stream.push(signal)
    return Traces(Timeline.of(clip, time_s - len(lead) / rate_hz), scores)


def is_artefact(
    detector: Any, alarm: Alarm, recent: FloatArray, reached: int, rate_hz: float
) -> bool:
    """Whether the assumed stillness, and not the wearer, caused an alarm.

    The alarm's times include that stillness. Of the ``reached`` samples so far, ``recent`` has the
    newest.
    """
    look = detector.front_end.look
    lead_s = round(EXTENSION_S * rate_hz) / rate_hz
    recorded_s = reached / rate_hz
    alarm_s = alarm.time_s - lead_s
    impact_s = alarm.impact_s - lead_s
    if not 0 < impact_s <= recorded_s + 1 / look.rate_hz:
        return True
    reaches_back = round(alarm_s * look.rate_hz) + 1 < look.memory
    if not (reaches_back and len(recent) == reached):
        return False
    seen = recent[: round(alarm_s * rate_hz) + 1]
    if ends_toppled(seen[:, :3], rate_hz):
        return False
    samples = seen[:, columns_of(detector)]
    if isinstance(alarm, CutShort):
        after = np.full_like(samples, np.nan)
    elif alarm_s >= recorded_s:
        after = stillness_after(samples, rate_hz)
    else:
        after = samples[:0]
    return not alarms_without_stillness(detector, samples, after, rate_hz, alarm_s)


def ends_toppled(acc_g: FloatArray, rate_hz: float) -> bool:
    """Whether the samples themselves show a fall's outcome: at rest, in a clearly new posture."""
    last = acc_g[-max(1, round(rate_hz / 2)) :]
    posture = last.mean(axis=0)
    is_steady = (tilt_deg(last, posture) < _STEADY_DEG).all()
    # One sample may be a jolt, and a mean may already hold the fall. Both must differ.
    openings = np.array([acc_g[0], acc_g[: max(1, round(_OPENING_S * rate_hz))].mean(axis=0)])
    return bool(is_steady and (tilt_deg(openings, posture) > _TOPPLED_DEG).all())


def alarms_without_stillness(
    detector: Any, samples: FloatArray, after: FloatArray, rate_hz: float, alarm_s: float
) -> bool:
    """Whether it raises the same alarm if the movement of the first second had been going on.

    ``after`` is what the detector was given after the ``samples``.
    """
    if alarm_s < 1:  # too little was recorded to say what had been going on
        return False
    lead = round(EXTENSION_S * rate_hz)
    first_second = samples[: max(1, round(rate_hz))]
    going_on = np.pad(first_second, [(lead, 0), (0, 0)], "reflect")[:lead]
    for time_s, scores in detector.stream(rate_hz).scores(np.vstack([going_on, samples, after])):
        is_near = np.abs(time_s - lead / rate_hz - alarm_s) <= _SAME_ALARM_S
        if (scores[is_near] > detector.threshold_).any():
            return True
    return False
