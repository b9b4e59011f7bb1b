import re
import shutil
import time
from html import unescape
from types import SimpleNamespace
from urllib.parse import unquote

import nbformat
import pandas as pd
import pytest
from matplotlib import pyplot as plt
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from falllib import FalllibError
from falllib.datasets import simulate
from falllib.notebook import Report, check_parameters
from falllib.notebook.answers import as_shown, save_answer, saved_answer
from falllib.notebook.batch import Run, main_result, plot_runs, runs_of
from falllib.notebook.findings import write_findings
from falllib.notebook.own_file import read_own_file
from falllib.notebook.pages import link_terms
from falllib.notebook.parameters import from_text
from falllib.notebook.sources import COMPUTED, SHIPPED, find_notebooks, own_parameters
from tests.use.scenes import dropped

PARAMETERS = "dataset = None\nout_dir = None\nquick = False\nsizes = [1]"


@pytest.fixture
def notebook(tmp_path, tmp_path_factory, monkeypatch):
    # These tests share a cache, so that the cohort is simulated only once.
    monkeypatch.setenv("FALLLIB_CACHE", str(tmp_path_factory.getbasetemp() / "study-cache"))

    def write(*sources, own=""):
        parameters = new_code_cell(f"{PARAMETERS}\n{own}")
        parameters.metadata.tags = ["parameters"]
        kernel = {"kernelspec": {"name": "python3", "language": "python", "display_name": "Python"}}
        cells = [parameters, *map(new_code_cell, sources)]
        nbformat.write(new_notebook(cells=cells, metadata=kernel), tmp_path / "mine.ipynb")
        return tmp_path / "mine.ipynb"

    return write


SAVE = """import pandas
from falllib.notebook import Report
report = Report('mine', dataset, out_dir, quick)
report.table(pandas.DataFrame({'size': sizes}), 'sizes')"""
# Where a test needs no Report, its kernel is spared the seconds of importing falllib.
SAVE_PLAINLY = "import pathlib\npathlib.Path(out_dir, 'mine', 'quick.csv').write_text(str(quick))"


def text_of(html):
    return " ".join(unescape(re.sub("<style>.*</style>|<.*?>", "", html, flags=re.S)).split())


def assert_works_offline(out):
    """Every link and image leads to a file in ``out``, and to a place in that file."""
    for page in out.rglob("*.html"):
        html = page.read_text("utf-8")
        assert not re.search(r'<script|<link|src="(https?:)?//', html)
        for link in re.findall(r'(?:src|href)="((?!data:|https:)[^"]*)"', html):
            name, _, place = link.partition("#")
            target = (page.parent / unquote(name)).resolve() if name else page
            assert target.is_file(), (page, link)
            assert target.is_relative_to(out)
            assert not place or f'id="{place}"' in target.read_text("utf-8"), (page, link)


