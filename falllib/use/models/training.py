"""Fit a detector and write down how it did."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from falllib import __version__
from falllib._plumbing.errors import FalllibError
from falllib.datasets.catalog import is_built_in
from falllib.datasets.dataset import Dataset
from falllib.detectors.engine.abilities import Placeable, Storable
from falllib.detectors.engine.base import Detector
from falllib.detectors.engine.outside import optional
from falllib.detectors.registry import DETECTORS, able_to
from falllib.evaluation import checks
from falllib.evaluation.inputs import Data, as_datasets, named, with_budget
from falllib.evaluation.metrics import RATES
from falllib.evaluation.plan import Label, Plan, skip_reason
from falllib.evaluation.results import Evaluation
from falllib.evaluation.scheduling import run_trials
from falllib.evaluation.splits import USUAL_FOLDS, Subset, count_people
from falllib.evaluation.tables import summarise
from falllib.recording import plain_placement, upright
from falllib.use.models.card import PREFERENCES

LIMITS = "Trained and scored on acted falls and scripted activity. Not a medical device."
_SCORES = ["falls", "sensitivity_pct", "hours", "false_alarms", "false_alarms_per_hour"]
_FACTOR = 2.5  # by which an operating point divides or multiplies the false alarms
_CURVE_POINTS = 60


def train(
    detector: Any,
    dataset: Data,
    *,
    false_alarms_per_hour: float | None = None,
    placement: str | None = None,
) -> Detector:
    """Fit a detector on all of a dataset, and write its held-out scores in its card.

    The scores come from up to five folds by subject and, given several labs, from leaving each
    lab out.

    Parameters
    ----------
    detector : name or object
        As for :func:`falllib.evaluate`.
    dataset : name, folder, Dataset, a list of them, or a list of recordings
    false_alarms_per_hour : float, optional
        A budget within which the threshold is chosen.
    placement : str, optional
        Where it will be worn. Its card then has the scores from there.

    Returns
    -------
    Detector
        A fitted copy, with a ``card_``. A detector of your own comes back with a ``detect``.

    Examples
    --------
    >>> import falllib
    >>> model = train("zhao", falllib.datasets.simulate(subjects=2, trials=1))
    >>> model.card_["placement"], model.card_["held_out"][0]["falls"]
    ('waist', 12)
    """
    if isinstance(detector, str) and not isinstance(DETECTORS.get(detector, object)(), Storable):
        raise FalllibError(
            f"{detector!r} cannot be trained to a file. Use one of {', '.join(able_to(Storable))}."
        )
    ((name, detector),) = named([detector]).items()
    detector = with_budget(name, detector, false_alarms_per_hour)
    data = as_datasets(dataset)
    reason = skip_reason(detector, data)
    if reason:
        raise FalllibError(f"This detector {reason}. Choose another detector or dataset.")
    checks.warn_of_one_person_as_two(data)
    placement = _supported(plain_placement(placement), data)

    labs = Plan()
    people = Plan()
    folds = _folds(data)
    if len({each.lab for each in data if each.table.is_fall.any()}) > 1:
        labs.by_lab(name, detector, data)
    if folds:
        people.in_folds(name, detector, data, folds)
    people.add(Label(name, ""), detector, list(map(Subset.whole, data)), [])
    outcomes = run_trials([*labs.trials, *people.trials], "Training")
    first = len(labs.trials)
    unseen = summarise(labs, outcomes[:first])
    held_out = summarise(people, outcomes[first:])

    fitted = outcomes[-1].model
    if isinstance(fitted, Placeable):
        fitted = fitted.worn_at(placement or "")
        placement = placement or fitted.placement
    worn_there = [each for each in data if each.placement == placement] or data
    tests = [each.name for each in worn_there]
    scripted = [each.name for each in worn_there if not each.unscripted]
    threshold = optional(fitted, "threshold_")
    curve = _mean_curve(unseen if len(unseen.recordings) else held_out, scripted)
    fitted.card_ = card = {
        "unseen_labs": _entries(unseen.summary, scripted, _SCORES),
        "unscripted": _entries(unseen.unscripted, tests, ["covers", "hours", "false_alarms"]),
        "operating_points": _operating_points(curve, threshold),
        "training_data": [_about(each) for each in data],
        "simulated": any(each.simulated for each in data),
        "placement": placement or "+".join(dict.fromkeys(each.placement for each in data)),
        "upright": upright(recording for each in worn_there for recording in each),
        "rate_hz": optional(fitted, "rate_hz"),
        "threshold": threshold,
        "held_out": _entries(
            held_out.summary.assign(folds=folds),
            tests,
            ["folds", *_SCORES, "specificity_pct", "delay_s"],
        ),
        "limits": LIMITS,
        "falllib": __version__,
        "curve": _as_lines(curve, threshold),
    }
    daily = card["unscripted"]
    if daily:
        false, hours = (sum(each[key] for each in daily) for key in ("false_alarms", "hours"))
        balanced = card["operating_points"].get("balanced", {})
        balanced["false_alarms_per_day"] = round(24 * false / hours, 2)
    return fitted


def _supported(placement: str | None, data: Sequence[Dataset]) -> str | None:
    """A card must not name a placement at which the model has seen no fall."""
    seen = sorted({each.placement for each in data if each.table.is_fall.any()})
    if placement and seen and not {placement, "unknown"} & {*seen}:
        warnings.warn(
            f"the training falls were recorded at the {' and '.join(seen)}, so this is not a "
            f"{placement} model, and its card will not say so. Train on {placement} recordings",
            stacklevel=3,
        )
        return None
    return placement


def _about(data: Dataset) -> dict[str, Any]:
    about = {"name": data.name, "subjects": data.table.subject.nunique(), "recordings": len(data)}
    return about if is_built_in(data) else about | {"marks": checks.marks_for_card(data)}


def _folds(data: Sequence[Dataset]) -> int:
    """None where fewer than two people fell, since nobody can then be held out."""
    fallers = {subject for each in data for subject in each.table.subject[each.table.is_fall]}
    return min(USUAL_FOLDS, count_people(data)) if len(fallers) > 1 else 0


def _entries(table: pd.DataFrame, tests: Sequence[str], columns: list[str]) -> list[dict[str, Any]]:
    rows = table[table.test.isin(tests)].reindex(columns=["test", *columns]).round(2)
    rows = rows.astype(object).where(rows.notna(), None)
    return rows.rename(columns={"test": "dataset"}).to_dict("records")


def _mean_curve(results: Evaluation, tests: Sequence[str]) -> pd.DataFrame:
    """Both rates as means over the test sets, by how far the threshold is shifted."""
    curves = [curve for test, curve in results.curves.groupby("test") if test in tests]
    if not curves:
        return pd.DataFrame()
    shifts = np.unique([0, *(shift for curve in curves for shift in curve["shift"])])
    means = {
        rate: np.mean([np.interp(shifts, curve["shift"], curve[rate]) for curve in curves], axis=0)
        for rate in RATES
    }
    mean = pd.DataFrame(means, shifts)
    mean.loc[0] = results.summary[results.summary.test.isin(tests)][RATES].mean()
    return mean


def _operating_points(curve: pd.DataFrame, threshold: Any) -> dict[str, Any]:
    """Thresholds for about 2.5 times fewer, and more, false alarms.

    The two outer points are read off the held-out curves, so their rates are a little optimistic.
    """
    if curve.empty:
        return {}
    shifts = curve.index
    false = curve.false_alarms_per_hour
    quieter = shifts[(shifts > 0) & (false <= false[0] / _FACTOR)]
    keener = shifts[(shifts < 0) & (false <= max(false[0], 0.4) * _FACTOR)]
    chosen = [*quieter, shifts[-1]][0], 0, [*keener, *shifts[shifts < 0][-1:], 0][0]
    return {
        preference: {"threshold": float(np.float32(threshold + shift))}
        | curve.loc[shift].round(2).to_dict()
        for preference, shift in zip(PREFERENCES, chosen, strict=True)
    }


def _as_lines(curve: pd.DataFrame, threshold: Any) -> list[str]:
    """A heading, then some points of the curve: a table that stays readable in JSON."""
    if curve.empty:
        return []
    kept = curve.iloc[np.unique(np.linspace(0, len(curve) - 1, _CURVE_POINTS).round().astype(int))]
    rows = (f"{threshold + shift:.5g} {a:.2f} {b:.2f}" for shift, a, b in kept.itertuples())
    return [" ".join(["threshold", *RATES]), *rows]
