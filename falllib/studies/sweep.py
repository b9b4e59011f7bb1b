"""Rate × window layout × feature set × classifier, on the yardstick."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from falllib._plumbing.errors import FalllibError
from falllib.datasets.dataset import Dataset
from falllib.detectors.swept import FEATURE_SETS, SENSORS, label, swept
from falllib.detectors.swept import FeatureSet as FeatureSet
from falllib.detectors.window import WindowDetector
from falllib.evaluation import metrics
from falllib.evaluation.plan import Plan
from falllib.evaluation.tables import run_plans
from falllib.recording import Recording
from falllib.signal import resample

AXES = ["rate_hz", "window_s", "hop_s", "segments", "features", "classifier"]
FULL_GRID: dict[str, list[Any]] = {
    "rates_hz": [5, 10, 15, 25, 50, 100, 200],
    "windows_s": [1.2, 2.4, 3.6, 4.8],
    "hops_s": [0.3, 0.6, 1.2],
    "segments": [1, 2, 3, 4],
    "feature_sets": [*FEATURE_SETS],
    "classifiers": [
        *["knn", "mlp", "linear-svm", "quadratic-svm", "rbf-svm", "cascade"],
        *["tree", "forest", "fast-boosting", "abod"],
    ],
}
SMALL_GRID: dict[str, list[Any]] = {
    "rates_hz": [10, 20, 40],
    "windows_s": [2.4, 3.6],
    "hops_s": [0.6],
    "segments": [1, 2, 3, 4],
    "feature_sets": ["mean-std", "nguyen", "mezghani"],
    "classifiers": ["linear-svm", "quadratic-svm"],
}
# The normal operating currents of the MPU-6050, from section 6.3 of its product specification
# (PS-MPU-6000A-00, revision 3.4).
CURRENT_UA = {("acc",): 500, ("gyro",): 3600, ("acc", "gyro"): 3800}
_COLUMNS = """
    sensitivity_pct false_alarms_per_hour delay_s merit sensitivity_pct_low sensitivity_pct_high
    false_alarms_per_hour_low false_alarms_per_hour_high falls caught false_alarms hours
    operations_per_s bytes
