"""Three recordings that show how a detector decides, chosen by a fixed rule."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib.datasets.dataset import Dataset
from falllib.recording import Recording
from falllib.signal import FloatArray, magnitude

OFF_WAIST = ("chest", "pocket", "wrist")  # the placements with a model of their own
_REST_S = 4


def held_still(recording: Recording) -> Recording:
    """With some rest added, so that a detector can finish with a peak near the end."""
    second = round(recording.rate_hz)
    rest = np.tile(recording.acc_g[-second:].mean(axis=0), (_REST_S * second, 1))
    return replace(recording, acc_g=np.vstack([recording.acc_g, rest]), gyro_dps=None)


def scored(model: Any, data: Dataset) -> pd.DataFrame:
    """The dataset's table with each recording's highest ``score``, the lowest first.

    Recordings with a gap, or in which the model scores nothing, are left out.
    """
    table = data.table.assign(score=[_highest_score(model, each) for each in data])
    table = table.dropna(subset="score").sort_values("score", kind="stable")
    if table.is_fall.nunique() < 2:
        raise FalllibError(
            f"{data.name} needs a recording with a fall and one without, each with a peak and no "
            "gaps. Choose another dataset."
        )
    return table


def three(table: pd.DataFrame, near_fall: str) -> pd.DataFrame:
    """From :func:`scored`: a typical fall, the most fall-like near-fall, and the hardest fall.

    ``near_fall`` is a word in that activity's name. If no name has it, any activity will do.
    """
    falls = table[table.is_fall]
    others = table[~table.is_fall]
    named = others[others.description.str.contains(near_fall, case=False, regex=False)]
    rows = {
        "fall": falls.index[len(falls) // 2],
        "near-fall": (others if named.empty else named).index[-1],
        "hardest fall": falls.index[0],
    }
    chosen = table.loc[list(rows.values()), ["name", "subject", "description", "elderly"]]
    return chosen.reset_index(names="row").set_axis(list(rows)).rename_axis("example")


def best_peaks(
    model: Any,
    recordings: Mapping[str, Recording],
    found: Mapping[str, tuple[FloatArray, FloatArray]],
) -> tuple[dict[str, float], FloatArray]:
    """Of each recording's peak times and windows: the best-scoring one, and then the highest."""
    times_s = {}
    windows = []
    for name, (peaks_s, around) in found.items():
        _, scores = model.scores(recordings[name])
        heights_g = magnitude(around[:, :, model.look.before])
        best = np.lexsort([heights_g, scores])[-1]
        times_s[name] = peaks_s[best]
        windows.append(around[best])
    return times_s, np.stack(windows)


def _highest_score(model: Any, recording: Recording) -> float:
    if not np.isfinite(recording.acc_g).all():
        return np.nan
    _, scores = model.scores(held_still(recording))
    return scores.max() if len(scores) else np.nan
