"""The answers of the sweep and of the sensor's specification."""

from itertools import takewhile
from typing import Any

import pandas as pd

from falllib._plumbing.words import count_of
from falllib.evaluation.gaps import UNDECIDED, WORSE
from falllib.notebook.conclusions.text import Answer, Tables, listed
from falllib.plots.style import title
from falllib.plots.sweep import written
from falllib.studies.sensor import DISAGREE, ENOUGH, TOO_LOW

_SWEPT = {
    "rate_hz": "Samples per second (Hz)",
    "window_s": "Window: signal used for one decision (s)",
    "hop_s": "Time between decisions (s)",
    "segments": "Parts that the window is cut into",
    "features": "Features computed from each part",
    "classifier": "Classifier",
}
_SENSOR = {
    "rate_hz": ("Sampling rate", "{:g} Hz"),
    "range_g": ("Range", "±{:g} g"),
    "bits": ("Bits over ±8 g", "{:g} bits"),
    "delay_s": ("Time after the impact", "{:g} s"),
    "gyroscope": ("Gyroscope", "no gyroscope"),
}


def sweep(tables: Tables) -> Answer:
    values = tables["importance"]
    pick = tables["pick"].iloc[0]
    home, *_ = tables["recommendation"].itertuples()
    away = tables["recommendation"][1:]
    is_decided = (values.verdict == WORSE).any()
    opening = "To build a simple detector of your own, start with the values in this table."
    if not is_decided:
        opening = (
            "That is undecided: this run cannot show that any value is worse than another, so the "
            "table only describes the combination that scored best for its cost."
        )
    sentences = [
        opening,
        f"For new people in the same lab, this combination caught {home.sensitivity_pct:.0f}% of "
        f"the falls, with {home.false_alarms_per_hour:.1f} false alarms per hour.",
    ]
    if len(away):
        sentences.append(
            f"In {count_of(len(away), 'other lab')}, it caught {away.sensitivity_pct.mean():.0f}% "
            f"on average, with {away.false_alarms_per_hour.mean():.1f} false alarms per hour."
        )
    sentences.append(
        "The last two columns come from one lab, so use notebook 14 to choose a sensor's rate and "
        "whether to fit a gyroscope."
    )
    rows = []
    for choice, name in _SWEPT.items():
        own = values[values.choice == choice]
        by_verdict = [_values(own.value[own.verdict == word]) for word in (WORSE, UNDECIDED)]
        if own.empty:
            by_verdict = ["not varied"] * 2
        rows.append([name, _value(pick[choice]), *by_verdict])
    chosen = "Recommended" if is_decided else "This run's pick"
    columns = ["Choice", chosen, "Worse than the best value", "Undecided against the best value"]
    return Answer(sentences, pd.DataFrame(rows, columns=columns), "importance")


def _values(values: pd.Series) -> str:
    """With semicolons, since a name such as "mean and STD" holds an "and" of its own."""
    return "; ".join(map(_value, values)) or "none"


def _value(value: Any) -> str:
    """A saved table holds its numbers as text, beside the names."""
    number = pd.to_numeric(value, errors="coerce")
    return written(value if pd.isna(number) else number)


def sensor(tables: Tables) -> Answer:
    steps = tables["steps"]
    if steps.empty:
        return Answer(["That is undecided, because this test needs two labs at one position."])
    tolerance = steps.tolerance.iloc[0]
    rows = []
    for (placement, choice), own in steps.groupby(["placement", "choice"], sort=False):
        own = own.sort_values("value", ascending=False)
        lower = [_cost(row) for row in own[len(_enough(own)) :].itertuples()]
        rows.append([placement, _SENSOR[choice][0], _least(own), "; ".join(lower) or "–"])
    columns = ["Worn at", "Choice", "The least that was enough", "What each step lower costs"]
    sentences = [
        "The table gives the least that was *enough* at each position: with that value, no new lab "
        f"lost more than {tolerance:g} falls in 100, as a mean of the methods at matched rates of "
        "false alarms.",
        "Beside each value is the mean change in the falls caught (points), and then the worst "
        "and the best lab.",
        "Where it says *labs disagree*, some labs lost more than that and others did not.",
        "We varied one choice at a time, so do not take the least of all five together.",
    ]
    answer = Answer(sentences, pd.DataFrame(rows, columns=columns), "gaps_by_lab")
    rates = steps[steps.choice == "rate_hz"]
    if len(rates):
        rate_rows = tables["sensor"].query("choice == 'rate_hz'")
        answer.findings["How low can the sampling rate go?"] = _lowest_rate(rates, rate_rows)
    gyroscope = steps[steps.choice == "gyroscope"]
    if len(gyroscope):
        answer.findings["Is a gyroscope worth it?"] = _gyroscope(gyroscope, tables["sensor"])
    return answer