"""
_USUAL = {"rates_hz": 25, "windows_s": 3.6, "hops_s": 0.6, "segments": 2}


class Layout(NamedTuple):
    """A cell without its classifier."""

    rate_hz: float
    window_s: float
    hop_s: float
    segments: int
    features: Any

    def detector(self, classifier: Any) -> WindowDetector:
        return swept(**self._asdict(), classifier=classifier)


def run(
    data: Dataset,
    *,
    rates_hz: Sequence[float],
    windows_s: Sequence[float],
    hops_s: Sequence[float],
    segments: Sequence[int],
    feature_sets: Any,
    classifiers: Any,
    folds: int = 3,
    antialias: bool = False,
) -> pd.DataFrame:
    """Score every combination of the six choices, in folds by subject.

    Parameters
    ----------
    data : Dataset
        Cells that need a sensor which it lacks are left out.
    rates_hz, windows_s, hops_s, segments : number or list of numbers
    feature_sets : one, a list, or a dict from labels to them
        Each is a name in ``FULL_GRID``; a function from an array of shape (n, 3, samples) to n
        rows; a :class:`FeatureSet`, which can ask for the gyroscope; or ``"module:name"``.
    classifiers : one, a list, or a dict from labels to them
        Each is a name, a scikit-learn estimator, or ``"module:name"``. An estimator gets
        standardised features unless it is a pipeline, and the seed 0 unless it has one.
    folds : int
    antialias : bool
        Whether a slower sample is the mean over its period. By default samples are only dropped.

    Returns
    -------
    DataFrame
        One row per cell. ``merit`` is the falls caught (%) minus the false alarms per hour.
        ``operations_per_s`` and ``bytes`` are NaN where the cost is unknown.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> def peak(windows):
    ...     return abs(windows).max(axis=-1)
    >>> cells = run(
    ...     simulate(subjects=2, trials=1), rates_hz=10, windows_s=3, hops_s=1, segments=2,
    ...     feature_sets=peak, classifiers="sklearn.naive_bayes:GaussianNB", folds=2,
    ... )
    >>> cells[["features", "classifier"]].values.tolist()
    [['peak', 'GaussianNB']]
    """
    axes = (rates_hz, windows_s, hops_s, segments, feature_sets, classifiers)
    cells = detectors(dict(zip(FULL_GRID, axes, strict=True)))
    return score(data, cells, folds=folds, antialias=antialias)[0]


def run_slices(data: Dataset, grid: Mapping[str, Any], *, folds: int = 3) -> pd.DataFrame:
    """Every feature set with every classifier at one layout; then each other choice in turn.

    The second step follows three leaders: the best cheap cell, the best costly cell, and the best
    cell with a gyroscope.

    Parameters
    ----------
    data : Dataset
    grid : dict
        The six choices of :func:`run`, as in ``FULL_GRID``.
    folds : int

    Returns
    -------
    DataFrame
        As from :func:`run`.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> grid = dict(zip(FULL_GRID, [10, 3, 1, [1, 2], "mean-std", "linear-svm"]))
    >>> run_slices(simulate(subjects=2, trials=1), grid, folds=2).segments.tolist()
    [2, 1]
    """
    usual = {n: min(_listed(grid[n]), key=lambda v: abs(v - aim)) for n, aim in _USUAL.items()}
    first = detectors({**grid, **usual})
    cells, _ = score(data, first, folds=folds)
    kinds = np.where(uses_gyroscope(cells), 2, cells.operations_per_s > 10_000)
    leaders = cells.loc[cells.groupby(kinds).merit.idxmax(), AXES[4:]].to_numpy().tolist()
    lines = {
        cell: detector
        for name in usual
        for cell, detector in detectors({**grid, **usual, name: grid[name]}).items()
        if list(cell[4:]) in leaders and cell not in first
    }
    more = score(data, lines, folds=folds)[0] if lines else None
    return pd.concat([cells, more], ignore_index=True)


def detectors(grid: Mapping[str, Any]) -> dict[tuple[Any, ...], WindowDetector]:
    """An unfitted detector for every combination of the six choices.

    Parameters
    ----------
    grid : dict
        The six choices of :func:`run`, as in ``FULL_GRID``.

    Returns
    -------
    dict
        Each key holds a cell's values in the order of ``AXES``. Join several grids with ``|``.

    Examples
    --------
    >>> next(iter(detectors(SMALL_GRID)))
    (10, 2.4, 0.6, 1, 'mean-std', 'linear-svm')
    """
    *layout, features, classifiers = (grid[name] for name in FULL_GRID)
    features = _labelled(features)
    classifiers = _labelled(classifiers)
    found = {}
    for *values, feature_set, classifier in product(*map(_listed, layout), features, classifiers):
        own_layout = Layout._make([*values, features[feature_set]])
        found[*values, feature_set, classifier] = own_layout.detector(classifiers[classifier])
    return found


def score(
    data: Dataset,
    cells: Mapping[tuple[Any, ...], WindowDetector],
    *,
    folds: int = 3,
    antialias: bool = False,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Score any set of cells, and keep each subject's counts for paired comparisons.

    Parameters
    ----------
    data : Dataset
        Cells that need a sensor which it lacks are left out.
    cells : dict
        From :func:`detectors`.
    folds : int
    antialias : bool
        As for :func:`run`.

    Returns
    -------
    table : DataFrame
        As from :func:`run`.
    by_subject : DataFrame
        One row per cell and subject. Its ``detector`` is the cell's index in ``table``.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> cells = detectors(dict(zip(FULL_GRID, [10, 3, 1, 2, "mean-std", "linear-svm"])))
    >>> [len(each) for each in score(simulate(subjects=2, trials=1), cells, folds=2)]
    [1, 2]
    """
    able = {cell: each for cell, each in cells.items() if {*each.sensors} <= {*data.sensors}}
    if not able:
        raise FalllibError(
            f"No cell can run. Give each choice a value, and a feature set that uses only the "
            f"sensors of {data.name}: {data.sensors}."
        )
    table = pd.DataFrame(list(able), columns=AXES)
    plan = Plan(curves=False)
    slow = {rate_hz: _at_rate(data, rate_hz, antialias) for rate_hz in table.rate_hz.unique()}
    for number, detector in enumerate(able.values()):
        plan.in_folds(str(number), detector, [slow[detector.rate_hz]], folds)
    (results,) = run_plans(plan, label="Sweep")
    found = results.summary.merge(results.cost, how="left").set_index("detector").rename(index=int)
    found["merit"] = metrics.merit(found)
    table = table.join(found[_COLUMNS.split()])
    table["sensors"] = [SENSORS[each.sensors] for each in able.values()]
    return table, results.by_subject.astype({"detector": int})


def slices(cells: pd.DataFrame, axis: str) -> pd.DataFrame:
    """The cells on the longest lines along ``axis``, which ``line`` numbers."""
    lines = cells.groupby([name for name in AXES if name != axis], sort=False)
    length = lines[axis].transform("size")
    return cells.assign(line=lines.ngroup())[length == max(2, length.max())]


