"""The loop from samples to the alarm procedure."""

import time
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from falllib.detectors.profile import Profile
from falllib.readers.conversion.grid import Chunk
from falllib.readers.conversion.quality import Quality
from falllib.readers.formats.table import Overrides
from falllib.readers.inference.layout import Layout
from falllib.readers.live import LiveReader
from falllib.readers.reading import Reading, naming
from falllib.scoring.events import SILENCE_S, TICK_S
from falllib.signal import FloatArray
from falllib.use.falls import Fall, News, Scanner, require_sensors
from falllib.use.monitor.inputs import CANCEL, Inputs
from falllib.use.monitor.procedure import Procedure

_TICK_S = 0.1


@dataclass
class Watch:
    """Events follow the stream's clock, so the size of the blocks that arrive does not matter.

    Setting ``stopped`` ends the watch within a moment, as if the stream had ended.
    """

    detector: Any
    profile: Profile | None
    procedure: Procedure
    silence_s: float
    stopped: bool = False
    can_cancel: bool = False

    def __post_init__(self) -> None:
        self._scanner: Scanner | None = None
        self._heard = time.monotonic()
        self._silent = False
        self._not_worn = False
        self._garbled_to_report = 1
        self._raised_early: list[Fall] = []

    def live(self, overrides: Overrides) -> None:
        inputs = Inputs()
        reader = LiveReader(overrides)
        self.can_cancel = inputs.has_keyboard
        with naming("stdin"):
            while not (inputs.ended or self.stopped):
                for cancels, lines in groupby(inputs.lines(_TICK_S), _is_cancel):
                    if cancels:
                        self.procedure.cancel()
                    else:
                        self._hear(reader, list(lines))
                self.procedure.advance(self._time_s)
                self._check_silence(reader)
            self._take_live(reader, reader.flush() if self.stopped else reader.finish())
        self._end(reader.garbled, reader.warnings)

    def replay(self, path: str, overrides: Overrides, speed: float) -> None:
        reading = Reading(path, overrides)
        inputs = Inputs(keyboard_only=True)
        self.can_cancel = inputs.has_keyboard
        started = time.monotonic()
        self._begin(path, reading.layout)
        step = max(1, round(reading.rate_hz * (_TICK_S * speed or 60)))
        for first, samples in (each for chunk in reading.chunks() for each in _cut(*chunk, step)):
            if first / reading.rate_hz - self._time_s >= self.silence_s:
                self._tell("silence")
            due = started + first / reading.rate_hz / (speed or np.inf)
            while not self.stopped:
                left_s = max(0, due - time.monotonic())
                if any(map(_is_cancel, inputs.lines(min(left_s, _TICK_S)))):
                    self.procedure.cancel()
                self.procedure.advance(self._time_s)
                if not left_s:
                    break
            if self.stopped:
                break
            self._take(first, samples)
        self._end(reading.bad_rows, reading.warnings)

    @property
    def _time_s(self) -> float:
        return round(self._scanner.time_s, 3) if self._scanner else 0.0

    def _tell(self, event: str, **more: Any) -> None:
        self.procedure.emit({"event": event, "time_s": self._time_s, **more})

    def _begin(self, name: str, layout: Layout) -> None:
        self._rate_hz = rate_hz = layout.timing.pace.rate_hz
        require_sensors(self.detector, bool(layout.columns.gyro), name)
        self._scanner = Scanner(self.detector, rate_hz, layout.timing.start, self.profile)
        self._quality = Quality(rate_hz)  # the reader's own is ahead, by up to a block
        self._tell("start", rate_hz=rate_hz, read_as=layout.description, warnings=layout.warnings)

    def _end(self, garbled: int, warnings: list[str]) -> None:
        if self._scanner:
            self._raise(self._scanner.finish())
            warnings = warnings + self._scanner.warnings
        self.procedure.finish()
        self._tell("end", garbled_lines=garbled, warnings=warnings)

    def _hear(self, reader: LiveReader, lines: list[bytes]) -> None:
        """Only new samples end a silence: not noise, nor rows that were merely held back."""
        chunks = reader.push(lines)
        if any(len(samples) for _, samples in chunks):
            if self._silent:
                self._tell("resumed")
            self._heard = time.monotonic()
            self._silent = False
        self._take_live(reader, chunks)

    def _take_live(self, reader: LiveReader, chunks: list[Chunk]) -> None:
        if not self._scanner and reader.layout:
            self._begin("stdin", reader.layout)
        for chunk in chunks:
            self._take(*chunk)
        while reader.garbled >= self._garbled_to_report:
            self.procedure.emit({"event": "garbled", "garbled_lines": self._garbled_to_report})
            self._garbled_to_report *= 10

    def _take(self, first: int, samples: FloatArray) -> None:
        assert self._scanner
        gap_s = round(first / self._rate_hz - self._time_s, 2)
        if gap_s > 0:
            self._tell("gap", duration_s=gap_s)
        minute = round(60 * self._rate_hz)
        for start, part in _cut(first, samples, minute):
            self._raise(self._scanner.push(start, part))
            self._quality.see_chunk(start, part)
            if (start + len(part)) % minute == 0 and self._quality.seems_not_worn != self._not_worn:
                self._not_worn = not self._not_worn
                self._tell("not_worn" if self._not_worn else "worn")

    def _raise(self, news: News) -> None:
        """A fall that was raised during a silence is found again when the samples go on."""
        for stream_s, fall in news:
            same = [each for each in self._raised_early if _is_same(each, fall)]
            if not same:
                self.procedure.hear(stream_s, fall)
            elif fall.got_up:
                self.procedure.hear(stream_s, replace(fall, time_s=same[0].time_s))
        self.procedure.advance(self._time_s)

    def _check_silence(self, reader: LiveReader) -> None:
        if not self._silent and time.monotonic() - self._heard > self.silence_s:
            self._silent = True
            self._take_live(reader, reader.flush())
            self._tell("silence")
            if self._scanner:  # a fall may have broken the sensor, or the link may only stall
                news = self._scanner.if_interrupted()
                self._raise(news)
                self._raised_early += [fall for _, fall in news if not fall.got_up]


def _cut(first: int, samples: FloatArray, step: int) -> list[Chunk]:
    """Cut a chunk wherever its grid index is a multiple of ``step``."""
    cuts = range(step - first % step, len(samples), step)
    return list(zip([first, *(first + at for at in cuts)], np.split(samples, cuts), strict=True))


def _is_same(one: Fall, other: Fall) -> bool:
    """By the rule that one alarm silences those soon after it."""
    return abs(one.alarm_s - other.alarm_s) < SILENCE_S - TICK_S


def _is_cancel(line: bytes) -> bool:
    return line.strip().lower() == CANCEL
