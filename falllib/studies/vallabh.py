"""The protocol of Vallabh 2021: other people's model against one that knows the wearer."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone, is_classifier
from sklearn.metrics import roc_curve
from sklearn.svm import SVC

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.tasks import run_tasks
from falllib.classifiers.abod import ABOD
from falllib.datasets.dataset import Dataset
from falllib.detectors.engine.judges import margin
from falllib.detectors.vallabh import Phone, passes_gates
from falllib.evaluation import gaps
from falllib.evaluation.metrics import rates
from falllib.features.peaks import peak_window
from falllib.signal import BoolArray, FloatArray, resample
from falllib.studies import published

RATE_HZ = 50
_OTHERS = 400


@dataclass(frozen=True, eq=False)
class Vectors:
    """The 303 values around the highest peak of each recording."""

    values: FloatArray
    subject: Any
    is_fall: BoolArray

    @classmethod
    def of(cls, data: Dataset) -> "Vectors":
        signals = (resample(each.acc_g, each.rate_hz, RATE_HZ) for each in data)
        values = np.array([peak_window(signal) for signal in signals], float)
        whole = np.isfinite(values).all(axis=1)
        table = data.table[whole]
        return cls(values[whole], table.subject.to_numpy(str), table.is_fall.to_numpy())

    @property
    def wearers(self) -> list[str]:
        """The people with both falls and ordinary movements."""
        both = np.intersect1d(self.subject[self.is_fall], self.subject[~self.is_fall]).tolist()
        if len(both) < 2:
            raise FalllibError("This protocol needs two people with both falls and ADL. Add some.")
        return both

    def own(self, wearer: str, *, falls: bool) -> FloatArray:
        return self.values[(self.subject == wearer) & (self.is_fall == falls)]

    def from_others(self, wearer: str, rng: np.random.Generator) -> FloatArray:
        """400 ADL vectors, spread evenly over the other people."""
        rows = rng.permutation(np.flatnonzero((self.subject != wearer) & ~self.is_fall))
        turn = pd.Series(rows).groupby(self.subject[rows]).cumcount().to_numpy()
        return self.values[rows[np.argsort(turn, kind="stable")[:_OTHERS]]]


def compare(
    vectors: Vectors,
    *,
    repeats: int,
    contamination: float = 0.05,
    models: dict[str, Any] | None = None,
) -> pd.DataFrame:
    """Test each model on each wearer.

    A classifier learns from other people's falls and daily activities (ADL). An outlier detector
    learns from other people's ADL alone, and then also from the wearer's own ADL, in ten folds.

    Parameters
    ----------
    vectors : Vectors
    repeats : int
        How many times other people's ADL is drawn.
    contamination : float
        The share of its own memory that the paper's ABOD would flag.
    models : dict of scikit-learn estimators by name, optional
        They take the place of the paper's SVM and ABOD.

    Returns
    -------
    DataFrame
        Rates in percent, for each ``wearer`` and ``method``. ``best_geometric_mean`` picks its
        threshold on the test scores, so it is only an upper bound.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> compare(Vectors.of(simulate(subjects=2, trials=1)), repeats=1).method[:3].tolist()
    ['SVM, other people', 'ABOD, other people', 'ABOD, personalised']
    """
    models = models or {"SVM": SVC(random_state=0), "ABOD": ABOD(contamination=contamination)}
    tasks = [
        (vectors, wearer, repeats, name, model)
        for wearer in vectors.wearers
        for name, model in models.items()
    ]
    return pd.concat(run_tasks(_compare_for, tasks, "Wearers"), ignore_index=True)


def feedback(vectors: Vectors) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Play each wearer's daily activities to the phone's app, in a seeded order.

    Parameters
    ----------
    vectors : Vectors
        Raw windows, because the app's gates read the acceleration.

    Returns
    -------
    steps : DataFrame
        Whether each window raised an ``alarm``, by ``wearer``, ``method`` and windows ``seen``.
    totals : DataFrame
        Rates in percent, for each ``wearer`` and ``method``.

    Examples
    --------
    >>> from falllib.datasets import simulate
    >>> feedback(Vectors.of(simulate(subjects=2, trials=1)))[1].method[:3].tolist()
    ['Gates alone', 'Phone without feedback', 'Phone with feedback']
    """
    tasks = [(vectors, wearer) for wearer in vectors.wearers]
    steps, totals = zip(*run_tasks(_feedback_for, tasks, "Feedback"), strict=True)
    return pd.concat(steps, ignore_index=True), pd.concat(totals, ignore_index=True)


def gaps_by_dataset(compared: pd.DataFrame) -> pd.DataFrame:
    """From :func:`compare` with a ``dataset`` column: each method against other people's ABOD."""
    tables = {}
    for name, rows in compared.groupby("dataset", sort=False):
        people = rows.rename(columns={"wearer": "subject"})
        tables[name] = gaps.over_people(
            people, "geometric_mean", among="method", reference="ABOD, other people"
        )
    return pd.concat(tables, names=["dataset"])


