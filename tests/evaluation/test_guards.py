"""Small, direct tests of the rules that keep a result honest."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import falllib
from falllib import Recording
from falllib.datasets import Dataset
from falllib.detectors import HardNegatives
from falllib.evaluation import splits
from falllib.studies import saleh
from falllib.studies.claims import assess


def lab(name, people, *, of=None, placement="waist", **about):
    still = np.tile([0, -1, 0], (20, 1))
    recordings = [Recording(still, 1, subject=each, impacts_s=(5,)) for each in people]
    return Dataset.from_recordings(name, recordings, placement=placement, lab=of or name, **about)


def trained_on(test, others, training):
    ((train, _),) = splits.by_lab([test], [test, *others], training)
    return [each.name for each in train]


@pytest.mark.parametrize("training", ["placement", "all"])
def test_other_people_of_the_test_lab_are_not_trained_on(training):
    others = [lab("second study", "cd", of="home"), lab("away", "ef")]
    assert trained_on(lab("home", "ab"), others, training) == ["away"]


@pytest.mark.parametrize("training", ["placement", "all"])
def test_another_lab_that_recorded_a_test_person_is_not_trained_on(training):
    others = [lab("visited", "bc"), lab("away", "ef")]
    assert trained_on(lab("home", "ab"), others, training) == ["away"]


def test_training_by_placement_leaves_out_other_placements_and_unscripted_hours():
    others = [lab("arm", "c", placement="wrist"), lab("nights", "d", unscripted="nights")]
    assert trained_on(lab("home", "ab"), [*others, lab("away", "e")], "placement") == ["away"]


def test_a_person_is_on_one_side_of_each_fold_in_all_datasets():
    data, tested = [lab("waist", "abcd"), lab("wrist", "dcb")], []
    for sides in splits.by_subject(data, 2):
        train, test = ({r.subject for each in side for r in each.recordings()} for side in sides)
        assert (train & test, train | test) == (set(), set("abcd"))
        tested += test
    assert sorted(tested) == list("abcd")


@pytest.mark.parametrize(("gain", "word"), [(0.45, "no effect that matters"), (0.55, "reproduced")])
def test_a_firm_gain_matters_from_half_a_point(gain, word):
    drawn = pd.Series([gain, *np.linspace(gain - 0.02, gain + 0.02, 100)])
    assert assess({"with the SVM": drawn}, "The gain").word == word


def test_salehs_classifiers_never_see_the_people_that_they_are_tested_on(cohort, monkeypatch):
    """Each person's sensor gets an offset of its own, which names them in a window's mean."""
    number = {name: at for at, name in enumerate(cohort.table.subject.unique())}
    recordings = [
        Recording(
            each.acc_g + np.array([100 * number[each.subject], 0, 0]),
            each.rate_hz,
            subject=each.subject,
            impacts_s=each.impacts_s,
        )
        for each in cohort
    ]
    seen, real = [], vars(saleh)["_decide"]

    def decide(train, is_fall, test, cascades_only):
        seen.append([set((rows[:, 1] / 100).round()) for rows in (train, test)])
        return real(train, is_fall, test, cascades_only)

    monkeypatch.setattr(saleh, "_decide", decide)
    marked = Dataset.from_recordings("marked", recordings)
    saleh.count(marked, [saleh.Protocol(adl_every=100)], cascades_only=True)
    assert seen == 2 * [[{0, 1, 2}, {3, 4, 5}], [{3, 4, 5}, {0, 1, 2}]]


class Height:
    """Scores a row by its one value, and keeps the rows that it was given."""

    def fit(self, features, is_fall):
        self.others_ = features[~is_fall, 0]
        return self

    def decision_function(self, features):
        return features[:, 0]


def test_the_negatives_most_like_falls_are_all_trained_on():
    heights = np.arange(10_010.0)
    judge = HardNegatives(Height()).fit(heights[:, None], heights >= 10_000)
    assert set(range(8500, 10_000)) <= set(judge.classifier_.others_)
    assert len(judge.classifier_.others_) == 4500


def test_a_model_is_told_where_each_test_set_was_worn(cohort):
    told = []

    class Worn(falllib.detectors.PeakThreshold):
        placement = "waist"

        def worn_at(self, placement):
            told.append(placement)
            return self

    is_first = cohort.table.subject == cohort.table.subject[0]
    wrist = replace(cohort.select(is_first), placement="wrist")
    falllib.evaluate(Worn(), cohort.select(~is_first), test=wrist)
    assert told == ["wrist"]
