"""The answers of the two leaderboards and of the shortcuts."""

import pandas as pd

from falllib._plumbing.words import count_of
from falllib.evaluation.gaps import UNDECIDED, WORSE
from falllib.evaluation.labs import LACKS
from falllib.notebook.conclusions.text import (
    Answer,
    Tables,
    against_the_best,
    gap,
    listed,
    out_of,
    span,
    titles,
)
from falllib.plots.style import title

_SHIPPED = "impact-net (shipped)"
_LADDER = (
    "An easy test is enough to give that number. We took three standard classifiers through six "
    "tests, from easy to realistic, and scored them by F1 (100 is perfect)."
)
_LADDER_LIMITS = (
    "*Oversampling* copies the falls until they are half of the test, and that share alone raises "
    "F1. For a new lab, we trained on only one other lab, and the loss depends on which."
)
_STEPS = {
    "2": "we stop oversampling before the split",
    "3": "we split by person",
    "4": "we keep one window of each trial",
    "5": "we replay whole recordings",
    "6": "we test in a new lab",
}
_NOT_KNOWN = (
    "We do not know how any of these detectors does on real falls, or over whole days. All the "
    "falls were acted, mostly by young people onto mats. So do not rely on these detectors for "
    "anyone's safety. A *new lab* is a dataset that we leave out of training and use as the test. "
    "We used results from these labs to design impact-net. So impact-net's scores in new labs are "
    "somewhat too high."
)


def leaderboard(tables: Tables) -> Answer:
    ranking = tables["ranking"].set_index("detector")
    summary = tables["leaderboard"]
    home = summary.test.iloc[0]
    best = ranking.index[0]
    counts = ranking.verdict.value_counts()
    lead = f"on {title(home)}, {title(best)} has the highest merit"
    sentences = [f"That is {title(best)}: on {title(home)}, every other detector is worse."]
    if UNDECIDED in counts:
        sentences = [
            f"That is undecided: {lead}, but its lead over {counts[UNDECIDED]} of the other "
            f"{len(ranking) - 1} detectors could be chance."
        ]
    sentences.append("*Merit* is the falls caught (%) minus the false alarms per hour.")
    away = summary.query("detector == @best and train == @home and test != @home and falls > 0")
    for row in away[:1].itertuples():
        sentences.append(
            f"In another lab, {title(row.test)}, {title(best)} catches {row.sensitivity_pct:.0f}% "
            f"of the falls, with {row.false_alarms_per_hour:.1f} false alarms per hour."
        )
    sentences.append("To choose a detector for a device, use notebook 10, which tests in new labs.")

    leaders = ranking[:5]
    rates = summary[summary.test == home].set_index("detector").loc[leaders.index]
    columns = {
        "Detector": leaders.index.map(title),
        "Falls caught": rates.sensitivity_pct.map("{:.1f}%".format),
        "False alarms per hour": rates.false_alarms_per_hour.map("{:.2f}".format),
    }
    table = pd.DataFrame(columns, leaders.index).join(against_the_best(leaders, "People"))
    return Answer(sentences, table, "leaderboard")


def unseen_labs(tables: Tables) -> Answer:
    if "which_detector" not in tables:
        return Answer(["That is undecided, because this test needs two labs or more."])
    ranking = tables["which_detector"]
    costs = tables["ranking_by_cost"]
    rows = []
    for placement, own in ranking.groupby("placement", sort=False):
        firsts = costs[(costs.placement == placement) & (costs["rank"] == 1)].detector.unique()
        rows.append({"Worn at": placement, **_first_two(own), "First by merit": titles(firsts)})
    sentences = [
        _who_leads(ranking),
        "The table gives the falls caught at matched rates of false alarms, as a mean over 1, 2, 5 "
        "and 10 per hour.",
        "*Undecided* means that the lead could be chance, so other labs may give another leader.",
        "The last column uses each detector's own threshold, and lists those that come first when "
        f"one false alarm per hour costs {span(costs.false_alarm_cost, 'g')} missed falls in 100.",
    ]
    answer = Answer(sentences, pd.DataFrame(rows), "ranking_by_cost")
    answer.findings["Which detector should I use?"] = answer.text
    if "placement_gaps" in tables:
        answer.findings["Where should the sensor be worn?"] = _where(tables["placement_gaps"])
    for placement in ("waist", "wrist"):
        if _shipped(tables["unseen"], "impact-net", placement).size:
            question = f"How good is the installed impact-net at the {placement}?"
            answer.findings[question] = _what_to_expect(tables, placement)
    answer.findings["What is not known?"] = _NOT_KNOWN
    return answer


def _first_two(ranking: pd.DataFrame) -> dict[str, str]:
    first, *others = ranking.itertuples()
    cells = {"Catches the most": f"{title(first.detector)}, {first.caught_pct:.0f}%"}
    for second in others[:1]:
        cells["Next"] = f"{title(second.detector)}, {second.caught_pct:.0f}%"
        cells["Lead in points (95% interval)"] = gap(second, "+.0f", sign=-1)
        cells["Labs won"] = out_of(second.lost, second)
        cells["Verdict"] = "better" if second.verdict == WORSE else UNDECIDED
    return cells


