"""Drawings of results on unseen labs."""

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from falllib.evaluation.formatting import as_summary
from falllib.evaluation.metrics import merit
from falllib.evaluation.results import Evaluation
from falllib.plots.comparisons import heat_map
from falllib.plots.leaderboard import LABELS, name_rows, shade_of
from falllib.plots.style import GREY, colour, false_alarm_axis, styled, title

_TRAINING = {"its own lab": ("o", "white"), "one other lab": ("x", ""), "all other labs": ("o", "")}


@styled
def at_a_glance(means: Evaluation | pd.DataFrame) -> Figure:
    """Both rates as means over the test sets, for the detectors that ran on all of them.

    Where each detector has one row with 95% intervals, these are drawn too.
    """
    rows = _scripted(means)
    tested = rows.loc[rows.index.repeat(rows.labs)].groupby("detector", sort=False)
    means = tested.mean(numeric_only=True)[tested.size() == tested.size().max()]
    means = means.loc[merit(means).sort_values().index]
    headings = ("Falls caught (more is better)", "False alarms per hour (fewer is better)")
    figure, axes = plt.subplots(1, 2, sharey=True, figsize=(7.5, 0.9 + 0.32 * len(means)))
    for ax, metric, heading, form in zip(axes, LABELS, headings, ("%.0f%%", "%.1f"), strict=True):
        ends = means[metric]
        places = range(len(means))
        ax.barh(places, ends, color=means.index.map(shade_of), alpha=0.7)
        if rows.detector.is_unique and f"{metric}_high" in means:
            ax.hlines(places, means[f"{metric}_low"], means[f"{metric}_high"], "black", lw=1)
            ends = means[f"{metric}_high"].fillna(ends)
            figure.supxlabel("Bars and numbers are means. Black lines are 95% intervals.", size=8)
        _numbers_at_left(ax, {at: form % value for at, value in enumerate(means[metric].fillna(0))})
        ax.set(xticks=[], xlim=(0, 1.05 * max(1, ends.max())))
        ax.set_title(heading, loc="left")
        ax.spines.bottom.set_visible(False)
        ax.grid(False)
    name_rows(axes[0], means.index)
    return figure


@styled
def unseen_labs(rows: Evaluation | pd.DataFrame) -> Figure:
    """A bar for the mean over labs and a dot for each lab, at each placement."""
    figure, panels = _grid(_scripted(rows))
    for ax, metric, own, names in panels:
        means = own.groupby("detector")[metric].mean().reindex(names).dropna()
        places = names.get_indexer(means.index)
        ax.barh(places, means, 0.72, color=means.index.map(shade_of), alpha=0.55)
        ax.scatter(
            own[metric], names.get_indexer(own.detector), s=5, color="#333333", clip_on=False
        )
        decimals = ((means < 10) & (metric != "sensitivity_pct")).astype(int)
        texts = (f"{mean:.{n}f}" for mean, n in zip(means, decimals, strict=True))
        _numbers_at_left(ax, dict(zip(places, texts, strict=True)))
    return figure


@styled
def training_labs(loss: pd.DataFrame) -> Figure:
    """Each detector's mean rates, by what it learnt from."""
    figure, panels = _grid(loss, width=3.4)
    for ax, metric, own, names in panels:
        for name, points in own.groupby("detector"):
            place = names.get_loc(name)
            shade = colour(name)
            ax.plot(points[metric], [place] * len(points), color=shade, linewidth=0.6)
            for training, value in zip(points.trained_on, points[metric], strict=True):
                marker, face = _TRAINING[training]
                ax.plot(value, place, marker, color=shade, mfc=face or shade, clip_on=False)
    handles = [
        Line2D(
            [], [], ls="", marker=marker, color=GREY, mfc=face or GREY, label=f"trained on {name}"
        )
        for name, (marker, face) in _TRAINING.items()
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=3)
    return figure


@styled
def situations(table: pd.DataFrame) -> Figure:
    """False alarms by kind of activity on the left, and falls caught on the right."""
    trials = table.groupby("situation").trials.transform("max").astype(str)
    table = table.assign(name=table.detector.map(title), kind=table.situation + " (" + trials + ")")
    sides = list(table.groupby(table.situation.str.startswith("falls")))
    widths = [rows.kind.nunique() for _, rows in sides]
    size = (8, 1.8 + 0.28 * table.name.nunique())
    figure, axes = plt.subplots(1, len(sides), width_ratios=widths, squeeze=False, figsize=size)
    for ax, (falls, rows) in zip(axes.flat, sides, strict=True):
        column = "alarmed_pct" if falls else "false_alarms_per_100_trials"
        shares = rows.pivot_table(column, "name", "kind", sort=False)
        heading = "falls caught (%)" if falls else "false alarms per 100 trials"
        heat_map(
            ax,
            shares.reindex(table.name.unique()),
            heading,
            cmap="Greens" if falls else "Oranges",
            vmin=0,
            vmax=100 if falls else 40,
        )
        ax.set(xlabel="", ylabel="")
        ax.set_xticks(ax.get_xticks(), shares.columns, rotation=30, ha="right")
        ax.tick_params(labelleft=not falls)
    return figure


