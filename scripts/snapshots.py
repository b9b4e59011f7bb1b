"""What ``make test`` expects from the notebooks on the simulated cohort, as plain text.

record [NOTEBOOK...]   run them, and keep their outputs and tables in tests/snapshots/
assemble DIR           write notebooks that hold those outputs, for nbval
"""

import re
import shutil
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import pandas as pd
from nbformat.v4 import new_output

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import write_text
from falllib.detectors import DETECTORS
from falllib.notebook.runner import Runner
from falllib.notebook.sources import find_notebooks
from scripts import counts, text_counts
from scripts.notebooks import run_with_counts, set_parameters
from scripts.outputs import text_of

SNAPSHOTS = Path(__file__).parents[1] / "tests" / "snapshots"
_OUTPUTS = "outputs.txt"
_OPENING = "What each cell shows on SIMULATED data. `make snapshots` writes this file.\n"
_HEADING = re.compile(r"^=== cell (\S+) ===\n", re.M)


def record(names: list[str]) -> None:
    paths, runner = find_notebooks(names), Runner()
    runner.side_by_side(lambda at: _record(runner, paths[at]), paths, small=True)


def _record(runner: Runner, path: Path) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "run"
        executed = run_with_counts(runner, path, folder, _simulated(path))
        kept = SNAPSHOTS / path.stem
        shutil.rmtree(kept, ignore_errors=True)
        kept.mkdir(parents=True)
        for table in folder.glob("*.csv"):
            shutil.copy(table, kept)
        files = sorted(folder.glob(f"{counts.FOLDER}/*.parquet"))
        if files:
            tables = {file.stem: pd.read_parquet(file) for file in files}
            text_counts.save(tables, kept / counts.FOLDER)
    shown = {
        cell.id: text_of(cell.outputs)
        for cell in executed.cells
        if cell.get("outputs") and "nbval-ignore-output" not in cell.metadata.get("tags", [])
    }
    write_outputs(kept, shown)


def write_outputs(folder: Path, shown: Mapping[str, str]) -> None:
    parts = [f"=== cell {cell} ===\n{text.rstrip()}\n" for cell, text in shown.items()]
    write_text(folder / _OUTPUTS, "\n".join([_OPENING, *parts]))


def read_outputs(folder: Path) -> dict[str, str]:
    _, *parts = _HEADING.split((folder / _OUTPUTS).read_text("utf-8"))
    return {cell: text.rstrip() for cell, text in zip(parts[::2], parts[1::2], strict=True)}


def assemble(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    for path in find_notebooks():
        notebook = nbformat.read(path, 4)
        recorded = read_outputs(SNAPSHOTS / path.stem)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.outputs = [new_output("stream", text=recorded.get(cell.id, ""))]
                cell.execution_count = 1
        settings = [f"{name} = {value!r}" for name, value in _simulated(path).items()]
        set_parameters(notebook, "\n".join(settings))
        nbformat.write(notebook, folder / path.name)


def _simulated(notebook: Path) -> dict[str, Any]:
    """A quick run leaves out most detectors, but the tests should check them all once."""
    own = {"08_leaderboard": {"detectors": list(DETECTORS)}}
    return {"dataset": "simulated", "quick": True, **own.get(notebook.stem, {})}


if __name__ == "__main__":
    try:
        match sys.argv[1:]:
            case ["record", *names]:
                record(names)
            case ["assemble", folder]:
                assemble(Path(folder))
            case _:
                sys.exit(__doc__)
    except FalllibError as error:
        sys.exit(f"error: {error}")
