"""What the network detectors share: their examples, their batches, and their threshold."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.classifiers.descent import descend
from falllib.classifiers.network import Network
from falllib.detectors.engine.base import Detector
from falllib.detectors.engine.front_end import FrontEnd
from falllib.detectors.engine.looks import Peaks
from falllib.detectors.engine.table import FeatureTable, require_both
from falllib.detectors.impact_posture import around_peaks
from falllib.features.frame import RATE_HZ
from falllib.features.phases import AFTER_S
from falllib.scoring.labels import FALL, ORDINARY
from falllib.scoring.thresholds import choose_threshold
from falllib.scoring.traces import Traces
from falllib.signal import BoolArray, FloatArray, IntArray

HARD_AT: tuple[float, ...] = (0.25, 0.5)
_CHANNELS = (16, 24, 32, 32, 24)
_FALLS, _OTHERS = 20, 44  # in a batch
_BODY = ("waist", "chest", "pocket", "wrist")


class Examples(NamedTuple):
    """The windows to learn from, as ``rows`` of ``features``."""

    features: FloatArray
    rows: IntArray
    is_fall: BoolArray
    places: IntArray  # positions in ``placements``
    wearers: IntArray  # a number for each person's each device
    placements: list[str]

    @classmethod
    def of(cls, described: FeatureTable, recordings: IntArray) -> Self:
        timeline, rows = described.timeline.take(recordings)
        worn = timeline.each("placement").tolist()
        placements = sorted({*worn}, key=lambda each: ([*_BODY, each].index(each), each))
        places = np.array([placements.index(each) for each in worn])
        people = np.unique(timeline.each("subject"), return_inverse=True)[1]
        wearers = np.repeat(people * len(placements) + places, timeline.counts)
        kinds = described.kinds[rows]
        places = np.repeat(places, timeline.counts)
        examples = cls(described.features, rows, kinds == FALL, places, wearers, placements)
        require_both(examples.is_fall.sum(), (kinds == ORDINARY).sum())
        return examples.where(examples.is_fall | (kinds == ORDINARY))

    def where(self, kept: BoolArray) -> Self:
        columns = self._asdict()
        return self._replace(
            **{n: columns[n][kept] for n in ("rows", "is_fall", "places", "wearers")}
        )

    def shares(self, chosen: IntArray) -> FloatArray:
        """A wearer with four times the windows counts twice, so that no large lab rules."""
        weights = np.bincount(self.wearers[chosen])[self.wearers[chosen]] ** -0.5
        return weights / weights.sum()


def fit_network(
    examples: Examples,
    inputs: Callable[[FloatArray, np.random.Generator | None], FloatArray],
    *,
    steps: int,
    seed: int,
    hard_at: tuple[float, ...] = HARD_AT,
) -> Network:
    """``inputs`` turns rows of features into the network's input, varied if given a generator.

    At the shares ``hard_at`` of the way, half the draws of ordinary movement move to what still
    looks like a fall.
    """
    rng = np.random.default_rng(seed)
    places = examples.places
    falls = np.flatnonzero(examples.is_fall)
    others = np.flatnonzero(~examples.is_fall)
    shape = inputs(examples.features[:1], None).shape[1:]
    network = Network.random(shape, _CHANNELS, len(examples.placements), rng)
    steps = min(steps, 300 + 2 * len(falls))
    plain = examples.shares(others)
    odds = {"falls": examples.shares(falls).cumsum(), "others": plain.cumsum()}

    def rows(chosen: IntArray) -> FloatArray:
        return examples.features[examples.rows[chosen]]

    def draw(kind: str, count: int) -> IntArray:
        return np.searchsorted(odds[kind], rng.uniform(0, odds[kind][-1], count))

    def batch(step: int) -> tuple[FloatArray, IntArray, BoolArray]:
        if step in [int(share * steps) for share in hard_at]:
            parts = np.array_split(others, 1 + len(others) // 1024)
            scores = [network.score(inputs(rows(part), None), places[part]) for part in parts]
            hard = plain / (1 + np.exp(-np.concatenate(scores).clip(-30, 0)))
            odds["others"] = (plain + hard / hard.sum()).cumsum()
        chosen = np.append(falls[draw("falls", _FALLS)], others[draw("others", _OTHERS)])
        return inputs(rows(chosen), rng), places[chosen], examples.is_fall[chosen]

    descend(network, batch, steps, rate=3e-3, decay=0.1)
    return network.rounded()


@dataclass(kw_only=True, eq=False)
class NetworkDetector(Detector):
    """Fitted once, on four fifths of the people. The other fifth set the threshold.

    Parameters
    ----------
    steps : int
        Of 64 windows each. Fewer are taken where there are few falls.
    seed : int
        Of the first weights and the batches.
    wait_s : float
        From a peak to its decision.
    """

    rate_hz: float = RATE_HZ
    gate_g: float = 1.3
    steps: int = 3000
    seed: int = 0
    wait_s: float = AFTER_S

    @property
    def look(self) -> Peaks:
        if self.rate_hz != RATE_HZ:
            raise FalllibError(f"This detector works at {RATE_HZ:g} Hz. Leave rate_hz as it is.")
        return around_peaks(RATE_HZ, self.gate_g, self.wait_s)

    @property
    def front_end(self) -> FrontEnd:
        """``augment`` varies each batch afresh, so no copies of the recordings are needed."""
        return replace(super().front_end, augment=None)

    def fit_described(self, described: FeatureTable) -> Self:
        subjects = described.timeline.each("subject")
        is_fall = described.timeline.falls > 0
        self.subjects_ = set(subjects.tolist())
        learnt = held = np.arange(len(subjects))
        fell = np.unique(subjects[is_fall])
        if len(fell) > 1:  # else no fall can be held out
            # Every fifth person by name, which gives each lab its share.
            order = np.append(fell, np.setdiff1d(subjects, fell))
            is_held = np.isin(subjects, order[1::5])
            learnt = np.flatnonzero(~is_held)
            held = np.flatnonzero(is_held)
        self.judge_: Any = self.parts().judge.fit(Examples.of(described, learnt))
        self._set_threshold(described.take(held))
        return self

    def _set_threshold(self, held_out: FeatureTable) -> None:
        self.threshold_ = self._chosen(self.traces(self.judge_, held_out))

    def _chosen(self, traces: Traces) -> float:
        chosen = self.threshold
        if chosen is None:
            budget = self.false_alarms_per_hour
            chosen = choose_threshold(traces, budget, self.threshold_rule, log_odds=True)
        return float(np.float32(chosen))  # as a device will hold it
