"""From recordings to features. Nothing fitted goes into this, so it serves every fold."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np

from falllib.detectors.engine.looks import Features, Look, Peaks, apply_in_batches
from falllib.detectors.engine.table import FeatureTable, Rows
from falllib.detectors.engine.windower import Windower, as_stored
from falllib.recording import Recording, extended
from falllib.scoring.labels import window_kinds
from falllib.scoring.traces import Timeline, Truth
from falllib.signal import FloatArray, IntArray, Resampler

Augment = Callable[[Recording], Iterable[Recording]]
"""Altered copies of a recording, to train on."""

_SAMPLES_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class FrontEnd:
    """When to look and what to measure. Detectors with equal front ends share the work."""

    look: Look
    features: Features
    sensors: tuple[str, ...]
    augment: Augment | None = None

    def describe(self, recordings: Iterable[Recording], *, training: bool = False) -> FeatureTable:
        """With ``training``, also the features of each recording's altered copies."""
        return describe_all([self if training else replace(self, augment=None)], recordings)[0]

    def resampler(self, rate_hz: float) -> Resampler:
        """From a sensor's rate to the detector's."""
        return Resampler(rate_hz, self.look.rate_hz, antialias=self.look.antialias)

    def scan(self, samples: FloatArray, rate_hz: float) -> tuple[FloatArray, IntArray, FloatArray]:
        """The time, the newest sample and the features of each window of a whole signal."""
        found = []
        for batch in Windower(self.look, self.features, rate_hz).push(samples):
            new = slice(None) if batch.is_new.all() else batch.is_new
            if batch.is_new.any():
                found.append((batch.time_s[new], batch.ends[new], batch.features[new]))
        if not found:
            return np.empty(0), np.empty(0, int), np.empty((0, 0), np.float32)
        time_s, ends, features = map(np.concatenate, zip(*found, strict=True))
        return time_s, ends, features


def describe_all(
    front_ends: Sequence[FrontEnd], recordings: Iterable[Recording]
) -> list[FeatureTable]:
    """A table for each front end. Each recording is altered and extended once for them all."""
    tables: list[list[FeatureTable]] = [[] for _ in front_ends]
    for batch in _batches(recordings):
        shared = _Shared()
        for front_end, parts in zip(front_ends, tables, strict=True):
            parts.append(_describe(front_end, batch, shared))
    return [FeatureTable.join(parts) for parts in tables]


class _Shared:
    """What does not depend on the front end, kept for as long as one batch takes."""

    def __init__(self) -> None:
        self.copies = cache(lambda augment, recording: list(augment(recording)))
        self.extended = cache(extended)
        self.truth = cache(Truth.of)


def _batches(recordings: Iterable[Recording]) -> Iterable[list[Recording]]:
    batch = []
    samples = 0
    for recording in recordings:
        batch.append(recording)
        samples += len(recording.acc_g)
        if samples >= _SAMPLES_AT_ONCE:
            yield batch
            batch = []
            samples = 0
    if batch:
        yield batch


def _describe(front_end: FrontEnd, batch: list[Recording], shared: _Shared) -> FeatureTable:
    # A recording has few peaks. So their windows are only cut here, and measured together.
    later = type(front_end.look) is Peaks
    cutter = replace(front_end, features=np.asarray) if later else front_end
    parts = []
    for recording in batch:
        table = _one(cutter, recording, shared.truth(recording), shared)
        if front_end.augment:
            copies = shared.copies(front_end.augment, recording)
            altered = FeatureTable.join([_one(cutter, each, Truth(), shared) for each in copies])
            table = replace(table, altered=altered.as_one_recording())
        parts.append(table)
    joined = FeatureTable.join(parts).packed()
    return _measured(joined, front_end) if later else joined


def _one(front_end: FrontEnd, recording: Recording, truth: Truth, shared: Any) -> FeatureTable:
    longer, lead_s = shared.extended(recording, front_end.sensors)
    time_s, ends, features = front_end.scan(longer, recording.rate_hz)
    timeline = Timeline(time_s - lead_s, np.array([len(ends)]), [truth])
    kinds = window_kinds(timeline.time_s, recording.impacts_s, front_end.look.fall_delays_s)
    return FeatureTable(timeline, ends, Rows.of(features), kinds)


def _measured(cut: FeatureTable, front_end: FrontEnd) -> FeatureTable:
    """The table with features in the place of its flattened windows."""
    (flat,) = cut.rows.blocks
    windows = flat.reshape(len(flat), 3 * len(front_end.sensors), front_end.look.memory)
    distinct = Rows.of(as_stored(apply_in_batches(front_end.features, windows)))
    altered = _measured(cut.altered, front_end) if cut.altered else None
    return replace(cut, rows=distinct.take(cut.rows.numbers), altered=altered)
