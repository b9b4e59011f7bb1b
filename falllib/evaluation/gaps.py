"""The one rule for saying which method won, by how much, and how often.

Each method is compared with a reference, in the same labs or on the same people. It gets the gap,
the gap's 95% interval, the labs or people won and lost, and a verdict. The intervals are widened
for the number of comparisons (Bonferroni's method). If the data chose the reference, every pair
could have been the one reported, so every pair counts. ``benchmarks/verdicts.py`` measures how
often equal methods still get a verdict.
"""

from math import comb

import numpy as np
import pandas as pd
from scipy import special

from falllib.evaluation.statistics import TAILS, paired_difference

BETTER = "better"
WORSE = "worse"
UNDECIDED = "undecided"
COLUMNS = ["gap", "gap_low", "gap_high", "won", "lost", "out_of", "verdict"]
_SAME = 1e-9  # a smaller difference is rounding


def over_labs(
    rows: pd.DataFrame,
    measure: str,
    *,
    among: str = "detector",
    reference: object = None,
    comparisons: int | None = None,
) -> pd.DataFrame:
    """Compare methods with the lab as the unit, by Student's interval.

    Parameters
    ----------
    rows : DataFrame
        With the columns ``lab``, ``among`` and ``measure``. A lab's rows are averaged first.
    measure : str
        More is better, unless its name starts with ``false_alarms``.
    among : str
        The column that names the methods.
    reference : optional
        The method that the others are compared with. By default the one with the best mean.
    comparisons : int, optional
        How many to allow for, if this table is part of a larger one.

    Returns
    -------
    DataFrame
        For each method: its mean ``measure``; the ``gap`` from the reference, with ``gap_low`` and
        ``gap_high``; the labs ``won`` and ``lost``, ``out_of`` those in which both ran; and the
        ``verdict``. That is ``"better"``, ``"worse"``, ``"undecided"`` or ``"reference"``.

    Examples
    --------
    >>> rows = pd.DataFrame({"lab": [*"xyzxyz"], "detector": [*"aaabbb"]})
    >>> table = over_labs(rows.assign(caught_pct=[90, 80, 70, 89, 70, 45]), "caught_pct")
    >>> table.loc["b", ["gap", "lost", "out_of", "verdict"]].tolist()
    [-12.0, 3, 3, 'undecided']
    """
    values = rows.groupby(["lab", among], sort=False)[measure].mean().unstack()
    values = values[rows[among].unique()]
    reference, comparisons = _contest(values, measure, reference, comparisons)
    differences = values.sub(values[reference], axis=0)
    t = special.stdtrit(differences.count() - 1, 1 - TAILS[0] / comparisons)
    # Labs that all give the very same gap say nothing about how much it varies.
    reach = t * differences.sem().where(differences.sem() > _SAME)
    low = differences.mean() - reach
    high = differences.mean() + reach
    return _table(values, measure, reference, low, high)


def over_people(
    counts: pd.DataFrame,
    measure: str = "merit",
    *,
    among: str = "detector",
    reference: object = None,
    comparisons: int | None = None,
) -> pd.DataFrame:
    """Compare methods with the person as the unit, by a permutation test and its interval.

    Parameters
    ----------
    counts : DataFrame
        With the columns ``subject`` and ``among``. A person's rows are averaged first.
    measure : str
        ``"merit"``, ``"sensitivity_pct"`` and ``"false_alarms_per_hour"`` are pooled from the
        columns ``falls``, ``caught``, ``false_alarms`` and ``hours``. Any other is a column in
        percent, and its mean over people is taken.
    among, reference, comparisons
        As for :func:`over_labs`.

    Returns
    -------
    DataFrame
        As from :func:`over_labs`, with people in place of labs.

    Examples
    --------
    >>> counts = pd.DataFrame({"subject": [*range(8)] * 2, "detector": [*"a" * 8, *"b" * 8]})
    >>> counts = counts.assign(falls=10, caught=[9] * 8 + [7] * 8, false_alarms=0, hours=1.0)
    >>> over_people(counts).loc["b", ["gap", "lost", "out_of", "verdict"]].tolist()
    [-20.0, 8, 8, 'worse']
    """
    counts = counts.reset_index(drop=True)
    shares, event = _shares(counts, measure)
    values = shares.groupby([counts.subject, counts[among]], sort=False).mean().unstack()
    values = values[counts[among].unique()]
    reference, comparisons = _contest(values, measure, reference, comparisons)
    # The interval is worked out on counts of events.
    in_events = values.sub(values[reference], axis=0).to_numpy().T / event
    _, low, high = event * paired_difference(
        in_events, _exposure(counts, measure, values.index), comparisons=comparisons
    )
    bounds = (pd.Series(each, values.columns) for each in (low, high))
    return _table(values, measure, reference, *bounds)


