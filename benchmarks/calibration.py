"""How close new people come to a budget that was set on others: ``make calibration``."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd

import falllib
from benchmarks.tables import report
from falllib._plumbing.tasks import run_tasks
from falllib.datasets import Dataset
from falllib.detectors import ImpactNet
from falllib.detectors.engine.replay import replay_scores
from falllib.evaluation.labs import DATASETS
from falllib.evaluation.metrics import COUNTS, with_rates
from falllib.evaluation.scheduling import run_trials
from falllib.evaluation.splits import Subset
from falllib.evaluation.trials import Trial
from falllib.scoring.traces import Traces
from falllib.use.models.calibration import threshold_within

# The three labs with the most scripted hours, and the nights: false alarms per hour.
BUDGETS = {
    "sisfall": (1, 3),
    "fallalld": (1, 3),
    "smartfallmm-wrist": (3, 10),
    "ichi14": (1 / 24, 3 / 24),
}
HALVES = 40


def halves(model: Any, data: Dataset, budgets: Sequence[float]) -> Iterator[dict[str, Any]]:
    """The counts of half the people, at the threshold that ``calibrate`` sets on the others."""
    traces = Traces.join([replay_scores(model, recording) for recording in data])
    people, rng = data.table.subject.unique(), np.random.default_rng(0)
    for _ in range(HALVES):
        chosen = data.table.subject.isin(rng.permutation(people)[: len(people) // 2])
        known, new = (traces.take(np.flatnonzero(side)) for side in (chosen, ~chosen))
        for budget in budgets:
            counts = new.minus(threshold_within(known, budget, model.threshold_)).tally()
            yield {"budget_per_hour": budget, **{name: sum(counts[name]) for name in COUNTS}}


def measure(model: Any, data: Dataset) -> pd.DataFrame:
    model = model.worn_at(data.placement)
    before = falllib.evaluate(model, test=data).summary.iloc[0]
    rows = with_rates(pd.DataFrame(halves(model, data, BUDGETS[data.name])))
    groups = rows.groupby("budget_per_hour")
    table = groups[["hours", "false_alarms", "sensitivity_pct", "false_alarms_per_hour"]].median()
    return table.reset_index().assign(
        test=data.name,
        low=groups.false_alarms_per_hour.quantile(0.1).to_numpy(),
        high=groups.false_alarms_per_hour.quantile(0.9).to_numpy(),
        before_per_hour=before.false_alarms_per_hour,
        before_sensitivity_pct=before.sensitivity_pct,
    )


if __name__ == "__main__":
    datasets = {name: falllib.load_dataset(name) for name in DATASETS}
    tests = [datasets[name] for name in BUDGETS]
    others = ([Subset.whole(d) for d in datasets.values() if d.lab != test.lab] for test in tests)
    fitted = run_trials([Trial(ImpactNet(), own, [], keep_model=True) for own in others], "Fitting")
    calls = [(each.model, test) for each, test in zip(fitted, tests, strict=True)]
    report(pd.concat(run_tasks(measure, calls, "Halves", n_jobs=-1)), "impact_net/calibration")
