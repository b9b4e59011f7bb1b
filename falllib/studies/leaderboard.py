"""Every detector on the one yardstick: within a dataset, across datasets, and disturbed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from falllib.datasets.dataset import Dataset
from falllib.errors import FalllibError
from falllib.evaluation.cost import estimate_cost
from falllib.evaluation.protocol import (
    cross_validate,
    families,
    folds_of,
    named,
    transfer,
    why_not,
)
from falllib.evaluation.replay import Outcome, Replayer, is_built_in
from falllib.evaluation.results import Evaluation
from falllib.evaluation.robustness import DISTURBANCES
from falllib.parallel import run_tasks


@dataclass(frozen=True, eq=False)
class Leaderboard:
    results: Evaluation
    robustness: pd.DataFrame
    cost: pd.DataFrame


def run(
    detectors: Any,
    data: Dataset,
    *,
    transfer_to: Sequence[Dataset] = (),
    within: Sequence[Dataset] = (),
    folds: int = 5,
    robustness_folds: int = 2,
) -> Leaderboard:
    """``data`` in folds, then trained whole and tested on ``transfer_to``; ``within`` in folds."""
    detectors = named(detectors)
    if all(reasons := [why_not(each, [data]) for each in detectors.values()]):
        raise FalllibError(f"No detector can run: the first {reasons[0]}. Choose others.")
    # The slowest families start first, so that no core ends up idle.
    groups = sorted(
        families(detectors), key=lambda group: -len(group) - 9 * ("minirocket" in group)
    )
    tasks = [(group, data, transfer_to, within, folds, robustness_folds) for group in groups]
    parts = list(run_tasks(_run_family, tasks, "Leaderboard"))
    order = pd.Index(list(detectors), name="detector")

    def in_order(tables: list[pd.DataFrame]) -> pd.DataFrame:
        table = pd.concat([each for each in tables if len(each)])
        return table.sort_values(
            "detector", key=order.get_indexer, kind="stable", ignore_index=True
        )

    return Leaderboard(
        Evaluation.join([part.results for part in parts], list(detectors)),
        in_order([part.robustness for part in parts]),
        in_order([part.cost for part in parts]),
    )


def _run_family(
    detectors: Mapping[str, Any],
    data: Dataset,
    transfer_to: Sequence[Dataset],
    within: Sequence[Dataset],
    folds: int,
    robustness_folds: int,
) -> Leaderboard:
    replayer, parts, models, costs = Replayer(), [], {}, []
    for name, detector in detectors.items():
        for dataset in (data, *within):
            if reason := why_not(detector, [dataset]):
                parts.append(Evaluation.of_skipped([(name, dataset.name, dataset.name, reason)]))
                continue
            result, fitted = cross_validate(replayer, name, detector, [dataset], folds)
            parts.append(result)
            if dataset is data:
                models[name] = fitted
                costs.append((name, *_cost(replayer, fitted[0], data)))
        if transfer_to and name in models:
            whole = replayer.fit(detector, data)
            parts += [transfer(replayer, name, whole, data.name, test) for test in transfer_to]
    cost = pd.DataFrame(costs, columns=["detector", "operations_per_s", "bytes"])
    return Leaderboard(
        Evaluation.join(parts), _robustness(models, data, folds, robustness_folds), cost
    )


def _cost(replayer: Replayer, fitted: Any, data: Dataset) -> tuple[float, float]:
    """At the pace of decisions during the dataset's ordinary activity."""
    if not is_built_in(fitted):
        return np.nan, np.nan
    ordinary = [recording for recording in data if not recording.is_fall][::5]
    traces = fitted._traces(replayer.describe(fitted, ordinary))
    inside = [
        t.scores[(t.time_s >= 0) & (t.time_s <= r.duration_s)]
        for t, r in zip(traces, ordinary, strict=True)
    ]
    scores, seconds = np.concatenate(inside), sum(recording.duration_s for recording in ordinary)
    return estimate_cost(
        fitted, len(scores) / seconds, np.isfinite(scores).sum() / max(1, len(scores))
    )


def _robustness(
    models: Mapping[str, list[Any]], data: Dataset, folds: int, used: int
) -> pd.DataFrame:
    """The held-out people of the first folds, disturbed, through the models that never saw them."""
    fold_of, rows = folds_of(data, folds), []
    for condition, disturb in DISTURBANCES.items():
        outcomes: dict[str, list[Outcome]] = {name: [] for name in models}
        for fold in range(min(used, folds)):
            replayer, disturbed = Replayer(), [disturb(r) for r in data.select(fold_of == fold)]
            for name, fitted in models.items():
                outcomes[name] += replayer.replay(fitted[fold], disturbed)
        for name, each in outcomes.items():
            caught, falls, false, hours = np.sum(
                [
                    (o.score.caught, o.score.falls, o.score.false_alarms, o.score.hours)
                    for o in each
                ],
                axis=0,
            )
            rows.append((name, condition, 100 * caught / falls, false / hours))
    return pd.DataFrame(
        rows, columns=["detector", "condition", "sensitivity_pct", "false_alarms_per_hour"]
    )