def as_differences(table: pd.DataFrame, measure: str) -> pd.DataFrame:
    """Named as ``merit_difference`` or ``merit_won``, to stand beside those of other measures."""
    columns = table[COLUMNS].drop(columns="out_of")
    return columns.rename(columns=lambda name: f"{measure}_{name.replace('gap', 'difference')}")


def _shares(counts: pd.DataFrame, measure: str) -> tuple[pd.Series, float]:
    """Values whose mean over people is the measure, and how far one event moves such a value."""
    if measure not in ("merit", "sensitivity_pct", "false_alarms_per_hour"):
        return counts[measure], 1.0
    usual = counts.groupby("subject")[["falls", "hours"]].mean().mean()
    usual = usual.where(usual > 0)
    per_fall = 100 / usual.falls
    per_false_alarm = 1 / usual.hours
    if measure == "sensitivity_pct":
        return per_fall * counts.caught, per_fall
    if measure == "false_alarms_per_hour":
        return per_false_alarm * counts.false_alarms, per_false_alarm
    merit = per_fall * counts.caught - per_false_alarm * counts.false_alarms
    return merit, max(per_fall, per_false_alarm)


def _exposure(counts: pd.DataFrame, measure: str, people: pd.Index) -> np.ndarray:
    """How much of the test each person is, with a mean of 1."""
    column = {"sensitivity_pct": "falls", "false_alarms_per_hour": "hours"}.get(measure)
    if column is None:
        return np.ones(len(people))
    own = counts.groupby("subject")[column].mean()[people]
    return (own / own.mean()).to_numpy()


def _direction(measure: str) -> int:
    return -1 if measure.startswith("false_alarms") else 1


def _contest(
    values: pd.DataFrame, measure: str, reference: object, comparisons: int | None
) -> tuple[object, int]:
    """The reference, and how many comparisons to allow for."""
    methods = values.shape[1]
    if reference is None:
        means = _direction(measure) * values.mean()
        return means.fillna(-np.inf).idxmax(), comparisons or max(1, comb(methods, 2))
    return reference, comparisons or max(1, methods - 1)


def _table(
    values: pd.DataFrame, measure: str, reference: object, low: pd.Series, high: pd.Series
) -> pd.DataFrame:
    differences = values.sub(values[reference], axis=0)
    gains = _direction(measure) * differences
    is_in_percent = not measure.startswith(("merit", "false_alarms"))
    limit = 100 if is_in_percent else np.inf
    table = pd.DataFrame({measure: values.mean(), "gap": differences.mean()})
    table["gap_low"] = low.clip(lower=-limit)
    table["gap_high"] = high.clip(upper=limit)
    table["won"] = (gains > _SAME).sum()
    table["lost"] = (gains < -_SAME).sum()
    table["out_of"] = differences.count()

    is_decided = (low > 0) | (high < 0)
    table["verdict"] = np.where(gains.mean() > 0, BETTER, WORSE)
    table.loc[~is_decided, "verdict"] = UNDECIDED
    table.loc[reference, ["gap_low", "gap_high"]] = table.gap[reference]
    table.loc[reference, "verdict"] = "reference"
    return table
