"""Set a fitted model's threshold from a user's own recordings."""

import os
import sys
import warnings
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import users_path
from falllib._plumbing.tasks import progress
from falllib.datasets.catalog import is_built_in, load_dataset
from falllib.datasets.collection.files import Options
from falllib.datasets.collection.loading import Collection
from falllib.datasets.collection.manifest import find_manifest
from falllib.datasets.dataset import Dataset
from falllib.datasets.places import public_dataset_in
from falllib.detectors.engine import outside
from falllib.detectors.engine.base import Detector
from falllib.detectors.engine.opening import replay_own
from falllib.detectors.engine.replay import replay_scores
from falllib.evaluation import checks
from falllib.evaluation.inputs import Data, as_datasets
from falllib.evaluation.plan import skip_reason
from falllib.evaluation.statistics import intervals
from falllib.recording import Recording
from falllib.scoring.folds import subject_folds
from falllib.scoring.thresholds import operating_curve
from falllib.scoring.traces import Traces
from falllib.signal import is_positive
from falllib.use.models.card import figures_at_threshold
from falllib.use.models.store import as_model

_LEAST_ALARMS = 3
"""The rule of three: with no alarm in T hours, the rate is below 3 / T, with 95% confidence."""


def calibrate(model: Any, dataset: Data | Recording, *, false_alarms_per_hour: float) -> Detector:
    """Move a model's threshold until your recordings meet a budget of false alarms.

    Nothing is trained again. The threshold is the lowest at which the recordings stay within the
    budget. If their hours are too few to support the budget, it is never lowered.

    Parameters
    ----------
    model : placement, model file or fitted detector
    dataset : files, a folder of them, recordings, or anything that ``evaluate`` takes
        Files that no manifest, name or column labels as a fall are taken to hold none.
    false_alarms_per_hour : float
        The budget. One false alarm a day is ``1 / 24``.

    Returns
    -------
    Detector
        A copy with the new ``threshold_``. ``card_["calibration"]`` has the hours, the hours
        needed, and the sensitivity to expect: from your falls if there are any, each scored at a
        threshold from the other people, and otherwise from the model's held-out curve.

    Examples
    --------
    >>> import falllib
    >>> people = falllib.datasets.simulate(subjects=2, trials=1)
    >>> model = calibrate("waist", people, false_alarms_per_hour=50)
    >>> own = model.card_["calibration"]
    >>> own["falls"], own["false_alarms"] / own["hours"] <= 50
    (12, True)
    """
    model = outside.as_detector("The model", as_model(model))
    if not outside.has_threshold(model) or outside.optional(model, "threshold_") is None:
        raise FalllibError("Calibrating needs a fitted detector with scores. Use falllib.train.")
    if not is_positive(false_alarms_per_hour):
        raise FalllibError(f"The budget is {false_alarms_per_hour!r}. Give a rate above 0.")
    budget = float(false_alarms_per_hour)
    card = outside.optional(model, "card_")
    data = with_plain_files(dataset, placement=card.get("placement"))
    data = checks.worn_as_intended(model, data)
    reason = skip_reason(model, data)
    if reason:
        raise FalllibError(f"This model {reason}. Choose another model.")
    untimed = [each.name for each in data if not each.timed]
    if untimed:
        raise FalllibError(
            f"{untimed[0]} does not say how long the sensor was worn. Use other data."
        )
    checks.warn_if_trained_on("The model", model, data)
    checks.warn_of_one_person_as_two(data)
    pairs = ((recording, each) for each in data for recording in each)
    recordings = progress(pairs, "Scoring", sum(map(len, data)))
    traces = Traces.join([_replay(model, *each) for each in recordings])

    threshold = threshold_within(traces, budget, model.threshold_)
    counts = pd.DataFrame(traces.minus(threshold).tally())
    hours = counts.hours.sum()
    needed = _LEAST_ALARMS / budget
    if hours < needed:
        warnings.warn(
            f"{hours:.2g} h without falls are too few to support {budget:.3g} false alarms an "
            f"hour, so the threshold was not lowered. Record at least {needed:.3g} h",
            stacklevel=2,
        )
    calibrated = copy(model)
    calibrated.threshold_ = threshold
    calibrated.card_ = card = outside.optional(calibrated, "card_") | {"threshold": threshold}
    card["calibration"] = {
        "threshold": threshold,
        "budget_per_hour": budget,
        "hours": float(hours),
        "hours_needed": needed,
        "false_alarms": int(counts.false_alarms.sum()),
        "simulated": any(each.simulated for each in data),
        **_expected_sensitivity(traces, budget, model.threshold_, card),
    }
    return calibrated


