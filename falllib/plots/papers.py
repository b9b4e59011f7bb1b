"""The papers' own figures, drawn from our results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import seaborn as sns
from matplotlib import pyplot as plt
from matplotlib.figure import Figure
from sklearn.tree import plot_tree

from falllib.plots.comparisons import accuracy_against_cost, heat_map
from falllib.plots.signals import plot_signal
from falllib.plots.style import BLACK, GREY, RED, colour, label_ends, palette, title
from falllib.signal import FloatArray

_STATISTICS = {
    "acc": "acceleration",
    "gyro": "gyroscope",
    "var": "variance",
    "std": "standard deviation",
    "max": "maximum",
    "min": "minimum",
    "delta": "range",
    "p25": "lower quartile",
    "p75": "upper quartile",
    "psd": "power",
    "pse": "spectral entropy",
}


def window_and_features(
    window: FloatArray, rate_hz: float, features: pd.Series, *, segments: int = 1
) -> Figure:
    figure, (left, right) = plt.subplots(1, 2, width_ratios=(3, 2))
    plot_signal(left, window, rate_hz)
    for edge in range(1, segments):
        left.axvline(edge * len(window) / rate_hz / segments, color=BLACK, linestyle="--")
    features.rename(lambda name: name.replace("_", " "))[::-1].plot.barh(
        ax=right, xlabel="value of the feature (g)"
    )
    return figure


def look_alikes(
    pair: Mapping[str, FloatArray], rate_hz: float, spreads: Mapping[str, pd.DataFrame]
) -> Figure:
    figure, axes = plt.subplots(2, 2, figsize=(8, 5), sharey="row")
    for ax, (name, samples) in zip(axes[0], pair.items(), strict=True):
        plot_signal(ax, samples, rate_hz)
        ax.set_title(name, parse_math=False)
    for ax, (name, table) in zip(axes[1], spreads.items(), strict=True):
        table = table.rename(lambda feature: feature[4:].replace("_", " "))
        table.plot.bar(ax=ax, title=name, ylabel="STD (g)", rot=0, color=[RED, GREY], legend=False)
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def errors_by_activity(errors: pd.DataFrame) -> Figure:
    figure, axes = plt.subplots(1, 2, figsize=(9, 4))
    for ax, is_fall, label in zip(
        axes, (True, False), ("falls missed", "false windows"), strict=True
    ):
        rows = errors[errors.is_fall == is_fall].sort_values("errors", ascending=False)
        sns.barplot(rows, x="errors", y="description", color=colour("SVM"), ax=ax)
        ax.set(xlabel=label, ylabel="")
        ax.xaxis.get_major_locator().set_params(integer=True)
    return figure


def costs_of_both_spreads(scores: pd.DataFrame) -> Figure:
    figure, axes = plt.subplots(2, figsize=(7, 5.6), sharex=True)
    for ax, spread, name in zip(
        axes, ("std", "range"), ("standard deviation", "range"), strict=True
    ):
        accuracy_against_cost(ax, scores[scores.variant.str.startswith((spread, "yours"))])
        ax.set_title(f"features: mean and {name}")
        ax.label_outer()
    ax.legend(loc="lower right")
    return figure


def at_rates(windows: Mapping[int, FloatArray]) -> Figure:
    figure, axes = plt.subplots(1, len(windows), sharey=True, figsize=(9, 2.8))
    for ax, (rate_hz, samples) in zip(axes, windows.items(), strict=True):
        plot_signal(ax, samples, rate_hz)
        ax.set_title(f"{rate_hz} Hz")
    return figure


def against_rate(curves: pd.DataFrame) -> Figure:
    figure, axes = plt.subplots(1, 3, figsize=(9, 3.4))
    looks = {"hue": "method", "style": "method", "palette": palette(curves.method), "linewidth": 2}
    for ax, metric in zip(axes, ("accuracy", "sensitivity", "specificity"), strict=True):
        sns.lineplot(curves, x="rate_hz", y=metric, ax=ax, **looks)
        ax.axvline(40, color=BLACK, linewidth=0.6, label="the paper's choice")
        ax.set(xscale="log", xlabel="sampling rate (Hz)", ylabel=f"{metric} (%)")
        ax.set_xticks(ticks := [10, 20, 40, 100, 200], map(str, ticks))
        ax.get_legend().remove()
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper center", ncols=7)
    return figure


def switching(switched: pd.DataFrame, fixed: pd.DataFrame, wake_g: float) -> Figure:
    """Falls caught against the mean rate, when the rate switches and when it is fixed."""
    labels = {
        "scripted_adl_hz": "mean rate in scripted ADL (Hz)",
        "night_hz": "mean rate over a night (Hz)",
    }
    columns = [name for name in labels if name in switched]
    figure, axes = plt.subplots(1, len(columns), sharey=True, squeeze=False)
    for ax, column in zip(axes.flat, columns, strict=True):
        for method, rows in switched.groupby("method"):
            shade = colour(method)
            caught = 100 * rows.caught / (rows.caught + rows.missed)
            ax.plot(rows[column], caught, "o-", color=shade, label=f"{method}, switched rate")
            chosen = rows.wake_g == wake_g
            ax.plot(rows[column][chosen], caught[chosen], "ko", ms=11, mfc="none")
            own = fixed[(fixed.method == method) & (fixed.rate_hz <= 40)]
            name = f"{method}, fixed rate"
            ax.plot(own.rate_hz, own.sensitivity, "s:", color=shade, mfc="white", label=name)
        ax.set(xlabel=labels[column], ylabel="falls caught (%)", xlim=(0, 42))
        ax.label_outer()
    ax.legend(title=f"black ring: wakes at {wake_g:g} g", loc="lower right")
    return figure


def angles() -> Figure:
    """A sketch of ABOD's idea, with invented points in two dimensions."""
    cloud = np.random.default_rng(0).normal(size=(25, 2))
    views = {"ordinary: the angles vary a lot": (0, 0), "outlier: the angles vary little": (7, 2)}
    figure, axes = plt.subplots(1, 2, sharex=True, figsize=(8, 2.4))
    for ax, (name, (x, y)) in zip(axes, views.items(), strict=True):
        for other in cloud:
            ax.plot([x, other[0]], [y, other[1]], color="lightgrey", linewidth=0.7, zorder=0)
        ax.scatter(*cloud.T, s=15, label="windows in memory")
        ax.scatter(x, y, marker="*", s=150, label="new window")
        ax.set(title=name, aspect="equal")
        ax.axis("off")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    return figure


