"""Every detector on labs that it never saw, at each placement, and on unscripted hours."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from falllib.datasets.dataset import Dataset
from falllib.datasets.places import SOURCES
from falllib.evaluation import gaps
from falllib.evaluation.inputs import named
from falllib.evaluation.labs import DATASETS as DATASETS
from falllib.evaluation.labs import LINE_UP as LINE_UP
from falllib.evaluation.labs import across_labs
from falllib.evaluation.metrics import COUNTS, with_rates
from falllib.evaluation.metrics import RATES as RATES
from falllib.evaluation.plan import Plan
from falllib.evaluation.results import Evaluation
from falllib.evaluation.statistics import intervals
from falllib.evaluation.tables import run_plans

COLUMNS = [
    *["detector", "placement", "train", "test", "falls", "sensitivity_pct"],
    *["false_alarms", "hours", "false_alarms_per_hour"],
]
_WITH_FALLS = ("sisfall", "fallalld", "umafall", "imufd", "smartfallmm", "wedafall")
MATCHED_PER_HOUR = (1, 2, 5, 10)
SITUATIONS = {  # by the words in an activity's description
    "near-falls": "near-fall|stumble|fail to",
    "lying down": "lie down",
    "turning in bed": "turn in bed|turn while",
    "handling the device": "phone out",
    "jumping and jogging": "jump|jog|hop",
}


@dataclass(frozen=True, eq=False)
class Study:
    """The same test sets, on models of their own lab, of one other, and of all the others."""

    own_lab: Evaluation
    one_lab: Evaluation
    other_labs: Evaluation


def run(
    detectors: Any,
    data: Sequence[Dataset],
    *,
    compared_at: Sequence[str] = (),
    not_compared: Sequence[str] = (),
    folds: int = 3,
    training: str | None = None,
    threshold_rule: str = "daily",
    test: Sequence[Dataset] = (),
    n_jobs: int | None = None,
) -> Study:
    """Models of one lab are fitted only at the placements ``compared_at``, and never for the
    detectors ``not_compared``. The other settings are those of :func:`falllib.evaluate` by lab.
    """
    own_lab = Plan(curves=False, threshold_rule=threshold_rule)
    one_lab = Plan(curves=False, threshold_rule=threshold_rule)
    other_labs = Plan(threshold_rule=threshold_rule)
    compared = [each for each in data if each.placement in compared_at and not each.unscripted]
    for name, detector in named(detectors).items():
        detector = across_labs(name, detector)
        other_labs.by_lab(name, detector, data, training, test)
        for home in [] if name in not_compared else compared:
            own_lab.in_folds(name, detector, [home], folds)
            away = [d for d in compared if d.placement == home.placement and d.lab != home.lab]
            one_lab.transfer(name, detector, [home], away)
    return Study(*run_plans(own_lab, one_lab, other_labs, label="Unseen labs", n_jobs=n_jobs))


def scripted_at(placements: Sequence[str]) -> list[str]:
    """The names of the labs' datasets with falls at these placements. None is untouched."""
    names = []
    for lab in _WITH_FALLS:
        source = SOURCES[lab]
        names += [source.name_at(each) for each in source.placements if each in placements]
    return names


def scripted(results: Evaluation) -> pd.DataFrame:
    """One row per detector and scripted test set, with its placement."""
    return results.by("placement", "unscripted").query("unscripted == ''")


def loss(study: Study) -> pd.DataFrame:
    """Mean rates by what the model learnt from, over the test labs that have all three."""
    results = {
        "its own lab": study.own_lab,
        "one other lab": study.one_lab,
        "all other labs": study.other_labs,
    }
    tables = {name: scripted(each) for name, each in results.items()}
    rows = pd.concat(tables, names=["trained_on"]).reset_index(0)
    keys = ["placement", "detector", "trained_on"]
    by_lab = rows.groupby([*keys, "test"], sort=False)[RATES].mean().reset_index()
    whole = by_lab.groupby(["detector", "test"]).trained_on.transform("size") == 3
    groups = by_lab[whole].groupby(keys, sort=False)
    return groups[RATES].mean().assign(labs=groups.size()).reset_index()