def test_without_data_the_run_is_simulated_and_says_so(cli, notebook, tmp_path, monkeypatch):
    """One of its values is the user's own, from a file in the working folder."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own.py").write_text("four = 4")
    path = notebook("from falllib.notebook import resolve\nsizes = [*map(resolve, sizes)]", SAVE)
    before, out = path.read_bytes(), tmp_path / "mes résultats"
    done = cli("study", path, "--out", out, "-p", "sizes", "[3, own:four]")
    assert (done.status, path.read_bytes()) == (0, before)
    assert "SIMULATED" in done.out
    assert "make study DATASET=sisfall" in done.out
    assert pd.read_csv(out / "mine" / "sizes.csv").to_numpy().tolist() == [
        [3, "simulated"],
        [4, "simulated"],
    ]


@pytest.mark.parametrize(("given", "quick"), [([], "True"), (["-p", "sizes", "[2]"], "False")])
def test_a_simulated_run_is_quick_unless_a_parameter_is_set(cli, notebook, tmp_path, given, quick):
    """And it takes over no answer or conclusion that an earlier run left in its folder."""
    save_answer(folder := tmp_path / "out" / "mine", "Outdated.", "")
    (folder / "conclusions.csv").write_text("question,answer\nWhy?,Outdated.\n")
    done = cli("study", notebook(SAVE_PLAINLY), "--out", folder.parent, *given)
    assert (done.status, (folder / "quick.csv").read_text()) == (0, quick)
    assert f"Open {folder.parent / 'index.html'}" in done.out
    assert "Outdated" not in (folder.parent / "index.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("mine:model", "mine:model"),
        ("[mine:f, nguyen]", ["mine:f", "nguyen"]),
        ("[[mine:f, mean-std], [nguyen]]", [["mine:f", "mean-std"], ["nguyen"]]),
        ("[None, true, 2.5, lie down]", [None, True, 2.5, "lie down"]),
        ("['a, b']", ["a, b"]),
        ("1,20", [1, 20]),
        ("[old] walk.csv", "[old] walk.csv"),
    ],
)
def test_values_on_the_command_line_need_no_quotes(text, value):
    assert from_text(text) == value


def test_the_notebooks_own_values_stand_and_its_comments_do_no_harm(cli, notebook, tmp_path):
    own = "%load_ext autoreload\ndataset = 'my own name'\nlimit_g = 2.5  # if peak >= this"
    check = "assert (dataset, quick, limit_g, sizes) == ('my own name', False, 3, ['a', 20])"
    given = ["-p", "limit_g", "3", "-p", "sizes", "a,20"]
    done = cli("study", notebook(check, own=own), "--out", tmp_path / "out", *given)
    assert (done.status, "SIMULATED" in done.out) == (0, False)


def test_a_flag_takes_the_place_of_the_notebooks_own_dataset(cli, notebook, tmp_path):
    path = notebook("assert dataset == 'simulated2'", own="dataset = 'my own name'")
    done = cli("study", path, "--out", tmp_path / "out", "--dataset", "simulated2")
    assert (done.status, "SIMULATED" in done.out) == (0, True)


@pytest.mark.parametrize("path", find_notebooks(), ids=lambda path: path.stem)
def test_each_notebook_checks_its_parameters_and_takes_its_own(path):
    own = {name: value for name, value in own_parameters(path).items() if value is not COMPUTED}
    variables = own | {"quick": "false"}  # as from `papermill -p quick false`
    check_parameters(variables)
    assert variables == own
    is_checked = "check_parameters(globals())" in path.read_text("utf-8")
    assert is_checked or set(own) == {"dataset", "out_dir", "quick"}  # Report reads those


def test_a_report_mends_a_quick_that_came_as_text(monkeypatch, tmp_path):
    shell = SimpleNamespace(user_ns={"quick": "false"})
    monkeypatch.setattr("falllib.notebook.report.get_ipython", lambda: shell)
    people = simulate(subjects=9, trials=1)
    with plt.rc_context():
        report = Report("mine", people, tmp_path, shell.user_ns["quick"])
    assert (len(report.data), shell.user_ns["quick"]) == (len(people), False)


def test_a_failure_names_its_cell_and_leaves_no_partial_results(cli, notebook, tmp_path):
    path = notebook(SAVE_PLAINLY, "ratio = 1 / 0")
    done = cli("study", path, "--out", tmp_path / "out", "-p", "sizes", "5")
    assert done.status == 1
    assert "You set sizes to 5. The notebook's own value is [1]." in done.err
    assert (
        "mine.ipynb failed in cell [4], which begins `ratio = 1 / 0`.\nZeroDivisionError"
        in done.err
    )
    assert [path.name for path in (tmp_path / "out").iterdir()] == ["mine.failed.ipynb"]


def test_a_notebook_that_needs_a_missing_sensor_is_skipped(cli, frame, tmp_path):
    frame.to_csv(tmp_path / "a.csv", index=False)
    (tmp_path / "manifest.csv").write_text("file,subject,activity,impact_s\na.csv,me,fall,45\n")
    done = cli("study", "05", "--dataset", tmp_path, "--out", tmp_path / "out")
    assert (done.status, "has no gyroscope" in done.err) == (0, True)


def test_a_killed_run_leaves_no_partial_results(spawn, notebook, tmp_path):
    waiting = f"import os, time\nopen({str(tmp_path / 'reached')!r}, 'w').close()\n"
    waiting += "time.sleep(5)\nos._exit(0)"
    path = notebook(SAVE_PLAINLY, waiting)
    process = spawn("-m", "falllib", "study", path, "--out", tmp_path / "out")
    while not (tmp_path / "reached").exists() and process.poll() is None:
        time.sleep(0.05)
    process.kill()
    assert (tmp_path / "reached").exists()
    assert not list((tmp_path / "out").iterdir())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["02", "-p", "rate", "40"], "'rate' is not a parameter"),
        (["02", "--each", "rate_hz", "40"], "needs a list"),
        (["05", "-p", "rate_hz", "abc"], "rate_hz is 'abc'. Set it to a number above 0."),
        (["05", "-p", "rate_hz", "0"], "rate_hz is 0. Set it to a number above 0."),
        (["05", "--each", "rate_hz", "25,0"], "rate_hz is 0."),
        (["05", "-p", "leaves", "5"], "leaves is 5. Set it to a list such as [1, 20]"),
        (["08", "-p", "folds", "2.5"], "folds is 2.5. Set it to a whole number of 2 or more"),
        (["12_nothing"], "no notebook '12_nothing'"),
        (["02", "--dataset", "sisfall"], "falllib data download sisfall"),
    ],
)
def test_mistakes_are_caught_before_any_work(cli, tmp_path, arguments, message):
    done = cli("study", *arguments, "--out", tmp_path / "out")
    assert (done.status, message in done.err, (tmp_path / "out").exists()) == (1, True, False)


def test_each_joins_the_runs_that_end_well(cli, notebook, tmp_path):
    path = notebook("assert sizes != [0]", SAVE, "report.answer('<script>x</script> is text')")
    done = cli("study", path, "--out", tmp_path / "out", "--each", "sizes", "[[0], [5, 6]]")
    assert (done.status, "AssertionError" in done.err) == (1, True)
    joined = pd.read_csv(tmp_path / "out" / "mine" / "sizes.csv")
    assert joined[["sizes", "size"]].to_numpy().tolist() == [["[5, 6]", 5], ["[5, 6]", 6]]
    assert len(list((tmp_path / "out" / "mine").rglob("*.ipynb"))) == 2
    (page,) = (tmp_path / "out").rglob("mine.html")
    for each in (page, tmp_path / "out" / "index.html"):
        assert "&lt;script&gt;x" in each.read_text("utf-8")
    assert_works_offline(tmp_path / "out")


def finished(source, out, answer, conclusions="", **parameters):
    """A run's folder, as if the notebook had left it."""
    save_answer(folder := out / source.stem, answer, "plot")
    (folder / "plot.png").write_bytes(b"of this run")
    opening = new_markdown_cell(
        f"# {source.stem}\n\n[A](../docs/glossary.md#window) [B](../docs/api.md)"
    )
    nbformat.write(new_notebook(cells=[opening]), folder / source.name)
    if conclusions:
        (folder / "conclusions.csv").write_text(conclusions)
    return Run(source, folder, parameters, {})


