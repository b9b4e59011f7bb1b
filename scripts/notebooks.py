"""Keep the committed notebooks.

refresh [NOTEBOOK...]    rerun on real data, into notebooks/ and figures/
redraw [NOTEBOOK...]     the same from the committed counts, without data or training
pages [NOTEBOOK...]      after an edit of their Markdown: copy them for the results pages
"""

import re
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import write_text
from falllib.datasets.catalog import source_of
from falllib.datasets.places import require
from falllib.evaluation.comparison import BY_SUBJECT, COMMITTED, COMMITTED_BY_LAB
from falllib.notebook import real_run
from falllib.notebook.answers import LEAD, QUOTED, saved_answer
from falllib.notebook.runner import Runner
from falllib.notebook.sources import find_notebooks, needs
from scripts import counts
from scripts.build_samples import record_samples
from scripts.outputs import WIDGET, WIDGET_TEXT, first_difference, folder_difference, text_of

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "figures"
# Without training, a notebook needs only the name of its dataset.
_NO_DATA = """import numpy, pandas, falllib.datasets
dataset = falllib.datasets.Dataset("sisfall", "waist", pandas.DataFrame(), numpy.empty((2, 0, 3)))
"""
# Images are not compared, and drawing them is most of the time that is left.
_NO_IMAGES = """from matplotlib.backend_bases import FigureCanvasBase
def _blank(self, file, **_):
    (file.write if hasattr(file, "write") else file.write_bytes)(b"not drawn")
FigureCanvasBase.print_figure = _blank
"""


def refresh(names: list[str]) -> None:
    paths, runner = find_notebooks(names), Runner()
    for name in (name for path in paths for name in needs(path)["datasets"]):
        source = source_of(name)
        for each in (source, *source.companions):
            require(each)
    run = partial(run_with_counts, runner, parameters={})
    runner.side_by_side(lambda at: _commit(paths[at], run), paths)
    record_samples({name for path in filter(has_counts, paths) for name in needs(path)["datasets"]})


def redraw(names: list[str]) -> None:
    for path in find_notebooks(names):
        if has_counts(path):
            _commit(path, from_counts)
        elif names:
            raise FalllibError(f"{path.name} has no committed counts. Use refresh.")


def copy_for_pages(names: list[str]) -> None:
    for path in find_notebooks(names):
        write_text(FIGURES / path.stem / real_run.FILE, real_run.as_text(nbformat.read(path, 4)))


def has_counts(path: Path) -> bool:
    return any(map(counts.trains, nbformat.read(path, 4).cells))


def from_counts(path: Path, folder: Path, *, images: bool = True) -> Any:
    """Run a notebook into ``folder`` on its committed counts, and return it with the outputs."""
    notebook, kept = nbformat.read(path, 4), FIGURES / path.stem / counts.FOLDER
    for cell in filter(counts.trains, notebook.cells):
        cell.source = counts.loading(cell.source, kept)
    set_parameters(notebook, _NO_DATA if images else _NO_DATA + _NO_IMAGES)
    executed = _execute(Runner(), notebook, path, folder, {})
    shutil.copytree(kept, folder / counts.FOLDER)
    for cell, before in zip(executed.cells, nbformat.read(path, 4).cells, strict=True):
        if counts.trains(cell):
            cell.outputs = before.outputs
    return executed


def disagreement(committed: Any, saved: Path, redrawn: Any, found: Path) -> str | None:
    """How a notebook and its ``saved`` tables differ from what :func:`from_counts` made."""
    texts = [(committed_answer(committed), saved_answer(found)[0])]
    texts.append((saved_answer(saved)[0], saved_answer(found)[0]))
    for old, new in zip(committed.cells, redrawn.cells, strict=True):
        texts.append((text_of(old.get("outputs", [])), text_of(new.get("outputs", []))))
    in_text = next(filter(None, (first_difference(*pair, exact=True) for pair in texts)), None)
    return in_text or folder_difference(saved, found, exact=True)


def counts_by_lab() -> str:
    """What ``compare(by="lab")`` needs of notebook 10's counts."""
    study = counts.load("study", FIGURES / "10_unseen_labs" / counts.FOLDER)
    return study.other_labs.by_subject[BY_SUBJECT].to_csv(index=False, float_format="%.7g")


