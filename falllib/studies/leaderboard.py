"""Every detector on the one yardstick: within a dataset, across datasets, and disturbed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib.datasets.dataset import Dataset
from falllib.evaluation.inputs import named
from falllib.evaluation.metrics import COUNTS, RATES, with_rates
from falllib.evaluation.plan import Plan, skip_reason
from falllib.evaluation.results import Evaluation
from falllib.evaluation.robustness import DISTURBANCES
from falllib.evaluation.scheduling import run_trials
from falllib.evaluation.tables import run_plans, summarise


@dataclass(frozen=True, eq=False)
class Leaderboard:
    results: Evaluation
    robustness: pd.DataFrame

    @property
    def cost(self) -> pd.DataFrame:
        return self.results.cost


def run(
    detectors: Any,
    data: Dataset,
    *,
    transfer_to: Sequence[Dataset] = (),
    within: Sequence[Dataset] = (),
    folds: int = 5,
    robustness_folds: int | None = None,
) -> Leaderboard:
    """``data`` in folds, then trained whole and tested on ``transfer_to``; ``within`` in folds.

    The held-out people of ``data``, or of its first folds, are also replayed with each disturbance.
    """
    detectors = named(detectors)
    plan = Plan()
    disturbed = {}
    reasons = [skip_reason(each, [data]) for each in detectors.values()]
    if all(reasons):
        raise FalllibError(f"No detector can run: the first {reasons[0]}. Choose others.")
    for name, detector in detectors.items():
        at_home = plan.in_folds(name, detector, [data], folds)
        for index in at_home[:robustness_folds]:
            (held_out,) = plan.trials[index].tests
            again = [held_out._replace(disturb=disturb) for disturb in DISTURBANCES.values()]
            plan.trials[index] = replace(plan.trials[index], tests=[held_out, *again])
            disturbed[index] = name
        for dataset in within:
            plan.in_folds(name, detector, [dataset], folds)
        if at_home:
            plan.transfer(name, detector, [data], transfer_to)
    outcomes = run_trials(plan.trials, "Leaderboard")
    conditions = ["as recorded", *DISTURBANCES]
    rows = []
    for index, name in disturbed.items():
        for condition, counts in zip(conditions, outcomes[index].counts, strict=True):
            totals = [sum(counts[column]) for column in COUNTS]
            rows.append((name, condition, *totals))
    table = pd.DataFrame(rows, columns=["detector", "condition", *COUNTS])
    sums = with_rates(table.groupby(["detector", "condition"], sort=False).sum())
    return Leaderboard(summarise(plan, outcomes), sums[[*RATES, *COUNTS]].reset_index())


def over_seeds(
    detectors: Any, data: Dataset, seeds: Sequence[int], *, folds: int = 5
) -> pd.DataFrame:
    """The summary for each way of dealing people into folds."""
    plans = {seed: Plan(curves=False) for seed in seeds}
    detectors = named(detectors)
    for seed, plan in plans.items():
        for name, detector in detectors.items():
            plan.in_folds(name, detector, [data], folds, seed)
    results = zip(run_plans(*plans.values(), label="Seeds"), plans, strict=True)
    return pd.concat(result.summary.assign(seed=seed) for result, seed in results)
