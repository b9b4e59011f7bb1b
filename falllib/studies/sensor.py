"""What each step towards a cheaper sensor costs, in labs that the detector never saw."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.tasks import progress
from falllib.datasets.dataset import Dataset
from falllib.datasets.sensors import imitate_sensor
from falllib.evaluation import gaps
from falllib.evaluation.inputs import named
from falllib.evaluation.plan import Plan
from falllib.evaluation.tables import run_plans
from falllib.recording import Recording
from falllib.scoring.events import check_deadline
from falllib.studies.sensor_methods import methods
from falllib.studies.switching import Switching
from falllib.studies.unseen import MATCHED_PER_HOUR, caught_at_matched_rates

ENOUGH, TOO_LOW, DISAGREE = "enough", "not enough", "labs disagree"
BITS_RANGE_G = 8
_FEWEST_FALLS = 100  # with fewer, a lab's result moves by over a point with each fall
_SLACK = 0.98  # a sensor's true rate and range fall a little short of their names
_KEYS = ["placement", "choice", "value"]
_COLUMNS = [*_KEYS, "lab", "method", "falls", "hours", "caught_pct", "best_pct", "gap"]


@dataclass(frozen=True, kw_only=True)
class Setting:
    """By default the best sensor: 50 Hz, each lab's own range and bits, and no deadline."""

    rate_hz: float = 50
    range_g: float | None = None
    bits: int | None = None
    antialias: bool = True
    switches: bool = False
    deadline_s: float | None = None
    gyroscope: bool | None = None  # if it is not None, only labs with a gyroscope take part

    def record(self, recording: Recording) -> Recording:
        seen = imitate_sensor(
            recording,
            rate_hz=self.rate_hz,
            range_g=self.range_g,
            bits=self.bits,
            gyroscope=bool(self.gyroscope),
            antialias=self.antialias,
        )
        return Switching(fast_hz=self.rate_hz).record(seen) if self.switches else seen


def _pair(choice: str, value: Any) -> tuple[Setting, Setting]:
    """The setting to test, and the best one that it is compared with."""
    best = Setting()
    match choice:
        case "rate_hz" | "range_g":
            return replace(best, **{choice: value}), best
        case "bits":
            return Setting(range_g=BITS_RANGE_G, bits=value), Setting(range_g=BITS_RANGE_G)
        case "delay_s":
            check_deadline(value)
            return Setting(deadline_s=value), best
        case "gyroscope":
            return Setting(gyroscope=bool(value)), Setting(gyroscope=True)
        case "unfiltered_hz":
            return Setting(rate_hz=value, antialias=False), best
        case "switching_hz":
            return Setting(rate_hz=value, switches=True), best
        case "no_gyroscope_at_s":
            without = Setting(deadline_s=value, gyroscope=False)
            return without, replace(without, gyroscope=True)
    raise FalllibError(
        f"There is no choice {choice!r}. Use rate_hz, range_g, bits, delay_s or gyroscope."
    )


