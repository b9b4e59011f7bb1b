"""One recipe for choosing training windows, so that every detector gets the same care."""

from collections.abc import Callable, Sequence

import numpy as np

from falllib.detectors.base import Described
from falllib.errors import FalllibError
from falllib.events import near_fall
from falllib.signal import BoolArray, FloatArray

_RANDOM, _SEARCHED, _HARD = 3000, 40_000, 1500


def labelled_windows(
    described: Sequence[Described], delays_s: tuple[float, float]
) -> tuple[FloatArray, FloatArray]:
    """The windows that end within ``delays_s`` after an impact, and those clear of every fall.

    The rest hold part of a fall, where an alarm is neither needed nor false.
    """
    falls, others = [], []
    for each in described:
        if not each.recording.is_fall:
            others.append(each.features)
            continue
        impacts_s = np.array(each.recording.impacts_s)
        since_s = each.time_s[:, None] - impacts_s
        falls.append(
            each.features[((since_s >= delays_s[0]) & (since_s < delays_s[1])).any(axis=1)]
        )
        others.append(each.features[~near_fall(each.time_s, impacts_s)])
    positives, negatives = np.concatenate(falls), np.concatenate(others)
    if not len(positives) or not len(negatives):
        missing = "ordinary movement" if len(positives) else "fall that this detector can see"
        raise FalllibError(
            f"The training recordings hold no {missing}. Add recordings from more people, "
            "and check that impact_s is in seconds from the first sample."
        )
    return positives, negatives[np.append(True, (negatives[1:] != negatives[:-1]).any(axis=1))]


def fit_with_hard_negatives(
    positives: FloatArray,
    negatives: FloatArray,
    fit: Callable[[FloatArray, BoolArray], None],
    score: Callable[[FloatArray], FloatArray],
) -> None:
    """Fit on random negatives, add those that look most like falls, and fit again."""

    def fit_with(rows: FloatArray) -> None:
        fit(np.vstack([positives, rows]), np.arange(len(positives) + len(rows)) < len(positives))

    order = np.random.default_rng(0).permutation(len(negatives))
    random, searched = negatives[order[:_RANDOM]], negatives[order[_RANDOM:_SEARCHED]]
    fit_with(random)
    if len(searched):
        fit_with(np.vstack([random, searched[np.argsort(-score(searched), kind="stable")[:_HARD]]]))
