"""Detectors inside scikit-learn's own wrappers: ``FrozenEstimator``, and searches for settings."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib.detectors.engine.base import Detector
from falllib.detectors.engine.judges import clone
from falllib.detectors.engine.outside import OPTIONAL, as_detector, optional
from falllib.recording import Recording


@dataclass(frozen=True, eq=False)
class Frozen:
    """A fitted detector that is tested as it is, whatever the protocol would train on."""

    model: Any

    def __getattr__(self, name: str) -> Any:
        if name not in OPTIONAL:
            raise AttributeError(name)
        return optional(self.model, name)


@dataclass(frozen=True, eq=False)
class Tuned:
    """A search such as ``GridSearchCV``. Each training set runs its own, among its own people."""

    search: Any

    def __getattr__(self, name: str) -> Any:
        if name not in OPTIONAL:
            raise AttributeError(name)
        return optional(self.search.estimator, name)

    def with_params(self, **params: Any) -> "Tuned":
        """The same search, with some fixed settings of its detector changed."""
        search = clone(self.search)
        search.estimator.set_params(**params)
        return Tuned(search)

    def best_of(self, recordings: Sequence[Recording], threshold_rule: str) -> Any:
        """The detector with the best settings, fitted on all these recordings."""
        from sklearn.model_selection import GroupKFold

        search = clone(self.search)
        subjects = [each.subject for each in recordings]
        if search.cv is None or isinstance(search.cv, int):  # it would split people's recordings
            search.cv = GroupKFold(min(search.cv or 5, max(2, len(set(subjects)))))
        if isinstance(search.estimator, Detector):
            search.estimator.threshold_rule = threshold_rule
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The groups parameter is ignored")
                search.fit(recordings, groups=subjects)
        except ValueError as error:
            raise FalllibError(
                f"The search failed on a training set of {len(set(subjects))} people: "
                f"{str(error).strip().splitlines()[-1]}"
            ) from error
        best_score = getattr(search, "best_score_", 0)
        if not math.isfinite(best_score):  # it would have taken the first settings
            raise FalllibError(
                "The search could not score any of its settings. Check its scoring, and that each "
                "of its folds has falls."
            )
        return as_detector("The search's best estimator", search.best_estimator_)


def unwrapped(name: str, given: Any, *, trains: bool = True) -> Any:
    """What the protocol can run. Without ``trains``, a search stands for the best that it found."""
    kinds = {each.__name__ for each in type(given).__mro__}  # by name: no import is needed then
    if "FrozenEstimator" in kinds:
        return Frozen(unwrapped(name, given.estimator, trains=False))
    if "BaseSearchCV" in kinds:
        as_detector(f"The estimator in {name}", given.estimator)
        if given.refit is False or not (trains or hasattr(given, "best_estimator_")):
            raise FalllibError(f"{name} has no best detector. Leave refit=True, and fit it.")
        if isinstance(given.scoring, str) or type(given.scoring).__name__ == "_Scorer":
            raise FalllibError(
                f"{name} has scoring={given.scoring!r}, which is for labelled windows. Remove "
                "scoring: a detector is then tuned by falls caught and false alarms."
            )
        return Tuned(clone(given)) if trains else as_detector(name, given.best_estimator_)
    return given if isinstance(given, Frozen | Tuned) else as_detector(name, given)