def at_usual_layout(cells: pd.DataFrame) -> pd.DataFrame:
    """The cells of the layout that most share; among equals, of the best."""
    layouts = cells.groupby(AXES[:4]).merit.agg(["size", "median"])
    return cells.merge(layouts.nlargest(1, ["size", "median"]).index.to_frame(index=False))


def importance(cells: pd.DataFrame) -> pd.DataFrame:
    """Along each line, how far the best merit lies above the worst and above the median."""
    parts = {}
    for axis in AXES:
        merit = slices(cells, axis).groupby("line").merit
        gaps = {"over the worst": merit.min(), "over the median": merit.median()}
        parts[axis] = pd.DataFrame(gaps).rsub(merit.max(), axis=0).median()
    table = pd.DataFrame(parts).T.dropna().rename_axis("choice")
    return table.sort_values("over the median", ascending=False)


def recommend(cells: pd.DataFrame, within: float = 0.3) -> pd.Series:
    """Without a gyroscope, the cheapest of the cells that are nearly the best.

    Parameters
    ----------
    cells : DataFrame
        From :func:`run`. An unknown cost counts as the highest.
    within : float
        How many points of merit a cell may lie below the best.

    Returns
    -------
    Series
        That cell's row.

    Examples
    --------
    >>> cells = pd.DataFrame({"merit": [98, 97.8, 90], "operations_per_s": [900, 50, 1]})
    >>> float(recommend(cells.assign(sensors="accelerometer")).merit)
    97.8
    """
    plain = _plain(cells)
    good = plain[plain.merit >= plain.merit.max() - within]
    return good.sort_values(["operations_per_s", "merit"], ascending=[True, False]).iloc[0]


def best_by_sensors(cells: pd.DataFrame) -> pd.DataFrame:
    """At the usual layout, the best cell for each choice of sensors."""
    cells = at_usual_layout(cells)
    best = cells.assign(sensors=_sensors(cells)).loc[lambda c: c.groupby("sensors").merit.idxmax()]
    best["current_ua"] = best.sensors.map({SENSORS[key]: ua for key, ua in CURRENT_UA.items()})
    return best.sort_values("current_ua").set_index("sensors")


def lowest_rate(cells: pd.DataFrame, within: float = 1.0) -> float:
    """Without a gyroscope, the lowest rate whose mean merit is ``within`` that of the highest."""
    lines = slices(_plain(cells), "rate_hz")
    merit = (lines if len(lines) else cells).groupby("rate_hz").merit.mean()
    return float(merit.index[merit >= merit.iloc[-1] - within].min())


def uses_gyroscope(cells: pd.DataFrame) -> pd.Series:
    return _sensors(cells) != "accelerometer"


def _sensors(cells: pd.DataFrame) -> pd.Series:
    """A table saved by an earlier release lacks the column, but holds only named feature sets."""
    if "sensors" in cells:
        return cells.sensors
    return cells.features.map(lambda name: SENSORS[FEATURE_SETS[name].sensors])


def _plain(cells: pd.DataFrame) -> pd.DataFrame:
    return cells if uses_gyroscope(cells).all() else cells[~uses_gyroscope(cells)]


def _at_rate(data: Dataset, rate_hz: float, antialias: bool) -> Dataset:
    """Resampled once, and far less to send to a worker."""

    def slower(recording: Recording) -> Recording:
        acc_g = resample(recording.acc_g, recording.rate_hz, rate_hz, antialias=antialias)
        gyro_dps = recording.gyro_dps
        if gyro_dps is not None:
            gyro_dps = resample(gyro_dps, recording.rate_hz, rate_hz, antialias=antialias)
        return replace(recording, acc_g=acc_g, gyro_dps=gyro_dps, rate_hz=rate_hz)

    return data.map(slower)


def _listed(values: Any) -> list[Any]:
    return list(dict.fromkeys(np.atleast_1d(values).tolist()))


def _labelled(choices: Any) -> dict[str, Any]:
    """Choices that would share a label are numbered."""
    if isinstance(choices, Mapping):
        return {str(name): each for name, each in choices.items()}
    # A forest can be iterated over, but is one choice.
    one = isinstance(choices, str | BaseEstimator) or not np.iterable(choices)
    named: dict[str, Any] = {}
    for choice in [choices] if one else choices:
        name = label(choice)
        number = 1
        while named.setdefault(name, choice) != choice:
            number += 1
            name = f"{label(choice)} {number}"
    return named
