"""Drawings of comparisons, as :mod:`falllib.evaluation.gaps` makes them."""

from collections.abc import Mapping

import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from falllib.plots.style import BLACK, BLUE, GREY, RED, styled

_LOOKS = {
    "reference": (BLACK, "D"),
    "undecided": (GREY, "o"),
    "worse": (RED, "s"),
    "better": (BLUE, "^"),
}


@styled
def gap_panels(tables: Mapping[str, pd.DataFrame], label: str, *, edge: float, unit: str) -> Figure:
    """A panel for each table, with a row for each gap, its interval, and the ``unit`` lost.

    Nothing is drawn further than ``edge`` below zero. Such a gap is written as a number.
    """
    lines = max(1, -(-len(tables) // 2))
    sizes = [len(table) for table in tables.values()] or [1]
    heights = [1 + max(sizes[2 * line : 2 * line + 2]) for line in range(lines)]
    size = (9, 0.9 + 0.25 * sum(heights))
    figure, axes = plt.subplots(
        lines, 2, sharex=True, squeeze=False, figsize=size, height_ratios=heights
    )
    for ax, (heading, table) in zip(axes.flat, tables.items(), strict=False):
        _draw(ax, table, edge)
        ax.set_title(heading)
    for ax in axes.flat[len(tables) :]:
        ax.set_visible(False)
    figure.supxlabel(f"{label}, with 95% interval. At the right: {unit} lost.", size=9)
    handles = [
        Line2D([], [], color=shade, marker=marker, label=verdict)
        for verdict, (shade, marker) in _LOOKS.items()
        if any((table.verdict == verdict).any() for table in tables.values())
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=4)
    return figure


def _draw(ax: Axes, table: pd.DataFrame, edge: float) -> None:
    ax.axvline(0, color=GREY, linewidth=0.8)
    for place, row in enumerate(table.itertuples()):
        shade, marker = _LOOKS[row.verdict]
        ax.hlines(place, row.gap_low, row.gap_high, color=shade)
        ax.plot(row.gap, place, marker, color=shade, markersize=5)
        if row.gap < -edge:
            text = f"← {row.gap:.0f}"
            ax.text(-edge, place, text, color=shade, va="center", backgroundcolor="white")
        if row.verdict != "reference":
            lost = f"{row.lost} of {row.out_of}"
            ax.text(1.02, place, lost, va="center", size=8, transform=ax.get_yaxis_transform())
    ax.set_yticks(range(len(table)), table.index)
    ax.set(xlim=(-edge, edge / 2), ylim=(len(table) - 0.4, -0.6))
