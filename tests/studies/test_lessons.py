"""Notebooks 4 to 6 as a reader changes them. Their cells run here without a kernel or drawing."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from sklearn.dummy import DummyClassifier
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import LocalOutlierFactor

from falllib import FalllibError
from falllib.datasets import simulate
from falllib.datasets.manifest import known_files
from falllib.datasets.places import SOURCES
from falllib.notebook.yours import Yours
from falllib.studies import vallabh, zhao
from falllib.studies.folds import held_out
from tests import cells
from tests.cells import saved

MY_FEATURES = [("use_my_features = False", "use_my_features = True")]


@pytest.fixture(scope="module")
def people():
    """Not named as simulated, so that the claims are judged."""
    return replace(simulate(subjects=3, trials=1), name="made", lab="made")


@pytest.fixture
def lesson(people, tmp_path):
    def run(number, **settings):
        scope = cells.run(number, dataset=people, out_dir=tmp_path, **settings)
        return scope, scope["said"]

    return run


def test_a_fourth_feature_and_a_classifier_reach_notebook_5s_results(lesson):
    scope, said = lesson(
        "05", edits=MY_FEATURES, classifier=GaussianNB(), rate_hz=25, window_s=2, leaves=[5]
    )
    fourth = np.sqrt((scope["windows"] ** 2).sum(axis=1)).max(axis=1)
    is_fall = scope["is_fall"]
    expected = cross_val_predict(
        GaussianNB(),
        np.column_stack([scope["X"], fourth]),
        is_fall,
        groups=scope["table"].subject,
        cv=LeaveOneGroupOut(),
    )
    np.testing.assert_array_equal(scope["runs"]["yours"][0], expected)
    rows = saved(scope, "reproduction").query("method == 'yours'").set_index("metric")
    assert rows.measured["recall"] == pytest.approx(100 * expected[is_fall].mean())
    assert rows.published.isna().all()
    assert scope["windows"].shape[-1] == 50
    assert "You changed `rate_hz`, `window_s`, `leaves`" in said
    assert set(saved(scope, "verdicts").verdict) == {"not judged"}


def test_a_readers_idea_leaves_the_papers_rows_and_verdicts_alone(lesson):
    plain, _ = lesson("05")
    before = saved(plain, "verdicts"), saved(plain, "measured")
    scope, said = lesson("05", classifier=DummyClassifier())
    pd.testing.assert_frame_equal(saved(scope, "verdicts"), before[0])
    papers = saved(scope, "measured").query("variant != 'yours'").reset_index(drop=True)
    pd.testing.assert_frame_equal(papers, before[1])
    assert "not judged" not in set(before[0].verdict)
    assert re.search(r"people \| Yours \|.*\| Falls caught [^\n]* \| 0.0% \|\n", said, re.S)


def test_the_check_notices_a_slip_in_the_visible_method(lesson):
    with pytest.raises(AssertionError, match="The method changed"):
        lesson("05", edits=[("max(axis=1) * rate_hz", "max(axis=1)")])


def test_a_function_and_a_classifier_reach_notebook_4s_results(lesson):
    scope, said = lesson(
        "04",
        features=lambda windows: windows[:, 1].min(axis=1),
        classifier="sklearn.naive_bayes:GaussianNB",
        record_s=4,
        folds=3,
        until="Here are the same results",
    )
    lowest = scope["records"][["acc_y_min"]]
    expected = cross_val_predict(
        GaussianNB(),
        lowest,
        scope["is_fall"],
        groups=scope["records"].subject,
        cv=LeaveOneGroupOut(),
    )
    rows = saved(scope, "reproduction").query("method == 'yours'").set_index("metric")
    assert rows.measured["accuracy"] == pytest.approx(100 * (expected == scope["is_fall"]).mean())
    assert scope["pieces"][0].shape[-1] == 4 * 200
    assert "You changed `record_s`, `folds`" in said


def test_a_function_and_a_detector_reach_notebook_6s_results(lesson):
    detector = LocalOutlierFactor(5, novelty=True)
    scope, _ = lesson(
        "06", edits=MY_FEATURES, classifier=detector, repeats=1, until="The paper's app asks"
    )
    rows = scope["my_features"](scope["X"].reshape(-1, 3, 101))
    own, is_fall = scope["is_own"], scope["is_fall"]
    flagged = detector.fit(rows[~own & ~is_fall]).predict(rows[own]) == -1
    found = scope["compared"].set_index(["wearer", "method"]).loc["SIM01"]
    assert found.loc["yours, other people", ["sensitivity", "specificity"]].tolist() == (
        pytest.approx([100 * flagged[is_fall[own]].mean(), 100 * (~flagged[~is_fall[own]]).mean()])
    )
    assert "yours, personalised" in found.index
    assert "yours, personalised" in set(saved(scope, "gaps").method)


@pytest.mark.parametrize(("everyone", "wearers"), [(False, ["7", "8"]), (True, [*"0123456789"])])
def test_notebook_6_can_use_all_ten_people_of_tfall(lesson, tmp_path, everyone, wearers):
    """The files are simulated, with the names and the format of the download."""
    rng = np.random.default_rng(0)
    (tmp_path / "data" / "tfall").mkdir(parents=True)
    for name in known_files(SOURCES["tfall"]):
        rows = rng.normal(5, 8 if "fall" in name else 2, (3 * 12, 301))
        np.savetxt(tmp_path / "data" / "tfall" / name, rows, "%.2f")
    scope, said = lesson("06", all_tfall_people=everyone, repeats=1, until="The paper's app asks")
    tested = scope["compared"].query("dataset == 'tfall'").wearer
    assert sorted(set(tested)) == [f"person{number}" for number in wearers]
    assert ("9 extra" in said) == everyone


def test_an_ordinary_classifier_learns_from_other_people_only():
    """Each person's falls look like the other's daily activities, so every decision is wrong."""
    values = np.array([[0.0], [0.1], [1], [1.1], [1], [1.1], [0], [0.1]])
    vectors = vallabh.Vectors(values, np.repeat(["a", "b"], 4), np.arange(8) % 4 > 1)
    rows = vallabh.compare(vectors, repeats=1, models={"yours": GaussianNB()})
    assert rows.method.tolist() == ["yours, other people"] * 2
    assert not rows[["sensitivity", "specificity"]].to_numpy().any()


def test_held_out_scores_come_back_in_the_order_of_the_rows():
    table = pd.DataFrame({"subject": list("abc") * 10, "is_fall": np.arange(30) % 2 == 0})
    rows = np.arange(30.0)[:, None]
    for by_subject in (True, False):
        found, _ = held_out(
            GaussianNB(), rows, table, 3, by_subject=by_subject, decide=lambda _, x: x[:, 0]
        )
        assert found.tolist() == list(range(30))


def test_a_replaced_entropy_tree_is_used(people, monkeypatch):
    table = zhao.windows(people)
    assert zhao.cross_validate(table, by_subject=True)[0].any()
    monkeypatch.setattr(zhao, "entropy_tree", lambda leaf: DummyClassifier())
    assert not zhao.cross_validate(table, by_subject=True)[0].any()


@pytest.mark.parametrize(
    ("features", "classifier", "message"),
    [
        ("peak", GaussianNB(), "must be a function"),
        (np.ravel, "forest", "scikit-learn estimator"),
        (np.ravel, GaussianNB(), r"shape \(4, 3, 5\), the features have shape \(60,\)"),
        (np.sum, GaussianNB(), "one row of finite numbers for each window"),
        (lambda windows: windows[:, 0] * np.nan, GaussianNB(), "NaN or infinite"),
    ],
)
def test_a_readers_mistake_is_explained(features, classifier, message):
    with pytest.raises(FalllibError, match=message):
        Yours(features, classifier).describe(np.ones((4, 3, 5)))


def test_a_function_that_edits_its_input_harms_nothing():
    def centred(windows):
        windows -= 1
        return windows[:, 0]

    windows = np.ones((4, 3, 5))
    Yours(centred, GaussianNB()).describe(windows)
    assert windows.all()
