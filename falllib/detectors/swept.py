"""What the sweep tries: a feature set on each segment of a window, and a classifier."""

from dataclasses import dataclass
from functools import partial
from types import FunctionType
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.names import resolve
from falllib.classifiers.stock import stock
from falllib.detectors.engine.looks import Features
from falllib.detectors.window import WindowDetector
from falllib.features.gyroscope import gyroscope_features
from falllib.features.moments import mezghani_features, nguyen_features
from falllib.features.segments import per_segment, segment_features
from falllib.features.summary import summary_features
from falllib.signal import FloatArray, is_positive

SENSORS = {("acc",): "accelerometer", ("gyro",): "gyroscope", ("acc", "gyro"): "both"}


@dataclass
class FeatureSet:
    """A feature function, with what the sweep cannot see for itself.

    Parameters
    ----------
    features : callable
        From an array of shape (n, channels, samples) to n rows of numbers.
    operations_per_sample : float, optional
        What the function costs for each sample. Without it, the cost of its cells is unknown.
    sensors : {("acc",), ("gyro",), ("acc", "gyro")}
        Each gives the function three channels: x, y and z, in g or in deg/s.

    Examples
    --------
    >>> FeatureSet(lambda windows: abs(windows).max(axis=-1), sensors=("gyro",)).sensors
    ('gyro',)
    """

    features: Features
    operations_per_sample: float | None = None
    sensors: tuple[str, ...] = ("acc",)


def _summary(windows: FloatArray) -> FloatArray:
    """In single precision, its sums and logarithms would differ between processors."""
    return summary_features(windows.astype(np.float64))


_MEAN_STD = partial(segment_features, spread="std", segments=1)
FEATURE_SETS = {
    "mean-std": FeatureSet(_MEAN_STD, 9),
    "mean-range": FeatureSet(partial(segment_features, spread="range", segments=1), 9),
    "nguyen": FeatureSet(nguyen_features, 30),
    "mezghani": FeatureSet(mezghani_features, 24),
    "zurbuchen": FeatureSet(_summary, 120),  # its 44 features of the accelerometer
    "zurbuchen-88": FeatureSet(_summary, 240, ("acc", "gyro")),
    "zhao": FeatureSet(gyroscope_features, 20, ("gyro",)),  # its units scale with the rate
    "mean-std-gyro": FeatureSet(_MEAN_STD, 18, ("acc", "gyro")),
}


def swept(
    *, rate_hz: float, window_s: float, hop_s: float, segments: int, features: Any, classifier: Any
) -> WindowDetector:
    """One cell of the sweep. It learns from windows with the impact a third of the way through.

    Parameters
    ----------
    rate_hz, window_s, hop_s : float
        The sampling rate, the window's length and the time between two windows.
    segments : int
        Into how many equal parts a window is cut. The features are computed on each.
    features, classifier
        One of each, as for :func:`falllib.studies.sweep.run`.

    Returns
    -------
    WindowDetector

    Examples
    --------
    >>> swept(rate_hz=25, window_s=3, hop_s=1, segments=2, features="zhao", classifier="knn").uses
    ('gyro',)
    """
    layout = rate_hz, window_s, hop_s, segments
    if not all(map(is_positive, layout)) or segments % 1:
        raise FalllibError(
            f"The rate, window, hop and segments are {layout}. "
            "Give numbers above 0, and a whole number of segments."
        )
    chosen = _feature_set(resolve(features))
    classifier = resolve(classifier)
    named = isinstance(classifier, str)
    return WindowDetector(
        features=partial(per_segment, chosen.features, segments=int(segments)),
        classifier=stock(classifier) if named else _like_stock(classifier),
        uses=chosen.sensors,
        rate_hz=rate_hz,
        window_s=window_s,
        hop_s=hop_s,
        impact_at=1 / 3,
        # The cost model knows only the stock classifiers and their scalers.
        operations_per_sample=chosen.operations_per_sample if named else None,
    )


def label(choice: Any) -> str:
    """What tables and figures call a feature set or a classifier."""
    match choice:
        case str():
            return choice.split(":")[-1]
        case FeatureSet(inner) | partial(func=inner) | Pipeline(steps=[*_, (_, inner)]):
            return label(inner)
        case FunctionType() | type():
            return choice.__name__
    return type(choice).__name__


def _feature_set(choice: Any) -> FeatureSet:
    if choice in list(FEATURE_SETS):
        return FEATURE_SETS[choice]
    own = choice if isinstance(choice, FeatureSet) else FeatureSet(choice)
    if not callable(own.features) or own.sensors not in list(SENSORS):
        raise FalllibError(
            f"There is no feature set {choice!r}. Use one of {', '.join(FEATURE_SETS)}; a function "
            f"or its module:name; or a FeatureSet whose sensors are one of {list(SENSORS)}."
        )
    return FeatureSet(partial(_rows, own.features), own.operations_per_sample, own.sensors)


def _rows(features: Features, windows: FloatArray) -> FloatArray:
    """Refuses a wrong shape, which reshaping could silently spread over the wrong windows."""
    rows = np.asarray(features(windows))
    if rows.shape[:1] != windows.shape[:1]:
        raise FalllibError(
            f"{label(features)} turned windows of shape {windows.shape} into shape {rows.shape}. "
            "Return one row for each window: reduce over axis=-1, and join with np.column_stack."
        )
    return rows.reshape(len(windows), -1)


def _like_stock(estimator: Any) -> Pipeline:
    """Seeded, so that a run can be repeated, and scaled unless it brings its own pipeline."""
    scores = {"decision_function", "predict_proba"} & set(dir(estimator))
    if not (isinstance(estimator, BaseEstimator) and scores):
        raise FalllibError(
            f"{label(estimator)} is not a classifier that gives scores. Use a name, or a "
            "scikit-learn estimator with decision_function or predict_proba."
        )
    if not isinstance(estimator, Pipeline):
        estimator = make_pipeline(StandardScaler(), estimator)
    unset = [name for name, value in estimator.get_params().items() if value is None]
    return clone(estimator).set_params(**{n: 0 for n in unset if n.endswith("random_state")})