def _commit(path: Path, run: Callable[[Path, Path], Any]) -> None:
    started, target = time.monotonic(), FIGURES / path.stem
    with tempfile.TemporaryDirectory() as scratch:
        notebook = run(path, folder := Path(scratch) / path.stem)
        shown = "".join(text_of(cell.get("outputs", [])) for cell in notebook.cells)
        if "Left out: " in shown:
            raise FalllibError(
                f"{path.name} left out a dataset, so its results are not kept. Add that dataset "
                'to "datasets" in the notebook\'s metadata, and download it.'
            )
        _quote_answer(notebook, saved_answer(folder)[0])
        nbformat.write(notebook, path)
        shutil.rmtree(target, ignore_errors=True)
        ignored = shutil.ignore_patterns("*.ipynb", "*.json", "*.pdf", "device")
        shutil.copytree(folder, target, ignore=ignored)
    copy_for_pages([path.stem])
    if (by_subject := target / "by_subject.csv").exists():
        shutil.copy(by_subject, COMMITTED)  # it ships in the wheel
    if path.stem == "10_unseen_labs":
        write_text(COMMITTED_BY_LAB, counts_by_lab())
    print(f"{path.stem}: {time.monotonic() - started:.0f} s", flush=True)


def committed_answer(notebook: Any) -> str:
    """The answer that a notebook quotes below its question."""
    match = QUOTED.search(notebook.cells[0].source)
    return re.sub("\n> ?", "\n", match[1]) if match else ""


def _quote_answer(notebook: Any, text: str) -> None:
    question, rest = QUOTED.sub("", notebook.cells[0].source).split("\n\n", 1)
    quoted = "\n".join(f"> {line}".rstrip() for line in (LEAD + text).splitlines())
    notebook.cells[0].source = f"{question}\n\n{quoted}\n\n{rest}"


def run_with_counts(runner: Runner, path: Path, folder: Path, parameters: dict[str, Any]) -> Any:
    """Run a notebook into ``folder``, with the counts of any cells that train."""
    notebook = nbformat.read(path, 4)
    for cell in filter(counts.trains, notebook.cells):
        cell.source = counts.saving(cell.source)
    return _execute(runner, notebook, path, folder, parameters)


def _execute(
    runner: Runner, changed: Any, path: Path, folder: Path, parameters: dict[str, Any]
) -> Any:
    """The notebook at ``path``, with the outputs of a changed copy."""
    nbformat.write(changed, copy := folder.with_name(path.name))
    return _with_outputs(path, runner.run(copy, folder, parameters) / path.name)


def set_parameters(notebook: Any, code: str) -> None:
    tags = [cell.metadata.get("tags", []) for cell in notebook.cells]
    after = 1 + next(index for index, each in enumerate(tags) if "parameters" in each)
    notebook.cells.insert(after, new_code_cell(code))


def _with_outputs(source: Path, executed: Path) -> Any:
    """The notebook with a run's outputs, but none of its times, paths or progress bars."""
    notebook, ran = (
        nbformat.read(source, 4),
        {cell.id: cell for cell in nbformat.read(executed, 4).cells},
    )
    for count, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), 1):
        cell.outputs = list(filter(None, map(_only_our_warnings, ran[cell.id].outputs)))
        cell.execution_count = count
        for output in cell.outputs:
            if "execution_count" in output:
                output.execution_count = count
            if WIDGET in output.get("data", {}):  # without a kernel it would show as an error
                output.data = {"text/plain": WIDGET_TEXT}
    return notebook


def _only_our_warnings(output: Any) -> Any:
    """Of stderr. Other lines there are progress bars, or name paths of this machine."""
    if output.get("name") != "stderr":
        return output
    output.text = "".join(re.findall(r"(?m)^warning: .*\n", output.text))
    return output if output.text else None


if __name__ == "__main__":
    try:
        match sys.argv[1:]:
            case ["refresh", *names]:
                refresh(names)
            case ["redraw", *names]:
                redraw(names)
            case ["pages", *names]:
                copy_for_pages(names)
            case _:
                sys.exit(__doc__)
    except FalllibError as error:
        sys.exit(f"error: {error}")
