"""The protocol of Zurbuchen 2020: one decision for each ten-second record."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from sklearn.metrics import confusion_matrix, roc_auc_score, roc_curve
from sklearn.pipeline import Pipeline

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.tasks import run_task, run_tasks
from falllib.classifiers.stock import stock
from falllib.datasets.dataset import Dataset
from falllib.detectors.engine.judges import margin
from falllib.evaluation.metrics import rates
from falllib.features.summary import summary_features, summary_names
from falllib.recording import Recording
from falllib.signal import BoolArray, FloatArray
from falllib.studies.folds import held_out
from falllib.studies.verdicts import confusion

CLASSIFIERS = {
    "KNN": "knn",
    "SVM": "rbf-svm",
    "Decision tree": "tree",
    "Random forest": "forest",
    "Gradient boosting": "boosting",
}
OLD_SVM = "SVM, gamma auto"  # the kernel width that was scikit-learn's default until late 2019
FEATURES = summary_names()
_LONG_STARTS_S = (5, 25, 45, 65, 85)


def complete_subjects(data: Dataset, folds: int = 5) -> list[str]:
    """The young people with no recording missing, cut to a multiple of ``folds``.

    On SisFall this drops SA17, SA20 and SA23, as the first author's later code does.
    """
    counts = data.table[~data.table.elderly].groupby("subject").size()
    complete = counts.index[counts == counts.max()].tolist()
    return complete[: len(complete) // folds * folds] or counts.index.tolist()


def records(data: Dataset, record_s: float = 10) -> pd.DataFrame:
    """Cut the middle of each recording, or five pieces of a long one, and compute the features.

    Parameters
    ----------
    data : Dataset
        It needs a gyroscope.
    record_s : float
        The length of a record.

    Returns
    -------
    DataFrame
        For each record without a gap: ``subject``, ``activity``, ``is_fall``, ``holds_impact``
        and the 88 ``FEATURES``.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> records(simulate(subjects=1, trials=1))[FEATURES].shape
    (16, 88)
    """
    return run_task(_records, data, record_s)


def _records(data: Dataset, record_s: float) -> pd.DataFrame:
    rows = []
    features = []
    for recording in data:
        signal = recording.signal(("acc", "gyro"))
        length = round(record_s * recording.rate_hz)
        starts = [round(start_s * recording.rate_hz) for start_s in _LONG_STARTS_S]
        if recording.is_fall or starts[-1] + length > len(signal):
            starts = [max(0, (len(signal) - length) // 2)]
        windows = np.array([signal[start : start + length].T for start in starts])
        features.append(summary_features(windows))
        impacts = [impact_s * recording.rate_hz for impact_s in recording.impacts_s]
        for start in starts:
            seen = any(0 <= impact - start < length for impact in impacts)
            rows.append((recording.subject, recording.activity, recording.is_fall, seen))
    if not rows:
        raise FalllibError(f"{data.name} has no recordings of these subjects. Choose others.")
    table = pd.DataFrame(rows, columns=["subject", "activity", "is_fall", "holds_impact"])
    return table.join(pd.DataFrame(np.concatenate(features), columns=FEATURES)).dropna()


def middle(recording: Recording, record_s: float) -> FloatArray:
    """The acceleration in the middle of a recording."""
    length = round(record_s * recording.rate_hz)
    start = max(0, (len(recording.acc_g) - length) // 2)
    return recording.acc_g[start : start + length]


def cross_validate(
    table: pd.DataFrame,
    *,
    by_subject: bool = True,
    folds: int = 5,
    methods: Sequence[str] = tuple(CLASSIFIERS),
) -> pd.DataFrame:
    """Score each record with classifiers that were scaled and trained on the other folds.

    Parameters
    ----------
    table : DataFrame
        From :func:`records`.
    by_subject : bool
        If false, records are split at random, so one person is on both sides.
    folds : int
    methods : sequence of str
        Names from ``CLASSIFIERS``, or ``OLD_SVM``.

    Returns
    -------
    DataFrame
        A column for each method. A score above 0 means a fall.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> cross_validate(records(simulate(subjects=2, trials=1)), folds=2, methods=["SVM"]).shape
    (32, 1)
    """
    features = table[FEATURES].to_numpy()
    scores = {
        method: held_out(_classifier(method), features, table, folds, by_subject=by_subject)[0]
        for method in methods
    }
    return pd.DataFrame(scores, table.index)


def fit_all(table: pd.DataFrame) -> dict[str, Pipeline]:
    """Each of the five classifiers, trained on all records."""
    tasks = [(_classifier(m), table[FEATURES].to_numpy(), table.is_fall) for m in CLASSIFIERS]
    return dict(zip(CLASSIFIERS, run_tasks(Pipeline.fit, tasks, "Fitting"), strict=True))


def apply(models: dict[str, Pipeline], table: pd.DataFrame) -> pd.DataFrame:
    """Each trained classifier's score for each record."""
    features = table[FEATURES].to_numpy()
    return pd.DataFrame(
        {method: margin(model, features) for method, model in models.items()}, table.index
    )


def summarise(scores: pd.DataFrame, is_fall: pd.Series) -> pd.DataFrame:
    """Table III: sensitivity, specificity, accuracy and area under the ROC curve, in percent."""
    rows = []
    for method, values in scores.items():
        auroc = 100 * roc_auc_score(is_fall, values) if is_fall.nunique() == 2 else np.nan
        rows.append({"method": method, **rates(is_fall, values > 0), "auroc": auroc})
    return pd.DataFrame(rows)


def squares(scores: pd.DataFrame, is_fall: BoolArray) -> dict[str, pd.DataFrame]:
    """Each classifier's confusion matrix."""
    kinds = ["ADL", "fall"]
    return {
        method: pd.DataFrame(confusion_matrix(is_fall, values > 0), kinds, kinds)
        for method, values in scores.items()
    }


def by_subject(scores: pd.DataFrame, table: pd.DataFrame) -> pd.DataFrame:
    """Each classifier's four counts, for each person in the records' ``table``."""
    return pd.concat(
        confusion(table.subject, table.is_fall, values > 0).assign(method=method)
        for method, values in scores.items()
    )


def roc(scores: pd.DataFrame, is_fall: pd.Series) -> pd.DataFrame:
    """Each classifier's sensitivity and specificity at every threshold."""
    parts = []
    for method, values in scores.items():
        false, true, threshold = roc_curve(is_fall, values)
        curve = {
            "threshold": threshold,
            "sensitivity": 100 * true,
            "specificity": 100 - 100 * false,
        }
        parts.append(pd.DataFrame({"method": method, **curve}))
    return pd.concat(parts, ignore_index=True)


def _classifier(method: str) -> Pipeline:
    gamma = {"SVM": "scale", OLD_SVM: "auto"}.get(method)
    if gamma:
        # With the default tol, a processor's rounding can move a score in its fourth decimal.
        return stock("rbf-svm", min_max=True, gamma=gamma, tol=1e-6)
    return stock(CLASSIFIERS[method], min_max=True)
