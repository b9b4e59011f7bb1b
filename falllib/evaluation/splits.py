"""Step 1 of an evaluation: who is trained on, and who is tested."""

import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib.datasets.dataset import Dataset
from falllib.detectors.engine.opening import CLIP_S
from falllib.detectors.engine.table import FeatureTable
from falllib.recording import Recording
from falllib.scoring.folds import subject_folds
from falllib.signal import IntArray

USUAL_FOLDS = 5
_LONG_S = 1800


class Subset(NamedTuple):
    """Some recordings of a dataset."""

    data: Dataset
    rows: IntArray
    disturb: Callable[[Recording], Recording] | None = None
    features: Callable[[], FeatureTable] | None = None  # once computed, ``rows`` refer to these
    is_own: bool = False  # a user's recordings, and not a public or simulated dataset

    @classmethod
    def whole(cls, data: Dataset) -> "Subset":
        return cls(data, np.arange(len(data)))

    @property
    def is_long(self) -> bool:
        """Whether the features of one recording could fill the memory."""
        return self.data.table.duration_s.max() > _LONG_S

    @property
    def has_clips(self) -> bool:
        """Whether it has short recordings of a user's own, which may start in mid-fall."""
        return self.is_own and self.data.table.duration_s.min() < CLIP_S

    def recordings(self) -> Iterator[Recording]:
        chosen = self.data.at(self.rows)
        return map(self.disturb, chosen) if self.disturb else chosen


def count_people(data: Sequence[Dataset]) -> int:
    return len({subject for each in data for subject in each.table.subject})


def each_recording_as_a_person(data: Sequence[Dataset]) -> list[Dataset]:
    """The only way to hold anything out from one person. The threshold's folds then follow too."""
    warnings.warn(
        "there is only one person, or none is named, so the data is split by recording. The "
        "result does not hold for new people. If there are several people, name them with "
        "--subject or in a manifest",
        stacklevel=3,
    )
    if sum(each.table.is_fall.sum() for each in data) == 1:
        raise FalllibError(
            "Only one recording has a fall, and a detector cannot both learn from it and be tested "
            "on it. Test a model that is already trained: `falllib evaluate PATH` without "
            "--detector. Or train on other people: evaluate(detector, 'sisfall', test=PATH) in "
            "Python. A result on one person says nothing about new people."
        )
    found = []
    first = 1
    for each in data:
        names = [f"recording {first + row}" for row in range(len(each))]
        found.append(replace(each, table=each.table.assign(subject=names)))
        first += len(each)
    return found


def by_subject(
    data: Sequence[Dataset], folds: Any, seed: int = 0
) -> Iterator[tuple[list[Subset], list[Subset]]]:
    """The training and test sets of each fold. A subject's name is one person in all datasets.

    ``folds`` is their number, or a scikit-learn splitter.
    """
    table = pd.concat([each.table[["subject", "is_fall"]] for each in data], ignore_index=True)
    starts = np.cumsum([0, *map(len, data)])

    def subsets(rows: IntArray) -> list[Subset]:
        found = []
        for dataset, start, stop in zip(data, starts, starts[1:], strict=False):
            own = np.unique(rows[(rows >= start) & (rows < stop)]) - start
            found += [Subset(dataset, own)] if len(own) else []
        return found

    pairs = _split(table, folds) if _is_splitter(folds) else _dealt(table, folds, seed)
    for train, test in pairs:
        yield subsets(train), subsets(test)


def _is_splitter(folds: Any) -> bool:
    return hasattr(folds, "split") and not isinstance(folds, str)


def _dealt(table: pd.DataFrame, folds: Any, seed: int) -> list[tuple[IntArray, IntArray]]:
    if not isinstance(folds, Integral):
        raise FalllibError(
            f"folds is {folds!r}. Give a whole number, or a scikit-learn splitter such as "
            "LeaveOneGroupOut()."
        )
    fold_of = subject_folds(table.subject, table.is_fall, int(folds), seed=seed)
    return [(np.flatnonzero(fold_of != k), np.flatnonzero(fold_of == k)) for k in range(folds)]


def _split(table: pd.DataFrame, splitter: Any) -> list[tuple[IntArray, IntArray]]:
    """Each recording is a sample. Its label says whether it is a fall, and its group is who."""
    name = type(splitter).__name__
    subjects = table.subject.to_numpy()
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The groups parameter is ignored")
            pairs = list(splitter.split(table, table.is_fall.to_numpy(), subjects))
    except ValueError as error:
        raise FalllibError(f"{name} cannot split these recordings: {error}") from None
    shared = [set(subjects[train]) & set(subjects[test]) for train, test in pairs]
    if any(shared):
        warnings.warn(
            f"{name} puts the same person on both sides of a split, such as "
            f"{min(set().union(*shared))!r}, so the scores do not hold for new people. Use a "
            "splitter by group, such as GroupKFold or LeaveOneGroupOut",
            stacklevel=2,
        )
    if np.bincount(np.concatenate([test for _, test in pairs])).max() > 1:
        warnings.warn(
            f"{name} tests some recordings more than once, and each test is counted. So the "
            "intervals are too narrow. GroupKFold tests each recording once",
            stacklevel=2,
        )
    return pairs


def by_lab(
    tests: Sequence[Dataset], usable: Sequence[Dataset], training: str
) -> Iterator[tuple[list[Dataset], list[Dataset]]]:
    """Training sets from other labs and other people, each with the test sets that it serves.

    With ``training="all"`` that is all of them. With ``"placement"`` it is the scripted ones at the
    test's placement, or at any placement if none of those has falls.
    """
    served = defaultdict(list)
    for test in tests:
        people = set(test.table.subject)
        train = [d for d in usable if d.lab != test.lab and people.isdisjoint(d.table.subject)]
        if training == "placement":
            scripted = [each for each in train if not each.unscripted]
            alike = [each for each in scripted if each.placement == test.placement]
            train = alike if has_falls(alike) else scripted
        served[tuple(train)].append(test)
    return ((list(train), own) for train, own in served.items())


def has_falls(data: Sequence[Dataset]) -> bool:
    return any(each.table.is_fall.any() for each in data)
