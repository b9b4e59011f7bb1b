"""What detectors make of one recording."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from falllib.plots.leaderboard import draw_curve, trade_off_axes
from falllib.plots.signals import plot_signal
from falllib.plots.style import BLACK, GREEN, RED, colour, title
from falllib.recording import Recording
from falllib.scoring.events import EARLY_S, LATE_S, unsilenced
from falllib.scoring.traces import Traces

_NO_SCORE = ": no score (its first test rejected every moment)"


def decisions(
    recording: Recording,
    traces: Mapping[str, Traces],
    curves: pd.DataFrame,
    tallies: Mapping[str, pd.DataFrame],
) -> Figure:
    """The signal, then each detector's scores less its threshold, with its alarms.

    Beside them stands the trade-off over all recordings, with each detector's present point.
    """
    # It must fit on a laptop's screen, below the explorer's sliders.
    figure = plt.figure(figsize=(10, max(3.6, 1.6 + 0.5 * len(traces))))
    left, right = figure.subfigures(1, 2, width_ratios=[3, 2], squeeze=False)[0]
    axes = left.subplots(
        1 + len(traces), sharex=True, squeeze=False, height_ratios=[3] + [1] * len(traces)
    )[:, 0]
    plot_signal(axes[0], recording.acc_g, recording.rate_hz)
    axes[0].set_title(recording.name, size=8, pad=1)
    axes[0].set_ylabel("g")
    trade_off_axes(overall := right.subplots(), "all recordings")
    for ax, (name, (timeline, scores)) in zip(axes[1:], traces.items(), strict=True):
        shade = colour(name)
        time_s = timeline.time_s
        ax.plot(time_s, scores, ".", color=shade)
        ax.axhline(0, color=BLACK, linewidth=0.7)
        for alarm_s in time_s[scores > 0][unsilenced(time_s[scores > 0])]:
            ax.axvline(alarm_s, color=RED)
            ax.text(alarm_s, 0.05, " alarm", color=RED, transform=ax.get_xaxis_transform())
        why = "" if np.isfinite(scores).any() else _NO_SCORE
        ax.set_title(title(name) + why, loc="left", size=8, pad=1)
        ax.set_yticks([0])
        total = tallies[name][["caught", "falls", "false_alarms", "hours"]].sum()
        false = total.false_alarms / total.hours
        caught = 100 * total.caught / total.falls
        draw_curve(overall, curves[curves.detector == name], (false, caught), shade, title(name))
        overall.set_xlim(right=max(overall.get_xlim()[1], 2 * false))  # a weak detector's point
        overall.set_ylim(bottom=min(overall.get_ylim()[0], caught - 20))
    for ax in axes:
        ax.set(xlim=(-1, recording.duration_s + 4), xlabel="time (s)")
        ax.label_outer()
        for impact_s in recording.impacts_s:
            ax.axvspan(impact_s - EARLY_S, impact_s + LATE_S, color=GREEN, alpha=0.08, lw=0)
    if traces:
        right.legend(loc="outside lower center", ncols=2, fontsize=8)
    return figure