def own_sensors(data: Sequence[Dataset]) -> pd.DataFrame:
    """What each lab's sensor was at least able to do, as its recordings show."""
    rows = {}
    for each in data:
        highest_g = [np.nanmax(np.abs(recording.acc_g), initial=0) for recording in each]
        levels_g = np.unique(each[int(np.argmax(highest_g))].acc_g[:, 0])
        rows[each.name] = {
            "placement": each.placement,
            "falls": each.table.is_fall.sum(),
            "rate_hz": each.table.rate_hz.quantile(0.05),
            "range_g": np.quantile(highest_g, 0.999),  # a damaged file must not count
            "step_g": np.nanmin(np.diff(levels_g), initial=np.inf),
            "gyroscope": "gyro" in each.sensors,
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("test")


def _is_good_enough(own: pd.DataFrame, choice: str, value: float) -> pd.Series:
    if choice.endswith("_hz"):
        return own.rate_hz >= _SLACK * value
    if choice == "range_g":
        return own.range_g >= _SLACK * value
    if choice == "bits":
        return _SLACK * own.step_g <= 2 * BITS_RANGE_G / 2**value
    return pd.Series(True, own.index)


def run(
    data: Sequence[Dataset],
    choices: Mapping[str, Sequence[Any]],
    *,
    detectors: Any = None,
    matched_per_hour: Sequence[float] = MATCHED_PER_HOUR,
) -> pd.DataFrame:
    """Vary one choice at a time. Each method is trained again on the other labs for each value.

    Parameters
    ----------
    data : list of Dataset
        A placement needs two labs or more.
    choices : dict
        The values to try for ``rate_hz``, ``range_g``, ``bits``, ``delay_s`` and ``gyroscope``.
        ``unfiltered_hz`` drops samples, ``switching_hz`` slows down at rest, and
        ``no_gyroscope_at_s`` takes the gyroscope from a detector with that deadline.
    detectors : optional
        As for :func:`falllib.evaluate`. They take the place of the two usual methods.
    matched_per_hour : list of float
        The rates of false alarms at which the falls caught are read.

    Returns
    -------
    DataFrame
        A row for each value, method and lab whose own sensor was at least that good. ``gap`` is
        the falls caught (``caught_pct``) minus those with the best sensor (``best_pct``).

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> run([simulate(subjects=2, trials=1)], {"rate_hz": [10]}).empty  # one lab is too few
    True
    """
    pairs = {(name, v): _pair(name, v) for name, values in choices.items() for v in values}
    settings = dict.fromkeys(setting for pair in pairs.values() for setting in pair)
    scores = {}
    for setting in progress(settings, "Sensors"):
        scores[setting] = _score(data, setting, detectors, matched_per_hour)

    own = own_sensors(data)
    parts = []
    for (choice, value), (setting, best) in pairs.items():
        rows = scores[setting].assign(best_pct=scores[best].caught_pct).reset_index()
        rows = rows[rows.test.map(_is_good_enough(own, choice, value)).astype(bool)]
        gap = rows.caught_pct - rows.best_pct
        parts.append(rows.assign(choice=choice, value=float(value), gap=gap))
    filled = [rows for rows in parts if len(rows)]
    table = pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
    return table.rename(columns={"detector": "method"}).reindex(columns=_COLUMNS)


def _score(
    data: Sequence[Dataset], setting: Setting, detectors: Any, matched_per_hour: Sequence[float]
) -> pd.DataFrame:
    """By detector and test set."""
    able = [each for each in data if setting.gyroscope is None or "gyro" in each.sensors]
    labs = [each.map(setting.record) for each in able if _has_other_lab(each, able)]
    if detectors is None:
        detectors = methods(setting.rate_hz, setting.deadline_s, bool(setting.gyroscope))
    plan = Plan(deadline_s=setting.deadline_s)
    for name, detector in named(detectors).items():
        plan.by_lab(name, detector, labs, "placement")
    (results,) = run_plans(plan, label="Training")
    table = results.by("placement", "lab").set_index(["detector", "test"])
    return table.assign(caught_pct=caught_at_matched_rates(results.curves, matched_per_hour))


def _has_other_lab(one: Dataset, data: Sequence[Dataset]) -> bool:
    return any(each.placement == one.placement and each.lab != one.lab for each in data)


def steps(rows: pd.DataFrame, tolerance: float) -> pd.DataFrame:
    """Each value against the best sensor, with the lab as the unit and the methods averaged.

    Parameters
    ----------
    rows : DataFrame
        From :func:`run`.
    tolerance : float
        How many falls in 100 a cheaper sensor may lose.

    Returns
    -------
    DataFrame
        The columns of :func:`falllib.evaluation.gaps.over_labs`, the gaps of the ``worst_lab`` and
        the ``best_lab``, and a ``finding``. A value is *enough* if no lab loses more than the
        tolerance, and *not enough* if every lab does. Otherwise the *labs disagree*. It is
        *undecided* without two labs of 100 falls or more: too little data never shows that a
        sensor is enough.

    Examples
    --------
    >>> rows = pd.DataFrame({"lab": ["a", "b"], "caught_pct": [89, 70], "best_pct": 90})
    >>> steps(rows.assign(placement="waist", choice="bits", value=6, falls=200), 3).finding.tolist()
    ['labs disagree']
    """
    rows = rows[(rows.choice != "gyroscope") | (rows.value == 0)]  # having one is the best sensor
    comparisons = rows.groupby(["placement", "choice"]).value.nunique()
    found = []
    for key, own in rows.groupby(_KEYS, sort=False):
        both = own.melt("lab", ["best_pct", "caught_pct"], "sensor", "pct")
        compared = gaps.over_labs(
            both, "pct", among="sensor", reference="best_pct", comparisons=comparisons[key[:2]]
        )
        by_lab = own.groupby("lab")[["caught_pct", "best_pct", "falls"]].mean()
        gap = by_lab.caught_pct - by_lab.best_pct
        row = dict(zip(_KEYS, key, strict=True)) | compared.loc["caught_pct"].to_dict()
        row |= {"worst_lab": gap.min(), "best_lab": gap.max()}
        found.append(row | {"finding": _finding(gap, by_lab.falls, tolerance)})
    columns = [*_KEYS, "pct", *gaps.COLUMNS, "worst_lab", "best_lab", "finding"]
    table = pd.DataFrame(found, columns=columns).rename(columns={"pct": "caught_pct"})
    return table.assign(tolerance=tolerance).sort_values(
        "placement", kind="stable", ignore_index=True
    )


def _finding(gap: pd.Series, falls: pd.Series, tolerance: float) -> str:
    if (falls >= _FEWEST_FALLS).sum() < 2:
        return gaps.UNDECIDED
    is_lost = gap < -tolerance
    if is_lost.all():
        return TOO_LOW
    return DISAGREE if is_lost.any() else ENOUGH
