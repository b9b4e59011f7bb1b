"""Drawings for notebook 14."""

from collections.abc import Mapping

import pandas as pd
import seaborn as sns
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from falllib.plots.signals import plot_signal
from falllib.plots.style import GREY, colour, styled, title
from falllib.recording import Recording

CHOICES = {
    "rate_hz": "sampling rate (Hz)",
    "range_g": "range (± g)",
    "bits": "bits over ±8 g",
    "delay_s": "deadline (s)",
    "gyroscope": "gyroscope",
}
_MARKERS = "osD^vP<>X*"


@styled
def one_fall(seen: Mapping[str, Recording]) -> Figure:
    """The seconds around one impact, as each sensor saw them."""
    figure, axes = plt.subplots(1, len(seen), sharey=True, squeeze=False, figsize=(10, 2.8))
    for ax, (name, recording) in zip(axes.flat, seen.items(), strict=True):
        plot_signal(ax, recording.acc_g, recording.rate_hz)
        impact_s = recording.impacts_s[0]
        ax.set(title=name, xlim=(impact_s - 1.5, impact_s + 1.5))
        ax.label_outer()
    return figure


@styled
def gaps_by_lab(rows: pd.DataFrame, tolerance: float) -> Figure:
    """A panel for each placement and choice, with a line for each lab. Methods are averaged."""
    placements = rows.placement.unique()
    choices = rows.choice.unique()
    labs = list(rows.lab.unique())
    size = (1 + 2 * len(choices), 1 + 2.3 * len(placements))
    figure, axes = plt.subplots(len(placements), len(choices), squeeze=False, figsize=size)
    lines = {}
    for (placement, choice), own in rows.groupby(["placement", "choice"], sort=False):
        ax = axes[list(placements).index(placement), list(choices).index(choice)]
        by_lab = own.pivot_table("gap", "value", "lab")
        ax.axhspan(-tolerance, 0, color="#E3F1E3", lw=0)
        ax.axhline(0, color=GREY, linewidth=0.8)
        for lab, gap in by_lab.items():
            number = labs.index(lab)
            look = {"color": f"C{number}", "marker": _MARKERS[number % len(_MARKERS)]}
            (lines[title(lab)],) = ax.plot(gap.to_numpy(), markersize=4, **look)
        names = by_lab.index.map({0: "no", 1: "yes"} if choice == "gyroscope" else "{:g}".format)
        ax.set_xticks(range(len(by_lab)), names)
        ax.set_xlabel(CHOICES.get(choice, choice))
    for ax, placement in zip(axes[:, 0], placements, strict=True):
        ax.set_ylabel(f"{placement}: change in\nfalls caught (points)")
    figure.legend(list(lines.values()), list(lines), loc="outside upper center", ncols=6)
    return figure


@styled
def against_battery(table: pd.DataFrame) -> Figure:
    """Falls caught against the estimated days, with a point for each detector and setting."""
    groups = list(table.groupby("placement", sort=False))
    figure, axes = plt.subplots(1, len(groups), sharex=True, squeeze=False, figsize=(9, 3.8))
    table = table.assign(detector=table.detector.map(title))
    looks = {
        "palette": {name: colour(name) for name in table.detector},
        "style_order": table.setting.unique(),
        "hue": "detector",
        "style": "setting",
    }
    for ax, (placement, own) in zip(axes.flat, groups, strict=True):
        is_last = ax is axes.flat[-1]
        own = table.loc[own.index]
        sns.scatterplot(own, x="days", y="caught_pct", s=60, ax=ax, legend=is_last, **looks)
        ax.set(title=placement, xlabel="days on one battery (an estimate)")
        ax.set(ylabel="falls caught (%) at matched false alarms", ylim=(0, 100))
        ax.set_xlim(-0.04 * table.days.max(), 1.06 * table.days.max())
    sns.move_legend(ax, "upper left", bbox_to_anchor=(1, 1))
    return figure
