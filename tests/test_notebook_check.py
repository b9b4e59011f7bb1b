"""The committed notebooks follow from the committed counts, and the checks of that can fail."""

import re
import shutil
import subprocess
import sys
from copy import deepcopy
from dataclasses import replace
from functools import cache

import nbformat
import pandas as pd
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

import falllib
from falllib.evaluation.comparison import COMMITTED, COMMITTED_BY_LAB
from falllib.notebook.answers import saved_answer
from falllib.notebook.sources import find_notebooks
from scripts import counts, notebooks, retraining, stored_weights, text_counts
from scripts.as_text import notebook_text
from scripts.notebooks import (
    FIGURES,
    committed_answer,
    counts_by_lab,
    disagreement,
    from_counts,
    has_counts,
)
from scripts.outputs import first_difference, table_difference, text_of
from scripts.snapshots import SNAPSHOTS

BOARD, UNSEEN = "08_leaderboard", "10_unseen_labs"


@pytest.mark.parametrize(
    ("expected", "found", "agree"),
    [
        ("svm 99.20  110", "svm  99.21 110", True),
        ("3,400 records", "3,235 records", False),
        ("1,798 falls", "1,710 falls", False),
        ("63.4%", "65.2%", False),
        ("svm 99.20", "svm 99.00", False),
        ("110", "111", False),
        ("0.412", "0.450", False),
        ("Holds.", "Does not hold.", False),
        ("impact-net is best", "impact-net is worst", False),
        ("CNN raises 4.3 a day", "CNN raises 11.0 a day", False),
        ("SA01", "SA02", False),
        ("1 2", "1", False),
        ("", "something", False),
    ],
)
def test_the_notebook_comparison_can_fail(expected, found, agree):
    assert (first_difference(expected, found) is None) == agree


@pytest.mark.parametrize("detector", ["peak-threshold", "impact-net"])
@pytest.mark.parametrize(
    ("column", "value", "agree"),
    [
        ("sensitivity_pct", 63.4001, True),
        ("sensitivity_pct", 63.45, False),
        ("records", 3235, False),
        ("falls", 1797, False),
        ("detector", "other", False),
        ("delay_s", 1.99, True),
        ("delay_s", 1.9, False),
    ],
)
def test_the_comparison_of_saved_tables_can_fail(detector, column, value, agree):
    row = {"detector": detector, "records": 3400, "falls": 1798, "sensitivity_pct": 63.4}
    row["delay_s"] = 1.995
    difference = table_difference(pd.DataFrame([row]), pd.DataFrame([row | {column: value}]))
    assert (difference is None) == agree


@pytest.mark.parametrize("path", find_notebooks(), ids=lambda path: path.stem)
def test_a_notebook_quotes_the_answer_that_it_shows_and_saved(path):
    notebook, (answer, _) = nbformat.read(path, 4), saved_answer(FIGURES / path.stem)
    shown = "\n".join(text_of(cell.get("outputs", [])) for cell in notebook.cells)
    assert committed_answer(notebook) == answer != ""
    assert answer in shown


def test_the_shipped_leaderboard_is_that_of_the_notebook():
    assert COMMITTED.read_text() == (FIGURES / BOARD / "by_subject.csv").read_text()
    assert COMMITTED_BY_LAB.read_text() == counts_by_lab()


def test_the_stored_weights_score_as_recorded():
    found = stored_weights.replayed("simulated")
    assert table_difference(stored_weights.recorded("simulated"), found) is None
    assert 0 < found.alarms.sum() < len(found)


@pytest.fixture(scope="module")
def redrawn(tmp_path_factory):
    """Gives a committed notebook, the same run on its committed counts, and that run's folder."""

    @cache
    def run(name):
        (path,), folder = find_notebooks([name]), tmp_path_factory.mktemp("redrawn") / name
        return nbformat.read(path, 4), from_counts(path, folder, images=False), folder

    return run


@pytest.mark.parametrize("name", [path.stem for path in find_notebooks() if has_counts(path)])
def test_every_table_and_sentence_follows_from_the_committed_counts(redrawn, name):
    committed, *again = redrawn(name)
    assert disagreement(committed, FIGURES / name, *again) is None


@pytest.mark.parametrize("place", ["quoted", "shown", "saved"])
@pytest.mark.parametrize(
    ("name", "old", "new"),
    [
        (BOARD, "highest", "lowest"),
        (UNSEEN, "the most", "the fewest"),
        (UNSEEN, "undecided", "better"),
        (UNSEEN, r"\d(?=%)", lambda digit: str(int(digit[0]) ^ 1)),
    ],
)
def test_a_changed_answer_fails(redrawn, tmp_path, place, name, old, new):
    committed, *again = redrawn(name)
    committed, saved = deepcopy(committed), shutil.copytree(FIGURES / name, tmp_path / name)
    if place == "quoted":
        committed.cells[0].source = re.sub(old, new, committed.cells[0].source)
    elif place == "shown":
        (cell,) = (cell for cell in committed.cells if ".conclude(" in cell.source)
        shown = cell.outputs[-1].data
        shown["text/markdown"] = re.sub(old, new, shown["text/markdown"])
    else:
        (saved / "answer.md").write_text(re.sub(old, new, (saved / "answer.md").read_text()))
    assert disagreement(committed, saved, *again)


