"""Fit a detector and write down how it did."""

import math
from collections.abc import Sequence
from typing import Any

from sklearn.base import clone

from falllib import __version__
from falllib.datasets.dataset import Dataset
from falllib.detectors.registry import make_detector
from falllib.errors import FalllibError
from falllib.evaluation.protocol import Data, as_datasets, cross_validate, pooled, why_not
from falllib.evaluation.replay import Replayer, is_built_in
from falllib.models.store import STORABLE

LIMITS = "Trained and scored on acted falls and scripted activity. Not a medical device."
_SCORES = (
    "falls",
    "sensitivity_pct",
    "hours",
    "false_alarms_per_hour",
    "specificity_pct",
    "delay_s",
)


def train(
    detector: Any,
    dataset: Data,
    *,
    false_alarms_per_hour: float | None = None,
    placement: str | None = None,
) -> Any:
    """A detector fitted on all of ``dataset``, whose ``card_`` holds its scores by subject.

    The scores come from up to five folds, each with its own model and threshold.
    """
    if isinstance(detector, str) and detector not in STORABLE:
        raise FalllibError(
            f"{detector!r} cannot be trained to a file. Use one of {', '.join(STORABLE)}."
        )
    detector = make_detector(detector) if isinstance(detector, str) else clone(detector, safe=False)
    if not is_built_in(detector):
        raise FalllibError("train takes a built-in detector. For your own, call its fit method.")
    if false_alarms_per_hour is not None:
        detector.set_params(false_alarms_per_hour=false_alarms_per_hour)
    data, replayer = as_datasets(dataset), Replayer()
    if reason := why_not(detector, data):
        raise FalllibError(f"This detector {reason}. Choose another detector or dataset.")
    fitted = replayer.fit(detector, pooled(data))
    fitted.card_ = {
        "training_data": [_about(each) for each in data],
        "simulated": any(each.simulated for each in data),
        "placement": placement or "+".join(dict.fromkeys(each.placement for each in data)),
        "rate_hz": fitted.rate_hz,
        "threshold": fitted.threshold_,
        "held_out": _held_out(replayer, detector, data),
        "limits": LIMITS,
        "falllib": __version__,
    }
    return fitted


def _about(data: Dataset) -> dict[str, Any]:
    return {"name": data.name, "subjects": data.table.subject.nunique(), "recordings": len(data)}


def _held_out(replayer: Replayer, detector: Any, data: Sequence[Dataset]) -> list[dict[str, Any]]:
    """Empty where fewer than two people fell, since nobody can then be held out."""
    recordings = pooled(data)
    if len({recording.subject for recording in recordings if recording.is_fall}) < 2:
        return []
    folds = min(5, len({recording.subject for recording in recordings}))
    summary = cross_validate(replayer, "Folds", detector, data, folds, curves=False)[0].summary
    return [
        {"dataset": row["test"], "folds": folds}
        | {name: None if math.isnan(row[name]) else round(row[name], 2) for name in _SCORES}
        for row in summary.to_dict("records")
    ]