@pytest.mark.parametrize("quick", [False, True])
def test_a_real_run_opens_with_its_own_conclusions_and_ends_them_with_the_limits(tmp_path, quick):
    tables = {
        "01": "finding\nA table with other columns\n",
        "07": 'question,answer\nWhich rate?,"Slow,\nor <b>slower</b>."\n',
        "10": "question,answer\nWhich <i>one</i>?,Mine.\nIs it safe?,No.\n",
    }
    answer = "Ours.\n\n| Place | Found |\n|---|---|\n| Wrist | 7 |"
    runs = [
        finished(source, tmp_path, answer, table, quick=quick)
        for source, table in zip(find_notebooks([*tables]), tables.values(), strict=True)
    ]
    index = write_findings(tmp_path, runs, simulated=False).read_text("utf-8")
    assert [*map(text_of, re.findall("<h[23]>(.*?)</h", index))] == [
        *("Conclusions", "Which <i>one</i>?", "Which rate?", "Is it safe?"),
        *("The main result", "10_unseen_labs"),
        *("Questions and answers", "01_datasets", "07_sweep"),
    ]
    assert "Slow, or <b>slower</b>." in text_of(index)
    assert index.count("<td>Wrist</td>") == 3
    assert index.count("Quick run, not for quoting.") == 6 * quick
    assert {(tmp_path / name).read_bytes() for name in re.findall('src="(.*?)"', index)} == {
        b"of this run"
    }
    assert "simulated" not in index.lower()
    assert_works_offline(tmp_path)


