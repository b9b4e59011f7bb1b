"""Fill the tables in the docs from the committed results, so that no figure is typed by hand.

A table stands between ``<!-- table: name -->`` and ``<!-- end -->``; ``name`` is a function here.
"""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd

import falllib
from benchmarks.ablation import MATCHED_PER_HOUR
from falllib._plumbing.files import write_text
from falllib.plots import title
from falllib.studies import nguyen
from falllib.use.models.store import PLACEMENTS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"(<!-- table: (\w+) -->\n).*?(<!-- end -->)", re.S)
_PLAINER = {  # the README has no room to explain these verdicts
    "does not transfer": "much worse on other data",
    "not tested": "too few people to judge",
}
_PAPERS = {
    "Saleh 2019": "02_two_segment_cascade",
    "Nguyen 2018": "03_sampling_rate",
    "Zurbuchen 2020": "04_window_features",
    "Zhao 2018": "05_gyroscope",
    "Vallabh 2021": "06_personalization",
}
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
    "Which detector should I use?",
    "How good is impact-net at the waist?",
    "Which detector should I use at the wrist, and how good is it?",
    "How low can the sampling rate go?",
    "Is a gyroscope worth it?",
]


def filled(page: str) -> str:
    return _BLOCK.sub(lambda block: f"{block[1]}{globals()[block[2]]()}\n{block[3]}", page)


def ranking() -> str:
    rows = _read("10_unseen_labs/at_a_glance").set_index("detector")
    matched = _read("10_unseen_labs/matched_rates").query("false_alarms_per_hour == 1")
    matched, tied = matched.set_index("detector").loc[rows.index], {True: "yes", False: "no"}
    table = {
        "Falls caught (%)": _with_interval(rows, "sensitivity_pct", ".0f"),
        "False alarms per hour": _with_interval(rows, "false_alarms_per_hour", ".1f"),
        "Tied with the best merit?": rows.tied_with_best.map(tied),
        "Caught at 1 false alarm per hour (%)": _with_interval(matched, "caught_pct", ".0f"),
        "Tied with the best at that rate?": matched.tied_with_best.map(tied),
    }
    return _markdown(pd.DataFrame(table).rename_axis("Detector").reset_index())


def network_seeds() -> str:
    return _formatted(_read("10_unseen_labs/seeds"), {"detector": ("Detector", ""), **_MEANS})


def more_data() -> str:
    rows = _read("10_unseen_labs/more_data")
    gains = _read("10_unseen_labs/more_data_gains").set_index("detector")
    gain = _with_interval(gains, "caught_pct_difference", "+.1f")
    rows["gain"] = rows.detector.map(gain).where(rows.trained_on == "more data")
    first = {"detector": ("Detector", ""), "trained_on": ("Trained on", "")}
    return _formatted(rows, {**first, **_MEANS, "gain": ("Gain at 1 per hour (points)", "")})


def untouched_activity() -> str:
    rows = _read("10_unseen_labs/untouched").query("falls == 0")
    labs, hours = rows.test.str.split("-").str[0].map(title), rows.hours.map("{:.1f} h".format)
    rows = rows.assign(where=rows.placement.str.capitalize() + ": " + labs + ", " + hours)
    rows = rows.sort_values("placement", key=lambda p: p.map(PLACEMENTS.index), kind="stable")
    table = rows.astype(str).pivot_table("false_alarms", "detector", "where", "first", sort=False)
    return _markdown(table.rename_axis("Detector").reset_index())


def untouched_falls() -> str:
    rows = _read("10_unseen_labs/untouched_falls").sort_values("ending", kind="stable")
    rows["caught"] = rows.sensitivity_pct.map("{:.0f}%".format)
    table = rows.pivot_table("caught", "detector", "placement", " / ".join, sort=False)
    table = table[list(PLACEMENTS)].rename(columns=str.capitalize)
    return _markdown(table.rename_axis("Detector").reset_index())


def smartfallmm() -> str:
    formats = {
        "detector": ("Detector", ""),
        "test": ("Files", ""),
        "falls": ("Falls", ""),
        "sensitivity_pct": ("Caught (%)", ".1f"),
        "false_alarms": ("False alarms", ""),
        "hours": ("Hours", ".1f"),
    }
    return _formatted(_read("impact_net/smartfallmm"), formats)


