"""Reading the committed results, and writing their numbers."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from falllib.notebook.conclusions.text import markdown

ROOT = Path(__file__).parents[2]


def with_interval(rows: pd.DataFrame, column: str, spec: str) -> pd.Series:
    value, low, high = (
        rows[column + end].map(f"{{:{spec}}}".format) for end in ("", "_low", "_high")
    )
    return value + " (" + low + " to " + high + ")"


def trades(rows: pd.DataFrame) -> pd.Series:
    caught = rows.sensitivity_pct.map(lambda value: "" if pd.isna(value) else f"{value:.1f}% at ")
    return caught + rows.false_alarms_per_hour.map(lambda rate: f"{rate:.{1 + (rate < 1)}f}/h")


def formatted(rows: pd.DataFrame, formats: Mapping[str, tuple[str, str]]) -> str:
    columns = {
        heading: [None if pd.isna(value) else format(value, spec) for value in rows[name]]
        for name, (heading, spec) in formats.items()
    }
    return markdown(pd.DataFrame(columns))


def read(name: str) -> pd.DataFrame:
    return pd.read_csv(ROOT / "figures" / f"{name}.csv")
