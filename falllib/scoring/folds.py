"""Folds by subject."""

from collections.abc import Sequence

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.words import count_of
from falllib.signal import BoolArray, IntArray


def first_half(subjects: Sequence[str], elderly: Sequence[bool]) -> BoolArray:
    """The split of Saleh 2019 and Nguyen 2018: the first half of the young and of the elderly.

    On SisFall that is SA01 to SA12 and SE01 to SE08.
    """
    names = np.asarray(subjects, str)
    old = np.asarray(elderly, bool)
    groups = [np.unique(names[old == side]) for side in (False, True)]
    return np.isin(names, np.concatenate([group[: (len(group) + 1) // 2] for group in groups]))


def subject_folds(
    subjects: Sequence[str], is_fall: Sequence[bool], folds: int, *, seed: int = 0
) -> IntArray:
    """A fold number for each row, the same for all rows of one subject.

    Subjects who fell are placed first, so that each fold gets its share of them.
    """
    names, index = np.unique(np.asarray(subjects, str), return_inverse=True)
    if not 2 <= folds <= len(names):
        raise FalllibError(
            f"{folds} folds by subject cannot be made from {count_of(len(names), 'subject')}. "
            "Use at least two folds, and at least as many subjects as folds."
        )
    fell = np.bincount(index, np.asarray(is_fall, float), len(names)) > 0
    shuffled = np.random.default_rng(seed).permutation(len(names))
    order = shuffled[np.argsort(~fell[shuffled], kind="stable")]
    return (np.argsort(order) % folds)[index]
