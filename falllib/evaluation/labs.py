"""The test on unseen labs that the README reports: its data, its detectors and their settings."""

from typing import Any

from falllib.datasets.places import dataset_names
from falllib.detectors.engine.base import Detector
from falllib.detectors.engine.judges import clone
from falllib.detectors.engine.wrapped import Tuned

LINE_UP = [
    *["impact-net", "impact-posture", "cnn", "minirocket", "saleh-std", "nguyen-mlp"],
    *["zurbuchen-knn", "zhao", "vallabh-abod", "abdelhedi"],
]
_MLP = "classifier__mlpclassifier__"
# Its 400 fits reach as low a loss in a third of the time with larger steps on larger batches.
_SETTINGS = {"nguyen-mlp": {f"{_MLP}batch_size": 1000, f"{_MLP}learning_rate_init": 0.05}}
# HAPT has no falls and forbids commercial use; tFall has no wear time.
DATASETS = [name for name in dataset_names() if not name.startswith(("hapt", "tfall"))]
# For one final test. No model trains on these, and no design choice follows from their scores.
UNTOUCHED = dataset_names(untouched=True)

# What a reader must know of each, so as not to pair its result with another test's.
_NO_TRANSITIONS = (
    "has no falls, and no trials of sitting down or lying down, so it gives no bound for daily life"
)
LACKS = {
    "erciyes": "has only falls, so it cannot show how often the detector raises a false alarm",
    "uschad": _NO_TRANSITIONS,
    "dsads": _NO_TRANSITIONS,
    "motionsense": _NO_TRANSITIONS,
}


def across_labs(name: str, detector: Any) -> Any:
    """Every detector that can do so also trains on altered copies of the recordings."""
    if isinstance(detector, Detector):
        return clone(detector).set_params(augment=True, **_SETTINGS.get(name, {}))
    if isinstance(detector, Tuned) and isinstance(detector.search.estimator, Detector):
        return detector.with_params(augment=True)
    return detector
