"""What the shipped models score on fixed recordings. Nothing is trained, so it must not move.

Run this module to record it again after ``make models``. It needs SisFall, FallAllD and UMAFall.
"""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

import falllib
from falllib import Recording
from falllib.datasets import simulate
from falllib.use.models.store import QUICKER, SHIPPED_MODELS

FOLDER = Path(__file__).parents[1] / "tests" / "snapshots" / "stored_weights"
_REAL = {
    "waist": "sisfall",
    "chest": "fallalld-chest",
    "pocket": "umafall-pocket",
    "wrist": "fallalld-wrist",
}


def replayed(data: str) -> pd.DataFrame:
    """One row per model and recording. ``data`` is ``"simulated"`` or ``"real"``."""
    rows = []
    for name in SHIPPED_MODELS:
        model = falllib.load_model(name)
        for recording in _recordings(data, QUICKER.get(name, name)):
            _, scores = model.scores(recording)
            alarms_s = model.detect(recording)
            margins = scores[np.isfinite(scores)] - model.threshold_
            rows.append(
                {
                    "data": data,
                    "model": name,
                    "name": recording.name,
                    "highest_margin": margins.max() if len(margins) else np.nan,
                    "mean_margin": margins.mean() if len(margins) else np.nan,
                    "alarms": len(alarms_s),
                    "first_alarm_s": alarms_s[0] if len(alarms_s) else np.nan,
                }
            )
    return pd.DataFrame(rows)


def recorded(data: str) -> pd.DataFrame:
    return pd.read_csv(FOLDER / f"{data}.csv")


def _recordings(data: str, placement: str) -> Sequence[Recording]:
    if data == "simulated":
        return simulate(subjects=2, trials=1)
    dataset = falllib.load_dataset(_REAL[placement])
    return dataset[:: len(dataset) // 50]


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for data in ("simulated", "real"):
        replayed(data).to_csv(FOLDER / f"{data}.csv", index=False, float_format="%.7g")
