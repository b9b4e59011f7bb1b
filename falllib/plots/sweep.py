"""Drawings of the sweep."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from falllib.plots.comparisons import heat_map
from falllib.plots.gaps import gap_panels
from falllib.plots.signals import plot_signal
from falllib.plots.style import BLUE, ERRORS, GREY, SKY, errors_axis, title
from falllib.recording import Recording
from falllib.signal import resample

CHOICES = {
    "rate_hz": "sampling rate (Hz)",
    "window_s": "window (s)",
    "hop_s": "hop (s)",
    "segments": "segments",
    "features": "feature set",
    "classifier": "classifier",
}
_METRICS = {"sensitivity_pct": "falls caught (%)", "false_alarms_per_hour": "false alarms per hour"}


def features_by_classifier(cells: pd.DataFrame) -> Figure:
    """A heat map of the errors (100 minus merit) of each feature set with each classifier."""
    table = 100 - cells.pivot_table("merit", "features", "classifier", "median", sort=False)
    figure, ax = plt.subplots(figsize=(8.5, 1.6 + 0.36 * len(table)))
    bar = {"label": ERRORS, "extend": "max"}
    table = table.rename(index=_text, columns=_text)
    darkest = max(10, 2 * table.median(axis=None))
    heat_map(ax, table, "", cmap="Oranges", vmin=0, vmax=darkest, cbar=True, cbar_kws=bar)
    ax.set_xticks(ax.get_xticks(), table.columns, rotation=30, ha="right")
    ax.set(xlabel="", ylabel="")
    return figure


def one_window(fall: Recording, rate_hz: float, window_s: float, segments: int) -> Figure:
    """A fall at the detector's rate, with the segments of the window that is learnt."""
    figure, ax = plt.subplots(figsize=(8, 2.6))
    plot_signal(ax, resample(fall.acc_g, fall.rate_hz, rate_hz), rate_hz)
    start_s = fall.impacts_s[0] - window_s / 3
    edges_s = np.linspace(start_s, start_s + window_s, segments + 1)
    for number, (left_s, right_s) in enumerate(pairwise(edges_s), 1):
        ax.axvspan(left_s, right_s, facecolor="#EEEEEE", edgecolor="grey")
        top = ax.get_xaxis_transform()
        ax.text((left_s + right_s) / 2, 1.02, f"segment {number}", ha="center", transform=top)
    ax.set_xlim(edges_s[0] - 2, edges_s[-1] + 2)
    return figure


def two_choices(cells: pd.DataFrame, rows: str, columns: str) -> Figure:
    """The errors of two choices together, for up to three classifiers, with the rest fixed."""
    fixed = [axis for axis in CHOICES if axis not in (rows, columns, "classifier")]
    groups = _fullest_first(_fullest_first(cells, fixed)[0], ["classifier"])
    groups = [group for group in groups[:3] if len(group) == len(groups[0])]
    groups.sort(key=lambda group: group.index[0])
    tables = [100 - each.pivot(index=rows, columns=columns, values="merit") for each in groups]
    errors = pd.concat(tables).stack().dropna()
    scale = {"cmap": "Oranges", "vmin": errors.min(), "vmax": errors.quantile(0.95)}

    figure, axes = plt.subplots(1, len(tables), squeeze=False, figsize=(9, 3))
    for ax, table, group in zip(axes.flat, tables, groups, strict=True):
        table = table.dropna(thresh=table.count(axis=1).max())
        table = table.rename_axis(index=CHOICES, columns=CHOICES)
        heat_map(ax, table, written(group.classifier.iloc[0]), **scale)
    cell = groups[0].iloc[0]
    rest = ", ".join(f"{CHOICES[axis]}: {written(cell[axis])}" for axis in fixed)
    figure.suptitle(f"Errors: falls missed (%) + false alarms per hour\n{rest}", size=9)
    return figure


def _fullest_first(cells: pd.DataFrame, by: list[str]) -> list[pd.DataFrame]:
    groups = [group for _, group in cells.groupby(by)]
    return sorted(groups, key=lambda group: (-len(group), -group.merit.median()))


def value_gaps(table: pd.DataFrame, edge: float) -> Figure:
    """For the table of :func:`falllib.studies.sweep_choices.value_gaps`."""
    panels = {}
    for choice, rows in table.groupby("choice", sort=False):
        if choice in ("features", "classifier"):
            rows = rows.sort_values("gap", ascending=False)
        panels[CHOICES[choice]] = rows.set_index(rows.value.map(written))
    label = "Merit minus that of the best value (points)"
    return gap_panels(panels, label, edge=edge, unit="people")


