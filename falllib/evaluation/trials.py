"""Steps 2 to 5 of an evaluation: compute features, fit, replay, count.

This is all that a trial computes. ``scheduling`` only decides where and when.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from falllib.detectors.engine import outside
from falllib.detectors.engine.abilities import Placeable
from falllib.detectors.engine.judges import clone
from falllib.detectors.engine.opening import replay_own
from falllib.detectors.engine.replay import replay_alarms, replay_scores
from falllib.detectors.engine.table import FeatureTable
from falllib.detectors.engine.wrapped import Tuned
from falllib.evaluation.causality import looks_ahead
from falllib.evaluation.splits import Subset
from falllib.recording import Recording
from falllib.scoring.traces import Traces


@dataclass(frozen=True, eq=False)
class Trial:
    """Fit on ``train``, unless that is empty, and replay each of ``tests``."""

    detector: Any
    train: Sequence[Subset]
    tests: Sequence[Subset]
    cost_sample: Sequence[Subset] = ()  # ordinary activity, on which the cost is measured
    keep_scores: bool = True
    keep_model: bool = False
    threshold_rule: str = "daily"
    probes: Sequence[Recording] = ()  # replayed cut short, to see whether it looks ahead
    deadline_s: float | None = None  # from the impact; a later alarm is a miss


class Outcome(NamedTuple):
    counts: list[dict[str, list[Any]]]  # for each test, with an entry for each recording
    scores: list[Traces | None]  # for each test, less the threshold
    costs: list[tuple[float, float]]  # operations per second, and bytes
    model: Any
    changed_by_a_cut: str  # "alarms" or "scores", if the model looks ahead


def run_trial(trial: Trial) -> Outcome:
    model = (
        fit(trial.detector, trial.train, trial.threshold_rule) if trial.train else trial.detector
    )
    counts = []
    scores = []
    for test in trial.tests:
        told = trial.train and isinstance(model, Placeable)
        traces = replay(model.worn_at(test.data.placement) if told else model, test)
        counts.append(traces.tally(trial.deadline_s))
        wanted = trial.keep_scores and outside.has_threshold(model) and not test.disturb
        scores.append(traces if wanted else None)
    costs = [cost(model, replay(model, sample)) for sample in trial.cost_sample]
    changed = looks_ahead(model, trial.probes)
    return Outcome(counts, scores, costs, model if trial.keep_model else None, changed)


def compute_features(detector: Any, subset: Subset, training: bool = False) -> FeatureTable:
    """With ``training``, also those of each recording's altered copies."""
    if subset.features:
        return subset.features().take(subset.rows, with_altered=training)
    return detector.front_end.describe(subset.recordings(), training=training)


def fit(detector: Any, train: Sequence[Subset], threshold_rule: str = "daily") -> Any:
    """A fitted copy of the detector, with a threshold from these people alone."""
    if isinstance(detector, Tuned):
        return detector.best_of(_recordings(train), threshold_rule)
    model = clone(detector)
    if outside.has_threshold(model):
        model.threshold_rule = threshold_rule
    if outside.is_made_of_parts(model):
        model.fit_described(FeatureTable.join([compute_features(model, s, True) for s in train]))
    else:
        model.fit(_recordings(train))
    return model


def _recordings(subsets: Sequence[Subset]) -> list[Recording]:
    return [recording for subset in subsets for recording in subset.recordings()]


def replay(model: Any, test: Subset) -> Traces:
    """A score for each decision in each recording. Those above 0 are like a fall."""
    if outside.is_made_of_parts(model):
        if test.has_clips:
            traces = Traces.join([replay_own(model, each) for each in test.recordings()])
            return traces.minus(model.threshold_)
        if test.is_long:
            return Traces.join([model.margins_of_long(each) for each in test.recordings()])
        return model.margins(compute_features(model, test))
    if outside.has_threshold(model):
        traces = Traces.join([replay_scores(model, each) for each in test.recordings()])
        return traces.minus(model.threshold_)
    return Traces.join([replay_alarms(model, each) for each in test.recordings()])


def cost(model: Any, ordinary: Traces) -> tuple[float, float]:
    """From how often it decides during ordinary activity, and how often it gets past its gates."""
    scores = ordinary.scores[ordinary.timeline.recorded]
    decisions_per_s = len(scores) / ordinary.timeline.each("duration_s").sum()
    return model.device_cost(decisions_per_s, np.isfinite(scores).sum() / max(1, len(scores)))
