"""Detectors that bring their own ``detect`` or ``scores``."""

from collections.abc import Iterable
from typing import Any, Self

from falllib._plumbing.errors import FalllibError
from falllib.detectors.engine.base import Detector, require_falls
from falllib.detectors.engine.judges import clone
from falllib.detectors.engine.replay import checked_scores, replay_scores
from falllib.recording import Recording
from falllib.scoring.events import unsilenced
from falllib.scoring.thresholds import choose_threshold, threshold_folds
from falllib.scoring.traces import Traces
from falllib.signal import FloatArray

OPTIONAL: dict[str, Any] = {
    "sensors": ("acc",),
    "unavailable": None,
    "any_way_up": False,
    "sharpens_impacts": False,
    "training": "placement",
    "false_alarms_per_hour": None,
    "device_cost": None,
    "rate_hz": None,
    "threshold_": None,
    "subjects_": frozenset(),
    "upright_": None,
    "card_": {},
}
"""All that falllib reads from a detector beside its methods, and what is assumed without each."""


def optional(detector: Any, name: str) -> Any:
    return getattr(detector, name, OPTIONAL[name])


class Thresholded:
    """Makes a detector of anything with ``fit`` and ``scores(recording) -> (times_s, scores)``.

    The threshold is chosen as for a built-in detector, within ``false_alarms_per_hour`` if given.
    """

    threshold_rule = "daily"

    def __init__(self, scorer: Any) -> None:
        self.scorer = self.scorer_ = scorer
        self.false_alarms_per_hour = optional(scorer, "false_alarms_per_hour")

    def __getattr__(self, name: str) -> Any:
        if name not in OPTIONAL:
            raise AttributeError(name)
        return optional(self.scorer_, name)

    def fit(self, recordings: Iterable[Recording]) -> Self:
        recordings = list(recordings)
        held_out = []
        subjects = [r.subject for r in recordings]
        is_fall = [r.is_fall for r in recordings]
        require_falls(is_fall)
        for train, test in threshold_folds(subjects, is_fall):
            (scorer := clone(self.scorer)).fit([recordings[row] for row in train])
            held_out += [replay_scores(scorer, recordings[row]) for row in test]
        traces = Traces.join(held_out)
        self.threshold_ = choose_threshold(traces, self.false_alarms_per_hour, self.threshold_rule)
        self.scorer_ = clone(self.scorer)
        self.subjects_ = set(subjects)
        self.scorer_.fit(recordings)
        return self

    def scores(self, recording: Recording) -> tuple[FloatArray, FloatArray]:
        if self.threshold_ is None:
            raise FalllibError(
                f"This {type(self.scorer).__name__} has no threshold. Give data to train on, "
                "or set its threshold_."
            )
        return checked_scores(self.scorer_, recording)

    def detect(self, recording: Recording) -> FloatArray:
        time_s, scores = self.scores(recording)
        triggers_s = time_s[scores > self.threshold_]
        return triggers_s[unsilenced(triggers_s)]


def as_detector(name: str, detector: Any) -> Any:
    """The detector as it is, or with a threshold added if it offers only scores."""
    own = _own_methods(detector)
    if isinstance(detector, type) or not (isinstance(detector, Detector) or own - {"fit"}):
        raise FalllibError(
            f"{name} is not a detector. Put a classifier in WindowDetector(classifier=...), "
            "or pass an object with fit, and detect or scores."
        )
    return Thresholded(detector) if own - {"fit"} == {"scores"} else detector


def is_made_of_parts(detector: Any) -> bool:
    """Whether the engine does all its work, so that features computed beforehand serve as well."""
    return isinstance(detector, Detector) and not _own_methods(detector)


def has_threshold(detector: Any) -> bool:
    """Whether its alarms are the scores above a threshold that falllib may move."""
    return isinstance(detector, Thresholded) or is_made_of_parts(detector)


def _own_methods(detector: Any) -> set[str]:
    """Those that it has, and did not inherit from :class:`Detector`."""
    methods = {name: getattr(detector, name, None) for name in ("fit", "scores", "detect")}
    return {
        name
        for name, method in methods.items()
        if callable(method) and method != vars(Detector)[name].__get__(detector)
    }
