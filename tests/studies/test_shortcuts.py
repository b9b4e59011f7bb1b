"""Notebook 13: each step of the ladder takes the shortcut that it names, and no other."""

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import f1_score
from sklearn.model_selection import cross_val_predict

from falllib.studies import shortcuts
from tests import cells


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    folder = tmp_path_factory.mktemp("shortcuts")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FALLLIB_JOBS", "1")
        settings = {"dataset": "simulated", "quick": True, "most_recordings": 50, "out_dir": folder}
        return cells.run("13", until="### What does each step cost?", **settings)


def test_only_the_first_step_tests_on_copies_and_only_two_on_known_people(lesson):
    has_copies = []
    knows_people = []
    for X, y, groups, cv in lesson["tests"].values():
        train, test = next(cv.split(X, y, groups))
        falls = [{row.tobytes() for row in X[side][np.array(y)[side]]} for side in (train, test)]
        has_copies.append(bool(falls[0] & falls[1]))
        knows_people.append(groups is None or bool({*groups[train]} & {*groups[test]}))
    assert has_copies == [True, False, False, False]
    assert knows_people == [True, True, False, False]


def test_f1_is_scikit_learns(lesson):
    step = "3. Windows split by person"
    X, y, groups, cv = lesson["tests"][step]
    alarm = cross_val_predict(lesson["classifiers"]["forest"], X, y, groups=groups, cv=cv)
    rows = cells.saved(lesson, "shortcuts").query("classifier == 'forest' and protocol == @step")
    assert rows.f1.iloc[0] == pytest.approx(100 * f1_score(y, alarm))


def test_only_the_last_step_leaves_the_home_lab(lesson):
    rows = cells.saved(lesson, "shortcuts")
    assert set(rows.protocol[rows.test != rows.lab]) == {"6. Replayed in a new lab"}
    assert rows.groupby(["lab", "classifier"]).protocol.nunique().tolist() == [6] * 6


def test_a_step_compares_each_lab_with_itself():
    """The easy lab scores 95 and the hard one 65. A model from elsewhere loses 4 and 6 there."""
    rows = pd.DataFrame({"lab": ["easy", "hard"] * 2, "test": ["easy", "hard", "hard", "easy"]})
    rows = rows.assign(placement="waist", protocol=["home"] * 2 + ["away"] * 2, f1=[95, 65, 59, 91])
    found = shortcuts.steps(rows).loc["waist", "away"]
    assert (found.gap, found.lost, found.out_of) == (-5, 2, 2)
