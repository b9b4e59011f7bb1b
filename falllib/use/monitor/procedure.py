"""Fall, countdown, then a cancellation or an alert."""

import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from falllib.use.falls import DROPPED, Fall, as_json

Emit = Callable[[dict[str, Any]], None]


@dataclass
class Procedure:
    """A countdown ends by the stream's clock or the wall's, whichever is first, so that a sensor
    broken by the fall cannot hold the alert back.
    """

    countdown_s: float
    position: str | None
    threshold: float
    emit: Emit
    learn: Callable[[Fall], None]

    def __post_init__(self) -> None:
        self._waiting: list[tuple[Fall, float]] = []
        self._risen: set[float] = set()

    def hear(self, stream_s: float, fall: Fall) -> None:
        """A new fall, or that the wearer has got up. The countdown then goes on, since a person
        who gets up may still be hurt.
        """
        self.advance(stream_s)
        if fall.got_up:
            self._risen.add(fall.time_s)
            self._tell("got_up", fall, down_s=fall.down_s, still_s=fall.still_s)
        else:
            self._waiting.append((fall, time.monotonic()))
            self._tell("fall", fall, countdown_s=self.countdown_s)

    def advance(self, stream_s: float) -> None:
        while self._waiting:
            fall, since = self._waiting[0]
            if max(stream_s - fall.alarm_s, time.monotonic() - since) < self.countdown_s:
                break
            self.alert(self._waiting.pop(0)[0], "not cancelled")

    def cancel(self) -> None:
        """The wearer is well. With no countdown running, this does nothing."""
        waiting = self._waiting
        self._waiting = []
        for fall, _ in waiting:
            self.learn(fall)
            self._tell("cancelled", fall)

    def finish(self) -> None:
        while self._waiting:
            self.alert(self._waiting.pop(0)[0], "the stream ended during the countdown")

    def alert(self, fall: Fall, reason: str, *, test: bool = False) -> None:
        """The id stays the same over all attempts to deliver it, so a receiver can drop repeats."""
        text = "TEST, nobody has fallen. Fall alert" if test else "Fall detected"
        if self.position:
            text += f" at {self.position}"
        text += f" on {fall.clock:%Y-%m-%d %H:%M:%S}" if fall.clock else ""
        text += f" ({reason})."
        if fall.probable_drop:
            text += f" {DROPPED.capitalize()}."
        if fall.time_s in self._risen:
            text += " The wearer seems to have got up."
        about = {"id": uuid.uuid4().hex, **self._about(fall), "position": self.position}
        self.emit({"event": "alert", **about, "reason": reason, "text": text, "test": test})

    def _tell(self, event: str, fall: Fall, **more: Any) -> None:
        self.emit({"event": event, **self._about(fall), **more})

    def _about(self, fall: Fall) -> dict[str, Any]:
        return as_json(fall, self.threshold, "cut_short", "probable_drop")
