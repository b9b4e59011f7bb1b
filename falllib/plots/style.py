"""Colours are Okabe and Ito's, which stay apart under colour blindness."""

from collections.abc import Iterable

import matplotlib as mpl
from cycler import cycler

BLUE, ORANGE, GREEN, RED = "#0072B2", "#E69F00", "#009E73", "#D55E00"
PURPLE, SKY, BLACK, GREY, OLIVE = "#CC79A7", "#56B4E9", "#000000", "#8C8C8C", "#999933"

# The first word that a method's name holds decides: systems first, then classifiers.
_COLOURS = {
    "impact-posture": RED,
    "minirocket": BLACK,
    "saleh": BLUE,
    "algorithm": BLUE,
    "nguyen": GREEN,
    "mezghani": OLIVE,
    "abdelhedi": GREY,
    "peak": GREY,
    "zurbuchen": ORANGE,
    "zhao": PURPLE,
    "personalised": RED,
    "with feedback": RED,
    "abod": SKY,
    "phone": SKY,
    "knn": ORANGE,
    "mlp": GREEN,
    "ann": GREEN,
    "svm": PURPLE,
    "tree": SKY,
    "forest": BLACK,
    "boosting": BLUE,
}


def colour(method: str) -> str:
    """The same for a method in every figure."""
    return next((value for word, value in _COLOURS.items() if word in method.lower()), GREY)


def palette(methods: Iterable[str]) -> dict[str, str]:
    return {method: colour(method) for method in methods}


def use_style() -> None:
    mpl.rcParams.update(
        {
            "axes.prop_cycle": cycler(color=[BLUE, ORANGE, GREEN, RED, PURPLE, SKY, BLACK]),
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.grid": True,
            "axes.axisbelow": True,
            "axes.titlesize": 10,
            "grid.color": "#E8E8E8",
            "font.size": 9,
            "legend.frameon": False,
            "lines.linewidth": 1.3,
            "figure.constrained_layout.use": True,
            "figure.figsize": (8, 3.4),
            "figure.dpi": 90,
            "savefig.dpi": 150,
        }
    )
