"""Catch a detector that looks ahead: cutting a recording short must change nothing earlier."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from falllib.detectors.engine import outside
from falllib.detectors.engine.replay import blind, checked_alarms, checked_scores
from falllib.evaluation.splits import Subset
from falllib.recording import Recording
from falllib.signal import FloatArray

_LONGEST_S = 60
_CUTS_S = (-1, 0, 0.5)  # from the strongest movement, where a filter or a scale feels the cut most
_ROUNDING = 1e-3  # of the range of the scores


def probes(test: Subset) -> list[Recording]:
    """Two falls and one other recording, each cut to the minute that matters."""
    is_fall = test.data.table.is_fall.to_numpy()[test.rows]
    rows = [*test.rows[is_fall][:2], *test.rows[~is_fall][:1]]
    chosen = []
    for recording in test.data.at(rows):
        start_s = max(0, min(recording.impacts_s, default=0) - _LONGEST_S / 2)
        first = round(start_s * recording.rate_hz)
        chosen.append(_part(recording, first, first + round(_LONGEST_S * recording.rate_hz)))
    return chosen


def looks_ahead(model: Any, recordings: Sequence[Recording]) -> str:
    """What changed, in words. Empty if nothing did."""
    for recording in recordings:
        whole, _ = blind(recording)
        time_s, scores = _decisions(model, whole)
        if not _are_same((time_s, scores), _decisions(model, whole), np.inf):
            return ""  # it is random, or it learns as it goes, so a change would prove nothing
        for cut_s in _cuts_s(model, whole, time_s, scores):
            # One further sample is allowed: a peak is known only once the next sample is lower.
            short = _part(whole, 0, int(np.ceil(cut_s * whole.rate_hz)) + 2)
            with suppress(ValueError, IndexError):  # a filter may need a longer signal
                if not _are_same((time_s, scores), _decisions(model, short), cut_s):
                    return "scores" if outside.has_threshold(model) else "alarms"
    return ""


def _cuts_s(model: Any, whole: Recording, time_s: FloatArray, scores: FloatArray) -> list[float]:
    """At the first alarms, which must not need later samples, and around the strongest movement."""
    threshold = model.threshold_ if outside.has_threshold(model) else 0
    jolts = np.nan_to_num(np.abs(np.diff(whole.acc_g, axis=0))).sum(axis=1)
    strongest_s = jolts.argmax() / whole.rate_hz
    cuts_s = [*time_s[scores > threshold][:2], *(strongest_s + np.array(_CUTS_S))]
    return [cut_s for cut_s in cuts_s if 0 <= cut_s < whole.duration_s]


def _decisions(model: Any, recording: Recording) -> tuple[FloatArray, FloatArray]:
    if outside.has_threshold(model):
        return checked_scores(model, recording)
    time_s = checked_alarms(model, recording)
    return time_s, np.ones(len(time_s))


def _are_same(first: Any, second: Any, until_s: float) -> bool:
    (times_s, scores) = first
    (other_times_s, other_scores) = second
    mine = times_s <= until_s + 1e-9
    others = other_times_s <= until_s + 1e-9
    if mine.sum() != others.sum() or not np.allclose(times_s[mine], other_times_s[others]):
        return False
    finite = scores[np.isfinite(scores)]
    allowed = _ROUNDING * np.ptp(finite) if len(finite) else 0
    return np.allclose(scores[mine], other_scores[others], rtol=1e-4, atol=allowed)


def _part(recording: Recording, first: int, stop: int) -> Recording:
    gyro_dps = None if recording.gyro_dps is None else recording.gyro_dps[first:stop]
    return Recording(
        recording.acc_g[first:stop],
        recording.rate_hz,
        gyro_dps=gyro_dps,
        placement=recording.placement,
    )
