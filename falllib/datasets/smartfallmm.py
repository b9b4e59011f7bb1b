"""SmartFallMM (Ngu's group, Texas State University): the Meta sensors at the hip and the wrist.

The sensors clip at 2 g and people get up a few seconds after falling, so a file's highest peak is
often not the impact. The impacts are model-labelled by the rules below, which use no detector.
"""

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np
from scipy.ndimage import correlate1d, uniform_filter1d

from falllib.datasets.dataset import Dataset
from falllib.datasets.parsing import from_x_up, read_usable, with_gravity
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree
from falllib.recording import Recording, peak_time_s
from falllib.signal import FloatArray, magnitude

_LONGEST_FALL_S = 30
_GAP_S = 0.3
_TOPPLE_S = 1.5
_NEAR_S = 1.0
_STILL_G = 0.15


def load(tree: FileTree, placement: str, *, keep_doubtful: bool = False) -> Dataset:
    read, left_out = read_usable(tree, lambda name: _read(tree, name, keep_doubtful), tree.names)
    firsts: dict[bytes, Recording] = {}
    first_x = defaultdict(list)
    kept = []
    for each, start_s in read:
        first_x[each.subject].append(each.acc_g[0, 0])
        first = firsts.setdefault(each.acc_g.tobytes(), each)
        hip_s = _hip_s(tree, each) - start_s
        if first is not each and not keep_doubtful:
            left_out[f"{each.name}.csv"] = f"it repeats {first.name}.csv"
        elif hip_s < 0 and not keep_doubtful:
            left_out[f"{each.name}.csv"] = "it starts after the fall, as timed at the hip"
        elif _is_fall(each):
            at_s = _impact_at_wrist(each, hip_s) if placement == "wrist" else _impact_at_hip(each)
            kept.append(replace(each, impacts_s=(at_s,)))
        else:
            kept.append(each)
    # Some people wore the sensor the other way up, as the starts of their trials show.
    signs = {subject: 1 if np.median(x) > 0 else -1 for subject, x in first_x.items()}
    return SOURCE.pack(
        [replace(r, acc_g=from_x_up(r.acc_g, signs[r.subject])) for r in kept],
        placement,
        people={r.subject: {"elderly": r.name.startswith("old")} for r in kept},
        left_out=left_out,
    )


def _hip_s(tree: FileTree, trial: Recording) -> float:
    """When the hip hit the ground, on the elapsed clock that both sensors share; NaN if unknown."""
    if _is_fall(trial) and (name := f"{trial.name}.csv".replace("wrist", "hip")) in tree:
        with suppress(ValueError):
            hip, start_s = _read(tree, name, keep_doubtful=False)
            return start_s + _impact_at_hip(hip)
    return np.nan


def _is_fall(trial: Recording) -> bool:
    return trial.activity >= "A10"


def _impact_at_hip(hip: Recording) -> float:
    """The peak where the trunk turns far and is jolted hard. Getting up is slower and softer."""
    span = round(_TOPPLE_S * hip.rate_hz)
    acc_g = hip.acc_g[known := np.isfinite(hip.acc_g).all(axis=1)]
    turns = magnitude(correlate1d(acc_g, np.repeat([-1, 1], span), axis=0, mode="nearest"))
    return _first_strong(hip, np.interp(hip.time_s, hip.time_s[known], turns) * _jolts_g(hip, 0.6))


def _impact_at_wrist(wrist: Recording, hip_s: float) -> float:
    """The peak near the hip's impact. If the arm is still then, the clocks differ or the hip has
    no file: take the arm's first strong jolt.
    """
    if (_jolts_g(wrist, 0.6)[np.abs(wrist.time_s - hip_s) < 0.1] > _STILL_G).any():
        return _peak_near(wrist, hip_s)
    return _first_strong(wrist, _jolts_g(wrist, 0.2))


def _first_strong(trial: Recording, strength: FloatArray) -> float:
    """The fall comes before the getting up, which may be a little stronger."""
    return _peak_near(trial, trial.time_s[np.argmax(strength >= 0.6 * strength.max())])


def _jolts_g(trial: Recording, span_s: float) -> FloatArray:
    """How far the magnitude is from 1 g, as a moving mean."""
    away_g = np.nan_to_num(np.abs(magnitude(trial.acc_g) - 1))
    return uniform_filter1d(away_g, round(span_s * trial.rate_hz))


def _peak_near(trial: Recording, time_s: float) -> float:
    near = np.flatnonzero(np.abs(trial.time_s - time_s) <= _NEAR_S)
    return peak_time_s(trial.acc_g, trial.rate_hz, slice(near[0], near[-1] + 1))


def _read(tree: FileTree, name: str, keep_doubtful: bool) -> tuple[Recording, float]:
    """A trial, and its start in elapsed seconds. A spreadsheet has rounded the other clocks."""
    lines = [line for line in tree.read(name).splitlines() if line.strip(b", ")]
    try:
        rows = np.array([line.split(b",")[2:] for line in lines if b"epoch" not in line], float)
        time_s = rows[:, 0] - rows[0, 0]
        acc_g = rows[:, 1:].reshape(len(rows), 3)
    except (ValueError, IndexError):
        raise ValueError("its rows are damaged") from None
    steps_s = np.diff(time_s)
    trial = name[-13:-4]
    if time_s[-1] < 1 or not np.isfinite(rows).all():
        raise ValueError("it lasts under a second, or has empty cells")
    if steps_s.min() < 0 or steps_s.max() > 60 or not 0.01 < np.median(steps_s) < 0.05:
        raise ValueError("its clock steps back or leaps")
    rate_hz = round(1 / np.median(steps_s))
    even_s = np.arange(round(time_s[-1] * rate_hz) + 1) / rate_hz
    even_g = np.column_stack([np.interp(even_s, time_s, axis) for axis in acc_g.T])
    recording = Recording(
        even_g, rate_hz, name=name[:-4], subject=f"SFMM{trial[1:3]}", activity=trial[3:6]
    )
    if not keep_doubtful:
        if np.ptp(acc_g, axis=0).max() < 0.05:
            raise ValueError("the sensor lay still, and was not worn")
        if _is_fall(recording) and time_s[-1] > _LONGEST_FALL_S:
            raise ValueError("it holds several falls, uncut")
        with_gravity(even_g, rate_hz)
    for gap in np.flatnonzero(steps_s > _GAP_S):
        recording.acc_g[(even_s > time_s[gap]) & (even_s < time_s[gap + 1])] = np.nan
    return recording, rows[0, 0]


SOURCE = Source.named("smartfallmm", load=load)
