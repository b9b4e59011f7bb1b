"""Who is trained on and who is tested."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from falllib.datasets.catalog import WINDOWS_ONLY, load_dataset
from falllib.datasets.dataset import Dataset
from falllib.detectors.registry import make_detector
from falllib.errors import FalllibError
from falllib.evaluation.replay import Outcome, Replayer, is_built_in
from falllib.evaluation.results import Evaluation
from falllib.files import PathLike
from falllib.parallel import progress, run_tasks
from falllib.recording import Recording
from falllib.signal import IntArray
from falllib.splits import subject_folds

Data = Dataset | PathLike | Sequence[Dataset | PathLike] | Sequence[Recording]


def evaluate(
    detector: Any,
    dataset: Data | None = None,
    *,
    test: Data | None = None,
    folds: int = 5,
    seed: int = 0,
    n_jobs: int | None = None,
) -> Evaluation:
    """Score detectors on the yardstick.

    Parameters
    ----------
    detector : object, name, or a list or dict of them
        Anything with ``fit(recordings)`` and ``detect(recording) -> alarm times``. An optional
        ``sensors`` attribute says what it needs; it is skipped where a sensor is missing.
    dataset : name, folder, Dataset, a list of them, or a list of recordings
        Without ``test``, it is split into ``folds`` by subject.
    test : the same, optional
        Train on all of ``dataset`` and test on this. Without ``dataset``, an already fitted
        detector is tested as it is.
    """
    detectors, train, tests = named(detector), as_datasets(dataset), as_datasets(test)
    if not train and not tests:
        raise FalllibError("There is nothing to evaluate on. Give a dataset, or test=.")
    _refuse_shared_subjects(train, tests)
    skipped = []
    runnable = {}
    for name, each in detectors.items():
        if not train:
            _warn_if_trained_on(name, each, tests)
        if reason := why_not(each, train or tests):
            skipped.append((name, label(train), label(tests or train), reason))
            warnings.warn(f"{name} is skipped: it {reason}", stacklevel=2)
        else:
            runnable[name] = each
    tasks = [(group, train, tests, folds, seed) for group in families(runnable)]
    parts = list(run_tasks(_evaluate_group, tasks, "Evaluating", n_jobs=n_jobs))
    return Evaluation.join([*parts, Evaluation.of_skipped(skipped)], order=list(detectors))


def families(detectors: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Detectors grouped by shared features, which one worker then computes once."""
    groups: dict[object, dict[str, Any]] = {}
    for name, each in detectors.items():
        groups.setdefault(each._front_end() if is_built_in(each) else name, {})[name] = each
    return list(groups.values())


def _evaluate_group(
    detectors: Mapping[str, Any], train: list[Dataset], tests: list[Dataset], folds: int, seed: int
) -> Evaluation:
    replayer, parts = Replayer(), []
    for name, detector in detectors.items():
        if tests:
            fitted = replayer.fit(detector, pooled(train)) if train else detector
            parts += [transfer(replayer, name, fitted, label(train), test) for test in tests]
        else:
            parts.append(cross_validate(replayer, name, detector, train, folds, seed)[0])
    return Evaluation.join(parts)


def cross_validate(
    replayer: Replayer,
    name: str,
    detector: Any,
    data: Sequence[Dataset],
    folds: int,
    seed: int = 0,
    *,
    curves: bool = True,
) -> tuple[Evaluation, list[Any]]:
    """The held-out results, and the model of each fold."""
    recordings, models = pooled(data), []
    fold_of = folds_of(recordings, folds, seed)
    outcomes: dict[int, Outcome] = {}
    for fold in progress(range(folds), name):
        held_out = np.flatnonzero(fold_of == fold).tolist()
        models.append(
            replayer.fit(detector, [recordings[i] for i in np.flatnonzero(fold_of != fold)])
        )
        replayed = replayer.replay(models[-1], [recordings[i] for i in held_out])
        outcomes |= zip(held_out, replayed, strict=True)
    parts, first = [], 0
    for dataset in data:
        rows = range(first, first + len(dataset))
        own = [outcomes[row] if curves else Outcome(outcomes[row].score) for row in rows]
        parts.append(tabulate(name, label(data), dataset, own, fold=fold_of[rows]))
        first = rows.stop
    return Evaluation.join(parts), models


