"""Step 6 of an evaluation: put the outcomes of the trials in tables."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from falllib._plumbing.tasks import run_tasks
from falllib.evaluation import checks
from falllib.evaluation.metrics import COUNTS
from falllib.evaluation.plan import Plan
from falllib.evaluation.results import KEYS, Evaluation, curve_table, stacked
from falllib.evaluation.scheduling import run_trials
from falllib.evaluation.trials import Outcome
from falllib.scoring.thresholds import operating_curve
from falllib.scoring.traces import Traces

_ABOUT = ["name", "subject", "elderly", "activity", "description"]
# The other columns of a dataset's table, such as age, are facts that results can be grouped by.
_NOT_FACTS = [*_ABOUT, "is_fall", "impacts_s", "rate_hz", "duration_s", "worn_s", "first_sample"]
_OF_DATASET = ["lab", "placement", "unscripted"]
_MISTAKES = {"missed_s": "missed fall", "false_alarms_s": "false alarm"}


def run_plans(*plans: Plan, label: str, n_jobs: int | None = None) -> list[Evaluation]:
    """Plans that run together share their features."""
    trials = [trial for plan in plans for trial in plan.trials]
    outcomes = iter(run_trials(trials, label, n_jobs=n_jobs))
    return [summarise(plan, [next(outcomes) for _ in plan.trials], n_jobs) for plan in plans]


def summarise(plan: Plan, outcomes: Sequence[Outcome], n_jobs: int | None = None) -> Evaluation:
    checks.warn_of_looking_ahead(plan, outcomes)
    found = by_test(plan, outcomes)
    scored = [(table, traces) for table, traces in found if traces]
    calls = [(traces, 50, None, plan.deadline_s) for _, traces in scored]
    curves = run_tasks(operating_curve, calls, "Curves", n_jobs=n_jobs)
    recordings = stacked(
        [table for table, _ in found], [*_ABOUT, *_OF_DATASET, *COUNTS, *_MISTAKES]
    )
    costs = [
        (label.detector, *cost)
        for label, outcome in zip(plan.labels, outcomes, strict=True)
        for cost in outcome.costs
    ]
    return Evaluation(
        recordings.drop(columns=[*_MISTAKES]),
        stacked([curve_table(s[0], curve) for s, curve in zip(scored, curves, strict=True)]),
        pd.DataFrame(plan.skipped, columns=[*KEYS, "reason"]),
        pd.DataFrame(costs, columns=["detector", "operations_per_s", "bytes"]),
        _mistakes(recordings),
    )


def by_test(plan: Plan, outcomes: Sequence[Outcome]) -> list[tuple[pd.DataFrame, Traces | None]]:
    """For each detector and test set, over all folds: a row for each recording, in the dataset's
    order, and their scores if a curve can be drawn from them. Disturbed tests are left out.
    """
    tables = defaultdict(list)
    scores: dict[object, list[Traces]] = defaultdict(list)
    for label, trial, outcome in zip(plan.labels, plan.trials, outcomes, strict=True):
        for test, counts, traces in zip(trial.tests, outcome.counts, outcome.scores, strict=True):
            if not test.disturb:
                key = label.detector, label.train, test.data
                tables[key].append(pd.DataFrame({"fold": label.fold, **counts}, test.rows))
                scores[key] += [traces] if traces else []
    found = []
    for (detector, train, data), folds in tables.items():
        counted = pd.concat(folds)
        own = scores[detector, train, data]
        about = {"detector": detector, "train": train, "test": data.name}
        about |= {name: data.about[name] for name in _OF_DATASET}
        order = np.argsort(counted.index, kind="stable")
        rows = counted.index[order]  # a splitter may test a recording twice
        further = data.table.columns.difference([*_NOT_FACTS, *about, *counted], sort=False)
        facts = data.table.iloc[rows].set_axis(rows)
        parts = pd.DataFrame(about, rows), facts[_ABOUT], counted.iloc[order], facts[further]
        table = pd.concat(parts, axis=1)
        has_curve = data.timed and own and table.falls.any()
        traces = Traces.join(own).take(order) if has_curve else None
        found.append((table if data.timed else table.assign(hours=np.nan), traces))
    return found


def _mistakes(recordings: pd.DataFrame) -> pd.DataFrame:
    rows = recordings[[*KEYS, *_ABOUT, *_MISTAKES]].rename(columns=_MISTAKES)
    long = rows.melt([*KEYS, *_ABOUT], var_name="mistake", value_name="time_s", ignore_index=False)
    long = long[long.time_s.map(bool).astype(bool)].explode("time_s")
    return long.astype({"time_s": float}).sort_index(kind="stable", ignore_index=True)
