"""Programs written against a release keep working."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.naive_bayes import GaussianNB

import falllib
from falllib.cli.arguments import build_parser
from falllib.datasets import Dataset
from falllib.detectors import DETECTORS, HardNegatives
from falllib.evaluation import Evaluation
from scripts.released import flags, notebook_parameters, parameters, resolve


@pytest.fixture(params=sorted(Path(__file__).with_name("fixtures").glob("released-*.json")))
def release(request):
    return json.loads(request.param.read_text())


def accepts_all_calls(now, then):
    """The same positions and names; what had a default keeps one, and what is new has one.

    A position may get a new name if its old name stays as a keyword.
    """
    positional = [[each.strip("=") for each in side if each[0] != "*"] for side in (now, then)]
    names = [{each.strip("*=") for each in side} for side in (now, then)]
    required = [{each.strip("*") for each in side if each[-1] != "="} for side in (now, then)]
    pairs = list(zip(*positional, strict=False))
    same_order = len(pairs) == len(positional[1])
    same_order &= all(new == old or f"*{old}=" in now for new, old in pairs)
    return same_order and names[0] >= names[1] and required[0] <= required[1]


def test_every_name_takes_the_arguments_that_it_took(release):
    broken = [
        name
        for name, then in release["names"].items()
        if not accepts_all_calls(parameters(resolve(name)) or [], then or [])
    ]
    assert not broken


def test_every_detector_flag_and_notebook_parameter_is_still_there(release):
    assert set(release["detectors"]) <= set(DETECTORS)
    assert set(release["flags"]) <= set(flags(build_parser()))
    now = notebook_parameters()
    assert all(set(then) <= set(now[name]) for name, then in release["notebooks"].items())


@pytest.mark.parametrize(
    "now", [["b", "a", "*c="], ["a", "b"], ["a", "b", "*c"], ["a", "*b", "*c="]]
)
def test_the_check_can_fail(now):
    assert accepts_all_calls(["a", "b=", "*c=", "*d="], ["a", "b", "*c="])
    assert not accepts_all_calls(now, ["a", "b", "*c="])


def test_every_release_is_on_record():
    records = {p.stem: p.read_text() for p in Path(__file__).parent.glob("fixtures/released-*")}
    assert {*records} == {"released-05fd0c0", "released-9b7855e", "released-1159459"}
    assert "Evaluation.of_recordings" in records["released-05fd0c0"]
    for name in ("plots.papers.ranking", "plots.sweep.best_at_each_cost", "notebook.Report.say"):
        assert f'"falllib.{name}"' in records["released-1159459"]


def test_an_evaluation_is_still_made_from_the_first_releases_tables():
    about = {"detector": "mine", "train": "a", "test": "b", "subject": ["p", "q"], "hours": 0.5}
    counts = {"falls": [1, 0], "caught": [1, 0], "false_alarms": [0, 1], "delays_s": [[2.0], []]}
    traces = [(np.array([12.0]), np.array([3.0]), (10.0,), 0.5)]
    traces.append((np.array([50.0]), np.array([1.0]), (), 0.5))
    scored = Evaluation.of_recordings(pd.DataFrame(about | counts), traces)
    both = Evaluation.join([scored, Evaluation.of_skipped([("zhao", "a", "b", "no gyroscope")])])
    row = both.summary.iloc[0]
    assert (row.sensitivity_pct, row.false_alarms_per_hour, row.delay_s) == (100, 1, 2)
    assert both.curves.sensitivity_pct.tolist() == [100, 100, 0]
    assert both.curves.false_alarms_per_hour.tolist() == [1, 0, 0]
    assert "no gyroscope" in repr(both)


def test_hard_negatives_still_take_the_first_names_of_their_arguments():
    """scikit-learn's checks ask for X and y."""
    rows = np.array([[1.0], [2.0], [8.0], [9.0]])
    judge = HardNegatives(GaussianNB()).fit(features=rows, is_fall=rows[:, 0] > 5)
    assert (judge.decision_function(features=rows) > 0).tolist() == [False, False, True, True]


def test_recordings_named_tfall_still_have_no_rate_per_hour(cohort):
    result = falllib.evaluate("peak-threshold", Dataset.from_recordings("tfall", cohort), folds=2)
    assert result.summary.false_alarms_per_hour.isna().all()