def false_alarms_so_far(steps: pd.DataFrame) -> pd.DataFrame:
    """From :func:`feedback`: the mean over wearers, for as many windows as every wearer has."""
    steps = steps.assign(false_alarms=steps.groupby(["wearer", "method"]).alarm.cumsum())
    shortest = steps.groupby("wearer").seen.max().min()
    common = steps[steps.seen <= shortest]
    return common.groupby(["method", "seen"], sort=False).false_alarms.mean().reset_index()


def beside_published(apps: pd.DataFrame, compared: pd.DataFrame) -> pd.DataFrame:
    """The app on the first dataset beside Table 2, then the means that the paper only draws."""
    first = apps.dataset.iloc[0]
    app = apps[apps.dataset == first].groupby("method", sort=False).mean(numeric_only=True)
    table = published.beside(published.VALLABH, app.reset_index().assign(variant="pocket"))
    if first != "tfall":
        table["variant"] = first
    rows = compared.rename(columns={"dataset": "variant"})
    means = rows.groupby(["variant", "method"], sort=False).mean(numeric_only=True).reset_index()
    drawn = means.melt(["method", "variant"], var_name="metric", value_name="measured")
    return pd.concat([table, drawn], ignore_index=True)


def _compare_for(
    vectors: Vectors, wearer: str, repeats: int, name: str, model: Any
) -> pd.DataFrame:
    adl = vectors.own(wearer, falls=False)
    falls = vectors.own(wearer, falls=True)
    model = clone(model)
    rows = []
    if is_classifier(model):
        is_other = vectors.subject != wearer
        model.fit(vectors.values[is_other], vectors.is_fall[is_other])
        found = _judge(margin(model, adl), margin(model, falls))
        rows.append({"method": f"{name}, other people", **found})
    else:
        rng = np.random.default_rng(0)
        for _ in range(repeats):
            borrowed = vectors.from_others(wearer, rng)
            model.fit(borrowed)
            # An outlier detector scores ordinary movement highest.
            found = _judge(-margin(model, adl), -margin(model, falls))
            rows.append({"method": f"{name}, other people", **found})
            found = _personalised(model, borrowed, adl, falls, rng)
            rows.append({"method": f"{name}, personalised", **found})
    means = pd.DataFrame(rows).groupby("method", sort=False, as_index=False).mean()
    return means.assign(wearer=wearer)


def _personalised(
    model: Any, borrowed: FloatArray, adl: FloatArray, falls: FloatArray, rng: np.random.Generator
) -> dict[str, float]:
    """Each tenth of the wearer's ADL is tested in turn, with the rest in the memory."""
    adl_scores = []
    fall_scores = []
    for test in np.array_split(rng.permutation(len(adl)), min(10, len(adl))):
        learnt = np.delete(adl, test, axis=0)
        model.fit(np.vstack([borrowed, learnt]))
        adl_scores.append(-margin(model, adl[test]))
        fall_scores.append(-margin(model, falls))
    return _judge(np.hstack(adl_scores), np.hstack(fall_scores))


def _judge(adl_scores: FloatArray, fall_scores: FloatArray) -> dict[str, float]:
    scores = np.append(adl_scores, fall_scores)
    is_fall = np.arange(len(scores)) >= len(adl_scores)
    false, true, _ = roc_curve(is_fall, scores)
    best = 100 * np.sqrt(true * (1 - false)).max()
    return _rates(is_fall, scores > 0) | {"best_geometric_mean": best}


def _rates(is_fall: BoolArray, flagged: BoolArray) -> dict[str, float]:
    found = rates(is_fall, flagged)
    del found["accuracy"]
    return found | {"geometric_mean": float(np.sqrt(found["sensitivity"] * found["specificity"]))}


def _feedback_for(vectors: Vectors, wearer: str) -> tuple[pd.DataFrame, pd.DataFrame]:
    rng = np.random.default_rng(0)
    adl = rng.permutation(vectors.own(wearer, falls=False))
    falls = vectors.own(wearer, falls=True)
    phone = Phone(vectors.from_others(wearer, rng))
    everything = np.vstack([adl, falls])
    is_fall = np.arange(len(everything)) >= len(adl)
    gated = passes_gates(everything)
    fixed = gated & (phone.abod.predict(everything) < 0)
    learning = []
    for vector in adl:
        learning.append(phone.observe(vector))
        phone.answer(fall=False)
    caught = gated[is_fall] & (phone.abod.predict(falls) < 0)
    runs = pd.DataFrame(
        {
            "Gates alone": gated,
            "Phone without feedback": fixed,
            "Phone with feedback": np.append(learning, caught),
        }
    )
    steps = runs[~is_fall].melt(var_name="method", value_name="alarm", ignore_index=False)
    steps.insert(1, "seen", steps.index + 1)
    rows = [{"method": method, **_rates(is_fall, flagged)} for method, flagged in runs.items()]
    totals = pd.DataFrame(rows)
    return steps.assign(wearer=wearer), totals.assign(wearer=wearer)