def written(value: str | float) -> str:
    """A value of any of the six choices."""
    return title(value) if isinstance(value, str) else f"{value:g}"


def importance(table: pd.DataFrame) -> Figure:
    """Bars for the table of :func:`falllib.studies.sweep.importance`."""
    figure, ax = plt.subplots(figsize=(6.5, 2.9))
    table.rename(index=CHOICES)[::-1].plot.barh(ax=ax, color=[GREY, BLUE], width=0.8, ylabel="")
    ax.set_xlabel("points of merit that the best value gains")
    return figure


def along_rate(lines: pd.DataFrame) -> Figure:
    """Falls caught and false alarms against the rate, with 95% intervals by subject."""
    best = _lines(lines, "rate_hz")
    figure, axes = plt.subplots(2, len(best), sharey="row", squeeze=False, figsize=(9, 4.4))
    for column, rows in zip(axes.T, best, strict=True):
        column[0].set_title(_name(rows.iloc[0]))
        for ax, (metric, label) in zip(column, _METRICS.items(), strict=True):
            ax.vlines(rows.rate_hz, rows[f"{metric}_low"], rows[f"{metric}_high"], color=SKY)
            _along(ax, "rate_hz", rows, rows[metric])
            ax.set_ylabel(label)
            ax.label_outer()
    return figure


def along_layout(lines: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel of errors for each choice, from its :func:`falllib.studies.sweep.slices`."""
    figure, axes = plt.subplots(1, len(lines), sharey=True, squeeze=False, figsize=(9, 3))
    for ax, (axis, cells) in zip(axes.flat, lines.items(), strict=True):
        for rows in _lines(cells, axis):
            _along(ax, axis, rows, 100 - rows.merit)
    axes[0, 0].set(ylabel=ERRORS, ylim=(0, None))
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    return figure


def against_current(best: pd.DataFrame) -> Figure:
    """The best cell of each choice of sensors, which the index names, against their current."""
    figure, (first, *others) = plt.subplots(1, 3, sharey=True, figsize=(9, 1.9))
    first.barh(best.index, best.current_ua, 0.6, color=GREY)
    first.set_xlabel("current of an MPU-6050 (µA)")
    for ax, (metric, label) in zip(others, _METRICS.items(), strict=True):
        ax.hlines(best.index, best[f"{metric}_low"], best[f"{metric}_high"])
        ax.plot(best[metric], best.index, "o")
        ax.set_xlabel(label)
    return figure


def best_at_each_cost(cells: pd.DataFrame, pick: pd.Series) -> Figure:
    """The errors of each cell whose cost is known, and a star on ``pick``."""
    cells = cells.sort_values("operations_per_s")
    figure, ax = plt.subplots(figsize=(7.5, 4.4))
    fewest = 100 - cells.merit.cummax()
    ax.step(cells.operations_per_s, fewest, where="post", color=GREY, label="fewest at each cost")
    ax.plot(cells.operations_per_s, 100 - cells.merit, ".", color="#C4C4C4", label="a combination")
    place = pick.operations_per_s, 100 - pick.merit
    ax.plot(*place, "k*", markersize=13, zorder=3, label=f"recommended: {_name(pick)}")
    ax.set(xscale="log", xlabel="computing cost (estimated operations per second)")
    errors_axis(ax, 100 - cells.merit)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=2)
    return figure


def _lines(cells: pd.DataFrame, axis: str) -> list[pd.DataFrame]:
    """The best few lines, in the order of the table so that each keeps its colour."""
    best = cells.groupby("line").merit.median().nlargest(3).index
    return [rows.sort_values(axis) for line, rows in cells.groupby("line") if line in best]


def _along(ax: Axes, axis: str, rows: pd.DataFrame, heights: pd.Series) -> None:
    ax.plot(rows[axis], heights, ".-", label=_name(rows.iloc[0]))
    ax.set(xscale="log", xlabel=CHOICES[axis])
    ax.set_xticks(rows[axis], map("{:g}".format, rows[axis]))
    ax.minorticks_off()


def _text(label: str) -> str:
    """Between dollar signs, matplotlib would read a user's label as a formula."""
    return title(label).replace("$", r"\$")


def _name(cell: pd.Series) -> str:
    return f"{_text(cell.features)}, {_text(cell.classifier)}"
