"""Drawings of tables."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import seaborn as sns
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from falllib.plots.style import BLUE, GREY, colour


def beside_published(
    reproduction: pd.DataFrame, metrics: Mapping[str, str] | Sequence[str]
) -> Figure:
    """A panel for each metric, with published values as hollow markers.

    ``metrics`` gives each one's axis label, or only lists metrics that are in percent.
    """
    if not isinstance(metrics, Mapping):
        metrics = {metric: f"{metric} (%)" for metric in metrics}
    size = (8, 1.3 + 0.3 * reproduction.method.nunique())
    figure, axes = plt.subplots(1, len(metrics), sharey=True, squeeze=False, figsize=size)
    for ax, (metric, label) in zip(axes.flat, metrics.items(), strict=True):
        rows = reproduction[reproduction.metric == metric]
        shades = [colour(method) for method in rows.method]
        ax.hlines(rows.method, rows.published, rows.measured, color="#CCCCCC", zorder=1)
        ax.scatter(rows.published, rows.method, marker="D", facecolor="white", edgecolor=shades)
        ax.scatter(rows.measured, rows.method, color=shades, s=24)
        ax.set_xlabel(label)
    ax.set_ylim(reproduction.method.nunique() - 0.5, -0.5)
    ax.scatter([], [], color=GREY, label="ours")
    ax.scatter([], [], marker="D", facecolor="white", edgecolor=GREY, label="published")
    figure.legend(loc="outside upper right", ncols=2)
    return figure


def accuracy_against_cost(ax: Axes, scores: pd.DataFrame) -> None:
    """A row for each classifier, with the cheapest at the top."""
    whole = scores.variant.str.contains("whole")
    rows = scores[~whole].set_index("method").sort_values("flops", kind="stable")
    before = scores[whole].set_index("method").error_pct.reindex(rows.index)
    names = rows.index.str.replace("Algorithm .", "Cascade", regex=True)
    names += rows.flops.map(" ({:,.0f} flops)".format, na_action="ignore").fillna("").to_numpy()
    ax.scatter(rows.error_pct, names, color=BLUE, zorder=3, label="two segments")
    ax.scatter(before, names, facecolor="white", edgecolor=GREY, zorder=2, label="whole window")
    ax.hlines(names, rows.error_pct, before, color="#CCCCCC", zorder=1)
    for label in ax.get_yticklabels():
        label.set_fontweight("bold" if "Cascade" in label.get_text() else "normal")
    ax.set(xscale="log", xlabel="wrong decisions (%); further left is better")
    ax.set(ylabel="classifier (cost of one decision)", ylim=(len(rows) - 0.5, -0.5))
    ax.xaxis.get_major_locator().set_params(subs=(1, 2, 5))  # type: ignore[call-arg]
    ax.xaxis.set_major_formatter("{x:g}")


def heat_map(
    ax: Axes, table: pd.DataFrame, title: str, *, decimals: int = 1, **options: Any
) -> None:
    """Each cell shows its number, so no colour bar is needed."""
    options = {"cmap": "cividis", "cbar": False, "annot_kws": {"size": 8}, **options}
    sns.heatmap(
        table, ax=ax, annot=True, fmt=f".{decimals}f", yticklabels=True, xticklabels=True, **options
    )
    ax.set_title(title)
    ax.tick_params(length=0)
    ax.tick_params(axis="y", labelrotation=0)
    ax.grid(False)


def peaks_by_activity(peaks: pd.DataFrame, threshold_g: float | None = None) -> Figure:
    order = peaks.groupby("description").peak_g.median().sort_values().index
    figure, ax = plt.subplots(figsize=(8, 1 + 0.2 * len(order)))
    sns.boxplot(peaks, x="peak_g", y="description", hue="kind", order=order, fliersize=1.5, ax=ax)
    ax.set(xlabel="peak magnitude (g)", ylabel="")
    if threshold_g is not None:
        ax.axvline(threshold_g, color="black", linestyle="--", label="threshold")
    ax.legend(title="", loc="upper right")
    return figure
