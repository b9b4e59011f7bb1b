"""From counts to rates."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from falllib.scoring.thresholds import POINTS_PER_FALSE_ALARM

COUNTS = ["falls", "caught", "false_alarms", "hours"]
RATES = ["sensitivity_pct", "false_alarms_per_hour"]


def with_rates(counts: pd.DataFrame) -> pd.DataFrame:
    """The yardstick's two rates beside their counts; NaN without falls, or without hours."""
    return counts.assign(
        sensitivity_pct=100 * counts.caught / counts.falls,
        false_alarms_per_hour=counts.false_alarms / counts.hours.where(counts.hours > 0),
    )


def merit(table: pd.DataFrame, false_alarm_cost: float = POINTS_PER_FALSE_ALARM) -> pd.Series:
    """One number to rank by: the falls caught (%), less the cost of each false alarm an hour."""
    return table.sensitivity_pct - false_alarm_cost * table.false_alarms_per_hour


def rates(is_fall: ArrayLike, flagged: ArrayLike) -> dict[str, float]:
    """The rates that the papers report, in percent."""
    truth = np.asarray(is_fall, bool)
    flags = np.asarray(flagged, bool)
    return {
        "sensitivity": percent(flags[truth]),
        "specificity": percent(~flags[~truth]),
        "accuracy": percent(flags == truth),
    }


def percent(hits: ArrayLike) -> float:
    """The share of true values; NaN of none."""
    return 100 * float(np.mean(np.asarray(hits))) if np.size(hits) else float("nan")