def test_a_simulated_run_shows_the_committed_results_and_labels_its_own(tmp_path):
    """The copy quotes an answer from real data, but its owner may have changed the code."""
    sources, out = find_notebooks(["05", "10"]), tmp_path / "out"
    copy = shutil.copy(sources[0], tmp_path / "copy.ipynb")
    runs = [finished(each, out, "Invented.", "question,answer\nSo?,Made up.") for each in sources]
    runs.append(finished(copy, out, "Mine."))
    index = write_findings(out, runs, simulated=True).read_text("utf-8")
    assert not re.search("Invented|Made up", index)
    assert "Simulated, not for quoting. Mine." in text_of(index)
    assert text_of(index).count("From real data.") == 2
    for source in sources:
        answer, figure = saved_answer(committed := SHIPPED / "figures" / source.stem)
        assert text_of(as_shown(answer)["text/html"]) in text_of(index)
        image = f"real/{source.stem}/{figure}.png"
        assert f'src="{image}"' in index
        assert (out / image).read_bytes() == (committed / f"{figure}.png").read_bytes()
    page = (out / "real" / sources[0].stem / f"{sources[0].stem}.html").read_text("utf-8")
    assert all(part in page for part in ("data:image/png", "<table", '<span class="kn">import'))
    assert_works_offline(out)


def test_the_page_keeps_the_notebooks_of_earlier_studies(tmp_path):
    first, second = find_notebooks(["01", "05"])
    write_findings(tmp_path, [finished(first, tmp_path, "The first.")], simulated=False)
    later = [finished(second, tmp_path, "Invented.")]
    index = text_of(write_findings(tmp_path, later, simulated=True).read_text("utf-8"))
    assert all(part in index for part in ("The first.", "From real data.", "Some of your runs"))
    assert "Invented" not in index
    assert_works_offline(tmp_path)
    shutil.rmtree(tmp_path / first.stem)
    assert "The first." not in write_findings(tmp_path, later, simulated=True).read_text("utf-8")


def test_the_first_use_of_a_term_links_to_the_glossary():
    html = '<p title="window"><code>hop</code> impact-net: False alarms, a held-out false alarm</p>'
    linked = link_terms(html)
    assert re.findall('#(.*?)">(.*?)</a>', linked) == [
        ("false-alarm", "False alarms"),
        ("held-out", "held-out"),
    ]
    assert re.sub("<a .*?>|</a>", "", linked) == html


