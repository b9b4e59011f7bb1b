"""Labelled windows of recordings, as arrays for scikit-learn."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.recording import Recording, extended
from falllib.scoring.labels import FALL, ORDINARY, sliding_delays_s, window_kinds
from falllib.signal import BoolArray, FloatArray, Resampler, is_positive, sliding_windows


def check_layout(rate_hz: Any, window_s: Any, hop_s: Any) -> None:
    for name, value in {"rate_hz": rate_hz, "window_s": window_s, "hop_s": hop_s}.items():
        if not is_positive(value):
            raise FalllibError(f"{name} is {value!r}. Give a number above 0.")


def as_sensors(sensors: str | Sequence[str]) -> tuple[str, ...]:
    names = (sensors,) if isinstance(sensors, str) else tuple(sensors)
    if not names or not set(names) <= {"acc", "gyro"}:
        raise FalllibError(f"The sensors are {sensors!r}. Give 'acc', 'gyro' or a list of both.")
    return tuple(sorted(set(names)))


def labelled_windows(
    recordings: Iterable[Recording],
    sensors: Sequence[str],
    rate_hz: float,
    window_s: float,
    hop_s: float,
    impact_at: float,
) -> tuple[FloatArray, BoolArray, np.ndarray]:
    """See ``Dataset.windows``."""
    length = max(1, round(window_s * rate_hz))
    hop = max(1, round(hop_s * rate_hz))
    fall_delays_s = sliding_delays_s(window_s, hop_s, impact_at)
    windows = []
    is_fall = []
    subjects = []
    for recording in recordings:
        longer, lead_s = extended(recording, sensors)
        resampler = Resampler(recording.rate_hz, rate_hz)
        cut = sliding_windows(resampler.push(longer), length, hop)
        ends = length - 1 + hop * np.arange(len(cut))
        ends_s = resampler.newest_input(ends) / recording.rate_hz - lead_s
        kinds = window_kinds(ends_s, recording.impacts_s, fall_delays_s)
        would_be_impact_s = ends_s - np.mean(fall_delays_s)
        is_recorded = (would_be_impact_s >= 0) & (would_be_impact_s <= recording.duration_s)
        is_kept = (kinds == FALL) | ((kinds == ORDINARY) & is_recorded)
        is_kept &= np.isfinite(cut).all(axis=(1, 2))
        windows.append(cut[is_kept])
        is_fall.append(kinds[is_kept] == FALL)
        subjects.append(recording.subject)
    groups = np.repeat(subjects, [len(each) for each in windows])
    return np.concatenate(windows), np.concatenate(is_fall), groups
