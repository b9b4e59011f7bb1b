"""Vallabh, Malekian, Malekian and Li 2021."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from falllib.classifiers.abod import ABOD
from falllib.detectors.base import Described
from falllib.detectors.gated import GatedDetector
from falllib.detectors.training import labelled_windows
from falllib.features.peaks import tilt_deg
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
class VallabhABOD(GatedDetector):
    """The two gates, then ABOD on the raw 303 values (DOI 10.3966/160792642021012201013).

    This is the phone before it has met its wearer: its memory holds other people's ordinary
    movements, those that pass the gates first. :class:`Phone` adds the feedback.
    """

    rate_hz: float = 50.0
    gate_g: float = GATE_G
    memory: int = 400

    _around_s: ClassVar = (1.0, 1.0)

    def _features(self, windows: FloatArray) -> FloatArray:
        return windows.reshape(len(windows), 3 * self._memory)

    def _train(self, described: Sequence[Described]) -> None:
        _, ordinary = labelled_windows(described, self._fall_delays_s)
        ordinary = np.random.default_rng(0).permutation(ordinary)
        gated_first = np.argsort(~passes_gates(ordinary, UPRIGHT), kind="stable")
        self.abod_ = ABOD().fit(ordinary[gated_first[: self.memory]])

    def _score(self, features: FloatArray) -> FloatArray:
        scores = np.full(len(features), -np.inf)
        if (gated := passes_gates(features, UPRIGHT)).any():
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
