"""The one rule that gives each claim of a paper its verdict. docs/reproductions.md explains it."""

from collections.abc import Mapping

import pandas as pd

from falllib.evaluation.statistics import TAILS
from falllib.signal import BoolArray
from falllib.studies.verdicts import Verdict

MATTERS = 0.5  # the smallest gain that matters, in percentage points


def assess(
    settings: Mapping[str, pd.Series | pd.DataFrame],
    what: str,
    unit: str = " points",
    *,
    above: float | None = None,
    below: float | None = None,
    varied: str = "the setting",
    own_data: bool = True,
) -> Verdict:
    """Whether a claim reproduced, how large the effect is, and how firm that is.

    A claim that a value is ``above`` or ``below`` a limit is decided by the measured value. Without
    a limit, the claim is of a gain in percentage points, and is decided by the 95% interval.

    Parameters
    ----------
    settings : mapping
        From words such as "with KNN" to the value in each draw of :func:`verdicts.resampled`. The
        main setting comes first. A DataFrame holds several settings under one name.
    what, unit : str
        The start of a sentence that gives the value, and the text after each number.
    above, below : float, optional
    varied : str
        What differs between the settings.
    own_data : bool
        Whether the paper used this dataset.

    Returns
    -------
    Verdict
        The ``word``, and the ``evidence`` in sentences.

    Examples
    --------
    >>> from falllib.studies.verdicts import resampled
    >>> table = pd.DataFrame({"subject": range(6), "method": "SVM", "gain": [4.0, 5, 6] * 2})
    >>> assess({"with the SVM": resampled(table, ["method"], ["gain"]).gain}, "The gain").word
    'reproduced'
    """
    drawn = _side_by_side(settings)
    main = drawn.columns[0]
    value = f"{what} is {_span(drawn.iloc[0, :1], unit)} {main}".rstrip()
    if len(drawn) == 1:
        return Verdict("not tested", f"{value}. There are too few people for an interval.")
    evidence = f"{value} (95% interval: {_span(_interval(drawn).iloc[:, 0], unit)})."
    for name in list(settings)[1:]:
        evidence += f" It is {_span(drawn[[name]].iloc[0], unit)} {name}."

    # The margin is positive where the claim is true.
    margin = drawn - (above or 0) if below is None else below - drawn
    measured = margin.iloc[0].to_numpy()
    low, high = _interval(margin).to_numpy()
    holds = measured[0] > 0

    is_gain = above is None and below is None
    is_small = max(high[0], measured.max()) < MATTERS
    is_clear_loss = high[0] < 0 and low[0] < -MATTERS
    if is_gain and is_small and not is_clear_loss:
        opening = "We measure a very small gain." if holds else "We measure no gain."
        bound = f"The data allows a gain of at most {max(0, high.max()):.2f} points."
        return Verdict("no effect that matters", f"{opening} {evidence} {bound}")

    is_unsure = (low.round(2) <= 0) & (high.round(2) >= 0)  # as printed, so "0.00" is never firm
    evidence += f" {_how_firm(drawn.columns, is_unsure)}"
    if _settings_disagree(margin):
        opening = "Reproduced" if holds else "Not reproduced"
        return Verdict(f"depends on {varied}", f"{opening} {main}. {evidence}")
    if is_gain and is_unsure[0]:
        return Verdict("inconclusive", evidence)
    if holds:
        return Verdict("reproduced", evidence)
    return Verdict("not reproduced" if own_data else "does not transfer", evidence)


def _side_by_side(settings: Mapping[str, pd.Series | pd.DataFrame]) -> pd.DataFrame:
    """A row for each draw and a column for each setting. Columns may share a name."""
    tables = {name: pd.DataFrame(each) for name, each in settings.items()}
    joined = pd.concat(tables, axis=1)
    return pd.DataFrame(joined.to_numpy(), columns=joined.columns.get_level_values(0))


def _interval(drawn: pd.Series | pd.DataFrame) -> pd.DataFrame:
    return drawn.iloc[1:].quantile(TAILS)  # draw 0 is the data as it is


def _span(values: pd.Series, unit: str) -> str:
    lowest = f"{values.min():.2f}"
    highest = f"{values.max():.2f}"
    return f"{lowest}{unit}" if lowest == highest else f"{lowest} to {highest}{unit}"


def _how_firm(names: pd.Index, is_unsure: BoolArray) -> str:
    if not is_unsure.any():
        return "The result is firm."
    where = "" if is_unsure.all() else f" {' or '.join(names[is_unsure].unique())}"
    return f"The result is not firm{where}: other test people could reverse it."


def _settings_disagree(margin: pd.DataFrame) -> bool:
    """Whether the claim holds with one setting and fails with another, by more than chance."""
    measured = margin.iloc[0].to_numpy()
    change = margin.iloc[:, measured.argmax()] - margin.iloc[:, measured.argmin()]
    return measured.min() <= 0 < measured.max() and _interval(change).min() > 0