def _who_leads(ranking: pd.DataFrame) -> str:
    """It names a detector only where that one was ahead of every other in every lab."""
    parts = []
    open_places = []
    for placement, own in ranking.groupby("placement", sort=False):
        others = own[1:]
        labs = own.out_of.iloc[0]
        if len(others) and labs > 1 and (others.lost == labs).all():
            name = title(own.detector.iloc[0])
            every = "both" if labs == 2 else f"all {labs}"
            parts.append(f"at the {placement}, {name} caught the most falls in {every} labs")
        else:
            open_places.append(placement)
    if open_places:
        parts.append(f"at the {listed(open_places)}, no detector was ahead in every lab")
    text = "; ".join(parts)
    return f"{text[0].upper()}{text[1:]}."


def _where(rows: pd.DataFrame) -> str:
    reference = rows.placement[rows.verdict == "reference"].iloc[0]
    sentences = [
        "Some labs recorded the same falls at several positions. We compare the detectors' mean "
        f"merit at each position with that at the {reference}."
    ]
    for row in rows[rows.verdict != "reference"].itertuples():
        sentences.append(
            f"The {row.placement} was behind in {out_of(row.lost, row)} labs, and its gap in "
            f"points was {gap(row, '+.0f')}: {row.verdict}."
        )
    return " ".join(sentences)


def _shipped(rows: pd.DataFrame, name: str, placement: str) -> pd.DataFrame:
    return rows[(rows.detector == name) & (rows.placement == placement)]


def _what_to_expect(tables: Tables, placement: str) -> str:
    """Falls caught stand only beside the false alarms of the same test."""
    labs = _shipped(tables["unseen"], "impact-net", placement)
    pairs = [
        f"{row.sensitivity_pct:.1f}% at {row.false_alarms_per_hour:.1f}"
        for row in labs.sort_values("sensitivity_pct").itertuples()
    ]
    sentences = [
        f"In {count_of(len(labs), 'new lab')}, it caught {labs.sensitivity_pct.mean():.0f}% of the "
        f"acted falls, with {labs.false_alarms_per_hour.mean():.1f} false alarms per hour of "
        f"scripted activity. That is the mean of {listed(pairs)} per hour."
    ]
    daily = tables["unscripted"].query("detector == 'impact-net'")
    if placement == "wrist" and len(daily):
        sentences.append(
            f"In another test, of {daily.hours.sum():.0f} hours of sleeping or sitting, it raised "
            f"{count_of(int(daily.false_alarms.sum()), 'false alarm')}."
        )
    if "untouched" in tables:
        for row in _shipped(tables["untouched"], _SHIPPED, placement).itertuples():
            sentences.append(_final_test(row, tables))
    return " ".join(sentences)


def _final_test(row: pd.Series, tables: Tables) -> str:
    lab = row.test.split("-")[0]
    false = f"{count_of(row.false_alarms, 'false alarm')} in {row.hours:.1f} hours"
    where = f"In a final test on {title(lab)}"
    if not row.falls:
        return f"{where}, it raised {false}. That dataset {LACKS[lab]}."
    endings = _shipped(tables["untouched_falls"], _SHIPPED, row.placement)
    counts = [
        f"{each.caught} of {each.falls} that {each.ending.replace('ends', 'end')}"
        for each in endings.sort_values("ending").itertuples()
    ]
    return (
        f"{where}, it caught {row.sensitivity_pct:.0f}% of the falls: {listed(counts)}. That "
        f"dataset {LACKS[lab]}."
    )


def shortcuts(tables: Tables) -> Answer:
    steps = tables["steps"]
    costs = steps.pivot_table("gap", "protocol", "placement", sort=False)
    columns = {}
    for placement, own in steps.groupby("placement", sort=False):
        own = own.set_index("protocol")
        name = placement.capitalize()
        columns[f"{name}: F1"] = own.f1.map("{:.1f}".format)
        changes = own[own.verdict != "reference"]
        cells = [f"{gap(row)}; {out_of(row.lost, row)}" for row in changes.itertuples()]
        columns[f"{name}: change (95% interval); labs that fell"] = pd.Series(cells, changes.index)
    table = pd.DataFrame(columns, costs.index).reset_index(names="Test")

    sentences = ["Each row tests the same detectors in another way (an F1 of 100 is perfect)."]
    for placement, own in list(steps.groupby("placement", sort=False))[:2]:
        sentences.append(_largest_steps(own, tables["shortcuts"], placement))
    sentences.append("So ask of any 99%: how was the data split, and was it tested in another lab?")
    answer = Answer(sentences, table, "ladder")
    answer.findings["Why do papers report 99%?"] = " ".join(
        [_LADDER, *sentences[1:-1], _LADDER_LIMITS]
    )
    return answer


def _largest_steps(steps: pd.DataFrame, rows: pd.DataFrame, placement: str) -> str:
    by_lab = rows[rows.placement == placement].pivot_table("f1", "protocol", "test")
    changes = by_lab.loc[steps.protocol].diff()
    causes = []
    for row in steps[1:].nsmallest(2, "gap").itertuples():
        cause = _STEPS.get(row.protocol[0], row.protocol)
        labs = span(changes.loc[row.protocol], "+z.0f")
        causes.append(f"when {cause} ({row.gap:+z.0f} points; the labs range from {labs})")
    return (
        f"At the {placement}, F1 goes from {steps.f1.iloc[0]:.1f} to {steps.f1.iloc[-1]:.0f}, and "
        f"it drops most {listed(causes)}."
    )