def _enough(steps: pd.DataFrame) -> list[Any]:
    """From the best value down, until the first that is not enough."""
    return list(takewhile(lambda row: row.finding == ENOUGH, steps.itertuples()))


def _named(row: Any) -> str:
    return _SENSOR[row.choice][1].format(row.value)


def _least(steps: pd.DataFrame) -> str:
    enough = _enough(steps)
    if enough:
        return _cost(enough[-1])
    highest = steps.iloc[0]
    if highest.finding == UNDECIDED:
        return UNDECIDED
    needed = "a gyroscope" if highest.choice == "gyroscope" else f"more than {_named(highest)}"
    return needed if highest.finding == TOO_LOW else f"{needed}, in some labs"


def _cost(row: Any) -> str:
    remark = f", {row.finding}" if row.finding in (DISAGREE, UNDECIDED) else ""
    return f"{_named(row)}: {row.gap:+z.0f} ({_across_labs(row)}{remark})"


def _across_labs(row: Any) -> str:
    return f"{row.worst_lab:+z.0f} to {row.best_lab:+z.0f}"


def _lowest_rate(steps: pd.DataFrame, rows: pd.DataFrame) -> str:
    sentences = []
    for placement, own in steps.groupby("placement", sort=False):
        own = own.sort_values("value", ascending=False)
        if own.finding.iloc[0] == UNDECIDED:
            sentences.append(f"At the {placement}, that is undecided.")
            continue
        enough = _enough(own)
        for row in enough[-1:]:
            alone = rows[(rows.placement == placement) & (rows.value == row.value)].gap.min()
            sentences.append(
                f"At the {placement}, {_named(row)} lost at most {max(0, -row.worst_lab):.0f} "
                f"falls in 100 in any lab, but one detector alone lost up to {max(0, -alone):.0f}."
            )
        for row in own[len(enough) :][:1].itertuples():
            sentences.append(
                f"With {_named(row)} at the {placement}, the falls caught changed by "
                f"{_across_labs(row)} points, depending on the lab."
            )
    sentences.append(
        "We trained two simple detectors again for each rate, and tested them in new labs at "
        "matched rates of false alarms. We compare their mean with that at the lab's best rate, "
        "up to 50 Hz."
    )
    return " ".join(sentences)


def _gyroscope(steps: pd.DataFrame, rows: pd.DataFrame) -> str:
    words = {ENOUGH: "No", TOO_LOW: "Yes", DISAGREE: "The labs disagree", UNDECIDED: "Undecided"}
    without = rows[(rows.choice == "gyroscope") & (rows.value == 0)]
    sentences = []
    for row in steps.itertuples():
        gains = -without[without.placement == row.placement].groupby("lab", sort=False).gap.mean()
        each = listed(f"{gain:+z.1f} in {title(lab)}" for lab, gain in gains.items())
        sentences.append(
            f"{words[row.finding]} at the {row.placement}: with a gyroscope, the falls caught "
            f"changed by {each}."
        )
    sentences.append(
        "These are points, as a mean of the same two detectors. We call a gyroscope worth it if it "
        f"gains more than {steps.tolerance.iloc[0]:g}. An airbag, which must decide before the "
        "impact, is a different question."
    )
    return " ".join(sentences)
