"""Drawings of results on the yardstick."""

from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from falllib.evaluation.formatting import as_summary, is_yours
from falllib.evaluation.metrics import merit
from falllib.evaluation.results import Evaluation
from falllib.plots.comparisons import heat_map
from falllib.plots.style import GREY, colour, errors_axis, false_alarm_axis, styled, title
from falllib.scoring.events import SILENCE_S

LABELS = {"sensitivity_pct": "falls caught (%)", "false_alarms_per_hour": "false alarms per hour"}


@styled
def leaderboard(summary: Evaluation | pd.DataFrame) -> Figure:
    """Falls caught and false alarms on each test set, with 95% intervals.

    Parameters
    ----------
    summary : Evaluation or DataFrame
        What :func:`falllib.evaluate` or :func:`falllib.compare` returned. Your own detectors
        stand out in colour and in bold.

    Returns
    -------
    Figure

    Examples
    --------
    >>> import falllib
    >>> people = falllib.datasets.simulate(subjects=2, trials=1)
    >>> figure = leaderboard(falllib.evaluate("peak-threshold", people, folds=2))
    >>> figure.savefig("comparison.pdf")
    """
    summary = as_summary(summary)
    tests = [rows for _, rows in summary.groupby("test", sort=False)]
    panels = [(rows, rate) for rows in tests for rate in LABELS if rows[rate].notna().any()]
    ranked = tests[0].detector[merit(tests[0]).sort_values().index]
    names = pd.Index(summary.detector).difference(ranked).append(pd.Index(ranked))
    columns = len(panels) if len(panels) <= 3 else 2 if len(panels) == 4 else 4
    lines = -(-len(panels) // columns)
    size = (1.6 + 2.9 * columns, lines * (1.2 + 0.22 * len(names)))
    figure = plt.figure(figsize=size)
    axes = figure.subplots(lines, columns, sharey=True, squeeze=False, gridspec_kw={"wspace": 0.1})
    for ax, (rows, rate) in zip(axes.flat, panels, strict=False):
        places = names.get_indexer(rows.detector)
        shades = list(map(shade_of, rows.detector))
        ax.hlines(places, rows[f"{rate}_low"], rows[f"{rate}_high"], colors=shades)
        ax.scatter(rows[rate], places, color=shades, s=22, clip_on=False, zorder=3)
        for place, value in zip(places, rows[rate], strict=True):
            ax.text(1.02, place, f"{value:.1f}", va="center", transform=ax.get_yaxis_transform())
        ax.set(title=_heading(rows), xlabel=LABELS[rate])
        ax.tick_params(axis="y", length=0)
        if rate == "sensitivity_pct":
            _stretch_near_100(ax, "x", rows[[rate, f"{rate}_low"]].min(axis=None))
        else:
            false_alarm_axis(ax)
    for ax in axes.flat[len(panels) :]:
        ax.remove()
    for ax in axes[:, 0]:
        name_rows(ax, names)
    return figure


def _heading(rows: pd.DataFrame) -> str:
    trained = [title(each) for each in {*rows.train} - {*rows.test} if 0 < len(each) < 20]
    return title(rows.test.iloc[0]) + "".join(f" (trained on {each})" for each in trained[:1])


def shade_of(detector: str) -> str:
    return colour("yours" if is_yours(detector) else detector)


def name_rows(ax: Axes, detectors: pd.Index) -> None:
    """A detector on each whole number of the y axis, with the user's own in bold."""
    ax.set_yticks(range(len(detectors)), detectors.map(title))
    for label, name in zip(ax.get_yticklabels(), detectors, strict=True):
        if is_yours(name):
            label.set(weight="bold", color=shade_of(name))


@styled
def operating_curves(curves: pd.DataFrame, summary: pd.DataFrame, most: int = 5) -> Figure:
    """Lines show every threshold; markers show the one that was chosen in training.

    The detectors are the first one and the best of the rest over all tests, one from each family.
    """
    ranked = merit(summary).groupby(summary.detector).mean().sort_values(ascending=False)
    names = pd.Series([summary.detector.iloc[0], *ranked.index])
    names = names[~names.map(colour).duplicated()][:most]
    markers = dict(zip(names, cycle("osD^v")))
    tests = curves.test.unique()
    if not len(tests):  # a detector that gives only alarms has a marker, and no curve
        tests = summary.test[summary.falls > 0].unique()
        curves = summary[:0]
    figure, axes = plt.subplots(1, len(tests), squeeze=False, figsize=(5 + 1.5 * len(tests), 3.8))
    for ax, test in zip(axes.flat, tests, strict=True):
        rows = summary[(summary.test == test) & summary.detector.isin(names)]
        for row in rows.itertuples():
            own = curves[(curves.test == test) & (curves.detector == row.detector)]
            point = (row.false_alarms_per_hour, row.sensitivity_pct)
            name = row.detector
            draw_curve(ax, own, point, colour(name), title(name), markers[name])
        # Each panel shows the surroundings of its own markers, or near-perfect curves would merge.
        room = max(2.5, 2 * (100 - rows.sensitivity_pct.min()))
        ax.set_xlim(0, max(1, 2 * rows.false_alarms_per_hour.max()))
        ax.set(title=_heading(rows), ylim=(max(0, 100 - room), 100 + room / 40))
        ax.set(xlabel=LABELS["false_alarms_per_hour"], ylabel=LABELS["sensitivity_pct"])
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside upper center", ncols=most)
    return figure


def draw_curve(
    ax: Axes,
    curve: pd.DataFrame,
    point: tuple[float, float],
    shade: str,
    label: str = "",
    marker: str = "o",
) -> None:
    # A very low threshold can silence a fall with an earlier false alarm; show the best.
    curve = curve.sort_values("false_alarms_per_hour")
    ax.step(curve.false_alarms_per_hour, curve.sensitivity_pct.cummax(), where="post", color=shade)
    ax.plot(*point, marker, color=shade, mec="white", ms=8, label=label, zorder=3, clip_on=False)


def trade_off_axes(ax: Axes, heading: str) -> None:
    ax.set(title=heading, xlabel=LABELS["false_alarms_per_hour"], ylabel=LABELS["sensitivity_pct"])
    false_alarm_axis(ax)
    ax.set_xlim(right=100)
    _stretch_near_100(ax, "y", 50)


@styled
def cost_front(table: pd.DataFrame) -> Figure:
    """Errors against operations. The line joins the detectors that nothing cheaper beats.

    Only those detectors, and the three with the fewest errors, are named.
    """
    table = table.assign(errors=100 - merit(table))
    table = table.dropna(subset="operations_per_s").sort_values(["operations_per_s", "errors"])
    figure, ax = plt.subplots(figsize=(7.5, 4.2))
    on_front = table.errors < table.errors.cummin().shift(fill_value=np.inf)
    front = table[on_front]
    others = table[~on_front]
    line = {"where": "post", "color": GREY, "lw": 1, "label": "fewest errors at each cost"}
    ax.step(front.operations_per_s, front.errors, **line)  # type: ignore[arg-type]
    ax.plot(others.operations_per_s, others.errors, "o", color="#C4C4C4", label="other detectors")
    for row in table[on_front | (table.errors.rank(method="first") <= 3)].itertuples():
        point = (row.operations_per_s, row.errors)
        shade = colour(row.detector)
        ax.plot(*point, "o", color=shade, markersize=8)
        # Nothing lies to the lower left of the line, so names go there.
        offset, side = ((-7, -7), "right") if on_front[row.Index] else ((0, 8), "center")
        place: dict[str, Any] = {"textcoords": "offset points", "ha": side, "color": shade}
        ax.annotate(title(row.detector), point, offset, **place)
    ax.set(xscale="log", xlabel="computing cost (estimated operations per second)")
    ax.set_xlim(left=ax.get_xlim()[0] / 4)
    errors_axis(ax, table.errors)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


@styled
def fooled(by_activity: pd.DataFrame) -> Figure:
    """Of one test set: the eight activities behind most false alarms, and most misses."""
    size = (10, 2.3 + 0.2 * by_activity.detector.nunique())
    figure, axes = plt.subplots(1, 2, figsize=size, sharey=True)
    for ax, count in zip(axes, ("false_alarms", "missed"), strict=True):
        table = by_activity.pivot_table(count, "detector", "description", "sum", sort=False)
        shares = table.div(table.sum(axis=1).clip(1), axis=0)
        what = "missed falls" if count == "missed" else "false alarms"
        heading = f"{title(by_activity.test.iloc[0])}: number of {what}"
        _by_detector(ax, table[shares.sum().nlargest(8).index], heading, decimals=0, vmax=20)
    return figure


@styled
def robustness(table: pd.DataFrame) -> Figure:
    figure, axes = plt.subplots(1, 2, figsize=(10, 6.2), sharey=True)
    looks: list[dict[str, Any]] = [
        {"vmin": 70, "vmax": 100, "cmap": "Oranges_r"},
        {"vmin": 0, "vmax": 30},
    ]
    for ax, (metric, label), look in zip(axes, LABELS.items(), looks, strict=True):
        _by_detector(
            ax, table.pivot_table(metric, "detector", "condition", sort=False), label, **look
        )
    most = 3600 / SILENCE_S
    beyond = [text for text in axes[1].texts if float(text.get_text()) > most]
    if beyond:
        for text in beyond:
            text.set_text(f"{text.get_text()}*")
        note = "alarms in the stillness added to each recording count, but that time does not."
        figure.supxlabel(f"* Above {most:g} per hour, because {note}", size=9)
    return figure


def _by_detector(ax: Axes, table: pd.DataFrame, heading: str, **look: Any) -> None:
    heat_map(ax, table.rename(index=title), heading, **{"cmap": "Oranges", **look})
    ax.set_xticks(ax.get_xticks(), table.columns, rotation=35, ha="right")
    ax.set(xlabel="", ylabel="")


def _stretch_near_100(ax: Axes, axis: str, lowest: float) -> None:
    """Most detectors catch over 95%, so the scale is logarithmic in the falls missed."""
    scale = (lambda v: -np.log(np.maximum(100.5 - v, 1e-3)), lambda v: 100.5 - np.exp(-v))
    (ax.set_xscale if axis == "x" else ax.set_yscale)("function", functions=scale)
    ticks = [0, 50, 80, 90, 95, 98, 99, 100]
    ax.set(**{f"{axis}ticks": ticks})
    ax.set(**{f"{axis}lim": (max(tick for tick in ticks[:4] if not tick > lowest), 100.05)})
