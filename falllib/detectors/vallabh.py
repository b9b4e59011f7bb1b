"""Vallabh, Malekian, Malekian and Li 2021."""

from dataclasses import dataclass
from itertools import permutations
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from falllib.classifiers.abod import ABOD
from falllib.detectors.engine.base import Detector, Parts
from falllib.detectors.engine.looks import Peaks
from falllib.detectors.engine.table import FeatureTable
from falllib.features.peaks import tilt_deg
from falllib.scoring.traces import Traces, spans
from falllib.signal import STANDARD_GRAVITY, UPRIGHT, BoolArray, FloatArray, magnitude

GATE_G = 14.7 / STANDARD_GRAVITY
TILT_GATE_DEG = 55.0


def passes_gates(vectors: FloatArray, upright: FloatArray | None = None) -> BoolArray:
    """The phone's two gates on peak windows: 14.7 m/s², then a final tilt above 55°.

    Without a known ``upright`` the tilt is taken from the start of the window.
    """
    windows = vectors.reshape(len(vectors), 3, vectors.shape[1] // 3)
    edge = max(1, windows.shape[-1] // 5)
    reference = windows[:, :, :edge].mean(axis=-1) if upright is None else upright
    tilted = tilt_deg(windows[:, :, -edge:].mean(axis=-1), reference) > TILT_GATE_DEG
    return tilted & (magnitude(windows.transpose(0, 2, 1)).max(axis=1) > GATE_G)


@dataclass(kw_only=True, eq=False)
class VallabhABOD(Detector):
    """The two gates, then ABOD on the raw 303 values (DOI 10.3966/160792642021012201013).

    This is the phone before it has met its wearer: its memory holds other people's ordinary
    movements, those that pass the gates first. :class:`Phone` adds the feedback.

    Parameters
    ----------
    memory : int
        How many ordinary movements it remembers.
    gate_g : float
        Peaks below this are not looked at.
    rate_hz, false_alarms_per_hour, threshold, augment
        As for :class:`Detector`.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> people = simulate(subjects=2, trials=1)
    >>> detector = VallabhABOD(memory=50, threshold=0).fit(people)
    >>> detector.judge_.abod_.memory_.shape  # 50 movements, of 303 values each
    (50, 303)
    """

    rate_hz: float = 50.0
    gate_g: float = GATE_G
    memory: int = 400

    def parts(self) -> Parts:
        look = Peaks(rate_hz=self.rate_hz, gate_g=self.gate_g, before_s=1.0, after_s=1.0)
        return Parts(look, np.asarray, GatedOutliers(self.memory))

    def decision_cost(self, scored_share: float) -> tuple[float, float]:
        points, width = self.judge_.abod_.memory_.shape
        operations = 2 * points * width + 6 * points**2
        return width + scored_share * operations, 4 * points * (width + points)


@dataclass(kw_only=True, eq=False)
class PersonalABOD(VallabhABOD):
    """The same once it knows the wearer, as far as a replay can show that.

    Each half of a person's recordings is scored with the other half's ordinary movements added to
    the memory. Both halves follow one script, which flatters it. Threshold and all else come from
    other people, and a stream, which has met nobody, gives the alarms of :class:`VallabhABOD`.
    """

    def traces(self, judge: Any, described: FeatureTable) -> Traces:
        timeline = described.timeline
        features = described.features
        subjects = timeline.each("subject")
        scores = np.full(len(features), -np.inf)
        gated = passes_gates(features, UPRIGHT) if len(features) else np.empty(0, bool)
        for subject in np.unique(subjects):
            own = np.flatnonzero(subjects == subject)
            for tested, met in permutations([own[::2], own[1::2]]):
                at, known = (
                    spans(timeline.counts, rows) for rows in (tested, met[timeline.falls[met] == 0])
                )
                at = at[gated[at]]
                if len(at):
                    abod = judge.abod_
                    rows = features[known[gated[known]]]
                    abod = ABOD().fit(np.vstack([abod.memory_, rows])) if len(rows) else abod
                    scores[at] = -abod.decision_function(features[at])
        return Traces(timeline, scores)


@dataclass(eq=False)
class GatedOutliers:
    memory: int

    def fit(self, features: FloatArray, is_fall: BoolArray) -> Self:
        ordinary = np.random.default_rng(0).permutation(np.flatnonzero(~is_fall))
        gated_first = np.argsort(~passes_gates(features, UPRIGHT)[ordinary], kind="stable")
        self.abod_ = ABOD().fit(features[ordinary[gated_first[: self.memory]]])
        return self

    def decision_function(self, features: FloatArray) -> FloatArray:
        scores = np.full(len(features), -np.inf)
        gated = passes_gates(features, UPRIGHT)
        if gated.any():
            scores[gated] = -self.abod_.decision_function(features[gated])
        return scores


class Phone:
    """The app's loop on peak windows. Windows that ABOD judges ordinary, and alarms marked false,
    join a bounded memory; confirmed falls never do.
    """

    def __init__(self, others: ArrayLike, *, max_memory: int = 600) -> None:
        self.abod = ABOD(max_memory=max_memory).fit(others)
        self.pending: FloatArray | None = None

    def observe(self, vector: ArrayLike) -> bool:
        """Whether this window raises an alarm, which then waits for :meth:`answer`."""
        row = np.asarray(vector, float)[None]
        if not passes_gates(row)[0]:
            return False
        if self.abod.predict(row)[0] == 1:
            self.abod.partial_fit(row)
            return False
        self.pending = row
        return True

    def answer(self, *, fall: bool) -> Self:
        """The two buttons: "fall" and "false alarm"."""
        if self.pending is not None and not fall:
            self.abod.partial_fit(self.pending)
        self.pending = None
        return self
