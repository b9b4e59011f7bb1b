"""The tidy tables of an evaluation."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib.evaluation.metrics import COUNTS, RATES, with_rates
from falllib.evaluation.statistics import intervals
from falllib.scoring.thresholds import Curve, operating_curve
from falllib.scoring.traces import Timeline, Traces, Truth

KEYS = ["detector", "train", "test"]
_APART = ["in_extension", "handling_alarms", "handling_hours"]
_SUMMARY = [*COUNTS[:2], RATES[0], *COUNTS[2:], RATES[1], "specificity_pct"]
_DELAYS = {"delay_s": 0.5, "delay_p95_s": 0.95}
_ASSUMED = {**dict.fromkeys(_APART, 0), "lab": "", "placement": "", "unscripted": ""}


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation:
    """What :func:`falllib.evaluate` found.

    Parameters
    ----------
    recordings : DataFrame
        One row per detector and recording; ``summary`` and the like are sums of it.
    curves : DataFrame
        Sensitivity and false alarms as the threshold moves by ``shift``. These are curves over
        test scores, not results: no threshold on them was chosen blind.
    skipped : DataFrame
        What could not run, with the reason.
    cost : DataFrame
        Operations per second and bytes, of the detectors that can estimate them.
    mistakes : DataFrame
        Each missed fall with the time of its impact, and each false alarm with its time.

    Examples
    --------
    >>> import falllib
    >>> people = falllib.datasets.simulate(subjects=2, trials=1)
    >>> falllib.evaluate("peak-threshold", people, folds=2).by_subject[["subject", "falls"]]
      subject  falls
    0   SIM01      6
    1   SIM02      6
    """

    recordings: pd.DataFrame
    curves: pd.DataFrame
    skipped: pd.DataFrame
    cost: pd.DataFrame = field(default_factory=pd.DataFrame)
    mistakes: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def summary(self) -> pd.DataFrame:
        """One row per detector and test set, with 95% intervals by subject.

        ``in_extension`` of the false alarms came while the wearer was taken to hold still. Alarms
        and hours in which the sensor was known not to be worn stand apart, as ``handling``.
        """
        return self.by()

    @cached_property
    def by_subject(self) -> pd.DataFrame:
        """The summary for each person."""
        return self.by("subject")

    @cached_property
    def by_activity(self) -> pd.DataFrame:
        """The summary for each activity."""
        return self.by("activity", "description")

    @cached_property
    def over_labs(self) -> pd.DataFrame:
        """Per detector and placement: the mean and range of the scripted labs' rates."""
        rows = self.by("placement", "lab", "unscripted").query("unscripted == ''")
        labs = rows.groupby(["detector", "placement", "lab"], sort=False)[RATES].mean()
        groups = labs.groupby(level=[0, 1], sort=False)
        ranges = [groups.min().add_suffix("_min"), groups.max().add_suffix("_max")]
        return pd.concat(
            [groups.size().rename("labs"), groups.mean(), *ranges], axis=1
        ).reset_index()

    @cached_property
    def unscripted(self) -> pd.DataFrame:
        """False alarms per 24 h of the unscripted test sets, with what their hours cover."""
        rows = self.by("unscripted").query("unscripted != ''")
        table = rows.filter([*KEYS, "unscripted", "false_alarms", "hours"])
        daily = 24 * rows.filter(like="per_hour").rename(columns=lambda n: n.replace("hour", "day"))
        return table.rename(columns={"unscripted": "covers"}).join(daily).reset_index(drop=True)

    def by(self, *columns: str) -> pd.DataFrame:
        """The summary for each value of some columns of ``recordings``, such as ``"age"``.

        Recordings for which a value is not known are left out.
        """
        keys = [*KEYS, *columns]
        rows = self.recordings.reset_index(drop=True)
        if rows.empty:
            return pd.DataFrame(columns=[*keys, *_SUMMARY, *_DELAYS, *_APART])
        rows = rows.assign(**{name: value for name, value in _ASSUMED.items() if name not in rows})
        unknown = [name for name in columns if name not in rows]
        if unknown:
            raise FalllibError(
                f"{unknown[0]!r} is not known for these recordings. Add that column to the "
                f"dataset's table before you evaluate, or choose from {', '.join(map(str, rows))}."
            )
        rows = rows.dropna(subset=list(columns), ignore_index=True)
        quiet = (100.0 * (rows.false_alarms == 0)).where(rows.falls == 0)
        groups = rows.assign(specificity_pct=quiet).groupby(keys, sort=False)
        sums = with_rates(groups[COUNTS].sum(min_count=1))
        table = sums.assign(specificity_pct=groups.specificity_pct.mean())[_SUMMARY]
        delays_s = rows.set_index(keys).delays_s.explode().astype(float).groupby(keys, sort=False)
        table = table.assign(**{name: delays_s.quantile(q) for name, q in _DELAYS.items()})
        table = table.join(groups[_APART].sum()).reset_index()
        if "subject" in columns:
            return table
        arrays = {name: rows[name].to_numpy() for name in ("subject", *COUNTS, "delays_s")}
        bounds = [
            intervals({name: each[at] for name, each in arrays.items()}, delays=not columns)
            for at in sorted(groups.indices.values(), key=lambda at: at[0])
        ]
        return table.join(pd.DataFrame(bounds))

    def __repr__(self) -> str:
        shown = [*KEYS, "sensitivity_pct", "false_alarms", "false_alarms_per_hour", "delay_s"]
        daily = self.unscripted.drop(columns="train").round(2)
        scripted = self.summary[~self.summary.test.isin(daily.test)]
        tables = (scripted.filter(shown).round(2), daily, self.skipped)
        return "\n".join(table.to_string(index=False) for table in tables if len(table))

    @classmethod
    def join(cls, parts: Sequence["Evaluation"], order: Sequence[str] = ()) -> "Evaluation":
        """Several evaluations as one, with the detectors in ``order``."""
        ranks = {name: index for index, name in enumerate(order)}
        tables = [(p.recordings, p.curves, p.skipped, p.cost, p.mistakes) for p in parts]
        return cls(
            *(
                stacked([each[at] for each in tables]).sort_values(
                    "detector", key=lambda names: names.map(ranks), kind="stable", ignore_index=True
                )
                for at in range(5)
            )
        )

    @classmethod
    def of_recordings(cls, table: pd.DataFrame, traces: Sequence[Any]) -> "Evaluation":
        """From one detector's ``recordings`` on one test set.

        For a curve, ``traces`` has ``(time_s, scores, impacts_s, hours)`` for each recording.
        """
        scored = [
            Traces(Timeline(time_s, np.array([len(time_s)]), [Truth("", impacts_s, hours)]), scores)
            for time_s, scores, impacts_s, hours in traces
        ]
        curves = pd.DataFrame()
        if scored and table.falls.any():
            curves = curve_table(table, operating_curve(Traces.join(scored), 50))
        return cls(table, curves, pd.DataFrame())

    @classmethod
    def of_skipped(cls, rows: Sequence[tuple[str, str, str, str]]) -> "Evaluation":
        """Of nothing but what could not run: detector, train, test and reason."""
        return cls(pd.DataFrame(), pd.DataFrame(), pd.DataFrame(rows, columns=[*KEYS, "reason"]))


def curve_table(recordings: pd.DataFrame, curve: Curve) -> pd.DataFrame:
    table = pd.DataFrame({**recordings.iloc[0][KEYS], **curve._asdict()})
    return table.rename(columns={"thresholds": "shift"})


def stacked(tables: Sequence[pd.DataFrame], empty: Sequence[str] = ()) -> pd.DataFrame:
    filled = [table for table in tables if len(table)]
    columns = dict.fromkeys([*KEYS, *empty, *(name for table in tables for name in table)])
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=[*columns])
