"""Drawings for notebook 13."""

from textwrap import fill

import pandas as pd
import seaborn as sns
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from falllib.plots.signals import plot_signal
from falllib.plots.style import BLACK, RED, false_alarm_axis, styled, title
from falllib.recording import Recording


@styled
def overlap(fall: Recording, window_s: float, hop_s: float) -> Figure:
    """A fall, with two neighbouring windows shaded."""
    figure, ax = plt.subplots(figsize=(8, 2.6))
    plot_signal(ax, fall.acc_g, fall.rate_hz)
    start_s = fall.impacts_s[0] - (window_s + hop_s) / 2
    for number, name in enumerate(["a training window", "a test window"]):
        left_s = start_s + number * hop_s
        heights = (0.52, 1) if number else (0, 0.48)
        ax.axvspan(left_s, left_s + window_s, *heights, color=BLACK, alpha=0.1, lw=0)
        ax.text(left_s + 0.05, heights[1] - 0.1, name, transform=ax.get_xaxis_transform())
    ax.set_xlim(start_s - 2, start_s + window_s + 3)
    return figure


@styled
def ladder(rows: pd.DataFrame) -> Figure:
    """F1 at each step, as a mean over classifiers: a thin line for each tested lab, and their mean.

    It is sized for a slide.
    """
    steps = list(rows.protocol.unique())
    groups = list(rows.groupby("placement", sort=False))
    lowest = rows.groupby(["placement", "protocol", "test"]).f1.mean().min()
    figure, axes = plt.subplots(1, len(groups), sharey=True, squeeze=False, figsize=(13, 5.6))
    for ax, (placement, own) in zip(axes.flat, groups, strict=True):
        by_lab = own.pivot_table("f1", "protocol", "test").reindex(steps)
        places = range(len(steps))
        ax.plot(by_lab.to_numpy(), places, ".-", color="#BBBBBB", lw=1)
        mean = by_lab.mean(axis=1)
        ax.plot(mean, places, "o-", color=RED, lw=3, markersize=10)
        false = own.pivot_table("false_alarms_per_hour", "protocol", "test").mean(axis=1)
        for place, (step, f1) in enumerate(mean.dropna().items()):
            beside = {
                "xy": (1, place),
                "xycoords": ax.get_yaxis_transform(),
                "textcoords": "offset points",
                "va": "center",
            }
            ax.annotate(f"{f1:.1f}", xytext=(8, 0), size=18, weight="bold", **beside)
            if step in false:
                note = f"{false[step]:.0f} false alarms\nper hour"
                ax.annotate(note, xytext=(62, 0), size=11, **beside)
        ax.set_title(f"{placement.capitalize()}: {by_lab.shape[1]} labs", size=16)
        ax.set_xlabel("F1 score (100 is perfect)", size=13)
        ax.set(xlim=(lowest - 5, 102), ylim=(len(steps) - 0.5, -0.5))
        ax.set_yticks(places, [fill(step, 22) for step in steps])
        ax.tick_params(labelsize=13)
    figure.get_layout_engine().set(w_pad=0.15)  # type: ignore[union-attr,call-arg]
    ax.plot([], [], ".-", color="#BBBBBB", label="one lab")
    ax.plot([], [], "o-", color=RED, lw=3, label="mean of the labs")
    figure.legend(loc="outside lower center", ncols=2, fontsize=13)
    figure.suptitle("The same detectors, tested in six ways", size=18, color=BLACK)
    return figure


@styled
def training_people(rows: pd.DataFrame) -> Figure:
    """Both rates of each lab, against the number of people trained on."""
    rows = rows.assign(lab=rows.test.map(title))
    figure, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(9, 3.4))
    lines = {"y": "people", "hue": "lab", "style": "placement", "orient": "y", "marker": "o"}
    sns.lineplot(rows, x="sensitivity_pct", ax=left, legend=False, errorbar=None, **lines)
    sns.lineplot(rows, x="false_alarms_per_hour", ax=right, errorbar=None, **lines)
    left.set(xlabel="falls caught (%)", ylabel="people in the training set", yscale="log")
    left.set_yticks(rows.people.unique(), map(str, rows.people.unique()))
    left.minorticks_off()
    false_alarm_axis(right, linear_to=1)
    right.set_xlabel("false alarms per hour")
    if len(rows):
        sns.move_legend(right, "upper left", bbox_to_anchor=(1, 1.05), fontsize=8)
    return figure
