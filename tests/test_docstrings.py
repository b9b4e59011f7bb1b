"""Every public function and class is documented, with an example that runs."""

import doctest
import inspect
import subprocess
import sys

import pytest

import falllib
from falllib import classifiers, datasets, detectors, evaluation, features, plots
from falllib.evaluation import comparison
from falllib.notebook import check_parameters
from falllib.notebook.explorer import Explorer
from falllib.signal import resample, sliding_windows
from falllib.studies import sweep

PACKAGES = [falllib, classifiers, datasets, detectors, evaluation, features]
NAMED = [getattr(package, name) for package in PACKAGES for name in package.__all__]
HELPERS = [plots.leaderboard, plots.plot_recording, resample, sliding_windows, sweep.run, Explorer]
HELPERS += [datasets.Dataset.windows, datasets.Dataset.map, check_parameters]
PUBLIC = list(dict.fromkeys([*filter(callable, NAMED), *HELPERS]))


@pytest.mark.filterwarnings("ignore:the other detectors")
@pytest.mark.parametrize("thing", PUBLIC, ids=lambda thing: thing.__name__)
def test_the_docstring_is_complete_and_its_example_runs(thing, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(comparison, "DETECTORS", ["peak-threshold"])  # the rest take a minute
    text = inspect.getdoc(thing)
    takes_nothing = inspect.isfunction(thing) and not inspect.signature(thing).parameters
    assert takes_nothing or "Parameters\n---" in text
    assert inspect.isclass(thing) or "Returns\n---" in text
    scope = dict(vars(sys.modules[thing.__module__]))
    example = doctest.DocTestParser().get_doctest(text, scope, thing.__name__, None, 0)
    failed, attempted = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example)
    assert attempted > 0 == failed


def test_the_subpackages_need_no_import_of_their_own():
    script = "import falllib; falllib.datasets.simulate, falllib.features.segment_names"
    subprocess.run([sys.executable, "-c", script], check=True)
    assert "datasets" not in falllib.__all__  # a star import must not overwrite a user's names
