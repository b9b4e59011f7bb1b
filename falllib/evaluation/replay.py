"""Fit detectors and replay recordings through them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.base import clone

from falllib.detectors.base import Described, Detector
from falllib.events import EventScore, fall_free_hours, score_within
from falllib.operating import Trace
from falllib.recording import Recording, extended


@dataclass(frozen=True)
class Outcome:
    """How one recording went. ``trace`` holds the scores less the threshold, where known."""

    score: EventScore
    trace: Trace | None = None


class Replayer:
    """Describes each recording once for all folds, and for all detectors that share features."""

    def __init__(self) -> None:
        self._described: dict[tuple[object, Recording], Described] = {}

    def fit(self, detector: Any, recordings: Sequence[Recording]) -> Any:
        """A fitted copy of the detector."""
        fresh = clone(detector, safe=False)
        if is_built_in(detector):
            return fresh._fit(self.describe(detector, recordings))
        fresh.fit(list(recordings))
        return fresh

    def replay(self, fitted: Any, recordings: Sequence[Recording]) -> list[Outcome]:
        if not is_built_in(fitted):
            return [
                Outcome(score_within(_detect_blind(fitted, r), r.impacts_s, fall_free_hours(r)))
                for r in recordings
            ]
        outcomes = []
        for trace in fitted._traces(self.describe(fitted, recordings)):
            margins = trace.scores - fitted.threshold_
            score = score_within(trace.time_s[margins > 0], trace.impacts_s, trace.hours)
            outcomes.append(Outcome(score, trace._replace(scores=margins)))
        return outcomes

    def describe(self, detector: Detector, recordings: Iterable[Recording]) -> list[Described]:
        front_end, described = detector._front_end(), []
        for recording in recordings:
            if (front_end, recording) not in self._described:
                self._described[front_end, recording] = detector._describe(recording)
            described.append(self._described[front_end, recording])
        return described


def is_built_in(detector: Any) -> bool:
    """Whether ``fit`` and ``detect`` are the base's own, so that batches give the same alarms."""
    kind = type(detector)
    return isinstance(detector, Detector) and (kind.fit, kind.detect) == (
        Detector.fit,
        Detector.detect,
    )


def _detect_blind(detector: Any, recording: Recording) -> Any:
    """Alarm times from the extended samples alone: no label or name goes along."""
    acc_g, lead_s = extended(recording, ("acc",))
    gyro_dps = None if recording.gyro_dps is None else extended(recording, ("gyro",))[0]
    blind = Recording(acc_g, recording.rate_hz, gyro_dps=gyro_dps)
    return np.array([getattr(a, "time_s", a) for a in detector.detect(blind)], float) - lead_s
