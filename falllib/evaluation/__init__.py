"""The yardstick: replay whole recordings of people that a detector was not trained on."""

from falllib.evaluation.protocol import evaluate
from falllib.evaluation.results import Evaluation
from falllib.events import EventScore, score_alarms

__all__ = ["Evaluation", "EventScore", "evaluate", "score_alarms"]
