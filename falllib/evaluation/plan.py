"""The trials of many detectors, gathered so that they can run together."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from falllib.datasets.catalog import is_built_in
from falllib.datasets.dataset import Dataset
from falllib.detectors.engine.base import require_falls
from falllib.detectors.engine.outside import optional
from falllib.detectors.engine.wrapped import Frozen
from falllib.evaluation import causality, splits
from falllib.evaluation.splits import Subset
from falllib.evaluation.trials import Trial


class Label(NamedTuple):
    """What the tables call a trial."""

    detector: str
    train: str
    fold: int = 0


class Plan:
    """``trials`` with their ``labels``, and what had to be ``skipped`` with the reason."""

    def __init__(
        self, *, curves: bool = True, threshold_rule: str = "daily", deadline_s: float | None = None
    ) -> None:
        self._curves = curves
        self._rule = threshold_rule
        self.deadline_s = deadline_s
        self.trials: list[Trial] = []
        self.labels: list[Label] = []
        self.skipped: list[tuple[str, str, str, str]] = []

    def in_folds(
        self, name: str, detector: Any, data: Sequence[Dataset], folds: Any, seed: int = 0
    ) -> range:
        """Each fold of subjects on a model of the others. Returns the positions of the trials."""
        first = len(self.trials)
        if isinstance(detector, Frozen):
            self.transfer(name, detector, [], data)
        elif self._can_run(name, detector, data, data):
            for fold, (train, tests) in enumerate(splits.by_subject(data, folds, seed)):
                self.add(Label(name, joined_names(data), fold), detector, train, tests)
        return range(first, len(self.trials))

    def transfer(
        self, name: str, detector: Any, train: Sequence[Dataset], tests: Sequence[Dataset]
    ) -> None:
        """A model of all of ``train``, or without that the detector as it is, on each test."""
        if isinstance(detector, Frozen):
            detector = detector.model
            train = []
        tests = [test for test in tests if self._can_run(name, detector, train, [test])]
        if tests:
            whole = ([Subset.whole(each) for each in side] for side in (train, tests))
            self.add(Label(name, joined_names(train)), detector, *whole)

    def by_lab(
        self,
        name: str,
        detector: Any,
        data: Sequence[Dataset],
        training: str | None = None,
        new: Sequence[Dataset] = (),
    ) -> None:
        """Each dataset, or each ``new`` one, on a model of the other labs in ``data``."""
        if isinstance(detector, Frozen):
            self.transfer(name, detector, [], new or data)
            return
        usable = [each for each in data if not skip_reason(detector, [each])]
        training = training or optional(detector, "training")
        for train, tests in splits.by_lab(new or data, usable, training):
            if splits.has_falls(train):
                self.transfer(name, detector, train, tests)
            else:
                reason = (
                    skip_reason(detector, tests) or "has no falls from another lab to learn from"
                )
                self.skipped += [(name, "", test.name, reason) for test in tests]

    def add(self, label: Label, detector: Any, train: list[Subset], tests: list[Subset]) -> None:
        """A trial without tests gives back its model.

        A detector's first trial also finds its cost, on every fifth recording without a fall,
        and checks that it does not look ahead.
        """
        if train:
            require_falls(each.data.table.is_fall.iloc[each.rows].any() for each in train)
        tests = [each._replace(is_own=not is_built_in(each.data)) for each in tests]
        is_first = all(label.detector != each.detector for each in self.labels)
        sample = []
        if is_first and tests and not tests[0].is_long and optional(detector, "device_cost"):
            ordinary = np.flatnonzero(~tests[0].data.table.is_fall)[::5]
            sample = [Subset(tests[0].data, ordinary)] if len(ordinary) else []
        probes = causality.probes(tests[0]) if is_first and tests else []
        trial = Trial(
            detector,
            train,
            tests,
            sample,
            keep_scores=self._curves,
            keep_model=not tests,
            threshold_rule=self._rule,
            probes=probes,
            deadline_s=self.deadline_s,
        )
        self.trials.append(trial)
        self.labels.append(label)

    def _can_run(
        self, name: str, detector: Any, train: Sequence[Dataset], tests: Sequence[Dataset]
    ) -> bool:
        reason = skip_reason(detector, [*train, *tests])
        if reason:
            self.skipped.append((name, joined_names(train), joined_names(tests), reason))
        return not reason


def joined_names(data: Sequence[Dataset]) -> str:
    return "+".join(dataset.name for dataset in data)


def skip_reason(detector: Any, data: Sequence[Dataset]) -> str | None:
    """Why a detector cannot run on these datasets."""
    for dataset in data:
        lacking = sorted(set(optional(detector, "sensors")) - set(dataset.sensors))
        if lacking:
            sensor = "a gyroscope" if lacking == ["gyro"] else " and ".join(lacking)
            return f"needs {sensor}, which {dataset.name} lacks"
    return optional(detector, "unavailable")
