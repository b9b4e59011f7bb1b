"""``falllib study``"""

import os
import sys
import time
from argparse import Namespace
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
from tqdm import tqdm

from falllib._plumbing.errors import FalllibError
from falllib.cli.output import note
from falllib.datasets.catalog import load_dataset
from falllib.datasets.dataset import Dataset
from falllib.notebook.answers import own_stamp
from falllib.notebook.batch import Run, join_tables, main_result, runs_of
from falllib.notebook.parameters import as_list, from_text
from falllib.notebook.runner import Runner
from falllib.notebook.sources import (
    COMPUTED,
    as_taken,
    assign_parameters,
    find_notebooks,
    needs,
    own_parameters,
)

_HEADLINE = ["detector", "train", "test", "sensitivity_pct", "false_alarms_per_hour", "delay_s"]
_AFTER_SIMULATION = """\
This run used SIMULATED data, so its own results say nothing about real falls.
For the standard notebooks, the page shows our results from real data instead.
To download a real dataset and run on it: make study DATASET=sisfall
Without make: falllib data download sisfall, and then falllib study"""


def run(arguments: Namespace) -> int:
    runs = _plan(arguments)
    datasets = _datasets(runs, arguments.dataset)
    simulated = all(data and data.simulated for data in datasets)
    for data in {data.name: data for data in datasets if data}.values():
        note(f"Using the dataset '{data.name}', which has {len(data):,} recordings.")
    if simulated and not arguments.parameters + arguments.each:
        note("Simulated data supports no claim, so the notebooks use their quick settings.")
        for each in runs:
            if "quick" in own_parameters(each.notebook):
                each.parameters["quick"] = True
    if arguments.scheduler:
        os.environ["FALLLIB_SCHEDULER"] = arguments.scheduler
    runner = Runner()
    outcomes = dict[int, bool | None]()

    def attempt(at: int) -> None:
        outcomes[at] = _attempt(runner, runs[at], datasets[at], arguments.out)

    try:
        notebooks = [each.notebook for each in runs]
        runner.side_by_side(attempt, notebooks, small=simulated, meanwhile=_findings)
    finally:  # after Ctrl-C too, the notebooks that finished are worth a page
        done = [
            runs[at]._replace(simulated=bool(data and data.simulated))
            for at, data in enumerate(datasets)
            if outcomes.get(at)
        ]
        if done:
            _report(done, len(runs), arguments.out, simulated)
    return int(False in outcomes.values())


def _plan(arguments: Namespace) -> list[Run]:
    """Only what was asked for is passed on. For the rest, each notebook's own value stands."""
    given = {name: from_text(text) for name, text in arguments.parameters}
    each = {name: from_text(text) for name, text in arguments.each}
    if "out_dir" in given | each:
        raise FalllibError("You cannot set out_dir as a parameter. Use --out.")
    for name, values in each.items():
        each[name] = values = as_list(values) if "," in str(values) else values
        if not isinstance(values, list) or not values or name in given:
            raise FalllibError(
                f"--each {name} needs a list, such as '[10, 20]'. Do not also give -p {name}."
            )
    flags: dict[str, Any] = {"quick": True} if arguments.quick else {}
    if "dataset" in given or arguments.dataset:
        dataset = given.pop("dataset", arguments.dataset)
        flags["dataset"] = None if dataset == "all" else dataset  # a notebook adds the others
    plan = assign_parameters(find_notebooks(arguments.notebooks), given | each, flags)
    runs = [run for path, own in plan.items() for run in runs_of(path, arguments.out, own, each)]
    return [run._replace(parameters=as_taken(run.notebook, run.parameters)) for run in runs]


def _datasets(runs: list[Run], flag: str | None) -> list[Dataset | None]:
    """The dataset of each run. None where only the notebook knows what its own value means."""
    loaded: dict[str, Dataset] = {}
    found: list[Dataset | None] = []
    for run in runs:
        own = own_parameters(run.notebook).get("dataset", None if flag == "all" else flag)
        name = run.parameters.get("dataset", own)
        try:
            if name is not COMPUTED and repr(name) not in loaded:
                loaded[repr(name)] = load_dataset(name)
        except FalllibError:
            if flag or "dataset" in run.parameters:
                raise
        found.append(loaded.get(repr(name)))
    return found


def _attempt(runner: Runner, run: Run, data: Dataset | None, out: Path) -> bool | None:
    """Whether the notebook ran to its end. None if it was skipped."""
    name = run.folder.relative_to(out)
    if data and "gyro" in needs(run.notebook).get("sensors", []) and "gyro" not in data.sensors:
        _tell(f"{name}: skipped, because {data.name} has no gyroscope")
        return None
    started = time.monotonic()
    try:
        runner.run(run.notebook, run.folder, run.parameters)
    except FalllibError as error:
        _tell(f"error: {error}")
        return False
    _tell(f"{name}: done in {time.monotonic() - started:.0f} s")
    return True


def _tell(text: str) -> None:
    with tqdm.external_write_mode(sys.stderr):  # another notebook may be showing its progress
        note(text)


def _findings() -> Any:
    """It takes a second to import, so that is done while the notebooks run."""
    return import_module("falllib.notebook.findings")


def _report(done: list[Run], planned: int, out: Path, simulated: bool) -> None:
    join_tables(done)
    headline = _headline([run.folder for run in done if not run.varied and not run.simulated])
    if len(headline):
        print(f"\n{headline.round(2).to_string(index=False, na_rep='')}")
    index = _findings().write_findings(out, done, simulated=simulated)
    print(f"\nNotebooks finished: {len(done)} of {planned}.")
    print(f"Open {index} in a browser to read the results.")
    print(f"Each notebook's figures and tables are in its own folder in {out}.")
    if simulated and all(own_stamp(run.folder) is None for run in done):
        print(f"\n{_AFTER_SIMULATION}")


def _headline(folders: list[Path]) -> pd.DataFrame:
    """The leaderboard if it ran, else each notebook's main result."""
    for folder in folders:
        if (folder / "leaderboard.csv").exists():
            board = pd.read_csv(folder / "leaderboard.csv")
            return board.loc[board.test == board.test[0], _HEADLINE]
    return pd.concat([pd.DataFrame(), *map(main_result, folders)])