def findings() -> str:
    rows = pd.concat(_read(f"{name}/conclusions") for name in ("10_unseen_labs", "07_sweep"))
    answers = rows.set_index("question").answer
    return "\n".join(f"- **{question}** {answers[question]}" for question in _FINDINGS)


def headline() -> str:
    rows = _read("10_unseen_labs/unseen_labs")
    fewer = rows.labs < rows.groupby("placement").labs.transform("max")
    rows["both"] = _trades(rows) + fewer.map({True: "*", False: ""})
    table = rows.pivot_table("both", "detector", "placement", "first", sort=False)
    daily = _read("10_unseen_labs/unscripted_together").set_index("detector")
    table = table[list(PLACEMENTS)].rename(columns=str.capitalize)
    table["False alarms per 24 h"] = daily.false_alarms_per_day.map("{:.1f}".format)
    return _markdown(table.rename_axis("Detector").reset_index())


def by_lab() -> str:
    rows = _read("10_unseen_labs/unseen")
    trials = _read("10_unseen_labs/per_100_trials").query("detector == 'impact-net (shipped)'")
    rows = rows.query("detector == 'impact-net'").merge(trials[["test", "per_100"]])
    rows = rows.sort_values("placement", key=lambda p: p.map(PLACEMENTS.index), kind="stable")
    formats = {
        "placement": ("Placement", ""),
        "lab": ("Lab", ""),
        "falls": ("Falls", ","),
        "sensitivity_pct": ("Caught (%)", ".1f"),
        "false_alarms": ("False alarms", ""),
        "false_alarms_per_hour": ("Per hour", ".1f"),
        "per_100": ("Per 100 trials without a fall", ".1f"),
    }
    return _formatted(rows.assign(lab=rows.test.str.split("-").str[0].map(title)), formats)


def leaderboard() -> str:
    board = _read("08_leaderboard/leaderboard")
    delay_s = board.query("test == 'sisfall'").set_index("detector").delay_s
    return _markdown(
        _by_dataset(board).assign(**{"Delay (s)": delay_s.map("{:.1f}".format)}).reset_index()
    )


def papers() -> str:
    """For the README. The verdict is on the paper's main claim, which its notebook lists first."""

    def pair(paper: str, query: str) -> pd.Series:
        return _read(f"{_PAPERS[paper]}/reproduction").query(query).iloc[0]

    saleh = pair("Saleh 2019", "method == 'Algorithm 1' and metric == 'accuracy'")
    sizes = _read("02_two_segment_cascade/training_size").query("method == 'Algorithm 1'")
    enough_hz = nguyen.knee_hz(_read("03_sampling_rate/fig2_rates"))[list(nguyen.CLASSIFIERS)]
    boosting = pair("Zurbuchen 2020", "method == 'Gradient boosting' and metric == 'sensitivity'")
    zhao = pair("Zhao 2018", "variant == 'ten-fold' and metric == 'recall'").published
    our_zhao = pair("Zhao 2018", "variant == 'by subject' and metric == 'recall'").measured
    phone = pair("Vallabh 2021", "variant == 'pocket' and metric == 'sensitivity'")
    wearers = _read("06_personalization/fig7_geometric_mean").query("dataset == 'tfall'").wearer
    cells = [
        (
            "A cheap test first, then a costly one",
            f"{saleh.published:.2f}% accuracy",
            f"{saleh.measured:.2f}% ({sizes.accuracy.min():.2f}% with less training data)",
        ),
        (
            "Sample slowly to save power",
            f"Needs {pair('Nguyen 2018', 'published > 0').variant}",
            f"Needs {enough_hz.min()} to {enough_hz.max()} Hz",
        ),
        (
            "Give many statistics to decision trees",
            f"Catches {boosting.published:.0f}% of falls",
            f"{boosting.measured:.0f}%",
        ),
        (
            "Use only a gyroscope",
            f"Catches {zhao:.1f}% of falls",
            f"{our_zhao:.1f}%, on other data",
        ),
        (
            "Learn the wearer's own movements",
            f"Catches {phone.published:.0f}% of falls",
            f"{phone.measured:.0f}%, on only {wearers.nunique()} people",
        ),
    ]
    rows = []
    for (paper, folder), results in zip(_PAPERS.items(), cells, strict=True):
        main = _read(f"{folder}/verdicts").iloc[0]
        word = "reproduced, but " * main.evidence.startswith("Reproduced") + main.verdict
        word = _PLAINER.get(word, word)
        rows.append((f"[{paper}](notebooks/{folder}.ipynb)", *results, word.capitalize()))
    return _markdown(pd.DataFrame(rows, columns=["Paper", "Idea", "Published", "Ours", "Verdict"]))