@styled
def with_intervals(table: pd.DataFrame, metric: str, label: str) -> Figure:
    """One rate for each detector, with its ``_low`` and ``_high``, on an axis that starts at 0."""
    figure, ax = plt.subplots(figsize=(6, 0.9 + 0.28 * len(table)))
    shades = list(map(colour, table.detector))
    names = list(map(title, table.detector))
    ax.hlines(names, table[f"{metric}_low"], table[f"{metric}_high"], colors=shades)
    ax.scatter(table[metric], names, color=shades, clip_on=False, zorder=3)
    false_alarm_axis(ax, linear_to=1)
    ax.set(xlabel=label, ylim=(len(table) - 0.5, -0.5))
    return figure


@styled
def ranks_by_cost(table: pd.DataFrame, chosen_cost: float) -> Figure:
    """At each placement, every detector's rank as a false alarm is made more costly."""
    groups = list(table.groupby("placement", sort=False))
    columns = min(2, len(groups))
    lines = -(-len(groups) // columns)
    size = (4.6 * columns, 0.5 + 2.5 * lines)
    figure, axes = plt.subplots(lines, columns, sharey=True, squeeze=False, figsize=size)
    for ax, (placement, own) in zip(axes.flat, groups, strict=False):
        ax.axvline(chosen_cost, color=GREY, linestyle=":")
        for name, rows in own.groupby("detector", sort=False):
            shade = shade_of(name)
            width = 2.6 if name == "impact-net" else 1.3
            ax.plot(rows.false_alarm_cost, rows["rank"], ".-", color=shade, lw=width)
            last = rows["rank"].iloc[-1]
            at = ax.get_yaxis_transform()
            ax.text(1.01, last, title(name), color=shade, va="center", transform=at)
        ranks = range(1, own.detector.nunique() + 1)
        ax.set(title=placement, xscale="log", ylabel="rank by merit", yticks=ranks)
        ax.xaxis.set_major_formatter("{x:g}")
    for ax in axes.flat[len(groups) :]:
        ax.remove()
    axes[0, 0].invert_yaxis()
    figure.supxlabel("cost of one false alarm per hour (missed falls in 100)", size=9)
    return figure


def _numbers_at_left(ax: Axes, texts: dict[int, str]) -> None:
    at = {"xycoords": ax.get_yaxis_transform(), "textcoords": "offset points"}
    for place, text in texts.items():
        ax.annotate(text, (0, place), (-3, 0), ha="right", va="center", weight="bold", **at)  # type: ignore[arg-type]
    ax.tick_params(axis="y", length=0, pad=32)


def _scripted(result: Evaluation | pd.DataFrame) -> pd.DataFrame:
    """Unscripted hours stand apart from the means, unless there is nothing else."""
    rows = as_summary(result)
    return rows if (daily := rows.unscripted.astype(bool)).all() else rows[~daily]


def _grid(
    rows: pd.DataFrame, width: float = 2.0
) -> tuple[Figure, list[tuple[Axes, str, pd.DataFrame, pd.Index]]]:
    """A row of panels for each rate, and a column for each placement."""
    names = pd.Index(rows.detector.unique())
    groups = sorted(rows.groupby("placement", sort=False), key=lambda group: group[0] == "wrist")
    size = (1.8 + width * len(groups), 1.6 + 0.42 * len(names))
    figure, axes = plt.subplots(
        2, len(groups), sharey=True, sharex="row", squeeze=False, figsize=size
    )
    panels = []
    for (row, column), ax in np.ndenumerate(axes):
        metric = list(LABELS)[row]
        (placement, own) = groups[column]
        ax.set(xlabel=LABELS[metric], title="" if row else placement)
        ax.grid(False, axis="y")
        if row:
            false_alarm_axis(ax, linear_to=1)
            ax.set_xlim(0, 1.2 * max(10, rows[metric].max()))
        else:
            ax.set_xlim(0, 100)
        panels.append((ax, metric, own, names))
    for ax in axes[:, 0]:
        name_rows(ax, names)
    axes[0, 0].set_ylim(len(names) - 0.4, -0.6)
    return figure, panels
