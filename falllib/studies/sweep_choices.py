"""Which values of a choice in the sweep are worse than its best, with the person as the unit."""

from math import comb

import pandas as pd

from falllib.evaluation import gaps
from falllib.studies import sweep

_LINES = 3


def best_lines(cells: pd.DataFrame, axis: str) -> pd.DataFrame:
    """The cells of the three best lines along a choice. A line's cells differ in that alone."""
    plain = cells[~sweep.uses_gyroscope(cells)]
    lines = sweep.slices(cells if axis == "features" or plain.empty else plain, axis)
    best = lines.groupby("line").merit.median().nlargest(_LINES)
    return lines[lines.line.isin(best.index)]


def value_gaps(cells: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """Each value of each choice against that choice's best, as a mean over the best lines.

    Parameters
    ----------
    cells, people : DataFrame
        From :func:`falllib.studies.sweep.score`.

    Returns
    -------
    DataFrame
        The ``choice``, the ``value``, and the columns of
        :func:`falllib.evaluation.gaps.over_people`. The intervals allow for every pair of values
        in the whole table.
    """
    values = {axis: best_lines(cells, axis)[axis].rename("value") for axis in sweep.AXES}
    values = {axis: each for axis, each in values.items() if len(each)}
    comparisons = sum(comb(each.nunique(), 2) for each in values.values())
    parts = []
    for axis, of_cells in values.items():
        counts = people.join(of_cells, on="detector", how="inner")
        table = gaps.over_people(counts, among="value", comparisons=comparisons).sort_index()
        parts.append(table.reset_index().astype({"value": object}).assign(choice=axis))
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()
    return table.reindex(columns=["choice", "value", "merit", *gaps.COLUMNS])
