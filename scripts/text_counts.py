"""The counts of a simulated run as short CSV files, so that a reviewer can read their diff.

A table of recordings repeats the facts of each recording for every detector. Here those facts
stand once, in ``about.csv``. The table itself has a row for each recording, and a column for each
detector and its training data. A cell says what happened: ``3.42s`` for a fall caught after that
delay, ``false=2`` for two false alarms, and ``-`` for no alarm.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

_ABOUT = "about.csv"
_KEY = ["test", "name"]
_FACTS = ["lab", "placement", "unscripted", "subject", "elderly", "activity", "description"]
_SIZES = ["falls", "hours", "handling_hours"]
_ALARMS = {"false": "false_alarms", "in_extension": "in_extension", "handling": "handling_alarms"}
_COLUMNS = """
    detector train test lab placement unscripted name subject elderly activity description fold
    falls caught false_alarms hours delays_s in_extension handling_alarms handling_hours
"""
_TRAINED_ON = " on "


def save(tables: Mapping[str, pd.DataFrame], folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    facts = []
    for key, table in tables.items():
        if "delays_s" in table and len(table):
            facts.append(table[[*_KEY, *_FACTS, *_SIZES]])
            table = _side_by_side(table)
        elif "shift" in table:  # a curve's names stand in its first row only
            names = table[["detector", "train", "test"]]
            table = table.assign(**names.mask(names.duplicated(), "", axis=0))
        _write(table, folder / f"{key}.csv")
    if facts:
        _write(pd.concat(facts).drop_duplicates(), folder / _ABOUT)


def load(key: str, folder: Path) -> pd.DataFrame:
    path = folder / f"{key}.csv"
    if any(_TRAINED_ON in name for name in pd.read_csv(path, nrows=0)):
        return _stacked(pd.read_csv(path, dtype=str), _read_facts(folder / _ABOUT))
    table = pd.read_csv(path)
    if "shift" in table:
        return table.assign(**table[["detector", "train", "test"]].ffill())
    return table


def _write(table: pd.DataFrame, path: Path) -> None:
    table.to_csv(path, index=False, float_format="%.9g", lineterminator="\n")


def _read_facts(path: Path) -> pd.DataFrame:
    return pd.read_csv(path, keep_default_na=False).astype({"handling_hours": float})


def _side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    models = table.detector + _TRAINED_ON + table.train
    cells = table.assign(model=models, outcome=table.apply(_in_words, axis=1))
    index = [*_KEY, "fold"]
    wide = cells.pivot(index=index, columns="model", values="outcome")
    rows = pd.MultiIndex.from_frame(table[index].drop_duplicates())
    return wide.loc[rows, models.unique()].reset_index()


def _stacked(wide: pd.DataFrame, facts: pd.DataFrame) -> pd.DataFrame:
    rows = wide.melt([*_KEY, "fold"], var_name="model", value_name="outcome").dropna()
    rows = rows.astype({"fold": int}).merge(facts, how="left", on=_KEY, validate="many_to_one")
    rows[["detector", "train"]] = rows.model.str.rsplit(_TRAINED_ON, n=1, expand=True)
    return rows.join(pd.DataFrame(map(_from_words, rows.outcome)))[_COLUMNS.split()]


def _in_words(row: pd.Series) -> str:
    delays = [f"{delay:.10g}s" for delay in row.delays_s]
    alarms = [f"{word}={row[column]}" for word, column in _ALARMS.items() if row[column]]
    return " ".join(delays + alarms) or "-"


def _from_words(outcome: str) -> dict[str, Any]:
    words = outcome.split()
    delays_s = [float(word[:-1]) for word in words if word.endswith("s")]
    alarms = dict(word.split("=") for word in words if "=" in word)
    counts = {column: int(alarms.get(word, 0)) for word, column in _ALARMS.items()}
    return {"caught": len(delays_s), "delays_s": delays_s, **counts}
