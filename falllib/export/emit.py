"""Fill the C templates from a fitted detector."""

import json
import math
from pathlib import Path
from string import Template
from typing import Any

from falllib import __version__
from falllib.detectors.impact_posture import ImpactPosture
from falllib.detectors.saleh import SalehCascade
from falllib.detectors.zhao import ZhaoTree
from falllib.events import SILENCE_S, TICK_S
from falllib.export.literals import c_comment, c_float, c_list, c_trees
from falllib.features.phases import PHASE_FEATURES, phase_slices
from falllib.files import PathLike, write_text
from falllib.models.store import as_model, storable_name
from falllib.signal import BEYOND_ANY_SENSOR

_FILES = ("fall_detector.h", "fall_detector.c", "replay.c", "fall_detector.ino")
_ANY_WAY = "any; the detector does not depend on how the sensor is turned"


def export_c(model: Any, out: PathLike) -> list[Path]:
    """Write the detector, a host program that replays samples, and an Arduino sketch.

    ``model`` is a placement, a model file, or a fitted impact-posture, cascade or Zhao tree.
    """
    detector = as_model(model)
    name, gyro = storable_name(detector, "exported to C"), "gyro" in detector.sensors
    card = getattr(detector, "card_", {}) or {"note": "fitted in Python, with no card"}
    values = {
        "name": name,
        "version": __version__,
        "rate": f"{detector.rate_hz:.9g}",
        "units": "angular velocity in deg/s" if gyro else "acceleration in g, gravity included",
        "uses_gyroscope": int(gyro),
        "averaged": max(1, round(200 / detector.rate_hz)) if detector._antialias else 1,
        "sampling": "each the mean over its period, or low-pass filtered"
        if detector._antialias
        else "unfiltered",
        "card": "\n".join(c_comment(f"{key}: {json.dumps(value)}") for key, value in card.items()),
        "threshold": c_float(detector.threshold_),
        "silence": math.ceil((SILENCE_S - TICK_S) * detector.rate_hz),
        "limit": c_float(BEYOND_ANY_SENSOR),
        "window": detector._memory,
        "hop": detector._hop,
    }
    values |= _EMITTERS[type(detector)](detector, values)
    texts = {Path(out) / file: _fill(file, values) for file in _FILES}
    for path, text in texts.items():
        write_text(path, text)
    return list(texts)


def _impact_posture(detector: ImpactPosture, values: dict[str, Any]) -> dict[str, Any]:
    phases = phase_slices(detector.rate_hz).items()
    own = {
        "phases": "\n".join(
            f"static const span_t {n.upper()} = {{{s.start}, {s.stop}}};" for n, s in phases
        ),
        "feature_names": c_list(f"F_{name.upper()}" for name in PHASE_FEATURES),
        "peak": detector._before,
        "radius": detector._radius,
        "gate": c_float(detector.gate_g),
        "window_code": _fill("window.c", {}),
        "trees": _fill("trees.c", c_trees(detector.trees_)),
    }
    return {
        "axes": _ANY_WAY,
        "fields": _fill("window.h", values),
        "method": _fill("impact_posture.c", values | own),
    }


def _zhao(detector: ZhaoTree, values: dict[str, Any]) -> dict[str, Any]:
    own = {
        "window_code": _fill("window.c", {}),
        "trees": _fill("trees.c", c_trees(detector.trees_)),
    }
    return {
        "axes": "any order and sign, but along the body's own axes",
        "fields": _fill("window.h", values),
        "method": _fill("zhao.c", values | own),
    }


def _saleh(detector: SalehCascade, values: dict[str, Any]) -> dict[str, Any]:
    weights, ranged = detector.weights_, detector.spread == "range"
    own = {
        name: c_list(map(c_float, array.ravel())).lstrip(" " * (not array.ndim))
        for name, array in weights.items()
    }
    own |= {"blocks": str(detector._blocks), "kept": "3" if ranged else "2"}
    own["spread"] = _fill(f"saleh_{detector.spread}.c", {})
    return {
        "axes": "as in training. In the public datasets y reads -1 g upright and z points forward",
        "fields": _fill("saleh.h", own),
        "method": _fill("saleh.c", values | own),
    }


_EMITTERS: dict[type, Any] = {ImpactPosture: _impact_posture, ZhaoTree: _zhao, SalehCascade: _saleh}


def _fill(template: str, values: dict[str, Any]) -> str:
    text = (Path(__file__).with_name("templates") / template).read_text(encoding="utf-8")
    return Template(text).substitute(values)