def by_placement(results: Evaluation) -> pd.DataFrame:
    """The trials that every device of a lab recorded, and each device less the lab's first."""
    rows = results.recordings
    parts = []
    rows = rows.assign(trial=rows.name.str.replace(r"_D\d|meta_\w+", "", regex=True))
    for (detector, lab), own in rows.groupby(["detector", "lab"], sort=False):
        devices = own.placement.nunique()
        shared = own[own.groupby("trial").placement.transform("nunique") == devices]
        if devices > 1 and len(shared):
            people = shared.groupby(["placement", "subject"], sort=False)[COUNTS].sum()
            table = with_rates(people.groupby("placement", sort=False).sum())
            for rate in RATES:
                compared = gaps.over_people(
                    people.reset_index(), rate, among="placement", reference=table.index[0]
                )
                table = table.join(gaps.as_differences(compared, rate))
            parts.append(table.reset_index().assign(detector=detector, lab=lab))
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def by_situation(results: Evaluation) -> pd.DataFrame:
    """The trials of each kind, over all labs and devices, and the alarms that they raised."""
    rows = results.recordings.query("unscripted == ''")
    is_fall = rows.falls > 0
    gets_up = rows.description.str.contains("gets up")
    chosen = {name: ~is_fall & rows.description.str.contains(w) for name, w in SITUATIONS.items()}
    chosen["other activity"] = ~is_fall & ~np.any(list(chosen.values()), axis=0)
    alike = is_fall & rows.lab.isin(rows.lab[gets_up])  # only labs that have both kinds
    chosen |= {"falls, staying down": alike & ~gets_up, "falls, getting up": gets_up}
    alarmed = rows.assign(alarmed=np.where(is_fall, rows.caught, rows.false_alarms) > 0)
    kinds = pd.concat({name: alarmed[mask] for name, mask in chosen.items()}, names=["situation"])
    groups = kinds.groupby(["situation", "detector"], sort=False)
    table = groups.alarmed.agg(trials="size", alarmed="sum").join(groups.false_alarms.sum())
    return table.assign(
        alarmed_pct=100 * table.alarmed / table.trials,
        false_alarms_per_100_trials=100 * table.false_alarms / table.trials,
    ).reset_index()


def at_matched_rates(results: Evaluation, rates_per_hour: Sequence[float]) -> pd.DataFrame:
    """The most that each curve catches within each rate, as a mean over the test sets.

    These thresholds are read off the test scores, so they compare detectors and promise nothing.
    """
    best = {rate: caught_at(results.curves, rate) for rate in rates_per_hour}
    table = pd.DataFrame(best).rename_axis(columns="false_alarms_per_hour")
    groups = table.groupby("detector", sort=False)
    return groups.mean().assign(tests=groups.size())


def caught_at(curves: pd.DataFrame, rate_per_hour: float) -> pd.Series:
    """By detector and test set: the most falls (%) caught within a rate of false alarms."""
    curves = curves.reindex(columns=["detector", "test", *RATES])
    caught = curves.sensitivity_pct.where(curves.false_alarms_per_hour <= rate_per_hour, 0)
    return caught.groupby([curves.detector, curves.test], sort=False).max()


def caught_at_matched_rates(
    curves: pd.DataFrame, rates_per_hour: Sequence[float] = MATCHED_PER_HOUR
) -> pd.Series:
    """The mean of :func:`caught_at` over some rates. One rate alone rests on a few false alarms."""
    each = pd.concat([caught_at(curves, rate) for rate in rates_per_hour], axis=1)
    return each.mean(axis=1).rename("caught_pct")


def per_day(results: Evaluation) -> pd.DataFrame:
    """All unscripted hours together: the count, the hours, and an interval by person."""
    rows = []
    for name, own in results.recordings.query("unscripted != ''").groupby("detector", sort=False):
        bounds = intervals(own, delays=False)
        low, high = (bounds[f"false_alarms_per_hour_{side}"] for side in ("low", "high"))
        false = own.false_alarms.sum()
        hours = own.hours.sum()
        rows.append((name, false, hours, 24 * false / hours, 24 * low, 24 * high))
    daily = [f"false_alarms_per_day{suffix}" for suffix in ("", "_low", "_high")]
    return pd.DataFrame(rows, columns=["detector", "false_alarms", "hours", *daily])
