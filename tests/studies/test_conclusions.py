"""The notebooks' shape, and the answers that are made from their tables."""

import re

import nbformat
import pandas as pd
import pytest

from falllib import FalllibError
from falllib.notebook import real_run
from falllib.notebook.answers import saved_answer
from falllib.notebook.conclusions import conclude
from falllib.notebook.conclusions.text import markdown
from falllib.notebook.sources import find_notebooks
from scripts.notebooks import FIGURES
from scripts.outputs import first_difference
from scripts.snapshots import SNAPSHOTS

each_notebook = pytest.mark.parametrize("path", find_notebooks(), ids=lambda path: path.stem)


def tables_in(folder):
    return {table.stem: pd.read_csv(table) for table in folder.glob("*.csv")}


@each_notebook
def test_an_answer_follows_from_the_saved_tables_and_is_short(path):
    answer = conclude(path.stem[3:], tables_in(FIGURES / path.stem))
    assert first_difference(saved_answer(FIGURES / path.stem)[0], answer.text) is None
    assert (
        len(re.findall(r"[.?](?: [A-Z*]|$)", re.sub('".*?"', "", " ".join(answer.sentences)))) <= 4
    )
    assert not re.search(r"\bnan\b|\btied\b", answer.text, re.I)


@each_notebook
def test_a_notebook_is_a_short_lesson_that_builds_no_sentences(path):
    notebook = nbformat.read(path, 4)
    code = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "code")
    assert len([line for line in code.splitlines() if line.strip()]) <= 200
    assert (code.count(".conclude("), code.count(".answer(")) == (1, 0)
    assert any("## Try it" in cell.source for cell in notebook.cells)
    for cell in notebook.cells:
        is_folded = cell.metadata.get("jp-MarkdownHeadingCollapsed", False)
        assert is_folded == cell.source.startswith("## Bookkeeping")


@each_notebook
def test_the_pages_copy_is_the_committed_notebook(path):
    kept = (FIGURES / path.stem / real_run.FILE).read_text("utf-8")
    assert kept == real_run.as_text(nbformat.read(path, 4)), (
        "run: python -m scripts.notebooks pages"
    )


def test_a_sweep_on_four_people_is_undecided():
    tables = tables_in(SNAPSHOTS / "07_sweep")
    assert set(tables["importance"].out_of) == {4}
    assert conclude("sweep", tables).text.startswith("That is undecided")


def test_no_detector_is_named_unless_it_led_in_every_lab():
    tables = tables_in(FIGURES / "10_unseen_labs")
    assert "the wrist, impact-net caught the most" in conclude("unseen_labs", tables).text
    rows = tables["which_detector"]
    rows.loc[rows.index[rows.placement == "wrist"][-1], "lost"] -= 1
    assert "impact-net caught the most" not in conclude("unseen_labs", tables).text


def test_falls_caught_stand_beside_the_false_alarms_of_the_same_test():
    findings = conclude("unseen_labs", tables_in(FIGURES / "10_unseen_labs")).findings
    waist = findings["How good is the installed impact-net at the waist?"]
    assert re.search(r"caught \d+% of the acted falls, with [\d.]+ false alarms per hour", waist)
    assert "175 of 175 that end lying and 60 of 115 that end upright" in waist
    assert "no bound for daily life" in waist


def test_a_missing_table_is_explained():
    with pytest.raises(FalllibError, match="needs 'comparison'.*Run all the cells"):
        conclude("start_here", {})


def test_a_users_name_cannot_break_a_table():
    assert markdown(pd.DataFrame({"a": ["x|y\nz"]})).splitlines()[2:] == ["| x¦y z |"]
