"""The rule for verdicts, on made-up effects and on the committed results of the five papers."""

import re

import numpy as np
import pandas as pd
import pytest

from falllib.notebook.answers import saved_answer
from falllib.studies.claims import assess
from falllib.studies.verdicts import resampled
from scripts.doc_tables.cells import ROOT
from scripts.doc_tables.papers import papers
from scripts.notebooks import FIGURES


def effect(mean, spread=0.2, people=20, seed=0):
    """Draws whose 95% interval is about ``mean`` plus or minus half of ``spread``."""
    noise = np.random.default_rng(seed).normal(size=people)
    values = mean + spread * (noise - noise.mean()) / noise.std()
    table = pd.DataFrame({"subject": range(people), "key": 0, "value": values})
    return resampled(table, ["key"], ["value"]).value.droplevel("key")


@pytest.mark.parametrize(
    ("main", "other", "options", "word"),
    [
        ((2,), (3,), {}, "reproduced"),
        ((2,), (3,), {"own_data": False}, "reproduced"),
        ((-2,), (-3,), {}, "not reproduced"),
        ((-2,), (-3,), {"own_data": False}, "does not transfer"),
        ((2,), (-3,), {}, "depends on the size"),
        ((-2,), (3,), {}, "depends on the size"),
        ((0,), (0.1,), {}, "no effect that matters"),
        ((0.2,), (0.2,), {}, "no effect that matters"),  # firm, but small
        ((-0.2,), (-3,), {}, "no effect that matters"),
        ((-0.2,), (3,), {}, "depends on the size"),
        ((1, 5), (2, 5), {}, "inconclusive"),
        ((1, 5), (-1, 9), {}, "inconclusive"),  # the settings may differ by chance
        ((2,), (-0.1, 9), {}, "reproduced"),
        ((98.1, 5), (99,), {"above": 98}, "reproduced"),
        ((97.9, 5), (97,), {"above": 98}, "not reproduced"),
        ((0.1,), (0.2,), {"above": 0}, "reproduced"),
        ((0.1,), (0.2,), {"below": 0.5}, "reproduced"),
        ((0.1,), (2,), {"below": 0.5}, "depends on the size"),
        ((50, 1, 4), (50, 1, 4), {}, "not tested"),
    ],
)
def test_each_verdict(main, other, options, word):
    settings = {"with A": effect(*main), "with B": effect(*other, seed=1)}
    assert assess(settings, "The gain", varied="the size", **options).word == word


def test_the_evidence_gives_the_main_setting_first_and_then_how_firm_it_is():
    drawn = pd.Series([99.92, *np.linspace(99.85, 100.05, 201)])
    settings = {"with A": drawn, "with B": pd.concat([drawn - 0.3, drawn - 0.2], axis=1)}
    found = assess(settings, "Accuracy", "%", above=99.9).evidence
    assert re.fullmatch(
        r"Reproduced with A. Accuracy is 99.92% with A \(95% interval: 99.8[56] to 100.0[45]%\). "
        r"It is 99.62 to 99.72% with B. The result is not firm with A: other test people .*",
        found,
    )
    assert assess({"with A": drawn}, "Accuracy", above=99).evidence.endswith("The result is firm.")


def test_an_interval_that_is_printed_as_reaching_zero_is_not_firm():
    found = assess({"with A": pd.Series([5, *[0.001] * 20, *[9] * 20])}, "The gain")
    assert found.word == "inconclusive"
    assert "0.00 to 9.00" in found.evidence and "not firm" in found.evidence


def committed(number):
    return pd.read_csv(next(FIGURES.glob(f"{number}_*/verdicts.csv")))


@pytest.mark.parametrize(
    ("number", "claim", "word", "evidence"),
    [
        ("02", "99.9%", "depends on the training size", "^Reproduced.* 99.92% .* 99.76 to 99.82%"),
        ("02", "500 flops", "reproduced", "440 flops"),
        ("02", "Two segments", "reproduced", "16 of 16 comparisons"),
        ("02", "as cheap", "reproduced", "2 versions of SVM linear"),
        ("02", "any cost", "no effect that matters", "at most 0.07 points"),
        ("02", "jogging", "not reproduced", "turn while lying"),
        ("03", "lowest rate", "depends on the classifier", "^Reproduced with the SVM"),
        ("03", "above 40 Hz", "reproduced", "not firm with the SVM"),
        ("03", "98.55%", "not reproduced", "96.91%"),
        ("03", "smoothed", "no effect that matters", "no gain"),
        ("03", "counter", "no effect that matters", "no gain"),
        ("03", "earlier detectors", "no effect that matters", "no gain"),
        ("04", "98%", "reproduced", "98.74%.*not firm"),
        ("04", "Ensembles", "no effect that matters", "no gain"),
        ("04", "worst", "depends on the SVM's gamma", "^Reproduced with the SVM's old default"),
        ("05", "Precision", "does not transfer", "is firm"),
        ("05", "Accuracy", "does not transfer", "is firm"),
        ("05", "three features", "inconclusive", "not firm"),
        ("06", "tFall", "not tested", "2 in tFall .pocket. and 4 in tFall .handbag."),
        ("06", "beats the SVM", "does not transfer", "is firm"),
        ("06", "own data", "inconclusive", "not firm"),
        ("06", "gates", "does not transfer", "is firm"),
        ("06", "Feedback", "no effect that matters", "at most 0.36 points"),
    ],
)
def test_the_verdicts_on_the_real_data(number, claim, word, evidence):
    rows = committed(number)
    (row,) = rows[rows.claim.str.contains(claim, regex=False)].itertuples()
    assert row.verdict == word
    assert re.search(evidence, row.evidence)


@pytest.mark.parametrize(("number", "word"), [("02", "Yes"), ("05", "No")])
def test_a_yes_or_no_question_gets_its_answer_first(number, word):
    assert re.match(f"{word}[.,] ", saved_answer(next(FIGURES.glob(f"{number}_*")))[0])


def test_the_table_of_papers_links_each_notebook_and_gives_its_main_verdict():
    rows = [line.strip("| ").split(" | ") for line in papers().splitlines()[2:]]
    assert all((ROOT / row[0].split("(")[1][:-1]).exists() for row in rows)
    assert [row[-1] for row in rows] == [
        "Reproduced, but depends on the training size",
        "Reproduced, but depends on the classifier",
        "Reproduced",
        "Much worse on other data",
        "Too few people to judge",
    ]