@pytest.fixture
def batch(tmp_path):
    """Four finished runs. The sensitivity is the rate plus the window, on the first test set."""
    source = tmp_path / "mine.ipynb"
    opening = new_markdown_cell("# Why?\n\n> **On the real data:** Because.\n\nMore.")
    nbformat.write(new_notebook(cells=[opening]), source)
    each = {"rate_hz": [10, 40], "window": [1, 2]}
    runs = runs_of(source, tmp_path / "out", each, each)
    for run in runs:
        save_answer(run.folder, f"It caught {sum(run.varied.values())}%.", "")
        (run.folder / source.name).write_bytes(source.read_bytes())
        table = f"detector,test,sensitivity_pct\nd,a,{sum(run.varied.values())}\nd,b,0\n"
        (run.folder / "recommendation.csv").write_text(table)
    with plt.rc_context():
        yield runs


@pytest.mark.parametrize("simulated", [False, True])
def test_each_run_has_its_values_above_its_own_answer(batch, tmp_path, simulated):
    index = write_findings(tmp_path / "out", batch, simulated=simulated).read_text("utf-8")
    assert re.findall("<h3>(.*?)</h3>", index) == ["Why?"]
    assert re.findall(r"<h4>(.*?)</h4>.*?caught\D* (\d+)", index, re.S) == [
        ("rate_hz=10, window=1", "11"),
        ("rate_hz=10, window=2", "12"),
        ("rate_hz=40, window=1", "41"),
        ("rate_hz=40, window=2", "42"),
    ]
    assert text_of(index).count("Simulated, not for quoting.") == 4 * simulated
    (image,) = re.findall('src="(.*?)"', index)
    assert (tmp_path / "out" / image).exists()


def test_the_main_result_is_plotted_against_the_varied_parameter(batch, tmp_path, monkeypatch):
    drawn = []
    monkeypatch.setattr("matplotlib.pyplot.close", drawn.append)
    assert plot_runs(batch, tmp_path / "plot.png", "Simulated")
    axes = drawn[0].axes
    assert {ax.get_title(): ax.lines[0].get_ydata().tolist() for ax in axes} == {
        "falls caught (%)\nwindow=1": [11, 41],
        "falls caught (%)\nwindow=2": [12, 42],
    }
    assert [tick.get_text() for tick in axes[-1].get_xticklabels()] == ["10", "40"]
    assert (axes[-1].get_xlabel(), axes[-1].get_ylabel()) == ("rate_hz", "Simulated")


def test_the_main_methods_are_the_readers_and_the_papers_best(tmp_path):
    rows = [(f"m{n}", "v", "accuracy", 90 + n, 50) for n in range(8)]
    rows += [("m0", "v", "flops", 1e6, 1e6), ("forest (yours)", None, "accuracy", None, 70)]
    columns = ["method", "variant", "metric", "published", "measured"]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "reproduction.csv")
    expected = ["m3, v", "m4, v", "m5, v", "m6, v", "m7, v", "forest (yours)"]
    assert main_result(tmp_path).method.tolist() == expected


def test_a_notebook_is_found_by_its_number_with_or_without_a_zero():
    found = find_notebooks(["2", "02", "12"])
    assert [path.stem for path in found] == [*["02_two_segment_cascade"] * 2, "12_our_detector"]


def test_notebook_9_answers_for_the_users_file(cli, tmp_path):
    table = pd.DataFrame(dropped(0.6), columns=[*"xyz"])
    table.to_csv(tmp_path / "phone.csv", index=False)
    settings = ["-p", "recording", tmp_path / "phone.csv", "-p", "file_rate_hz", 100]
    done = cli("study", "09", "--quick", *settings, "-p", "detectors", "[]", "--out", tmp_path)
    page = (tmp_path / "index.html").read_text("utf-8")
    assert done.status == 0
    assert "your recording of 12 s" in page
    assert "may have been dropped" in page
    assert "imulated" not in page + (tmp_path / "09_your_recording" / "falls.csv").read_text()


def test_a_remedy_in_a_notebook_names_its_parameter(tmp_path, frame):
    frame[[*"xyz"]].to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(FalllibError, match="Give the rate with the parameter file_rate_hz"):
        read_own_file(tmp_path / "a.csv")
