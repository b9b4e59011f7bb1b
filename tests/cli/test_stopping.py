"""Ctrl-C and SIGTERM end a command within seconds, and leave no process or file behind."""

import signal
import sys
import time

import nbformat
import psutil
import pytest
from nbformat.v4 import new_code_cell, new_notebook

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="Windows has no such signals")

# Each worker leaves a file to say that it has begun, and then works for longer than any test waits.
WORK = """import pathlib, tempfile, time, numpy, os
from falllib._plumbing.tasks import run_tasks
def work(place, samples):
    pathlib.Path(place, f"begun-{os.getpid()}").touch()
    time.sleep(600)
def begin(place):
    run_tasks(work, [(place, numpy.zeros(1_000_000))] * 2, "Work", n_jobs=2)
"""


@pytest.fixture
def stop(spawn, tmp_path, monkeypatch):
    """Starts Python, signals it once two workers have begun, and checks what is left."""
    (temporary := tmp_path / "temporary").mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    monkeypatch.setenv("JOBLIB_TEMP_FOLDER", str(temporary))

    def run(number, *arguments):
        # A shell's background job ignores Ctrl-C, and its children would inherit that.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        process = spawn(*arguments)
        signal.signal(signal.SIGINT, before)
        while len(list(tmp_path.glob("begun-*"))) < 2:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.05)
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(number)
        _, complaints = process.communicate(timeout=60)
        assert (process.returncode, "Traceback" in complaints) == (128 + number, False)
        assert "Stopped before the end." in complaints
        _, alive = psutil.wait_procs(family, 2)
        assert [each for each in alive if each.status() != psutil.STATUS_ZOMBIE] == []
        assert list(temporary.iterdir()) == []

    return run


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM], ids=["Ctrl-C", "SIGTERM"])
def test_a_study_of_several_notebooks_stops(stop, tmp_path, number):
    kernel = {"kernelspec": {"name": "python3", "language": "python", "display_name": "Python"}}
    cell = new_code_cell(f"{WORK}\ntempfile.mkdtemp()\nbegin({str(tmp_path)!r})")
    paths = [tmp_path / f"{name}.ipynb" for name in "abc"]
    for path in paths:
        nbformat.write(new_notebook(cells=[cell], metadata=kernel), path)
    stop(number, "-m", "falllib", "study", *paths, "--out", tmp_path / "out")
    assert list((tmp_path / "out").iterdir()) == []


def test_an_evaluation_stops_its_workers(stop, tmp_path):
    program = f"""{WORK}
import falllib.cli.evaluate
falllib.cli.evaluate.run = lambda arguments: begin({str(tmp_path)!r})
falllib.cli.main(["evaluate", "simulated"])"""
    stop(signal.SIGTERM, "-c", program)
