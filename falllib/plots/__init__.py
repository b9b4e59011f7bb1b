"""One style for all figures, and the drawings, so that notebooks need no furniture."""

from falllib.plots import detector, papers, sensor, shortcuts, sweep
from falllib.plots.comparisons import (
    accuracy_against_cost,
    beside_published,
    heat_map,
    peaks_by_activity,
)
from falllib.plots.decisions import decisions
from falllib.plots.gaps import gap_panels
from falllib.plots.labs import (
    at_a_glance,
    ranks_by_cost,
    situations,
    training_labs,
    unseen_labs,
    with_intervals,
)
from falllib.plots.leaderboard import cost_front, fooled, leaderboard, operating_curves, robustness
from falllib.plots.signals import mark_phases, phases_of_a_fall, plot_recording, plot_signal
from falllib.plots.style import colour, palette, title, use_style

__all__ = [
    "accuracy_against_cost",
    "at_a_glance",
    "beside_published",
    "colour",
    "cost_front",
    "decisions",
    "detector",
    "fooled",
    "gap_panels",
    "heat_map",
    "leaderboard",
    "mark_phases",
    "operating_curves",
    "palette",
    "papers",
    "peaks_by_activity",
    "phases_of_a_fall",
    "plot_recording",
    "plot_signal",
    "ranks_by_cost",
    "robustness",
    "sensor",
    "shortcuts",
    "situations",
    "sweep",
    "title",
    "training_labs",
    "unseen_labs",
    "use_style",
    "with_intervals",
]
