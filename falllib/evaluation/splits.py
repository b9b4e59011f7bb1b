"""Step 1 of an evaluation: who is trained on, and who is tested."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from falllib.datasets.dataset import Dataset
from falllib.detectors.engine.table import FeatureTable
from falllib.recording import Recording
from falllib.scoring.folds import subject_folds
from falllib.signal import IntArray

_LONG_S = 1800


class Subset(NamedTuple):
    """Some recordings of a dataset."""

    data: Dataset
    rows: IntArray
    disturb: Callable[[Recording], Recording] | None = None
    features: Callable[[], FeatureTable] | None = None  # once computed, ``rows`` refer to these

    @classmethod
    def whole(cls, data: Dataset) -> "Subset":
        return cls(data, np.arange(len(data)))

    @property
    def is_long(self) -> bool:
        """Whether the features of one recording could fill the memory."""
        return self.data.table.duration_s.max() > _LONG_S

    def recordings(self) -> Iterator[Recording]:
        chosen = self.data.at(self.rows)
        return map(self.disturb, chosen) if self.disturb else chosen


def by_subject(
    data: Sequence[Dataset], folds: int, seed: int = 0
) -> Iterator[tuple[list[Subset], list[Subset]]]:
    """The training and test sets of each fold. A subject's name is one person in all datasets."""
    table = pd.concat([each.table[["subject", "is_fall"]] for each in data], keys=range(len(data)))
    fold_of = pd.Series(subject_folds(table.subject, table.is_fall, folds, seed=seed), table.index)

    def subsets(chosen: pd.Series) -> list[Subset]:
        rows = (np.flatnonzero(chosen[at]) for at in range(len(data)))
        return [Subset(*pair) for pair in zip(data, rows, strict=True) if len(pair[1])]

    for fold in range(folds):
        yield subsets(fold_of != fold), subsets(fold_of == fold)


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