def reproductions() -> str:
    rows = pd.concat(
        _read(f"{folder}/reproduction").assign(Paper=paper) for paper, folder in _PAPERS.items()
    )
    rows = rows[(rows.Paper != "Saleh 2019") | rows.method.str.startswith("Algorithm")]
    rows = rows[rows.published.notna() | (rows.Paper == "Zhao 2018")]
    rows["both"] = (
        rows.published.map("{:.2f}".format, na_action="ignore").fillna("–")
        + " / **"
        + rows.measured.map("{:.2f}".format)
        + "**"
    )
    rows["Method"] = rows.method + (", " + rows.variant).where(rows.Paper == "Zhao 2018", "")
    rows["metric"] = rows.metric.replace("recall", "sensitivity").str.capitalize()
    table = rows.pivot_table("both", ["Paper", "Method"], "metric", "first", sort=False)
    return _markdown(table[["Sensitivity", "Specificity", "Accuracy", "Precision"]].reset_index())


def verdicts() -> str:
    rows = pd.concat(
        _read(f"{folder}/verdicts").assign(paper=paper) for paper, folder in _PAPERS.items()
    )
    rows["verdict"] = "**" + rows.verdict + "**"
    return _markdown(rows[["paper", "claim", "verdict", "evidence"]].rename(columns=str.capitalize))


def ablation() -> str:
    formats = {
        "variant": ("Variant", ""),
        **{p: (f"{p.capitalize()} at {rate:g}/h", ".1f") for p, rate in MATCHED_PER_HOUR.items()},
        "false_alarms_per_day": ("False alarms per 24 h", ".1f"),
    }
    return _formatted(_read("impact_net/ablation"), formats)


def calibration() -> str:
    rows = _read("impact_net/calibration")
    daily = rows.sensitivity_pct.isna()
    rates = ["budget_per_hour", "before_per_hour", "false_alarms_per_hour", "low", "high"]
    budget, before, after, low, high = (
        (rows[name] * np.where(daily, 24, 1)).map("{:.1f}".format) for name in rates
    )
    table = {
        "Lab": rows.test,
        "Hours in a half": rows.hours.map("{:.1f}".format),
        "False alarms": daily.map({True: "per 24 h", False: "per hour"}),
        "Before": before,
        "Budget": budget,
        "After": after + " (" + low + " to " + high + ")",
        "Falls caught before (%)": rows.before_sensitivity_pct.round(1),
        "And after (%)": rows.sensitivity_pct.round(1),
    }
    return _markdown(pd.DataFrame(table))


def aftermath() -> str:
    rows = _read("impact_net/aftermath")
    rows["both"] = rows.said_up.astype(str) + " of " + rows.falls.astype(str)
    table = rows.pivot_table("both", "test", "gets_up", "first")
    names = {True: "Scripted to get up", False: "Scripted to stay down"}
    return _markdown(table.rename(columns=names).rename_axis("Device").reset_index())


def seeds() -> str:
    runs = _read("08_leaderboard/seeds").groupby("detector", sort=False)
    counts = runs.false_alarms.agg(lambda each: ", ".join(map(str, each)))
    table = pd.DataFrame({"Mean": _trades(runs.mean()), "False alarms in each": counts})
    return _markdown(table.rename_axis("Detector").reset_index())


def profiles() -> str:
    rows = _read("impact_net/profiles")
    rows["Worn"] = rows.test + " (" + rows.falls.astype(str) + " falls)"
    rows["both"] = rows.false_alarms.astype(str) + " / " + (rows.falls - rows.caught).astype(str)
    table = rows.pivot_table("both", "Worn", "radius", "first", sort=False)
    return _markdown(
        table.rename(columns=lambda r: f"Radius {r}" if r else "No profile").reset_index()
    )


def models() -> str:
    cards = {f"`{p}`": falllib.load_model(p).card_ for p in PLACEMENTS}
    table = pd.DataFrame(
        {name: _trades(pd.DataFrame(card["operating_points"]).T) for name, card in cards.items()}
    ).T
    table.insert(0, "Labs", [len(card["unseen_labs"]) for card in cards.values()])
    return _markdown(table.rename_axis("Model").reset_index())


