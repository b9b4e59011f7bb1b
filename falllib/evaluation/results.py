"""The tidy tables of an evaluation."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from falllib.evaluation.statistics import intervals
from falllib.operating import Trace, operating_curve

KEYS = ["detector", "train", "test"]


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What :func:`falllib.evaluate` found.

    Attributes
    ----------
    recordings : DataFrame
        One row per detector and recording; the other tables are sums of it.
    curves : DataFrame
        Sensitivity and false alarms as the threshold moves by ``shift``. These are curves over
        test scores, not results: no threshold on them was chosen blind.
    skipped : DataFrame
        What could not run, with the reason.
    """

    recordings: pd.DataFrame
    curves: pd.DataFrame
    skipped: pd.DataFrame

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per detector and test set, with 95% bootstrap intervals by subject."""
        return self.by()

    @cached_property
    def by_subject(self) -> pd.DataFrame:
        return self.by("subject")

    @cached_property
    def by_activity(self) -> pd.DataFrame:
        return self.by("activity", "description")

    def by(self, *columns: str) -> pd.DataFrame:
        """The summary for each value of some columns of ``recordings``, such as ``"elderly"``."""
        if self.recordings.empty:
            return pd.DataFrame(columns=[*KEYS, *columns])
        keys, rows = [*KEYS, *columns], []
        for values, group in self.recordings.groupby(keys, sort=False):
            row = dict(zip(keys, values, strict=True)) | _totals(group)
            rows.append(row if "subject" in columns else row | intervals(group, delays=not columns))
        return pd.DataFrame(rows)

    def __repr__(self) -> str:
        shown = [*KEYS, "sensitivity_pct", "false_alarms_per_hour", "delay_s"]
        tables = (self.summary.filter(shown).round(2), self.skipped)
        return "\n".join(table.to_string(index=False) for table in tables if len(table))

    @classmethod
    def of_recordings(cls, table: pd.DataFrame, traces: Sequence[Trace]) -> "Evaluation":
        curve = pd.DataFrame()
        if traces and table.falls.any():
            points = operating_curve(traces, steps=50)._asdict()
            curve = pd.DataFrame(
                {**table.iloc[0][KEYS], "shift": points.pop("thresholds"), **points}
            )
        return cls(table, curve, pd.DataFrame())

    @classmethod
    def of_skipped(cls, rows: Sequence[tuple[str, str, str, str]]) -> "Evaluation":
        return cls(pd.DataFrame(), pd.DataFrame(), pd.DataFrame(rows, columns=[*KEYS, "reason"]))

    @classmethod
    def join(cls, parts: Sequence["Evaluation"], order: Sequence[str] = ()) -> "Evaluation":
        """Several evaluations as one, with the detectors in ``order``."""

        def stack(tables: Iterable[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
            filled = [table for table in tables if len(table)]
            table = pd.concat(filled) if filled else pd.DataFrame(columns=columns)
            rank = table.detector.map({name: index for index, name in enumerate(order)})
            return table.iloc[np.argsort(rank.to_numpy(float), kind="stable")].reset_index(
                drop=True
            )

        return cls(
            stack((part.recordings for part in parts), KEYS),
            stack((part.curves for part in parts), KEYS),
            stack((part.skipped for part in parts), [*KEYS, "reason"]),
        )


def _totals(group: pd.DataFrame) -> dict[str, Any]:
    falls, caught, false = (int(group[name].sum()) for name in ("falls", "caught", "false_alarms"))
    hours = group.hours.sum(skipna=False)
    delays = [delay for each in group.delays_s for delay in each]
    median, p95 = np.percentile(delays, [50, 95]) if delays else (np.nan, np.nan)
    quiet = group.false_alarms.to_numpy()[group.falls.to_numpy() == 0] == 0
    return {
        "falls": falls,
        "caught": caught,
        "sensitivity_pct": 100 * caught / falls if falls else np.nan,
        "false_alarms": false,
        "hours": hours,
        "false_alarms_per_hour": false / hours if hours else np.nan,
        "specificity_pct": 100 * quiet.mean() if len(quiet) else np.nan,
        "delay_s": median,
        "delay_p95_s": p95,
    }
