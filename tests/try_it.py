"""Each notebook's "Try it", done as it is written: ``make test-try-it``.

A step passes if its code is quoted in the notebook, the notebook runs, and a result changes. All
runs are quick ones. ``TRY_IT_DATASET`` names the data; by default it is simulated.
"""

import os
import re
import shlex
from functools import cache
from typing import NamedTuple

import pandas as pd
import pytest
from nbformat.v4 import new_code_cell

from falllib._plumbing.files import data_dir
from tests import cells

DATASET = os.environ.get("TRY_IT_DATASET") or "simulated"
DATA = data_dir().resolve()
pytestmark = pytest.mark.filterwarnings("ignore")


class Edit(NamedTuple):
    """``new`` takes the place of the first match of ``pattern``. Without one, it is a new cell."""

    new: str
    pattern: str | None = None


def set_to(line):
    return Edit(line, rf"(?m)(?<![^\s]){line.split(' = ')[0]} = .*$")


def write(new, old):
    return Edit(new, re.escape(old))


def last_line(function, line):
    return Edit(line, rf"(?s)def {function}\(.*?(?P<old>return [^\n]*)")


FEATURES = set_to("use_my_features = True")
CLASSIFIER = set_to("use_my_classifier = True")
TWO_SALEHS = set_to('detectors = ["saleh-std", "saleh-range"]')
SHORTER = set_to('detectors = ["impact-posture", "saleh-std"]')
SIX_FEATURES = "return np.hstack([windows[:, :3].mean(-1), windows[:, :3].std(-1)])"
SPIN = re.search(r"(?s)```python\n(.*?)\n```", cells.read("07").cells[-3].source)[1]
STEPS = {
    "00 1": [write("magnitude.min(axis=1), magnitude.std(axis=1)", "magnitude.min(axis=1)")],
    "00 2": [write('SVC(kernel="linear")', "SVC()")],
    "00 2 forest": [
        Edit("from sklearn.ensemble import RandomForestClassifier", "(?m)(?=^features = )"),
        write("RandomForestClassifier()", "SVC()"),
        write("classifier__randomforestclassifier__max_depth", "classifier__svc__C"),
    ],
    "00 3": [Edit("print(falllib.format_results(table))")],
    "01 1": [set_to("share_to_catch = 0.9")],
    "01 2": [set_to('dataset = "wedafall"')],
    "02 1": [FEATURES, last_line("my_features", "return segment_features(windows)[:, ::2]")],
    "02 2": [CLASSIFIER],
    "02 3": [set_to("rate_hz = 20"), set_to("hop = 6")],
    "03 1": [FEATURES],
    "03 2": [CLASSIFIER],
    "03 3": [set_to("slow_hz = 1")],
    "04 1": [FEATURES],
    "04 1 six": [FEATURES, last_line("my_features", SIX_FEATURES)],
    "04 2": [CLASSIFIER],
    "04 3": [set_to("record_s = 4")],
    "05 1": [FEATURES],
    "05 1 still turning": [FEATURES, set_to("fourth = speed[:, -5:].mean(axis=1)")],
    "05 2": [CLASSIFIER],
    "05 3": [set_to("window_s = 2.0")],
    "06 1": [FEATURES],
    "06 2": [CLASSIFIER],
    "06 3": [set_to("contamination = 0.15")],
    "07 1": [set_to("include_mine = True")],
    "07 2": [Edit(SPIN, "(?m)^my_features = .*$")],
    "08 1": [TWO_SALEHS],
    "08 2": [TWO_SALEHS, set_to("quick = True")],
    "09 1": [set_to('recording = "walk.csv"')],
    "09 2": [set_to('placement = "wrist"')],
    "10 1": [SHORTER],
    "10 2": [SHORTER, set_to("false_alarm_cost = 5")],
    "10 3": [SHORTER, write('threshold_rule="scripted"', 'threshold_rule="daily"')],
    "11 2": [last_line("shake_and_turn", "return shake_g")],
    "11 3": [
        Edit("from sklearn.naive_bayes import GaussianNB", "(?m)(?=^mine = )"),
        write("GaussianNB()", "LogisticRegression()"),
    ],
    "12 1": [last_line("change", "return acc_g * [-1, -1, 1]")],
    "12 2": [last_line("change", "return acc_g.clip(-2, 2)")],
    "12 2 smaller": [last_line("change", "return acc_g.clip(-1, 1)")],
    "12 3": [set_to('near_fall = "lie down"')],
    "13 1": [write('"hop_s": 0.2', '"hop_s": 0.6')],
    "13 2": [write("KNeighborsClassifier(1)", "KNeighborsClassifier()")],
    "13 3": [
        Edit("from falllib.features import SegmentFeatures", "(?m)(?=^features = )"),
        set_to("features = SegmentFeatures().transform"),
    ],
    "13 4": [set_to('placements = ["chest"]')],
    "14 1": [write("rate_hz=10, range_g=2, bits=6", "rate_hz=10, range_g=4")],
    "14 2": [set_to("tolerance = 1")],
    "14 3": [set_to('core = "Cortex-M0+"')],
}
TESTED_APART = {"01 3", "07 3", "08 3", "11 1"}  # widgets, commands, and a link to the manual
STARTS_FROM = {"08 1": "08 2", "08 2": "08 1", "10 1": "10 2", "10 2": "10 1", "10 3": "10 1"}
NEEDS_REAL_DATA = {"01 2", "13 4"}
CHANGES_NOTHING = {"12 1"}  # which is its lesson


