"""The papers' own figures, kept to be shown beside ours and used for nothing else.

They are in ``published.csv``. Vallabh's results on tFall are missing, since they are only drawn.
"""

from pathlib import Path

import pandas as pd

KEYS = ["method", "variant", "metric"]

# Python's own float gives the nearest value to each printed figure, in every version of pandas.
_ALL = pd.read_csv(Path(__file__).with_suffix(".csv"), converters={"published": float})
SALEH, NGUYEN, ZURBUCHEN, ZHAO, VALLABH = (
    _ALL.loc[_ALL.paper == paper, [*KEYS, "published"]].reset_index(drop=True)
    for paper in ("saleh", "nguyen", "zurbuchen", "zhao", "vallabh")
)


def beside(published: pd.DataFrame, measured: pd.DataFrame) -> pd.DataFrame:
    """Published and measured values side by side.

    Parameters
    ----------
    published : DataFrame
        One paper's table, such as ``SALEH``.
    measured : DataFrame
        Has the columns ``method`` and ``variant``, and one for each metric.

    Returns
    -------
    DataFrame
        A row for each method, variant and metric. A variant that the paper never ran comes last,
        with no published value.

    Examples
    --------
    >>> ours = pd.DataFrame({"method": ["KNN"], "variant": "40 Hz", "specificity": 99.0})
    >>> beside(NGUYEN, ours).head(1)
      method variant       metric  published  measured
    0    KNN   40 Hz  specificity      97.89      99.0
    """
    metrics = [metric for metric in published.metric.unique() if metric in measured]
    long = measured.melt(["method", "variant"], metrics, "metric", "measured")
    ours_only = long[~long.variant.isin(published.variant)]
    return pd.concat([published.merge(long, how="left", on=KEYS), ours_only], ignore_index=True)


def wide(reproduction: pd.DataFrame, by: str | list[str] = "method") -> pd.DataFrame:
    """The table of :func:`beside` for reading: a row for each method, and two columns a metric."""
    table = reproduction.pivot_table(["published", "measured"], by, "metric", sort=False)
    return table.swaplevel(axis=1)[reproduction.dropna(subset="measured").metric.unique()].round(2)