def importance(values: pd.Series) -> Figure:
    """The fifteen most important of Zurbuchen's features, with their names in words."""
    top = values.nlargest(15)
    words = ([_STATISTICS.get(word, word) for word in name.split("_")] for name in top.index)
    names = [f"{sensor} {axis}: {statistic}" for sensor, axis, statistic in words]
    return ranking(top.set_axis(names), "importance (all 88 features add up to 1)")


def confusions(matrices: Mapping[str, pd.DataFrame]) -> Figure:
    figure, axes = plt.subplots(1, len(matrices), figsize=(10, 2.3), sharey=True)
    for ax, (method, matrix) in zip(axes, matrices.items(), strict=True):
        heat_map(ax, matrix, method, decimals=0)
        ax.set_xlabel("decision")
    axes[0].set_ylabel("truth")
    return figure


def roc_and_threshold(roc: pd.DataFrame) -> Figure:
    figure, (left, right) = plt.subplots(1, 2)
    for method, curve in roc.groupby("method", sort=False):
        left.plot(100 - curve.specificity, curve.sensitivity, color=colour(method), label=method)
    left.set(xlim=(-0.1, 10), ylim=(90, 100.1), xlabel="false alarms (% of daily activities)")
    left.set_ylabel("sensitivity (%)")
    forest = roc[roc.method == "Random forest"].iloc[1:]
    forest.index = forest.threshold + 0.5
    forest[["sensitivity", "specificity"]].plot(ax=right, style=["-", "--"], color=BLACK)
    right.set(ylim=(90, 100.1), xlabel="share of the forest's votes needed for an alarm")
    right.set_ylabel("sensitivity and specificity (%)")
    left.legend()
    return figure


def ranking(values: pd.Series, label: str) -> Figure:
    figure, ax = plt.subplots(figsize=(6, 0.6 + 0.2 * len(values)))
    values.rename(lambda name: name.replace("_", " "))[::-1].plot.barh(
        ax=ax, xlabel=label, ylabel=""
    )
    return figure


def side_by_side(signals: Mapping[str, FloatArray], rate_hz: float, unit: str) -> Figure:
    figure, axes = plt.subplots(1, len(signals), sharey=True, squeeze=False)
    for ax, (name, samples) in zip(axes.flat, signals.items(), strict=True):
        plot_signal(ax, samples, rate_hz, unit=unit)
        ax.set_title(name, parse_math=False)
    return figure


def small_tree(tree: Any, features: list[str]) -> Figure:
    """A tree small enough to draw whole, with the share of falls in each node."""
    figure, ax = plt.subplots(figsize=(9, 4))
    nodes = plot_tree(
        tree, feature_names=features, precision=0, impurity=False, label="none", ax=ax
    )
    for node in (each for each in nodes if "[" in each.get_text()):
        *question, windows, counts = node.get_text().splitlines()
        falls = float(counts.strip("[]").split(",")[-1]) / float(windows)
        node.set_text("\n".join([*question, f"{int(windows):,} windows", f"{falls:.1%} falls"]))
        node.set_fontsize(8)
        node.set_bbox({"boxstyle": "round", "fc": plt.get_cmap("Oranges")(0.6 * falls), "ec": GREY})
    return figure


def by_wearer(compared: pd.DataFrame) -> Figure:
    groups = list(compared.groupby("dataset", sort=False))
    size = (8, 0.7 + 1.3 * len(groups))
    figure, axes = plt.subplots(len(groups), sharex=True, squeeze=False, figsize=size)
    for ax, (name, rows) in zip(axes.flat, groups, strict=True):
        shades = rows.method.map(colour)
        means = rows.groupby("method").geometric_mean.mean()
        ax.scatter(rows.geometric_mean, rows.method, c=shades, alpha=0.6, label="one wearer")
        ax.scatter(means, means.index, marker="|", s=250, color=BLACK, label="mean")
        ax.set(title=title(name), ylim=(len(means) - 0.5, -0.5))
    ax.set_xlabel("g-mean (%); further right is better")
    figure.legend(*ax.get_legend_handles_labels(), loc="outside upper right", ncols=2)
    return figure


def false_alarms_so_far(growth: pd.DataFrame) -> Figure:
    figure, ax = plt.subplots(figsize=(7, 3.4))
    for method, rows in growth.groupby("method", sort=False):
        ax.plot(rows.seen, rows.false_alarms, color=colour(method))
    ends = growth.groupby("method").last()
    label_ends(ax, ends.seen, ends.false_alarms, ends.index, list(map(colour, ends.index)))
    ax.set(xlabel="ordinary windows seen", ylabel="false alarms so far, per wearer")
    return figure
