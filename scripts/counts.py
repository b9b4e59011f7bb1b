"""The counts behind the notebooks that train networks, and how to run those notebooks on them.

A cell tagged ``trains`` ends by assigning its result to one name. That result is committed, as one
Parquet file per table, or as text for a simulated run. Everything after the cell follows from
it, on any processor.
"""

import ast
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any, get_type_hints

import pandas as pd

from falllib.evaluation.results import Evaluation
from falllib.studies.leaderboard import Leaderboard
from falllib.studies.unseen import Study
from scripts import text_counts

ROOT = Path(__file__).parents[1]
FOLDER = "counts"  # beside a notebook's saved tables
# Any other name holds one table.
_KINDS: dict[str, Any] = {"board": Leaderboard, "study": Study}
_KINDS |= dict.fromkeys(["more_data", "other_seeds", "untouched"], Evaluation)
_IMPORTS = f"import sys; sys.path.append({str(ROOT)!r}); from scripts import counts, retraining"


def counted(result: Any) -> list[str]:
    """The names of its parts, but for the list of mistakes, from which no table follows."""
    return [each.name for each in fields(result) if each.name != "mistakes"]


def tables(value: Any, name: str) -> dict[str, pd.DataFrame]:
    """The tables in a result, under names such as ``board.results.curves``."""
    if not is_dataclass(value):
        # The later columns, such as age, are the datasets' own facts and no counts.
        return {name: value.loc[:, :"handling_hours"] if "handling_hours" in value else value}
    parts = (tables(getattr(value, each), f"{name}.{each}") for each in counted(value))
    return {key: table for part in parts for key, table in part.items()}


def save(value: Any, name: str, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for key, table in tables(value, name).items():
        path = folder / f"{key}.parquet"
        table.to_parquet(path, index=False, compression="zstd", compression_level=15)


def load(name: str, folder: Path | str, kind: Any = None) -> Any:
    kind = kind or _KINDS.get(name, pd.DataFrame)
    if kind is pd.DataFrame:
        path = Path(folder) / f"{name}.parquet"
        return pd.read_parquet(path) if path.exists() else text_counts.load(name, path.parent)
    types = get_type_hints(kind)
    return kind(*(load(f"{name}.{each}", folder, types[each]) for each in counted(kind)))


def trains(cell: Any) -> bool:
    return "trains" in cell.metadata.get("tags", [])


def saving(source: str) -> str:
    """A training cell's code, which then saves its result beside the notebook's tables."""
    name = _result_of(source)
    return f"{source}\n{_IMPORTS}\ncounts.save({name}, {name!r}, report.folder / {FOLDER!r})"


def loading(source: str, folder: Path) -> str:
    """Code that loads a training cell's committed result, in place of training."""
    name = _result_of(source)
    return f"{_IMPORTS}\n{name} = counts.load({name!r}, {str(folder)!r})"


def checking(source: str, folder: Path) -> str:
    """A training cell's code, which then checks its result and goes on with the committed one."""
    name = _result_of(source)
    check = f"retraining.check({name}, _found, {name!r}, simulated=report.data.simulated)"
    return f"{source}\n_found = {name}\n{loading(source, folder)}\n{check}"


def _result_of(source: str) -> str:
    match ast.parse(source).body[-1]:
        case ast.Assign(targets=[ast.Name(id=name)]):
            return name
    raise ValueError("A cell tagged 'trains' must end by assigning its result to one name.")
