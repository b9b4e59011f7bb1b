"""The protocol of Zhao 2018: one decision for each one-second window, in ten folds."""

from collections.abc import Mapping, Sequence
from itertools import combinations, product
from typing import Any

import pandas as pd
from scipy.integrate import cumulative_trapezoid
from sklearn.metrics import precision_recall_fscore_support
from sklearn.tree import DecisionTreeClassifier

from falllib._plumbing.tasks import run_task
from falllib.datasets.dataset import Dataset
from falllib.evaluation.metrics import percent
from falllib.features.gyroscope import GYROSCOPE_NAMES, gyroscope_features
from falllib.recording import Recording
from falllib.signal import BoolArray, FloatArray, resample, sliding_windows
from falllib.studies.folds import held_out
from falllib.studies.verdicts import confusion
from falllib.studies.windows import collect

FEATURES = list(GYROSCOPE_NAMES)
_NOT_IN_THE_PAPER = "collapse|turn|car|stumble"


def windows(
    data: Dataset, *, rate_hz: float = 50, window_s: float = 1, impact_at: float = 0.5
) -> pd.DataFrame:
    """Cut windows that overlap by half: one for each fall, and all those of daily activities.

    Parameters
    ----------
    data : Dataset
        It needs a gyroscope.
    rate_hz, window_s : float
    impact_at : float
        Where the impact should lie in a fall's window, from 0 (the start) to 1 (the end).

    Returns
    -------
    DataFrame
        For each window: ``subject``, ``description``, ``is_fall`` and the three ``FEATURES``.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> int(windows(simulate(subjects=1, trials=1)).is_fall.sum())
    6
    """
    return run_task(_windows, data, rate_hz, window_s, impact_at)


