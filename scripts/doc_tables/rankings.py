"""The findings, the test in new labs and the leaderboard."""

import pandas as pd

from falllib.notebook.conclusions.text import against_the_best, markdown
from falllib.plots import title
from falllib.use.models.store import PLACEMENTS
from scripts.doc_tables.cells import formatted, read, trades, with_interval

_DATASETS = {
    "sisfall": "SisFall",
    "fallalld": "SisFall → FallAllD",
    "hapt": "SisFall → HAPT",
    "wedafall": "WEDA-FALL",
}


_MEANS = {
    "sensitivity_pct": ("Falls caught (%)", ".1f"),
    "false_alarms_per_hour": ("False alarms per hour", ".1f"),
    "caught_pct_at_1_per_hour": ("Caught at 1 false alarm per hour (%)", ".1f"),
    "false_alarms_per_day": ("False alarms per 24 h", ".1f"),
}


_FINDINGS = [
    "Why do papers report 99%?",
    "Which detector should I use?",
    "How good is the installed impact-net at the waist?",
    "How good is the installed impact-net at the wrist?",
    "How low can the sampling rate go?",
    "Is a gyroscope worth it?",
]


def findings() -> str:
    notebooks = ("10_unseen_labs", "13_shortcuts", "14_sensor")
    rows = pd.concat(read(f"{name}/conclusions") for name in notebooks)
    answers = rows.set_index("question").answer
    return "\n\n".join(f"**{question}** {answers[question]}" for question in _FINDINGS)


def ranking() -> str:
    rows = read("10_unseen_labs/at_a_glance").set_index("detector")
    rates = {
        "Falls caught (%)": with_interval(rows, "sensitivity_pct", ".0f"),
        "False alarms per hour": with_interval(rows, "false_alarms_per_hour", ".1f"),
    }
    table = pd.DataFrame(rates).join(against_the_best(rows, "Labs", "+.0f"))
    return markdown(table.rename_axis("Detector").reset_index())


def false_verdicts() -> str:
    formats = {
        "study": ("Simulated study", ""),
        "by_the_rule_pct": ("A loser is named (%)", ".1f"),
        "uncorrected_pct": ("The same, without the wider intervals (%)", ".1f"),
    }
    return formatted(read("intervals/verdicts"), formats)


def headline() -> str:
    rows = read("10_unseen_labs/unseen_labs")
    fewer = rows.labs < rows.groupby("placement").labs.transform("max")
    rows["both"] = trades(rows) + fewer.map({True: "*", False: ""})
    table = rows.pivot_table("both", "detector", "placement", "first", sort=False)
    daily = read("10_unseen_labs/unscripted_together").set_index("detector")
    table = table[list(PLACEMENTS)].rename(columns=str.capitalize)
    table["False alarms per 24 h"] = daily.false_alarms_per_day.map("{:.1f}".format)
    return markdown(table.rename_axis("Detector").reset_index())


def more_data() -> str:
    rows = read("10_unseen_labs/more_data")
    gains = read("10_unseen_labs/more_data_gains").set_index("detector")
    gain = with_interval(gains, "gap", "+.1f") + gains.won.map("; won {}".format)
    gain += gains.out_of.map(" of {} labs; ".format) + gains.verdict
    rows["gain"] = rows.detector.map(gain).where(rows.trained_on == "more data")
    first = {"detector": ("Detector", ""), "trained_on": ("Trained on", "")}
    return formatted(rows, {**first, **_MEANS, "gain": ("Gain at 1 per hour (points)", "")})


def untouched_activity() -> str:
    rows = read("10_unseen_labs/untouched").query("falls == 0")
    labs, hours = rows.test.str.split("-").str[0].map(title), rows.hours.map("{:.1f} h".format)
    rows = rows.assign(where=rows.placement.str.capitalize() + ": " + labs + ", " + hours)
    rows = rows.sort_values("placement", key=lambda p: p.map(PLACEMENTS.index), kind="stable")
    table = rows.astype(str).pivot_table("false_alarms", "detector", "where", "first", sort=False)
    return markdown(table.rename_axis("Detector").reset_index())


def untouched_falls() -> str:
    rows = read("10_unseen_labs/untouched_falls").sort_values("ending", kind="stable")
    rows["caught"] = rows.sensitivity_pct.map("{:.0f}%".format)
    table = rows.pivot_table("caught", "detector", "placement", " / ".join, sort=False)
    table = table[list(PLACEMENTS)].rename(columns=str.capitalize)
    return markdown(table.rename_axis("Detector").reset_index())


def leaderboard() -> str:
    board = read("08_leaderboard/leaderboard")
    delay_s = board.query("test == 'sisfall'").set_index("detector").delay_s
    return markdown(
        _by_dataset(board).assign(**{"Delay (s)": delay_s.map("{:.1f}".format)}).reset_index()
    )


def _by_dataset(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(both=trades(rows) + rows.false_alarms.map(" ({})".format))
    table = rows.pivot_table("both", "detector", "test", "first", sort=False)
    return table[list(_DATASETS)].rename(columns=_DATASETS).rename_axis("Detector")
