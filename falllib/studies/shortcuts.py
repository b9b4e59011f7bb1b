"""The loops and tables of notebook 13, whose tests are written in the notebook itself."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import GroupShuffleSplit

from falllib._plumbing.tasks import progress, run_tasks, workers
from falllib.datasets.dataset import Dataset
from falllib.detectors.engine.base import Parts
from falllib.detectors.window import WindowDetector
from falllib.evaluation import gaps
from falllib.evaluation.metrics import COUNTS, with_rates
from falllib.evaluation.protocol import evaluate
from falllib.evaluation.results import Evaluation
from falllib.studies.sensor_methods import turn_free_features

_TEST_PEOPLE = 4
_NAMES = ["placement", "lab", "classifier", "protocol", "test"]


@dataclass(kw_only=True, eq=False)
class Plain(WindowDetector):
    """A :class:`WindowDetector` that trains once on all windows, with no hard negatives."""

    @property
    def any_way_up(self) -> bool:  # type: ignore[override]
        return self.features is turn_free_features

    def parts(self) -> Parts:
        return super().parts()._replace(judge=self.classifier)

    def decision_cost(self, scored_share: float) -> tuple[float, float]:
        return np.nan, np.nan


def thinned(data: Dataset, most: int) -> Dataset:
    """At most so many of its recordings, drawn with a fixed seed."""
    return data.select(np.random.default_rng(0).permutation(len(data)) < most)


def ladder(
    labs: Sequence[Dataset],
    classifiers: Mapping[str, Any],
    window_tests: Callable[[Dataset], Mapping[str, tuple[Any, ...]]],
    on_windows: Callable[..., dict[str, int]],
    replay_tests: Callable[[Dataset], Mapping[str, Evaluation]],
) -> pd.DataFrame:
    """Run the notebook's tests with each lab as the home lab.

    Parameters
    ----------
    labs : list of Dataset
    classifiers : dict of scikit-learn classifiers
    window_tests : callable
        From a lab to the arguments of ``on_windows``, by the name of the step.
    on_windows : callable
        From a classifier and those arguments to counts of windows.
    replay_tests : callable
        From a home lab to its evaluations, by the name of the step.

    Returns
    -------
    DataFrame
        A row for each home ``lab``, ``classifier``, ``protocol`` and ``test`` lab, with its ``f1``.
    """
    lab_of = {each.name: each.lab for each in labs}
    parts = []
    for home in progress(labs, "Labs"):
        tests = window_tests(home)
        keys = [(step, name) for step in tests for name in classifiers]
        calls = [(classifiers[name], *tests[step]) for step, name in keys]
        counts = run_tasks(on_windows, calls, "Windows", n_jobs=workers())
        index = pd.MultiIndex.from_tuples(keys, names=["protocol", "classifier"])
        tables = [pd.DataFrame(counts, index).reset_index().assign(test=home.lab)]
        for step, result in replay_tests(home).items():
            summary = result.summary.rename(columns={"detector": "classifier"})
            tested = summary.test.map(lab_of)
            tables.append(summary[["classifier", *COUNTS]].assign(protocol=step, test=tested))
        parts.append(pd.concat(tables).assign(placement=home.placement, lab=home.lab))

    rows = with_rates(pd.concat(parts, ignore_index=True)[[*_NAMES, *COUNTS, "quiet"]])
    rows["specificity_pct"] = 100 * rows.quiet / (rows.quiet + rows.false_alarms)
    rows["f1"] = 200 * rows.caught / (rows.caught + rows.falls + rows.false_alarms)
    return rows


def steps(rows: pd.DataFrame) -> pd.DataFrame:
    """From :func:`ladder`: each step against the one before, with the tested lab as the unit."""
    found = {}
    for placement, own in rows.assign(lab=rows.test).groupby("placement", sort=False):
        protocols = own.protocol.unique()
        for before, after in pairwise([protocols[0], *protocols]):
            compared = gaps.over_labs(
                own, "f1", among="protocol", reference=before, comparisons=len(protocols) - 1
            )
            found[placement, after] = compared.loc[after]
    table = pd.DataFrame(found).T.infer_objects()
    return table.rename_axis(["placement", "protocol"])


def by_training_people(
    detector: Any, labs: Sequence[Dataset], sizes: Sequence[int], *, draws: int
) -> pd.DataFrame:
    """Both rates on four test people, after training on so many others who fell.

    Each size is tested on the same people. A size is left out where a lab has too few.
    """
    rows = []
    for lab in labs:
        kinds = lab.table.groupby("subject").is_fall.transform("nunique")
        data = lab.select(kinds == 2)
        for size in sizes:
            if size + _TEST_PEOPLE > data.table.subject.nunique():
                continue
            split = GroupShuffleSplit(
                draws, test_size=_TEST_PEOPLE, train_size=size, random_state=0
            )
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", ".*more than once")  # no interval is taken
                counts = evaluate(detector, data, folds=split).summary.loc[0, COUNTS]
            rows.append({"placement": lab.placement, "test": lab.lab, "people": size, **counts})
    return with_rates(pd.DataFrame(rows, columns=["placement", "test", "people", *COUNTS]))
