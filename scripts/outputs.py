"""When two runs of a notebook agree, in what they show and in the tables that they save.

Words and counts must be the same. Another processor rounds sums differently, so other numbers may
differ by one in their last digit shown, and a delay by a few samples. What is computed from
committed counts gets neither allowance: it is compared with ``exact``.
"""

import difflib
import re
from collections.abc import Mapping, Sequence
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

WIDGET = "application/vnd.jupyter.widget-view+json"
WIDGET_TEXT = "Run this notebook to use the widget."
_NUMBER = re.compile(r"(?<![\w.])([-+]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?)(?!\w)")
_TIMINGS = ["relative_time", "build_time_s"]
DELAY_S = 0.02


def text_of(outputs: Sequence[Mapping[str, Any]]) -> str:
    """What a reader sees, less progress bars and the contents of images and widgets."""
    parts = []
    for output in outputs:
        data = output.get("data", {})
        if output.get("name") == "stdout":
            parts.append(output["text"])
        elif "image/png" in data:
            parts.append("[figure]")
        elif WIDGET in data:
            parts.append(WIDGET_TEXT)
        elif data:
            parts.append(data.get("text/markdown") or data["text/plain"])
    return "\n".join(parts)


def first_difference(expected: str, found: str, *, exact: bool = False) -> str | None:
    """Words must be the same, and numbers close."""
    for index, (old, new) in enumerate(zip_longest(_NUMBER.split(expected), _NUMBER.split(found))):
        if old is None or new is None:
            return "one output is longer than the other"
        if not (_close(old, new, exact) if index % 2 else old.split() == new.split()):
            return f"expected {old.strip()!r}, found {new.strip()!r}"
    return None


def changed_lines(expected: str, found: str) -> list[str]:
    """A unified diff, as git shows one."""
    sides = expected.splitlines(), found.splitlines()
    return list(difflib.unified_diff(*sides, "expected", "found", lineterm=""))


def folder_difference(expected: Path, found: Path, *, exact: bool = False) -> str | None:
    """The first table that is in one folder only, or differs."""
    old = {path.name: path for path in expected.glob("*.csv")}
    new = {path.name: path for path in found.glob("*.csv")}
    if alone := sorted(old.keys() ^ new.keys()):
        return f"{alone[0]} was not {'saved' if alone[0] in old else 'expected'}"
    allowed = {"digits": 2e-6, "delay_s": 0.0} if exact else {}  # seven digits are saved
    for name in sorted(old):
        tables = pd.read_csv(old[name]), pd.read_csv(new[name])
        if difference := table_difference(*tables, **allowed):
            return f"{name}: {difference}"
    return None


def table_difference(
    expected: pd.DataFrame, found: pd.DataFrame, *, digits: float = 1e-4, delay_s: float = DELAY_S
) -> str | None:
    """A number that is not whole may differ by ``digits`` of itself, or of 1."""
    expected, found = _without_timings(expected), _without_timings(found)
    if expected.columns.tolist() != found.columns.tolist() or len(expected) != len(found):
        return f"expected {len(expected)} rows of {[*expected]}, found {len(found)} of {[*found]}"
    for name in expected:
        old, new = expected[name], found[name]
        same = (old == new) | (old.isna() & new.isna())
        if pd.api.types.is_numeric_dtype(old) and pd.api.types.is_numeric_dtype(new):
            old, new = old.astype(float), new.astype(float)
            allowed = digits * np.maximum(1, old.abs()) * (old != old.round())
            same |= (new - old).abs() <= allowed.clip(lower=delay_s * name.startswith("delay"))
        if not same.all():
            row = int(same.argmin())
            about = ", ".join(expected.filter(["detector", "test", "name"]).iloc[row].map(str))
            where = f"row {row + 1}" + f" ({about})" * bool(about)
            return f"{name} in {where} was {old.iloc[row]} and is {new.iloc[row]}"
    return None


def _without_timings(table: pd.DataFrame) -> pd.DataFrame:
    if "metric" in table:
        table = table[~table.metric.isin(_TIMINGS)]
    return table.reset_index(drop=True)


def _close(expected: str, found: str, exact: bool) -> bool:
    old, new = (float(text.replace(",", "")) for text in (expected, found))
    decimals = len(expected.partition(".")[2])
    return abs(new - old) <= (1.001 * 10.0**-decimals if decimals and not exact else 0)