def threshold_within(traces: Traces, budget: float, current: float) -> float:
    """The lowest threshold from which on the false alarms per hour stay within the budget."""
    thresholds, _, rates = operating_curve(traces, steps=400)
    too_low = np.flatnonzero(rates > budget)
    threshold = thresholds[too_low[-1] + 1 if len(too_low) else 0]
    enough = budget * traces.timeline.each("hours").sum() >= _LEAST_ALARMS
    if not np.isfinite(traces.scores).any() or (not enough and threshold < current):
        return current
    return float(np.float32(threshold))  # as a device will hold it


def _replay(model: Any, recording: Recording, data: Dataset) -> Traces:
    if outside.is_made_of_parts(model) and not is_built_in(data):
        return replay_own(model, recording)
    return replay_scores(model, recording)


def with_plain_files(data: Any, placement: str | None = None, **options: Any) -> list[Dataset]:
    """Datasets as they are, and all else as ordinary wear, unless its labels mark a fall."""
    datasets = []
    recordings = []
    for item in data if isinstance(data, list | tuple) else [data]:
        if isinstance(item, Recording):
            recordings.append(item)
        elif not isinstance(item, str | os.PathLike) or _names_a_dataset(item):
            datasets += as_datasets(item)
        elif find_manifest(path := users_path(item)) or public_dataset_in(path):
            datasets += as_datasets(load_dataset(path, **options))
        else:
            recordings += _ordinary_wear(path, Options.of(placement=placement, **options))
    if not datasets and not recordings:
        raise FalllibError("There are no recordings to calibrate on. Give some files.")
    return datasets + as_datasets(recordings)


def _names_a_dataset(name: Any) -> bool:
    return not (users_path(name).exists() or Path(name).suffix)


def _ordinary_wear(path: Path, options: Options) -> list[Recording]:
    """Where no person is named, each file counts as one."""
    collection = Collection(path, options)
    found = collection.read(ask=options.fall is not None)
    print(collection.summary(found), file=sys.stderr)
    collection.warn_of_left_out()
    recordings = []
    for each, cells in zip(found, collection.cells, strict=True):
        name, file = (str(collection.folder / text) for text in (each.name, cells["file"]))
        subject = file if each.subject == collection.nobody else each.subject
        recordings.append(replace(each, name=name, subject=subject, unscripted=not each.is_fall))
    return recordings


def _expected_sensitivity(
    traces: Traces, budget: float, current: float, card: dict[str, Any]
) -> dict[str, Any]:
    subjects = traces.timeline.each("subject")
    falls = traces.timeline.falls
    if not falls.any():
        try:
            expected = float(figures_at_threshold(card)["sensitivity_pct"])
        except (LookupError, ValueError):
            expected = None
        return {"falls": 0, "sensitivity_pct": expected}
    people = len(set(subjects))
    rows = np.arange(len(subjects))
    folds = (
        subject_folds(subjects, (falls > 0).tolist(), min(10, people)) if people > 1 else 0 * rows
    )
    counted = []
    for own in (folds == fold for fold in np.unique(folds)):
        threshold = threshold_within(traces.take(rows[~own | own.all()]), budget, current)
        counts = traces.take(rows[own]).minus(threshold).tally()
        counted.append(pd.DataFrame(counts).assign(subject=subjects[own]))
    table = pd.concat(counted)
    bounds = pd.Series(intervals(table, delays=False)).filter(like="sensitivity").round(2)
    return {
        "falls": int(falls.sum()),
        "caught": int(table.caught.sum()),
        "held_out": people > 1,
        "sensitivity_pct": float(100 * table.caught.sum() / falls.sum()),
        **bounds.astype(object).where(bounds.notna(), None),
    }
