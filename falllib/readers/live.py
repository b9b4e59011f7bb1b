"""Lines that arrive one by one, read by the same rules as a file."""

import time
from contextlib import suppress

from falllib.readers.conversion.converter import Converter
from falllib.readers.conversion.grid import Chunk
from falllib.readers.formats import devices
from falllib.readers.formats.table import Overrides
from falllib.readers.formats.text import TextTable
from falllib.readers.inference.layout import Layout, infer_layout
from falllib.readers.limits import Unreadable

_FEWEST_LINES = 20
_ENOUGH_LINES = 200
_MOST_LINES = 1000
_ENOUGH_S = 2.0


class LiveReader:
    """Holds the first lines back until they show the layout.

    The samples do not depend on how the lines are grouped into calls of ``push``.
    """

    def __init__(self, overrides: Overrides) -> None:
        self._overrides = overrides
        self._first_lines: list[bytes] = []
        self._since = 0.0
        self.layout: Layout | None = None

    @property
    def garbled(self) -> int:
        return self._table.skipped + self._converter.quality.bad_rows if self.layout else 0

    @property
    def warnings(self) -> list[str]:
        """What has been noticed about the samples so far."""
        return self._converter.quality.warnings() if self.layout else []

    def push(self, lines: list[bytes]) -> list[Chunk]:
        chunks = []
        rest = iter(lines)
        while not self.layout and (line := next(rest, None)) is not None:
            chunks = self._hold(line)
        text = b"".join(line + b"\n" for line in rest)
        if text:
            block = self._table.parse(self._table.folded(text), self._converter.columns)
            chunks += self._converter.push(block)
        return chunks

    def flush(self) -> list[Chunk]:
        """The rows held back, since no more are coming for now."""
        with suppress(Unreadable):  # too little has come to tell the layout
            return [*self._begin(), *self._converter.flush()]
        return []

    def finish(self) -> list[Chunk]:
        if not self._first_lines:
            raise Unreadable(
                "gave no samples. Send a sensor's lines to it through a pipe, or name a file to "
                "replay."
            )
        return [*self._begin(), *self._converter.finish()]

    def _hold(self, line: bytes) -> list[Chunk]:
        self._since = self._since or time.monotonic()
        self._first_lines.append(line)
        count = len(self._first_lines)
        waited_s = time.monotonic() - self._since
        if count % (_FEWEST_LINES if waited_s > _ENOUGH_S else _ENOUGH_LINES) == 0:
            patient = count < _MOST_LINES and waited_s <= 5 * _ENOUGH_S
            try:
                return self._begin(patient=patient)
            except Unreadable:  # perhaps the sensor was still being strapped on
                if not patient:
                    raise
        return []

    def _begin(self, *, patient: bool = False) -> list[Chunk]:
        """Decide the layout, if that is still to do, and read the lines that were held."""
        if self.layout:
            return []
        # Noise on the line must not be mistaken for another encoding.
        text = b"\n".join([*self._first_lines, b""]).decode(errors="replace").replace("\0", "?")
        self._table = devices.recognised(TextTable.of(text))
        layout = infer_layout(self._table, self._overrides)
        pace = layout.timing.pace
        if patient and len(self._first_lines) < (3 + 2 * pace.gap_s) * pace.rate_hz:
            return []  # gravity shows only after some seconds, and a coarse clock after some ticks
        self.layout = layout
        self._converter = Converter(layout, self._table, live=True)
        blocks = self._table.blocks(self._converter.columns)
        return [chunk for block in blocks for chunk in self._converter.push(block)]
