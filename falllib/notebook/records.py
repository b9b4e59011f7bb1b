"""Which runs a results folder holds, so that its page can show those of earlier studies too."""

import warnings
from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.stored import read_stored, write_stored
from falllib.notebook.batch import Run
from falllib.notebook.sources import is_shipped, own_parameters

_RECORD = "runs.json"
_VERSION = 1
_REMEDY = "Run its notebook again."


class Finished(NamedTuple):
    run: Run  # its notebook is the executed copy
    is_quick: bool
    is_shipped: bool


def record(out: Path, runs: Sequence[Run]) -> None:
    """A notebook's new runs take the place of its earlier ones."""
    by_notebook = defaultdict(list)
    for run in runs:
        by_notebook[out / run.notebook.stem].append(run)
    for folder, own in by_notebook.items():
        body = {"runs": [_entry(run, folder) for run in own]}
        write_stored(folder / _RECORD, "runs", _VERSION, body, partial(_finished, folder))


def finished_in(out: Path) -> dict[str, list[Finished]]:
    """By the notebook's name. Runs whose folder has been deleted are left out."""
    found = {}
    for path in sorted(out.glob(f"*/{_RECORD}")):
        try:
            own = read_stored(path, "runs", _VERSION, _REMEDY, partial(_finished, path.parent))
        except FalllibError as error:
            warnings.warn(f"left off the page: {error}", stacklevel=2)
            continue
        own = [each for each in own if each.run.notebook.exists()]
        if own:
            found[path.parent.name] = own
    return found


def _entry(run: Run, folder: Path) -> dict[str, Any]:
    quick = (own_parameters(run.notebook) | run.parameters).get("quick")
    # A notebook may choose its dataset as it runs. Its Report then says what it used.
    says_simulated = b"built-in SIMULATED cohort" in (run.folder / run.notebook.name).read_bytes()
    return {
        "folder": run.folder.name if run.folder != folder else "",
        "varied": {name: str(value) for name, value in run.varied.items()},
        "simulated": run.simulated or says_simulated,
        "quick": quick in (True, "true"),
        "shipped": is_shipped(run.notebook),
    }


def _finished(folder: Path, document: Any) -> list[Finished]:
    found = []
    for entry in document["runs"]:
        own = folder / Path(entry["folder"]).name
        run = Run(own / f"{folder.name}.ipynb", own, {}, dict(entry["varied"]), entry["simulated"])
        found.append(Finished(run, entry["quick"], entry["shipped"]))
    return found
