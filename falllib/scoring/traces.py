"""The decisions and scores of many recordings, packed so that they are handled as arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from falllib.recording import EXTENSION_S, Recording
from falllib.scoring import events
from falllib.scoring.events import delays, fall_free_hours, near_fall, unsilenced
from falllib.signal import BoolArray, FloatArray, IntArray


class Truth(NamedTuple):
    """What scoring needs to know of a recording."""

    subject: str = ""
    impacts_s: tuple[float, ...] = ()
    hours: float = 0.0  # in which an alarm would be false
    duration_s: float = 0.0
    worn_s: tuple[float, float] = (-np.inf, np.inf)
    placement: str = ""
    unscripted: bool = False

    @classmethod
    def of(cls, recording: Recording) -> "Truth":
        known = {name: getattr(recording, name) for name in cls._fields if name != "hours"}
        return cls(hours=fall_free_hours(recording), **known)


@dataclass(frozen=True, eq=False)
class Timeline:
    """The moments at which a detector decides in each of some recordings."""

    time_s: FloatArray  # from the start of its own recording
    counts: IntArray  # of moments in each recording
    truths: list[Truth]

    @classmethod
    def of(cls, recording: Recording, time_s: FloatArray) -> Self:
        return cls(time_s, np.array([len(time_s)]), [Truth.of(recording)])

    @classmethod
    def join(cls, parts: Sequence["Timeline"]) -> Self:
        return cls(
            np.concatenate([part.time_s for part in parts]),
            np.concatenate([part.counts for part in parts]),
            [truth for part in parts for truth in part.truths],
        )

    def each(self, fact: str) -> Any:
        """One field of the truths, as an array."""
        return np.array([getattr(truth, fact) for truth in self.truths])

    @property
    def falls(self) -> IntArray:
        return np.array([len(truth.impacts_s) for truth in self.truths])

    @property
    def worn(self) -> BoolArray:
        """Of each moment; the others are handling."""
        first_s, last_s = (np.repeat(edge, self.counts) for edge in self.each("worn_s").T)
        return (self.time_s >= first_s) & (self.time_s <= last_s)

    @property
    def recorded(self) -> BoolArray:
        """Of each moment; the others lie in the extension."""
        return (self.time_s >= 0) & (self.time_s <= np.repeat(self.each("duration_s"), self.counts))

    def take(self, rows: IntArray) -> tuple["Timeline", IntArray]:
        """Some recordings, and where their moments lie in this timeline."""
        moments = spans(self.counts, rows)
        truths = [self.truths[row] for row in rows.tolist()]
        return Timeline(self.time_s[moments], self.counts[rows], truths), moments

    def on_one_clock(self) -> tuple[FloatArray, FloatArray]:
        """Moments and impacts with the recordings end to end, and none near enough to the next to
        silence it.
        """
        falls_s = [truth.impacts_s for truth in self.truths]
        last_s = np.where(self.counts, np.append(0, self.time_s)[np.cumsum(self.counts)], 0)
        apart_s = 6 * max(events.SILENCE_S, events.LATE_S, events.EARLY_S, EXTENSION_S)
        ends_s = np.maximum(last_s, [max([0, *each]) for each in falls_s]) + apart_s
        starts_s = np.append(0, np.cumsum(ends_s[:-1]))
        impacts_s = np.array([impact for each in falls_s for impact in each])
        return (
            self.time_s + np.repeat(starts_s, self.counts),
            impacts_s + np.repeat(starts_s, self.falls),
        )


class Traces(NamedTuple):
    """A score for each moment of a timeline."""

    timeline: Timeline
    scores: FloatArray

    @classmethod
    def join(cls, parts: Sequence["Traces"]) -> "Traces":
        timelines, scores = zip(*parts, strict=True)
        return cls(Timeline.join(timelines), np.concatenate(scores))

    def take(self, rows: IntArray) -> "Traces":
        timeline, moments = self.timeline.take(rows)
        return Traces(timeline, self.scores[moments])

    def minus(self, threshold: float) -> "Traces":
        return Traces(self.timeline, self.scores - threshold)

    def tally(self, deadline_s: float | None = None) -> dict[str, list[Any]]:
        """:func:`score_alarms` of each recording, with an alarm wherever the score is above 0."""
        timeline = self.timeline
        (time_s, impacts_s) = timeline.on_one_clock()
        count = len(timeline.counts)
        triggers = np.flatnonzero(self.scores > 0)
        alarms = triggers[unsilenced(time_s[triggers])]
        false = alarms[~near_fall(time_s[alarms], impacts_s)]
        recording = np.searchsorted(np.cumsum(timeline.counts), false, "right")
        worn = timeline.worn[false]
        recorded = timeline.recorded[false]
        delay_s = delays(time_s[alarms], impacts_s, deadline_s).round(10)
        fell_in = np.repeat(np.arange(count), timeline.falls)
        caught = np.isfinite(delay_s)
        missed_s = np.array([at for each in timeline.truths for at in each.impacts_s])[~caught]

        def by_recording(values: FloatArray, rows: IntArray) -> list[list[float]]:
            return [each.tolist() for each in np.split(values, rows.searchsorted(range(1, count)))]

        delays_s = by_recording(delay_s[caught], fell_in[caught])
        durations_s = timeline.each("duration_s")
        worn_s = np.ptp(timeline.each("worn_s").clip(0, durations_s[:, None]), axis=1)
        return {
            "falls": timeline.falls.tolist(),
            "caught": [len(each) for each in delays_s],
            "false_alarms": np.bincount(recording[worn], minlength=count).tolist(),
            "hours": timeline.each("hours").tolist(),
            "delays_s": delays_s,
            "missed_s": by_recording(missed_s, fell_in[~caught]),
            "false_alarms_s": by_recording(timeline.time_s[false[worn]], recording[worn]),
            "in_extension": np.bincount(recording[worn & ~recorded], minlength=count).tolist(),
            "handling_alarms": np.bincount(recording[~worn], minlength=count).tolist(),
            "handling_hours": ((durations_s - worn_s) / 3600).tolist(),
        }


def spans(counts: IntArray, rows: IntArray) -> IntArray:
    """The positions that some rows cover, where row i covers the next ``counts[i]``."""
    sizes = counts[rows]
    shifts = np.cumsum(counts)[rows] - np.cumsum(sizes)
    return np.arange(sizes.sum()) + np.repeat(shifts, sizes)