def transfer(replayer: Replayer, name: str, fitted: Any, train: str, test: Dataset) -> Evaluation:
    if reason := why_not(fitted, [test]):
        return Evaluation.of_skipped([(name, train, test.name, reason)])
    return tabulate(name, train, test, replayer.replay(fitted, test))


def tabulate(
    name: str, train: str, test: Dataset, outcomes: Sequence[Outcome], fold: IntArray | int = 0
) -> Evaluation:
    scores = [outcome.score for outcome in outcomes]
    timed = test.name not in WINDOWS_ONLY
    table = pd.DataFrame({"detector": name, "train": train, "test": test.name}, test.table.index)
    table = table.join(
        test.table[["name", "subject", "elderly", "activity", "description"]]
    ).assign(
        fold=fold,
        falls=[score.falls for score in scores],
        caught=[score.caught for score in scores],
        false_alarms=[score.false_alarms for score in scores],
        hours=[score.hours if timed else np.nan for score in scores],
        delays_s=[score.delays_s[np.isfinite(score.delays_s)].tolist() for score in scores],
    )
    traces = [outcome.trace for outcome in outcomes if outcome.trace and timed]
    return Evaluation.of_recordings(table, traces)


def folds_of(recordings: Sequence[Recording], folds: int, seed: int = 0) -> IntArray:
    subjects, is_fall = [r.subject for r in recordings], [r.is_fall for r in recordings]
    return subject_folds(subjects, is_fall, folds, seed=seed)


def pooled(data: Sequence[Dataset]) -> Sequence[Recording]:
    """All recordings. A subject's name means one person across a user's own datasets, and public
    datasets share no names, so one person never ends up in two folds.
    """
    return [recording for dataset in data for recording in dataset]


def label(data: Sequence[Dataset]) -> str:
    return "+".join(dataset.name for dataset in data)


def why_not(detector: Any, data: Sequence[Dataset]) -> str | None:
    """Why a detector cannot run on these datasets."""
    for dataset in data:
        if lacking := sorted(set(getattr(detector, "sensors", ())) - set(dataset.sensors)):
            sensor = "a gyroscope" if lacking == ["gyro"] else " and ".join(lacking)
            return f"needs {sensor}, which {dataset.name} lacks"
    return getattr(detector, "unavailable", None)


def as_datasets(data: Data | None) -> list[Dataset]:
    if data is None:
        return []
    items: list[Any] = list(data) if isinstance(data, list | tuple) else [data]
    if items and isinstance(items[0], Recording):
        return [Dataset.from_recordings("recordings", items)]
    return [item if isinstance(item, Dataset) else load_dataset(item) for item in items]


def named(detectors: Any) -> dict[str, Any]:
    if not isinstance(detectors, Mapping):
        items = detectors if isinstance(detectors, list | tuple) else [detectors]
        detectors = {each if isinstance(each, str) else type(each).__name__: each for each in items}
        if len(detectors) < len(items):
            raise FalllibError("Two detectors have the same name. Pass a dict to name them.")
    made = {name: make_detector(d) if isinstance(d, str) else d for name, d in detectors.items()}
    for name, each in made.items():
        if isinstance(each, type) or not hasattr(each, "detect"):
            raise FalllibError(
                f"{name} is no detector. Pass an object with fit and detect methods."
            )
    return made


def _warn_if_trained_on(name: str, fitted: Any, tests: Sequence[Dataset]) -> None:
    seen = {data.get("name") for data in getattr(fitted, "card_", {}).get("training_data", [])}
    for test in tests:
        if test.name in seen or getattr(fitted, "subjects_", set()) & set(test.table.subject):
            message = f"{name} was trained on {test.name}, so these are not held-out scores"
            warnings.warn(message, stacklevel=3)


def _refuse_shared_subjects(train: Sequence[Dataset], tests: Sequence[Dataset]) -> None:
    known = {subject for dataset in train for subject in dataset.table.subject}
    for test in tests:
        if shared := sorted(known & set(test.table.subject)):
            raise FalllibError(
                f"Subject {shared[0]!r} of {test.name} is also in the training data. Leave out "
                "test= to split by subject, or rename the subject if it is another person."
            )
