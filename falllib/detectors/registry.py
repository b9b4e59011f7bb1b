"""Every detector by name. One more line here puts a detector in the studies and the CLI."""

from collections.abc import Callable
from functools import partial
from typing import Any

from falllib.detectors.impact_posture import ImpactPosture
from falllib.detectors.minirocket import MiniRocket
from falllib.detectors.nguyen import mezghani, nguyen
from falllib.detectors.saleh import SalehCascade
from falllib.detectors.thresholds import Abdelhedi, PeakThreshold
from falllib.detectors.vallabh import VallabhABOD
from falllib.detectors.zhao import ZhaoTree
from falllib.detectors.zurbuchen import zurbuchen
from falllib.errors import FalllibError

DETECTORS: dict[str, Callable[[], Any]] = {
    "impact-posture": ImpactPosture,
    "saleh-std": partial(SalehCascade, spread="std"),
    "saleh-range": partial(SalehCascade, spread="range"),
    "nguyen-knn": partial(nguyen, "knn"),
    "nguyen-mlp": partial(nguyen, "mlp"),
    "nguyen-svm": partial(nguyen, "linear-svm"),
    "mezghani": mezghani,
    "abdelhedi": Abdelhedi,
    "zurbuchen-knn": partial(zurbuchen, "knn"),
    "zurbuchen-svm": partial(zurbuchen, "rbf-svm"),
    "zurbuchen-tree": partial(zurbuchen, "tree"),
    "zurbuchen-forest": partial(zurbuchen, "forest"),
    "zurbuchen-boosting": partial(zurbuchen, "fast-boosting"),
    "zhao": ZhaoTree,
    "vallabh-abod": VallabhABOD,
    "peak-threshold": PeakThreshold,
    "minirocket": MiniRocket,
}


def make_detector(name: str) -> Any:
    """A new, unfitted detector."""
    if name not in DETECTORS:
        raise FalllibError(f"There is no detector {name!r}. Choose from {', '.join(DETECTORS)}.")
    return DETECTORS[name]()