def _windows(data: Dataset, rate_hz: float, window_s: float, impact_at: float) -> pd.DataFrame:
    length = round(window_s * rate_hz)

    def features(recording: Recording) -> FloatArray:
        signal = resample(recording.signal(("gyro",)), recording.rate_hz, rate_hz)
        return gyroscope_features(sliding_windows(signal, length, length // 2), rate_hz=rate_hz)

    cut = collect(data, features, length // 2 / rate_hz)
    kept = cut.nearest(window_s * impact_at) | ~cut.in_fall
    about = data.table[["subject", "description", "is_fall"]].iloc[cut.recording[kept]]
    measured = pd.DataFrame(cut.features[kept], columns=FEATURES)
    return about.reset_index(drop=True).join(measured)


def angles_turned(data: Dataset, *, rate_hz: float, window_s: float) -> dict[str, FloatArray]:
    """Fig. 4: the angles within one window of a fall, and one of jogging or another activity."""
    fall = data.select(data.table.is_fall)[0]
    daily = data.select(~data.table.is_fall)
    daily = daily.select(daily.table.description.str.contains("jog")) or daily
    moments = {
        "a fall": (fall, max(0, fall.impacts_s[0] - 0.7 * window_s)),
        f"no fall ({daily.table.description[0]})": (daily[0], daily[0].duration_s / 2),
    }
    turned = {}
    for name, (recording, start_s) in moments.items():
        gyro_dps = resample(recording.signal(["gyro"]), recording.rate_hz, rate_hz)
        start = round(start_s * rate_hz)
        window = gyro_dps[start : start + round(window_s * rate_hz)]
        turned[name] = cumulative_trapezoid(window, dx=1 / rate_hz, axis=0, initial=0)
    return turned


def entropy_tree(min_samples_leaf: int = 1) -> DecisionTreeClassifier:
    """ID3's information gain, on continuous features."""
    return DecisionTreeClassifier(
        criterion="entropy", min_samples_leaf=min_samples_leaf, random_state=0
    )


def cross_validate(
    table: pd.DataFrame,
    *,
    by_subject: bool,
    features: Sequence[str] = FEATURES,
    folds: int = 10,
    leaf: int = 1,
    classifier: Any = None,
) -> tuple[BoolArray, float]:
    """Decide on each window with a classifier that was trained on the other folds.

    Parameters
    ----------
    table : DataFrame
        From :func:`windows`.
    by_subject : bool
        If false, windows are split at random, as in the paper.
    features : sequence of str
        The columns to use.
    folds : int
    leaf : int
        The fewest windows in a leaf of the paper's tree.
    classifier : scikit-learn classifier, optional
        It takes the place of the paper's tree.

    Returns
    -------
    flagged : array of bool
    seconds : float
        The mean processor time to train one classifier.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> table = windows(simulate(subjects=2, trials=1))
    >>> len(cross_validate(table, by_subject=True)[0]) == len(table)
    True
    """
    return held_out(
        entropy_tree(leaf) if classifier is None else classifier,
        table[list(features)].to_numpy(),
        table,
        min(folds, table.subject.nunique()) if by_subject else folds,
        by_subject=by_subject,
        decide=_predict,
    )


def _predict(classifier: Any, features: FloatArray) -> BoolArray:
    return classifier.predict(features)


def metrics(is_fall: pd.Series, flagged: BoolArray, average: str = "binary") -> dict[str, float]:
    """The measures of the paper's Table I, in percent.

    Parameters
    ----------
    is_fall, flagged : array of bool
        The truth and the decision for each window.
    average : {"binary", "weighted"}
        For falls alone, or averaged over both classes by their sizes.

    Returns
    -------
    dict
        ``accuracy``, ``precision``, ``recall`` and ``f_measure``.

    Examples
    --------
    >>> metrics(pd.Series([True, True, False, False]), [True, False, False, False])["recall"]
    50.0
    """
    values = precision_recall_fscore_support(is_fall, flagged, average=average, zero_division=0)
    named = zip(("precision", "recall", "f_measure"), values, strict=False)
    return {"accuracy": percent(is_fall == flagged), **{name: 100 * v for name, v in named}}


def summarise(runs: Mapping[str, tuple[BoolArray, float]], is_fall: pd.Series) -> pd.DataFrame:
    """Table I, from results of :func:`cross_validate`. ``"ten-fold"`` is averaged in both ways."""
    ways = [
        ("ten-fold", "ten-fold", "binary"),
        ("ten-fold, weighted over both classes", "ten-fold", "weighted"),
        *((name, name, "binary") for name in sorted(runs) if name != "ten-fold"),
    ]
    rows = []
    for variant, run, average in ways:
        flagged, seconds = runs[run]
        row = {"method": "yours" if run == "yours" else "Entropy tree", "variant": variant}
        rates = metrics(is_fall, flagged, average)
        counts = {
            "falls_caught": (flagged & is_fall).sum(),
            "falls": is_fall.sum(),
            "false_alarms": (flagged & ~is_fall).sum(),
            "windows": len(is_fall),
        }
        rows.append({**row, **rates, **counts, "build_time_s": seconds})
    return pd.DataFrame(rows)


def by_subject(runs: Mapping[str, tuple[BoolArray, float]], table: pd.DataFrame) -> pd.DataFrame:
    """The four counts of each of those runs, for each person."""
    return pd.concat(
        confusion(table.subject, table.is_fall, flagged).assign(method=name)
        for name, (flagged, _) in runs.items()
    )


def by_feature_subset(table: pd.DataFrame) -> pd.DataFrame:
    """What each feature adds, by subject."""
    rows = []
    for size in (1, 2, 3):
        for subset in combinations(FEATURES, size):
            flagged, _ = cross_validate(table, by_subject=True, features=subset)
            name = " + ".join(map(_short, subset))
            rows.append({"features": name, **metrics(table.is_fall, flagged)})
    return pd.DataFrame(rows)


def count_settings(table: pd.DataFrame, leaves: Sequence[int]) -> pd.DataFrame:
    """Decisions by subject: on all activities or the paper's, for each smallest leaf, and with all
    features or without one.
    """
    own = table[table.is_fall | ~table.description.str.contains(_NOT_IN_THE_PAPER)]
    tables = {"all": table, "the paper's": own}
    parts = []
    for (activities, rows), leaf, without in product(tables.items(), leaves, ["", *FEATURES]):
        features = [name for name in FEATURES if name != without]
        flagged, _ = cross_validate(rows, by_subject=True, features=features, leaf=leaf)
        about = {"activities": activities, "leaf": leaf, "without": _short(without) or "nothing"}
        parts.append(confusion(rows.subject, rows.is_fall, flagged).assign(**about))
    return pd.concat(parts)


def _short(feature: str) -> str:
    return feature.split("_")[0].upper()