@pytest.mark.parametrize(
    ("name", "table", "column", "change"),
    [
        (UNSEEN, "matched_rates", "caught_pct", lambda caught: caught - 40),
        (UNSEEN, "unscripted_together", "false_alarms_per_day", lambda _: 11),
        (BOARD, "significance", "p", lambda p: 1 - p),
        (BOARD, "leaderboard", "false_alarms", lambda count: count + 1),
    ],
)
def test_a_changed_row_of_a_network_fails(redrawn, tmp_path, name, table, column, change):
    committed, *again = redrawn(name)
    saved = shutil.copytree(FIGURES / name, tmp_path / name)
    rows = pd.read_csv(saved / f"{table}.csv")
    networks = rows.detector.isin(["impact-net", "cnn"])
    rows.loc[networks, column] = change(rows.loc[networks, column])
    rows.to_csv(saved / f"{table}.csv", index=False)
    assert disagreement(committed, saved, *again).startswith(f"{table}.csv: {column} in row")


@pytest.fixture(scope="module")
def board():
    return counts.load("board", SNAPSHOTS / BOARD / counts.FOLDER)


def missing(board, detector, falls):
    """The board, had the detector missed that many more falls."""
    rows = board.results.recordings.copy()
    rows.loc[rows.query("detector == @detector and caught == 1").index[:falls], "caught"] = 0
    return replace(board, results=replace(board.results, recordings=rows))


@pytest.mark.parametrize(
    ("detector", "falls", "agree"),
    [
        ("saleh-std", 0, True),
        ("saleh-std", 1, False),
        ("minirocket", 1, True),
        ("minirocket", 2, False),
        ("impact-net", 1, True),
        ("impact-net", 30, False),
    ],
)
def test_only_what_another_processor_changes_may_move(board, detector, falls, agree):
    spread = retraining.measured_spread(simulated=True)
    found = retraining.differences(board, missing(board, detector, falls), "board", spread)
    assert (list(found) == []) == agree


def test_a_lost_lead_fails_even_within_the_allowance():
    rows = {"detector": ["impact-net", "saleh-std"], "falls": 100, "false_alarms": 0, "hours": 1}
    was, now = (pd.DataFrame(rows | {"caught": [caught, 95]}) for caught in (99, 94))
    spread = pd.DataFrame({"largest": 1.2, "allowed": 2.0}, ["missed", "headline_own_lab"])
    (problem,) = retraining.differences(was, now, "again", spread)
    assert "impact-net is no longer ahead of saleh-std" in problem
    assert not list(retraining.differences(was, now, "again", spread.assign(largest=1.5)))


@pytest.fixture(scope="module")
def study():
    """The committed results in unseen labs, of a network and a rival."""
    whole = counts.load("study", FIGURES / UNSEEN / counts.FOLDER)
    return retraining.only(whole, "detector in ['impact-net', 'abdelhedi']")


def test_a_retrained_network_that_catches_half_as_much_at_matched_rates_fails(study):
    curves = study.other_labs.curves.copy()
    curves.loc[curves.detector == "impact-net", "sensitivity_pct"] *= 41 / 81
    found = replace(study, other_labs=replace(study.other_labs, curves=curves))
    with pytest.raises(AssertionError, match="headline_matched_rate of impact-net"):
        retraining.check(study, found, "study", simulated=False)


def test_a_failing_cell_shows_what_changed(tmp_path):
    cell = new_code_cell("print('caught 12\\nmissed 3')", execution_count=1)
    cell.outputs = [new_output("stream", text="caught 12\nmissed 4\n")]
    nbformat.write(new_notebook(cells=[cell]), tmp_path / "changed.ipynb")
    flags = ["-p", "conftest", "--nbval", "--nbval-current-env", "-p", "no:cacheprovider"]
    command = [sys.executable, "-m", "pytest", *flags, tmp_path / "changed.ipynb"]
    done = subprocess.run(command, cwd=counts.ROOT, capture_output=True, text=True)
    assert done.returncode == 1
    assert "expected '4', found '3'" in done.stdout
    assert " caught 12\n-missed 4\n+missed 3" in done.stdout


def test_counts_come_back_from_their_text_as_they_were(cohort, tmp_path):
    result = falllib.evaluate(["peak-threshold", "abdelhedi"], cohort, folds=2)
    tables = {"recordings": result.recordings.drop(columns="age"), "curves": result.curves}
    text_counts.save(tables, tmp_path)
    for key, table in tables.items():
        pd.testing.assert_frame_equal(
            text_counts.load(key, tmp_path), table, rtol=1e-8, check_dtype=False
        )


def test_a_notebook_as_text_has_its_code_and_answer_but_no_images():
    (path,) = find_notebooks(["05"])
    text = notebook_text(path)
    assert "# %% code parameters\ndataset = None" in text
    assert "#> **Answer.** " in text
    assert "#> [figure]" in text
    assert len(text) < path.stat().st_size / 5


def test_refreshing_one_notebook_asks_only_for_its_own_datasets(monkeypatch):
    monkeypatch.setattr(notebooks, "require", (asked := []).append)
    monkeypatch.setattr(notebooks, "_commit", lambda path, run: None)
    monkeypatch.setattr(notebooks, "record_samples", (sampled := []).extend)
    notebooks.refresh(["05"])
    assert ([source.name for source in asked], sampled) == (["sisfall", "sisfall-labels"], [])
