"""Makes nbval start from an empty cache, and compare both the text shown and the tables saved.

A cell tagged ``trains`` has its result checked and then replaced by the committed one, so the rest
of its notebook is compared exactly. See docs/contributing.md.
"""

import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
from nbval.plugin import IPyNbCell, IPyNbFile

from scripts import counts
from scripts.outputs import changed_lines, first_difference, folder_difference, text_of

ROOT = Path(__file__).parent


def pytest_configure(config: Any) -> None:
    """A result that this run did not compute proves nothing. Its workers inherit the folders."""
    if not hasattr(config, "workerinput"):
        scratch = tempfile.mkdtemp(prefix="falllib-")
        config.add_cleanup(lambda: shutil.rmtree(scratch, ignore_errors=True))
        os.environ.update(FALLLIB_CACHE=f"{scratch}/cache", FALLLIB_RESULTS=f"{scratch}/results")


def _recorded(notebook: Any) -> Path:
    """A committed notebook is held to figures/, and an assembled one to its snapshot."""
    committed = notebook.path.parent == ROOT / "notebooks"
    return ROOT / ("figures" if committed else "tests/snapshots") / notebook.path.stem


def _is_exact(notebook: Any) -> bool:
    return any(map(counts.trains, notebook.nb.cells))


class SavedTables(pytest.Item):
    def runtest(self) -> None:
        found = Path(os.environ["FALLLIB_RESULTS"]) / self.path.stem
        exact = _is_exact(self.parent)
        if difference := folder_difference(_recorded(self.parent), found, exact=exact):
            pytest.fail(difference, pytrace=False)


def _collect(self: Any, cells: Any = IPyNbFile.collect) -> Iterator[Any]:
    for item in cells(self):
        if counts.trains(item.cell):
            item.cell.source = counts.checking(item.cell.source, _recorded(self) / counts.FOLDER)
        yield item
    yield SavedTables.from_parent(self, name="saved tables")


def _compare_outputs(self: Any, test: list[Any], ref: list[Any], skip_compare: Any = None) -> bool:
    expected, found = text_of(ref), text_of(test)
    difference = first_difference(expected, found, exact=_is_exact(self.parent))
    self.comparison_traceback = [difference, *changed_lines(expected, found)]
    return difference is None


IPyNbFile.collect = _collect
IPyNbCell.compare_outputs = _compare_outputs
