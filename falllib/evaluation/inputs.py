"""The many ways to name detectors and data, turned into one form."""

from collections.abc import Mapping, Sequence
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import PathLike
from falllib._plumbing.names import resolve
from falllib.datasets.catalog import load_dataset
from falllib.datasets.collection.doubts import warn_by_cause
from falllib.datasets.dataset import Dataset
from falllib.detectors.engine.judges import clone
from falllib.detectors.engine.wrapped import Frozen, Tuned, unwrapped
from falllib.detectors.registry import make_detector
from falllib.recording import Recording

Data = Dataset | PathLike | Sequence[Dataset | PathLike] | Sequence[Recording]


def as_datasets(data: Data | None) -> list[Dataset]:
    """Each with one placement, and either scripted or not."""
    items: list[Any] = [] if data is None else [*data] if isinstance(data, list | tuple) else [data]
    if items and isinstance(items[0], Recording):
        warn_by_cause((each.label, text) for each in items for text in each.warnings)
        items = [Dataset.from_recordings("recordings", items)]
    loaded = (item if isinstance(item, Dataset) else load_dataset(item) for item in items)
    return [part for dataset in loaded for part in dataset.by_kind()]


def named(detectors: Any, *, trains: bool = True) -> dict[str, Any]:
    """One detector, name or ``module:name``, or a list or dict of them, as detectors by name."""
    if not isinstance(detectors, Mapping):
        items = detectors if isinstance(detectors, list | tuple) else [detectors]
        detectors = {_name_of(each): each for each in items}
        if len(detectors) < len(items):
            raise FalllibError("Two detectors have the same name. Pass a dict to name them.")
    return {name: unwrapped(name, _made(each), trains=trains) for name, each in detectors.items()}


def _name_of(detector: Any) -> str:
    if type(detector).__name__ == "FrozenEstimator":
        detector = detector.estimator
    return detector if isinstance(detector, str) else type(detector).__name__


def _made(detector: Any) -> Any:
    if not isinstance(detector, str):
        return detector
    return resolve(detector) if ":" in detector else make_detector(detector)


def with_budget(name: str, detector: Any, false_alarms_per_hour: float | None) -> Any:
    if false_alarms_per_hour is None:
        return detector
    if isinstance(detector, Frozen):
        raise FalllibError(
            f"{name} is frozen, so it cannot be given a budget. Use falllib.calibrate to move its "
            "threshold."
        )
    if not hasattr(detector, "false_alarms_per_hour"):
        raise FalllibError(
            f"{name} sets its own threshold, so it cannot be given a budget. "
            "Give it a scores method in place of detect."
        )
    if not false_alarms_per_hour >= 0:
        raise FalllibError(f"The budget is {false_alarms_per_hour}. Give a rate of 0 or more.")
    if isinstance(detector, Tuned):
        return detector.with_params(false_alarms_per_hour=false_alarms_per_hour)
    detector = clone(detector)
    detector.false_alarms_per_hour = false_alarms_per_hour
    return detector
