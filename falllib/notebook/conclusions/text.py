"""What an answer is made of, and the phrases that answers share."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from falllib.plots.style import title

Tables = Mapping[str, pd.DataFrame]


@dataclass
class Answer:
    """``findings`` are short answers by question, for the README and the results page."""

    sentences: list[str]
    table: pd.DataFrame | None = None
    figure: str = ""
    findings: dict[str, str] = field(default_factory=dict)

    @property
    def text(self) -> str:
        prose = " ".join(self.sentences)
        if self.table is None or self.table.empty:
            return prose
        return f"{prose}\n\n{markdown(self.table)}"

    @property
    def findings_table(self) -> pd.DataFrame:
        return pd.DataFrame(self.findings.items(), columns=["question", "answer"])


def markdown(table: pd.DataFrame) -> str:
    """Without its index. A name from the user's data cannot start a new cell or row."""
    rows = [table.columns, ["---"] * table.shape[1], *table.fillna("–").to_numpy()]
    lines = []
    for row in rows:
        cells = [" ".join(str(cell).split()).replace("|", "\N{BROKEN BAR}") for cell in row]
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)


def listed(words: Iterable[str]) -> str:
    *first, last = [*words] or ["none"]
    return f"{', '.join(first)} and {last}" if first else last


def titles(names: Iterable[str]) -> str:
    return listed(map(title, names))


def span(values: pd.Series, form: str, unit: str = "") -> str:
    """As in "3 to 7%", or one number if both ends look the same."""
    ends = dict.fromkeys(format(each, form) for each in (values.min(), values.max()))
    return " to ".join(ends) + unit


def gap(row: Any, form: str = "+.1f", *, sign: int = 1) -> str:
    """A gap with its interval. ``sign=-1`` gives it as the reference sees it."""
    value = format(sign * row.gap + 0.0, form)  # adding zero removes the sign of -0.0
    if pd.isna(row.gap_low):
        return f"{value} (too few for an interval)"
    low, high = sorted([sign * row.gap_low, sign * row.gap_high])
    return f"{value} ({low:{form}} to {high:{form}})"


def out_of(count: float, row: Any) -> str:
    return f"{count:.0f} of {row.out_of:.0f}"


def against_the_best(rows: pd.DataFrame, unit: str, form: str = "+.1f") -> pd.DataFrame:
    """The three columns in which every answer gives a comparison."""
    cells = {
        "Gap to the best in points (95% interval)": [gap(row, form) for row in rows.itertuples()],
        f"{unit} won / lost": [f"{row.won} / {out_of(row.lost, row)}" for row in rows.itertuples()],
        "Verdict": list(rows.verdict),
    }
    table = pd.DataFrame(cells, rows.index)
    table[rows.verdict == "reference"] = "–"
    return table
