"""Save and load a fitted detector with its model card."""

from pathlib import Path
from typing import Any

from falllib.detectors.impact_posture import ImpactPosture
from falllib.detectors.saleh import SalehCascade
from falllib.detectors.zhao import ZhaoTree
from falllib.errors import FalllibError
from falllib.files import PathLike
from falllib.stored import read_stored, write_stored

PLACEMENTS = ("waist", "pocket", "wrist")
STORABLE: dict[str, Any] = {
    "impact-posture": ImpactPosture,
    "saleh-std": SalehCascade,
    "saleh-range": SalehCascade,
    "zhao": ZhaoTree,
}
_VERSION = 1
_RANGES = {"rate_hz": (5, 1000), "gate_g": (1, 100), "window_s": (0.1, 30), "hop_s": (0.001, 30)}


def load_model(model: PathLike = "waist") -> Any:
    """A fitted detector: ``"waist"``, ``"pocket"``, ``"wrist"``, or a file from ``falllib train``.

    Its ``card_`` says what it was trained on and how it scored.
    """
    path = Path(__file__).with_name(f"{model}.json") if model in PLACEMENTS else Path(model)
    if not path.exists():
        raise FalllibError(
            f"There is no model {str(model)!r}. Give a file, or one of {', '.join(PLACEMENTS)}."
        )
    with read_stored(
        path, "model", _VERSION, "Restore it, or make one with `falllib train`."
    ) as document:
        if document["detector"] not in STORABLE:
            raise ValueError(f"it names the unknown detector {document['detector']!r}")
        detector = STORABLE[document["detector"]](**document["parameters"])
        detector._restore(document["state"])
        detector.threshold_, detector.card_ = float(document["threshold"]), dict(document["card"])
        _check(detector, document["detector"])
        return detector


def save_model(detector: Any, path: PathLike) -> None:
    """Write a fitted impact-posture, cascade or Zhao tree, with its ``card_`` if it has one."""
    body = {
        "detector": storable_name(detector, "saved"),
        "card": getattr(detector, "card_", {}),
        "parameters": detector.get_params(),
        "threshold": detector.threshold_,
        "state": detector._state(),
    }
    write_stored(path, "model", _VERSION, body)


def as_model(model: Any) -> Any:
    """A fitted detector as it is; else the one that a placement or path names."""
    return model if hasattr(model, "detect") else load_model(model)


def storable_name(detector: Any, action: str) -> str:
    names = [name for name, kind in STORABLE.items() if type(detector) is kind]
    if not names:
        raise FalllibError(
            f"A {type(detector).__name__} cannot be {action}. These can: {', '.join(STORABLE)}."
        )
    if not hasattr(detector, "threshold_"):
        raise FalllibError(f"This {type(detector).__name__} is not fitted. Call fit first.")
    return f"saleh-{detector.spread}" if len(names) > 1 else names[0]


def _check(detector: Any, name: str) -> None:
    """These numbers become array sizes, in Python and in C."""
    for parameter, (low, high) in _RANGES.items():
        value = getattr(detector, parameter, low)
        if type(value) not in (int, float) or not low <= value <= high:
            raise ValueError(f"its {parameter} is not a number from {low} to {high}")
    if not abs(detector.threshold_) < 1e30:
        raise ValueError("its threshold is not finite")
    if storable_name(detector, "loaded") != name or not max(2, detector._hop) <= detector._memory:
        raise ValueError("its parameters do not fit its detector")
    if isinstance(detector, SalehCascade) and not detector._fits_blocks:
        raise ValueError("its window is not an even number of hops")