def held_out() -> str:
    cards = {placement: falllib.load_model(placement).card_ for placement in PLACEMENTS}
    rows = pd.concat(pd.DataFrame(card["held_out"]).assign(model=p) for p, card in cards.items())
    rows = rows.reset_index(drop=True)
    daily = (24 * rows.false_alarms / rows.hours).map("{:.1f} per 24 h".format)
    rows["both"] = _trades(rows).where(rows.falls > 0, daily)
    rows["Lab"] = rows.dataset.str.replace(f"-({'|'.join(PLACEMENTS)})", "", regex=True).map(title)
    return _markdown(rows.pivot_table("both", "Lab", "model", "first", sort=False).reset_index())


def device() -> str:
    formats = {
        "detector": ("Detector", ""),
        "target": ("Core", ""),
        "flash_bytes": ("Flash (bytes)", ",.0f"),
        "state_bytes": ("State (bytes)", ",.0f"),
        "stack_bytes": ("Stack (bytes)", ",.0f"),
        "instructions_per_s": ("Instructions per second", ",.0f"),
        "flops": ("The paper's flops per second", ",.0f"),
    }
    published = (
        _read("02_two_segment_cascade/reproduction")
        .query("metric == 'flops'")
        .set_index("method")
        .published
    )
    flops = {
        "saleh-std": published["Algorithm 1"] / 0.3,
        "saleh-range": published["Algorithm 2"] / 0.3,
    }
    rows = _read("device/cost").dropna(subset="flash_bytes")
    return _formatted(rows.assign(flops=rows.detector.map(flops)), formats)


def parity() -> str:
    rows = _read("device/cost")
    rows["both"] = rows.differences.astype(str) + " of " + rows.alarms.map("{:,}".format)
    table = rows.pivot_table("both", "detector", "target", "first", sort=False)
    return _markdown(table.rename_axis("Alarms that differ").reset_index())


def peers() -> str:
    formats = {
        "job": ("Job", ""),
        "peer": ("Peer", ""),
        "ours_s": ("Ours (s)", ".3g"),
        "peer_s": ("Peer (s)", ".3g"),
        "ratio": ("Times faster", ",.1f"),
        "target": ("Aim", ",g"),
    }
    return _formatted(_read("performance/peers"), formats)


def length() -> str:
    formats = {
        "days": ("Days at 100 Hz", ""),
        "seconds": ("Seconds", ".1f"),
        "peak_megabytes": ("Peak memory (MB)", ".0f"),
    }
    return _formatted(_read("performance/length"), formats)


def cores() -> str:
    formats = {
        "workers": ("Workers", ""),
        "seconds": ("Seconds", ".1f"),
        "speed_up": ("Speed-up", ".2f"),
    }
    return _formatted(_read("performance/cores"), formats)


def _with_interval(rows: pd.DataFrame, column: str, spec: str) -> pd.Series:
    value, low, high = (
        rows[column + end].map(f"{{:{spec}}}".format) for end in ("", "_low", "_high")
    )
    return value + " (" + low + " to " + high + ")"


def _trades(rows: pd.DataFrame) -> pd.Series:
    caught = rows.sensitivity_pct.map(lambda value: "" if pd.isna(value) else f"{value:.1f}% at ")
    return caught + rows.false_alarms_per_hour.map(lambda rate: f"{rate:.{1 + (rate < 1)}f}/h")


def _by_dataset(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.assign(both=_trades(rows) + rows.false_alarms.map(" ({})".format))
    table = rows.pivot_table("both", "detector", "test", "first", sort=False)
    return table[list(_DATASETS)].rename(columns=_DATASETS).rename_axis("Detector")


def _formatted(rows: pd.DataFrame, formats: Mapping[str, tuple[str, str]]) -> str:
    columns = {
        heading: [None if pd.isna(value) else format(value, spec) for value in rows[name]]
        for name, (heading, spec) in formats.items()
    }
    return _markdown(pd.DataFrame(columns))


def _markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.fillna("–").to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def _read(name: str) -> pd.DataFrame:
    return pd.read_csv(ROOT / "figures" / f"{name}.csv")


if __name__ == "__main__":
    for path in PAGES:
        write_text(path, filled(path.read_text("utf-8")))
