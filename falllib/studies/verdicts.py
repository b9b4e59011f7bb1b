"""Decisions counted by subject, and resamples of the subjects, from which claims are judged."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from falllib.evaluation import gaps
from falllib.evaluation.statistics import TAILS, draws
from falllib.signal import FloatArray

COUNTS = ["caught", "missed", "false", "quiet"]
_RIGHT_AND_WRONG = {
    "sensitivity": (["caught"], ["missed"]),
    "specificity": (["quiet"], ["false"]),
    "accuracy": (["caught", "quiet"], ["missed", "false"]),
}
FEWEST_SUBJECTS = 5  # with fewer, resampling them says next to nothing


class Verdict(NamedTuple):
    word: str
    evidence: str


def confusion(subjects: ArrayLike, is_fall: ArrayLike, flagged: ArrayLike) -> pd.DataFrame:
    """The four counts of each subject's decisions.

    Parameters
    ----------
    subjects, is_fall, flagged : array-like
        For each decision: whose it is, whether it was a fall, and whether it was taken for one.

    Returns
    -------
    DataFrame
        One row per subject: falls ``caught`` and ``missed``, and other activity that raised a
        ``false`` alarm or stayed ``quiet``.

    Examples
    --------
    >>> confusion(["a", "a", "b"], [True, False, True], [True, True, False])
       caught  missed  false  quiet subject
    0       1       0      1      0       a
    1       0       1      0      0       b
    """
    names, index = np.unique(np.asarray(subjects), return_inverse=True)
    truth = np.asarray(is_fall, bool)
    alarm = np.asarray(flagged, bool)
    outcomes = {
        "caught": truth & alarm,
        "missed": truth & ~alarm,
        "false": ~truth & alarm,
        "quiet": ~truth & ~alarm,
    }
    counts = {
        name: np.bincount(index[rows], minlength=len(names)) for name, rows in outcomes.items()
    }
    return pd.DataFrame(counts).assign(subject=names)


def rates_of(counts: pd.DataFrame) -> pd.DataFrame:
    """The rates that the papers report, in percent.

    Parameters
    ----------
    counts : DataFrame
        With the four columns of :func:`confusion`.

    Returns
    -------
    DataFrame
        The sensitivity, specificity, accuracy and F-measure of each row.

    Examples
    --------
    >>> rates_of(pd.DataFrame([[9, 1, 1, 39]], columns=COUNTS))
       sensitivity  specificity  accuracy  f_measure
    0         90.0         97.5      96.0       90.0
    """
    caught, missed, false, quiet = (counts[name] for name in COUNTS)
    return 100 * pd.DataFrame(
        {
            "sensitivity": caught / (caught + missed),
            "specificity": quiet / (quiet + false),
            "accuracy": (caught + quiet) / (caught + missed + false + quiet),
            "f_measure": 2 * caught / (2 * caught + missed + false),
        }
    )


def pooled(counts: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """Sensitivity, specificity and accuracy over all subjects, for each value of the keys.

    Parameters
    ----------
    counts : DataFrame
        With the four columns of :func:`confusion`, and the keys.
    keys : sequence of str
        The columns to group by.

    Returns
    -------
    DataFrame
        The keys, and the three rates in percent.

    Examples
    --------
    >>> counts = pd.DataFrame([[4, 1, 0, 20], [5, 0, 1, 19]], columns=COUNTS)
    >>> pooled(counts.assign(method="SVM"), ["method"])
      method  sensitivity  specificity  accuracy
    0    SVM         90.0         97.5      96.0
    """
    sums = counts.groupby(list(keys), sort=False)[COUNTS].sum()
    return rates_of(sums).drop(columns="f_measure").reset_index()


def gaps_in(
    counts: pd.DataFrame, measure: str, among: str = "method", reference: object = None
) -> pd.DataFrame:
    """Compare methods by one of the papers' rates, with the person as the unit.

    Parameters
    ----------
    counts : DataFrame
        With the columns of :func:`confusion`, and ``among``.
    measure : {"sensitivity", "specificity", "accuracy"}
    among, reference
        As for :func:`falllib.evaluation.gaps.over_people`.

    Returns
    -------
    DataFrame
        As from that function.

    Examples
    --------
    >>> counts = pd.DataFrame([[5, 0, 0, 15], [4, 1, 1, 14]], columns=COUNTS)
    >>> gaps_in(counts.assign(subject="p1", method=["a", "b"]), "accuracy").gap.tolist()
    [0.0, -10.0]
    """
    right, wrong = _RIGHT_AND_WRONG[measure]
    # Any share of right decisions is pooled as the falls caught are.
    rows = counts.assign(
        caught=counts[right].sum(axis=1), falls=counts[right + wrong].sum(axis=1), hours=0
    )
    table = gaps.over_people(rows, "sensitivity_pct", among=among, reference=reference)
    return table.rename(columns={"sensitivity_pct": measure})


def resampled(
    table: pd.DataFrame, keys: Sequence[str], values: Sequence[str] = COUNTS
) -> pd.DataFrame:
    """The mean of ``values`` over subjects, by keys and ``draw``. Draw 0 is the data as it is.

    Every key gets the same draws of subjects, so that their differences are paired. The draws vary
    more than plain resamples do, so that their middle 95% is an interval that holds for few
    subjects and few events.

    Parameters
    ----------
    table : DataFrame
        With a ``subject`` column, the keys and the values.
    keys : sequence of str
        The columns that tell methods and settings apart.
    values : sequence of str
        The columns to average. Those of an integer type are taken as counts of events.

    Returns
    -------
    DataFrame
        Indexed by ``draw`` and the keys. With fewer than five subjects, it has draw 0 only.

    Examples
    --------
    >>> table = pd.DataFrame({"subject": range(5), "method": "SVM", "false": [0, 1, 1, 3, 5]})
    >>> resampled(table, ["method"], ["false"]).loc[0, "false"].tolist()
    [2.0]
    """
    wide = table.pivot_table(list(values), "subject", list(keys), "sum", fill_value=0, sort=False)
    counted = wide.columns.isin([*COUNTS, *table.select_dtypes(["integer", bool])], level=0)
    means = pd.DataFrame(drawn_means(wide.to_numpy(float), counted), columns=wide.columns)
    return means.rename_axis("draw").stack(list(keys), future_stack=True)


def drawn_means(values: FloatArray, counted: np.ndarray) -> FloatArray:
    """The mean of each column over its rows, which are subjects: as it is, then in each draw."""
    sums = values.sum(axis=0, keepdims=True)
    if len(values) >= FEWEST_SUBJECTS:
        drawn = draws(len(values)) @ values
        # No resample holds an event that nobody had. With this noise, a count of 0 reaches 3.7,
        # which is its exact Poisson bound.
        unseen = np.random.default_rng(1).laplace(scale=1.25, size=drawn.shape)
        sums = np.vstack([sums, np.where(counted, (drawn + unseen).clip(min=1e-9), drawn)])
    return sums / len(values)


def judge(margin: pd.Series | pd.DataFrame, what: str, *, own_data: bool = True) -> Verdict:
    """Whether a claim holds, from the draws of its margin.

    Kept for notebooks written against earlier releases. Ours use :func:`claims.assess`.

    A claim holds if its 95% interval lies above 0 under every setting, and fails if it lies below 0
    under every one. On data that the paper never used, failing is not transferring.

    Parameters
    ----------
    margin : Series or DataFrame
        Computed from :func:`resampled`, and positive where the claim is true. It is indexed by
        draw and by any open settings; columns are further settings.
    what : str
        What the margin measures, to start the evidence with.
    own_data : bool
        Whether the data are those that the paper used.

    Returns
    -------
    Verdict
        The ``word`` (holds, does not hold, does not transfer or inconclusive) and the ``evidence``.

    Examples
    --------
    >>> table = pd.DataFrame({"subject": range(6), "method": "SVM", "gain": [4.0, 5, 6] * 2})
    >>> judge(resampled(table, ["method"], ["gain"]).gain, "Points gained").word
    'holds'
    """
    stacked: Any = margin.stack(future_stack=True) if margin.ndim == 2 else margin
    settings = [name for name in stacked.index.names if name != "draw"]
    table = stacked.unstack(settings) if settings else stacked.to_frame()
    seen = table.loc[0]
    redrawn = table.iloc[1:] if len(table) > 1 else table
    low, high = redrawn.quantile(TAILS).to_numpy()
    word = "inconclusive"
    if low.min() > 0:
        word = "holds"
    elif high.max() < 0:
        word = "does not hold" if own_data else "does not transfer"
    text = f"{what}: {seen.min():+.2f}"
    if len(seen) > 1:
        text += f" to {seen.max():+.2f} over {len(seen)} settings"
    if len(table) == 1:
        return Verdict("inconclusive", f"{text}, from too few people for an interval.")
    text += f" (95%: {low.min():+.2f} to {high.max():+.2f})."
    return Verdict(word, text)
