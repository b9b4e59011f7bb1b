"""Save and load a fitted detector with its model card."""

import os
from dataclasses import fields
from numbers import Real
from pathlib import Path
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import PathLike
from falllib._plumbing.stored import read_stored, write_stored
from falllib.detectors.engine.abilities import Storable
from falllib.detectors.engine.base import Detector
from falllib.detectors.registry import DETECTORS, able_to
from falllib.use.models import card

PLACEMENTS = ("waist", "chest", "pocket", "wrist")
QUICKER = {f"{placement}-2s": placement for placement in PLACEMENTS[:3]}
"""Models that wait 2 s, with their placements. At the wrist, that wait missed more falls."""
SHIPPED_MODELS = (*PLACEMENTS, *QUICKER)
_VERSION = 3  # earlier versions have the same layout, with fewer detectors and parameters
_ANY = (-1e30, 1e30)  # what a device's single precision holds with ease
# These become array sizes, in Python and in C.
_RANGES = {"rate_hz": (5, 1000), "window_s": (0.1, 30), "hop_s": (0.001, 30)}


def load_model(
    model: PathLike = "waist", *, prefer: str | None = None, threshold: float | None = None
) -> Detector:
    """A fitted detector, from those that ship with falllib or from a file.

    Parameters
    ----------
    model : {"waist", "chest", "pocket", "wrist"} or path
        ``"waist-2s"``, ``"chest-2s"`` and ``"pocket-2s"`` decide 2 s after an impact, not 3.4 s.
    prefer : {"fewer-false-alarms", "balanced", "fewer-misses"}, optional
        Use one of the three thresholds in its card.
    threshold : float, optional
        Use this threshold. A higher one gives fewer false alarms, and misses more falls.

    Returns
    -------
    Detector
        Its ``card_`` says what it was trained on and how it scored.

    Examples
    --------
    >>> model = load_model("wrist", threshold=2)
    >>> model.card_["placement"], model.card_["threshold"]
    ('wrist', 2.0)
    """
    is_shipped = str(model) in SHIPPED_MODELS and (
        isinstance(model, str) or not Path(model).exists()
    )
    path = Path(__file__).with_name(f"{model}.json") if is_shipped else Path(model)
    if not path.exists():
        raise FalllibError(
            f"There is no model {str(model)!r}. Give a file, or one of {', '.join(SHIPPED_MODELS)}."
        )
    remedy = "Restore it, or make one with `falllib train`."
    detector = read_stored(path, "model", _VERSION, remedy, _from_document)
    if threshold is not None:
        if prefer or not _is_within(threshold, *_ANY):
            raise FalllibError(
                f"The threshold is {threshold!r}. Give a number, and leave out prefer."
            )
        detector.threshold_ = threshold
    elif prefer:
        card.prefer(detector, prefer, str(model))
    return detector


def save_model(detector: Any, path: PathLike) -> None:
    """Write a fitted detector and its card as JSON.

    Parameters
    ----------
    detector : Detector
        A fitted ``impact-net``, ``impact-posture``, ``saleh-std``, ``saleh-range`` or ``zhao``.
        ``docs/new-detector.md`` says how to store one of your own.
    path : path

    Returns
    -------
    None

    Examples
    --------
    >>> save_model(load_model("waist", threshold=1.5), "mine.json")
    >>> load_model("mine.json").threshold_
    1.5
    """
    body = {
        "detector": registered_name(detector, Storable, "saved"),
        "card": detector.card_,
        "parameters": detector.get_params(),
        "threshold": detector.threshold_,
        "state": detector.state(),
    }
    write_stored(path, "model", _VERSION, body, _from_document)


def as_model(model: Any) -> Any:
    """A fitted detector as it is; else the one that a placement or path names."""
    return load_model(model) if isinstance(model, str | os.PathLike) else model


def registered_name(detector: Any, ability: Any, action: str) -> str:
    """A subclass does not count: under its parent's name it would come back as its parent."""
    make = DETECTORS.get(detector.name) if isinstance(detector, ability) else None
    if not make or type(make()) is not type(detector):
        raise FalllibError(
            f"A {type(detector).__name__} cannot be {action}. Only these detectors can: "
            f"{', '.join(able_to(ability))}. For one of your own, see docs/new-detector.md."
        )
    detector.require_fitted()
    return detector.name


def _from_document(document: dict[str, Any]) -> Detector:
    make = DETECTORS.get(name := document["detector"])
    if not make or not isinstance(make(), Storable):
        raise ValueError(f"it names the unknown detector {name!r}")
    detector = make(**document["parameters"])
    for each in fields(detector):
        _check_value(each.name, detector.get_params()[each.name], each.default)
    _check_value("threshold", document["threshold"], 0.0)
    detector.restore(document["state"])
    detector.card_ = dict(document["card"])
    detector.threshold_ = document["threshold"]
    look = detector.front_end.look
    if detector.name != name or not max(2, look.hop) <= look.memory:
        raise ValueError("its parameters do not fit its detector")
    if look.fall_delays_s[1] < 0 or look.wait > 2 * look.memory:
        raise ValueError("its impact_at lies far outside its window")
    return detector


def _check_value(name: str, value: Any, default: Any) -> None:
    """Each value must be of the same kind as its default."""
    low, high = _RANGES.get(name, _ANY)
    if isinstance(default, str):
        if not isinstance(value, str):
            raise ValueError(f"its {name} is not text")
    elif not (value is default is None or _is_within(value, low, high)):
        raise ValueError(f"its {name} is not a number from {low:g} to {high:g}")


def _is_within(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Real) and low <= float(value) <= high
