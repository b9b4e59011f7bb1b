"""Drawings of what a sensor recorded."""

import numpy as np
from matplotlib import pyplot as plt
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from falllib.plots.style import BLUE, GREEN, GREY, ORANGE, RED
from falllib.recording import Recording
from falllib.signal import FloatArray, magnitude

_PHASES_S = {"before": (-2, -0.6), "impact": (-0.6, 0.4), "settling": (0.4, 1.2), "after": (1.2, 3)}


def plot_signal(
    ax: Axes,
    samples: FloatArray,
    rate_hz: float,
    *,
    start_s: float = 0,
    unit: str = "acceleration (g)",
) -> None:
    time_s = start_s + np.arange(len(samples)) / rate_hz
    for axis, values, shade in zip("xyz", samples.T, (BLUE, ORANGE, GREEN), strict=True):
        ax.plot(time_s, values, label=axis, color=shade, linewidth=0.9)
    ax.set(xlabel="time (s)", ylabel=unit)
    ax.legend(ncols=3, loc="lower right", columnspacing=1, handlelength=1)


def plot_recording(recording: Recording) -> Figure:
    """Draw each sensor of a recording, with a red mark at each labelled impact.

    Parameters
    ----------
    recording : Recording

    Returns
    -------
    Figure

    Examples
    --------
    >>> from falllib.datasets import example_recording
    >>> plot_recording(example_recording()).savefig("walk.png")
    """
    sensors = {"acceleration (g)": recording.acc_g, "angular velocity (deg/s)": recording.gyro_dps}
    present = {unit: samples for unit, samples in sensors.items() if samples is not None}
    size = (8, 0.6 + 1.9 * len(present))
    figure, axes = plt.subplots(len(present), sharex=True, squeeze=False, figsize=size)
    for ax, (unit, samples) in zip(axes.flat, present.items(), strict=True):
        plot_signal(ax, samples, recording.rate_hz, unit=unit)
        for impact_s in recording.impacts_s:
            ax.axvline(impact_s, color=RED, linestyle=":")
            ax.plot(impact_s, 1, "v", color=RED, transform=ax.get_xaxis_transform(), clip_on=False)
        ax.label_outer()
    axes.flat[0].set_title(recording.name, parse_math=False)
    return figure


def mark_phases(ax: Axes, impact_s: float) -> None:
    """Shade the four phases of a fall at their typical times."""
    for index, (phase, (start, stop)) in enumerate(_PHASES_S.items()):
        ax.axvspan(
            impact_s + start, impact_s + stop, color="k", alpha=0.03 + 0.06 * (index % 2), lw=0
        )
        middle = impact_s + (start + stop) / 2
        ax.text(middle, 1.01, phase, ha="center", va="bottom", transform=ax.get_xaxis_transform())


def phases_of_a_fall(fall: Recording) -> Figure:
    impact_s = fall.impacts_s[0]
    figure, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8, 4.2))
    plot_signal(top, fall.acc_g, fall.rate_hz)
    mark_phases(top, impact_s)
    top.set(ylim=(-2, 2), ylabel="acceleration (g),\nshown up to ±2 g")  # or the posture is lost
    top.label_outer()
    bottom.axhline(1, color=GREY, linewidth=0.8)
    bottom.plot(fall.time_s, magnitude(fall.acc_g), color="black", linewidth=0.9)
    bottom.set(xlim=(impact_s - 3, impact_s + 4), xlabel="time (s)", ylabel="magnitude (g)")
    return figure
