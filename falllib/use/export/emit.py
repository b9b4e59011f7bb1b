"""Fill the C templates from a fitted detector."""

import json
import math
from pathlib import Path
from string import Template
from typing import Any

import numpy as np

from falllib import __version__
from falllib._plumbing.files import PathLike, write_text
from falllib.classifiers.network import Network
from falllib.classifiers.trees import Trees
from falllib.detectors.engine.abilities import Exportable
from falllib.scoring.events import SILENCE_S, TICK_S
from falllib.signal import BEYOND_ANY_SENSOR
from falllib.use.export.literals import c_comment, c_float, c_list, c_network, c_trees
from falllib.use.falls import FREE_FALL_G, FREE_FALL_S, FREE_FALL_WITHIN_S
from falllib.use.models.card import in_force
from falllib.use.models.store import as_model, registered_name

_FILES = ("fall_detector.h", "fall_detector.c", "replay.c", "fall_detector.ino")
_TEMPLATES = Path(__file__).with_name("templates")


def export_c(model: Any, out: PathLike) -> list[Path]:
    """Write a detector as C99, with a program that replays samples and an Arduino sketch.

    Parameters
    ----------
    model : str, path or detector
        ``"waist"``, ``"chest"``, ``"pocket"``, ``"wrist"``, a model file, or a fitted
        impact-net, impact-posture, saleh-std, saleh-range or zhao.
    out : path
        The folder to write into. It is made if it does not exist.

    Returns
    -------
    list of Path
        The files that were written.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     [path.name for path in export_c("waist", folder)[:3]]
    ['fall_detector.h', 'fall_detector.c', 'replay.c']
    """
    detector = as_model(model)
    name = registered_name(detector, Exportable, "exported to C")
    gyro = "gyro" in detector.sensors
    card = in_force(detector.card_ | {"threshold": detector.threshold_})
    look = detector.front_end.look
    source = detector.c_source()
    values = {
        "name": name,
        "version": __version__,
        "rate": f"{detector.rate_hz:.9g}",
        "units": "angular velocity in deg/s" if gyro else "acceleration in g, gravity included",
        "uses_gyroscope": int(gyro),
        "averaged": max(1, round(200 / detector.rate_hz)) if look.antialias else 1,
        "sampling": "the mean over its period, or low-pass filtered"
        if look.antialias
        else "unfiltered",
        "card": "\n".join(c_comment(f"{key}: {json.dumps(value)}") for key, value in card.items()),
        "threshold": c_float(detector.threshold_),
        "silence": math.ceil((SILENCE_S - TICK_S) * detector.rate_hz),
        "limit": c_float(BEYOND_ANY_SENSOR),
        "free_fall_g": c_float(FREE_FALL_G),
        "free_fall_s": FREE_FALL_S,
        "free_fall_within_s": FREE_FALL_WITHIN_S,
        "window": look.memory,
        "hop": look.hop,
        "wait": look.wait,
        "settling_share": c_float(look.settling),
        "axes": source.axes,
    }
    own = {**source.values, "fields": source.fields, "method": source.method}
    for key, value in own.items():
        values[key] = _as_c(value, values)
    texts = {Path(out) / file: _as_c(_TEMPLATES / file, values) for file in _FILES}
    # Arduino opens a sketch only in a folder of its own name, so it gets one, with its own copies.
    if Path(out).resolve().name != "fall_detector":
        own = {p: text for p, text in texts.items() if p.stem == "fall_detector"}
        texts |= {p.parent / "fall_detector" / p.name: text for p, text in own.items()}
    for path, text in texts.items():
        write_text(path, text)
    return list(texts)


def _as_c(value: Any, values: dict[str, Any]) -> str:
    """A template is filled with the values that came before it."""
    match value:
        case Path():
            return Template(value.read_text(encoding="utf-8")).substitute(values)
        case Trees():
            return _as_c(_TEMPLATES / "trees.c", c_trees(value))
        case Network():
            return _as_c(_TEMPLATES / "network.c", c_network(value))
        case np.ndarray() if value.ndim:
            return c_list(map(c_float, value.ravel()))
        case np.ndarray() | float():
            return c_float(float(value))
        case list():
            return c_list(value)
    return str(value)
