"""Results as a short table for a paper."""

import re

import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib.detectors.registry import DETECTORS
from falllib.evaluation.metrics import RATES
from falllib.evaluation.results import Evaluation

_HEADINGS = ["Detector", "Tested on", "Falls caught", "Sensitivity (%)", "False alarms", "Per hour"]
_IN_LATEX = {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
_IN_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}


def format_results(result: Evaluation | pd.DataFrame, style: str = "markdown") -> str:
    """A table with 95% intervals in brackets, and with your own detectors in bold.

    Parameters
    ----------
    result : Evaluation or DataFrame
        What :func:`falllib.evaluate` or :func:`falllib.compare` returned.
    style : {"markdown", "latex"}

    Returns
    -------
    str
        One row for each detector and test set.

    Examples
    --------
    >>> import falllib
    >>> people = falllib.datasets.simulate(subjects=2, trials=1)
    >>> result = falllib.evaluate("peak-threshold", people, folds=2)
    >>> print(format_results(result, "latex").splitlines()[0])
    \\begin{tabular}{llrrrr}
    """
    if style not in ("markdown", "latex"):
        raise FalllibError(f"style is {style!r}. Use 'markdown' or 'latex'.")
    lines = [[_escaped(heading, style) for heading in _HEADINGS]]
    for row in as_summary(result).to_dict("records"):
        hours = f" in {row['hours']:.3g} h" if row["hours"] > 0 else ""
        cells = [
            row["detector"],
            row["test"],
            f"{row['caught']:,} of {row['falls']:,}",
            _with_interval(row, RATES[0], ".1f"),
            f"{row['false_alarms']:,}{hours}",
            _with_interval(row, RATES[1], ".2f"),
        ]
        bold = r"\textbf{%s}" if style == "latex" else "**%s**"
        form = bold if is_yours(row["detector"]) else "%s"
        lines.append([form % _escaped(cell, style) for cell in cells])
    if style == "latex":
        heading, *rows = (" & ".join(line) + r" \\" for line in lines)
        body = [r"\hline", heading, r"\hline", *rows, r"\hline"]
        return "\n".join([r"\begin{tabular}{llrrrr}", *body, r"\end{tabular}"])
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, line, widths))} |" for line in lines)


def as_summary(result: Evaluation | pd.DataFrame) -> pd.DataFrame:
    """What ``evaluate`` or ``compare`` returned, or a part of it, with ``detector`` as a column."""
    if isinstance(result, Evaluation):
        result = result.by("placement", "unscripted")
    if not isinstance(result, pd.DataFrame) or result.empty or not {*RATES} <= {*result}:
        raise FalllibError("There are no results here. Give what evaluate or compare returned.")
    table = result if "detector" in result else result.reset_index(names="detector")
    assumed = {"test": "", "placement": "", "unscripted": "", "labs": 1}
    return table.assign(**{n: v for n, v in assumed.items() if n not in table}).reset_index(
        drop=True
    )


def is_yours(detector: str) -> bool:
    return detector not in DETECTORS


def _with_interval(row: dict[str, float], rate: str, form: str) -> str:
    value, low, high = (row[rate + end] for end in ("", "_low", "_high"))
    interval = "" if pd.isna(low) else f" ({low:{form}} to {high:{form}})"
    return "-" if pd.isna(value) else f"{value:{form}}{interval}"


def _escaped(text: str, style: str) -> str:
    """A user's names stay text."""
    text = " ".join(str(text).split())
    if style == "latex":
        return re.sub(r"[\\~^<>|&%$#_{}]", lambda m: _IN_LATEX.get(m[0], f"\\{m[0]}"), text)
    return re.sub(r"[\\`*_\[\]<>|$~&]", r"\\\g<0>", text)
