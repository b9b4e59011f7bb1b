"""Our own detector."""

import numpy as np
import pandas as pd

import falllib
from benchmarks.ablation import MATCHED_PER_HOUR
from falllib.notebook.conclusions.text import markdown
from falllib.plots import title
from falllib.use.models.store import PLACEMENTS, SHIPPED_MODELS
from scripts.doc_tables.cells import formatted, read, trades


def models() -> str:
    cards = {f"`{p}`": falllib.load_model(p).card_ for p in SHIPPED_MODELS}
    table = pd.DataFrame(
        {name: trades(pd.DataFrame(card["operating_points"]).T) for name, card in cards.items()}
    ).T
    table.insert(0, "Labs", [len(card["unseen_labs"]) for card in cards.values()])
    return markdown(table.rename_axis("Model").reset_index())


def held_out() -> str:
    cards = {placement: falllib.load_model(placement).card_ for placement in PLACEMENTS}
    rows = pd.concat(pd.DataFrame(card["held_out"]).assign(model=p) for p, card in cards.items())
    rows = rows.reset_index(drop=True)
    daily = (24 * rows.false_alarms / rows.hours).map("{:.1f} per 24 h".format)
    rows["both"] = trades(rows).where(rows.falls > 0, daily)
    rows["Lab"] = rows.dataset.str.replace(f"-({'|'.join(PLACEMENTS)})", "", regex=True).map(title)
    return markdown(rows.pivot_table("both", "Lab", "model", "first", sort=False).reset_index())


def wait() -> str:
    """Means over labs and seeds. The counts are those of one run, as a mean over the seeds."""
    rows = read("impact_net/wait")
    keys = ["placement", "wait_s"]
    scripted = rows[rows.falls > 0]
    means = scripted.groupby(keys).mean(numeric_only=True)
    counts = scripted.groupby([*keys, "seed"]).sum(numeric_only=True).groupby(keys).mean()
    unscripted = rows[rows.falls == 0].groupby(keys)[["false_alarms", "hours"]].sum()
    gets_up_pct = 100 * counts.gets_up_caught / counts.gets_up
    columns = {
        "Caught at matched rates (%)": means.caught_pct.map("{:.1f}".format),
        "At its own threshold": trades(means),
        "Alarms per 100 near-falls": (100 * counts.near_fall_alarms / counts.near_falls).round(1),
        "Caught, if the wearer gets up (%)": gets_up_pct.round(1),
        "False alarms per 24 h": (24 * unscripted.false_alarms / unscripted.hours).round(1),
    }
    table = pd.DataFrame(columns).loc[list(PLACEMENTS)]
    return markdown(table.rename_axis(["Worn at", "Wait (s)"]).reset_index())


def ablation() -> str:
    formats = {
        "variant": ("Variant", ""),
        **{p: (f"{p.capitalize()} at {rate:g}/h", ".1f") for p, rate in MATCHED_PER_HOUR.items()},
        "false_alarms_per_day": ("False alarms per 24 h", ".1f"),
    }
    return formatted(read("impact_net/ablation"), formats)


def aftermath() -> str:
    rows = read("impact_net/aftermath")
    rows["both"] = rows.said_up.astype(str) + " of " + rows.falls.astype(str)
    table = rows.pivot_table("both", "test", "gets_up", "first")
    names = {True: "Scripted to get up", False: "Scripted to stay down"}
    return markdown(table.rename(columns=names).rename_axis("Device").reset_index())


def profiles() -> str:
    rows = read("impact_net/profiles")
    rows["Worn"] = rows.test + " (" + rows.falls.astype(str) + " falls)"
    rows["both"] = rows.false_alarms.astype(str) + " / " + (rows.falls - rows.caught).astype(str)
    table = rows.pivot_table("both", "Worn", "radius", "first", sort=False)
    return markdown(
        table.rename(columns=lambda r: f"Radius {r}" if r else "No profile").reset_index()
    )


def calibration() -> str:
    rows = read("impact_net/calibration")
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
    return markdown(pd.DataFrame(table))


def smartfallmm() -> str:
    formats = {
        "detector": ("Detector", ""),
        "test": ("Files", ""),
        "falls": ("Falls", ""),
        "sensitivity_pct": ("Caught (%)", ".1f"),
        "false_alarms": ("False alarms", ""),
        "hours": ("Hours", ".1f"),
    }
    return formatted(read("impact_net/smartfallmm"), formats)
