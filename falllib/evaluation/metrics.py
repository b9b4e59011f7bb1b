"""The rates that the papers report, in percent."""

import numpy as np
from numpy.typing import ArrayLike


def rates(is_fall: ArrayLike, flagged: ArrayLike) -> dict[str, float]:
    truth, flags = np.asarray(is_fall, bool), np.asarray(flagged, bool)
    return {
        "sensitivity": percent(flags[truth]),
        "specificity": percent(~flags[~truth]),
        "accuracy": percent(flags == truth),
    }


def percent(hits: ArrayLike) -> float:
    """The share of true values; NaN of none."""
    return 100 * float(np.mean(np.asarray(hits))) if np.size(hits) else float("nan")
