"""The tables of notebook 10: who leads in new labs, where, and at what cost of a false alarm."""

from collections.abc import Sequence

import pandas as pd

from falllib.evaluation import gaps
from falllib.evaluation.metrics import RATES, merit
from falllib.evaluation.results import Evaluation
from falllib.evaluation.statistics import mean_over_labs
from falllib.studies import unseen

MATCHED = {rate: f"caught_pct_at_{rate:g}_per_hour" for rate in (0.5, 1, 2, 5, 10)}


def by_test(results: Evaluation, false_alarm_cost: float = 1) -> pd.DataFrame:
    """A row for each detector and scripted test set.

    Parameters
    ----------
    results : Evaluation
    false_alarm_cost : float
        In the ``merit``, one false alarm an hour costs as much as this many falls in 100.

    Returns
    -------
    DataFrame
        Also with the falls caught at some rates of false alarms. ``caught_pct`` is their mean at
        1, 2, 5 and 10 an hour.
    """
    rows = results.by("lab", "placement", "unscripted").query("unscripted == ''")
    rows = rows.assign(merit=merit(rows, false_alarm_cost))
    keys = ["detector", "test"]
    for rate, column in MATCHED.items():
        rows = rows.join(unseen.caught_at(results.curves, rate).rename(column), on=keys)
    return rows.join(unseen.caught_at_matched_rates(results.curves), on=keys)


def ranked(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The detectors that ran on all these test sets, each against the best, with the best first.

    Parameters
    ----------
    rows : DataFrame
        From :func:`by_test`.
    measure : str
        The column to rank by.

    Returns
    -------
    DataFrame
        As from :func:`falllib.evaluation.gaps.over_labs`.
    """
    table = gaps.over_labs(_complete(rows), measure)
    return table.sort_values(measure, ascending=False, kind="stable")


def by_merit(rows: pd.DataFrame) -> pd.DataFrame:
    """:func:`ranked` by merit, beside the means of both rates with their intervals."""
    table = ranked(rows, "merit")
    means = [mean_over_labs(rows, rate, table.index[0]).iloc[:, :3] for rate in RATES]
    return table.join(means).assign(labs=rows.lab.nunique())


def by_placement(rows: pd.DataFrame, measure: str) -> pd.DataFrame:
    """The ranking at each placement."""
    tables = {}
    for placement, own in rows.groupby("placement", sort=False):
        tables[placement] = by_merit(own) if measure == "merit" else ranked(own, measure)
    return pd.concat(tables, names=["placement"])


def at_each_rate(rows: pd.DataFrame) -> pd.DataFrame:
    """The ranking over all placements, at each matched rate of false alarms."""
    tables = {
        rate: ranked(rows.assign(caught_pct=rows[column]), "caught_pct")
        for rate, column in MATCHED.items()
    }
    return pd.concat(tables, names=["false_alarms_per_hour"])


def at_each_cost(rows: pd.DataFrame, costs: Sequence[float]) -> pd.DataFrame:
    """Each detector's mean merit and rank at each placement, for each cost of a false alarm."""
    parts = []
    for placement, own in rows.groupby("placement", sort=False):
        means = _complete(own).groupby("detector", sort=False)[RATES].mean()
        for cost in costs:
            merits = merit(means, cost)
            rank = merits.rank(ascending=False, method="first")
            table = pd.DataFrame({"false_alarm_cost": cost, "merit": merits, "rank": rank})
            parts.append(table.reset_index().assign(placement=placement))
    return pd.concat(parts, ignore_index=True)


def means(results: Evaluation) -> pd.DataFrame:
    """For each detector: the means over labs, and the false alarms in unscripted hours."""
    columns = [*RATES, MATCHED[1]]
    by_lab = by_test(results).groupby(["detector", "lab"], sort=False)[columns].mean()
    daily = unseen.per_day(results).set_index("detector").filter(like="per_day")
    return by_lab.groupby("detector", sort=False).mean().join(daily)


def gains(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """For each detector: ``after`` against ``before``, at one false alarm an hour."""
    both = pd.concat([before.assign(run="before"), after.assign(run="after")])
    both["caught_pct"] = both[MATCHED[1]]
    names = after.detector.unique()
    found = {}
    for name in names:
        own = both[both.detector == name]
        table = gaps.over_labs(
            own, "caught_pct", among="run", reference="before", comparisons=len(names)
        )
        found[name] = table.loc["after"]
    return pd.DataFrame(found).T.infer_objects().rename_axis("detector")


def _complete(rows: pd.DataFrame) -> pd.DataFrame:
    tests = rows.groupby("detector").test.transform("size")
    return rows[tests == rows.test.nunique()]