@pytest.fixture(autouse=True)
def private_folders(tmp_path, monkeypatch):
    """Unlike the other tests, these use the real data folder, and share one cache."""
    monkeypatch.setenv("FALLLIB_DATA", os.fspath(DATA))
    monkeypatch.setenv("FALLLIB_RESULTS", os.fspath(tmp_path / "results"))
    monkeypatch.chdir(tmp_path)


def try_it_of(number):
    sources = [cell.source for cell in cells.read(number).cells if cell.cell_type == "markdown"]
    return next(text for text in sources if "## Try it" in text).split("## Try it")[1]


def apply(notebook, edit):
    if edit.pattern is None:
        notebook.cells.append(new_code_cell(edit.new))
        return
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    cell = next(cell for cell in code if re.search(edit.pattern, cell.source))
    match = re.search(edit.pattern, cell.source)
    start, end = match.span(match.lastgroup or 0)
    new = f"{edit.new}\n" if start == end else edit.new
    cell.source = cell.source[:start] + new + cell.source[end:]


def run(number, edits=(), *, quick=True):
    notebook = cells.read(number)
    for edit in [set_to(f"dataset = {DATASET!r}"), set_to(f"quick = {quick}"), *edits]:
        apply(notebook, edit)
    return cells.run(notebook)


@cache
def results(step):
    """What the reader sees, without the times, which differ from run to run."""
    scope = run(step[:2], STEPS.get(step, []), quick=step != "08 1")
    tables = [each for each in scope["shown"] if isinstance(each, pd.DataFrame | pd.Series)]
    tables += map(pd.read_csv, sorted(scope["report"].folder.glob("*.csv")))
    text = [scope["said"], scope["shown"][-1], *(table.round(2).to_csv() for table in tables)]
    return [line for line in "\n".join(text).splitlines() if not re.search("_time", line)]


@pytest.mark.parametrize("step", STEPS)
def test_a_step_runs_and_changes_a_result(step, cli):
    if step in NEEDS_REAL_DATA and DATASET == "simulated":
        pytest.skip("it needs real data")
    number = step[:2]
    assert [edit.new for edit in STEPS[step] if edit.new not in try_it_of(number)] == []
    if step == "09 1":
        cli("example", "walk.csv")
    is_same = results(step) == results(STARTS_FROM.get(step, number))
    assert is_same == (step in CHANGES_NOTHING)


def test_every_step_is_here():
    written = set()
    for number in (f"{each:02}" for each in range(15)):
        steps = re.findall(r"(?m)^\**(\d)\. ", try_it_of(number))
        written |= {f"{number} {step}" for step in steps}
    assert written == {step[:4] for step in STEPS} | TESTED_APART


@pytest.mark.parametrize("number", ["02", "03", "04", "05", "06", "07"])
def test_the_command_for_a_terminal_runs(number, cli, tmp_path):
    (tmp_path / "mine.py").write_text(
        "import numpy as np\n\n"
        "def my_features(windows):\n"
        "    return np.hstack([windows.mean(axis=-1), windows.std(axis=-1)])\n\n"
        "mean_and_peak = my_features\n"
    )
    command = re.search("falllib (study [^`]*)", try_it_of(number))[1].replace("\\\n", "")
    done = cli(*shlex.split(command), "--quick", "--dataset", DATASET)
    assert done.status == 0, done.err
    tables = (tmp_path / "results").rglob("*.csv")
    assert any(re.search("yours|mean_and_peak", table.read_text()) for table in tables)


def test_the_explorers_sliders_trade_false_alarms_for_falls():
    explorer = run("11")["explorer"]
    for name in ("impact-posture", "peak-threshold"):
        before = explorer.tallies[name].false_alarms.sum()
        explorer.shifts[name].index = 0
        assert explorer.tallies[name].false_alarms.sum() > before
