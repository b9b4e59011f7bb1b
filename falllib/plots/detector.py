"""Drawings of how impact-net decides, for notebook 12. Each follows the same three examples."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from falllib.detectors.engine.looks import Peaks
from falllib.features.phases import PHASES_S
from falllib.plots.signals import plot_signal
from falllib.plots.style import BLACK, BLUE, GREY, ORANGE, RED, SKY, colour
from falllib.recording import Recording
from falllib.signal import FloatArray, magnitude, resample

_DARK = "#555555"
_LOOKS = [(BLUE, "o"), (ORANGE, "s"), (BLACK, "^")]
_FEATURES = {
    "peak_g": "impact (g)",
    "deficit_g": "drop before impact (g)",
    "turn_across_deg": "change of posture (°)",
    "later_peak_ratio": "later peak / impact",
}


def peaks(
    examples: Mapping[str, Recording],
    peaks_s: Mapping[str, FloatArray],
    followed_s: Mapping[str, float],
    look: Peaks,
) -> Figure:
    """The magnitude of each recording, with all its peaks and the window around one of them."""
    figure, axes = plt.subplots(len(examples), sharex=True, sharey=True, figsize=(8, 5.4))
    for ax, (name, recording) in zip(axes, examples.items(), strict=True):
        slow = resample(recording.acc_g, recording.rate_hz, look.rate_hz, antialias=True)
        length_g = magnitude(slow)
        time_s = np.arange(len(slow)) / look.rate_hz
        ax.plot(time_s, length_g, color=_DARK, lw=0.9, label="magnitude")
        ax.axhline(look.gate_g, color=_DARK, linestyle=":", label=f"{look.gate_g} g")
        heights_g = np.interp(peaks_s[name], time_s, length_g)
        ax.plot(peaks_s[name], heights_g, "v", color=RED, label="peak")
        span_s = followed_s[name] - look.before_s, followed_s[name] + look.after_s
        ax.axvspan(*span_s, color=SKY, alpha=0.15, lw=0, label="the window we follow")
        ax.set(title=name, ylabel="magnitude (g)")
    axes[-1].set_xlabel("time (s)")
    return _with_legend(figure, axes[-1])


def phases(windows: FloatArray, names: Sequence[str], look: Peaks) -> Figure:
    """Each window, with three of its phases shaded."""
    figure, axes = plt.subplots(len(names), sharex=True, sharey=True, figsize=(8, 5.4))
    for ax, name, window in zip(axes, names, windows, strict=True):
        plot_signal(ax, window.T, look.rate_hz, start_s=-look.before_s)
        for phase in ("before", "impact", "after"):
            ax.axvspan(*PHASES_S[phase], color=BLACK, alpha=0.07, lw=0)
            middle_s = np.mean(PHASES_S[phase])
            ax.text(middle_s, 1.02, phase, ha="center", transform=ax.get_xaxis_transform())
        ax.set_title(name, loc="left")
        ax.set_xlabel("time from the peak (s)")
        ax.label_outer()
    return figure


def features(examples: pd.DataFrame, many: pd.DataFrame, is_fall: pd.Series) -> Figure:
    """Each feature of ``many`` recordings as bars, and of the examples as markers."""
    crowds = {"many falls": (many[is_fall], SKY), "other activities": (many[~is_fall], GREY)}
    figure, axes = plt.subplots(1, examples.shape[1], sharey=True, figsize=(9, 2.9))
    for ax, feature in zip(axes, examples, strict=True):
        bins = np.histogram_bin_edges(many[feature], 20)
        for kind, (crowd, shade) in crowds.items():
            share_pct = np.full(len(crowd), 100 / max(1, len(crowd)))
            ax.hist(crowd[feature], bins, weights=share_pct, color=shade, alpha=0.55, label=kind)
        for row, (name, value) in enumerate(examples[feature].items()):
            shade, marker = _LOOKS[row]
            place = ax.get_xaxis_transform()
            ax.plot(value, 0.95 - 0.07 * row, marker, color=shade, transform=place, label=name)
        ax.set_xlabel(_FEATURES.get(feature, feature))
    axes[0].set_ylabel("recordings (%)")
    return _with_legend(figure, axes[0])


def trees(numbers: Mapping[str, FloatArray], names: Sequence[str], threshold: float) -> Figure:
    """A panel for each set of trees, from its (examples, trees). The first has a threshold."""
    figure, axes = plt.subplots(1, len(numbers), sharey=True)
    for ax, (heading, each) in zip(axes, numbers.items(), strict=True):
        added = np.arange(1, each.shape[1] + 1)
        for name, total, (shade, marker) in zip(names, each.cumsum(axis=1), _LOOKS, strict=True):
            ax.plot(added, total, color=shade, marker=marker, markevery=[-1], label=name)
        ax.set(title=heading, xlabel="number of trees added")
    axes[0].axhline(threshold, color=_DARK, linestyle=":", label="threshold")
    axes[0].set_ylabel("sum so far (higher is more like a fall)")
    return _with_legend(figure, axes[0])


def network(outputs: Sequence[FloatArray], names: Sequence[str], look: Peaks) -> Figure:
    """The network's input, and the outputs of its first and fourth layers."""
    figure, axes = plt.subplots(3, len(names), sharey="row", figsize=(9, 5.4))
    first_s = look.after_s - (outputs[0].shape[1] - 1) / look.rate_hz
    image: dict[str, Any] = {"aspect": "auto", "interpolation": "none"}
    extent = (first_s, look.after_s, 4.5, -0.5)
    for column, (top, *below) in enumerate(axes.T):
        channels = outputs[0][column].T
        shown = top.imshow(channels, cmap="RdBu_r", vmin=-3, vmax=3, extent=extent, **image)
        top.set_yticks(range(5), ["up", "towards", "across", "magnitude", "jerk"])
        top.set_title(f"{names[column]}: score {outputs[-1][column].item():+.1f}")
        top.set_xlabel("time from the peak (s)")
        for ax, layer in zip(below, (1, 4), strict=True):
            strength = outputs[layer][column].T / outputs[layer].max()
            matched = ax.imshow(strength, cmap="Greys", vmin=0, vmax=1, **image)
            ax.set_xlabel("position in time")
    for ax, layer in zip(axes[1:, 0], (1, 4), strict=True):
        ax.set_ylabel(f"pattern of layer {layer}")
    for ax in axes.flat:
        ax.grid(False)
    figure.colorbar(shown, ax=axes[0], label="input (scaled)", aspect=10)
    figure.colorbar(matched, ax=axes[1:], label="match (1 is the layer's strongest)")
    return figure


def scores(table: pd.DataFrame, threshold: float) -> Figure:
    """The scores of the ``trees`` and the ``network``, and the combined ``score``."""
    figure, ax = plt.subplots(figsize=(8, 2.6))
    rows = np.arange(len(table))
    ax.plot(table.trees, rows - 0.25, "s", color=_DARK, label="trees")
    ax.plot(table.network, rows + 0.25, "D", color=_DARK, mfc="white", label="network")
    ax.plot(table.score, rows, "*", color=colour("impact-net"), ms=14, label="combined")
    ax.axvline(threshold, color=_DARK, linestyle=":", label="threshold")
    ax.set_yticks(
        rows, table.index.where(table.stops_early == "no", table.index + "\n(stops early)")
    )
    ax.set_ylim(len(table) - 0.5, -0.5)
    ax.set_xlabel("score (a combined score to the right of the threshold is an alarm)")
    return _with_legend(figure, ax)


def _with_legend(figure: Figure, ax: Axes) -> Figure:
    handles, labels = ax.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside upper center", ncols=len(labels))
    return figure
