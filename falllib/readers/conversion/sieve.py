"""Takes out the rows whose stamps their neighbours contradict."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from falllib.readers.conversion.quality import Quality
from falllib.readers.inference.clocks import repeats
from falllib.readers.inference.timing import Timing
from falllib.signal import FloatArray

_RECENT_ROWS = 30_000  # among which a batch that is sent again is recognised


class Sieve:
    """Drops batches that were sent again, and one or two garbled stamps in a row.

    A row is judged by the two on either side of it. So after a leap of the clock the last two rows
    wait for more, and the verdict does not depend on where a block ends. In a file, all rows after
    a late step back wait, since only they can show whether the clock has started again.

    Blocks are (columns, rows): x, y and z first, the stamps last. A stamp may stray by ``slack_s``.
    """

    def __init__(
        self, columns: int, timing: Timing, slack_s: float, quality: Quality, *, live: bool
    ) -> None:
        self._late_rows = 0 if live else round(slack_s * timing.pace.rate_hz)
        self._period, self._slack = np.array([1 / timing.pace.rate_hz, slack_s]) / timing.unit_s
        self._recent = np.empty((columns, 0))
        self._waiting = 0
        self._resending = False
        self._quality = quality
        self._blank_rows = timing.blank_rows

    def push(self, block: FloatArray, *, final: bool) -> FloatArray:
        stamped = np.isfinite(block[-1])
        if not stamped.all():
            self._quality.bad_rows += 0 if self._blank_rows else int((~stamped).sum())
            block = block[:, stamped]
        rows = np.hstack([self._recent, block])
        first = self._recent.shape[1] - self._waiting
        end = rows.shape[1]
        steps = np.diff(rows[-1, max(0, first - 3) :])
        back = steps < -1.5 * self._period
        odd = back | (steps > self._slack / 2)
        if odd[-3:].any() and not final:
            end = max(first, end - 2)
        if back.any() and not final:
            since_back = 1 + int(back[::-1].argmax())
            if since_back <= min(self._late_rows, _RECENT_ROWS // 2):
                end = max(first, min(end, rows.shape[1] - since_back))
        self._recent = rows[:, -_RECENT_ROWS:]
        self._waiting = rows.shape[1] - end
        if first == end or not (odd.any() or self._resending):
            return rows[:, first:end]
        around = sliding_window_view(np.pad(rows[-1], 2, "edge"), 5)[first:end]
        garbled = np.abs(rows[-1, first:end] - np.median(around, axis=1)) > self._slack
        again = np.zeros_like(garbled)
        if back.any() or self._resending:  # only then, since looking takes a sort
            again = repeats(rows[[0, 1, 2, -1]])[first:end]
        self._resending = again[-1]
        self._quality.resent_rows += int(again.sum())
        self._quality.bad_rows += int((garbled & ~again).sum())
        return rows[:, first:end][:, ~(again | garbled)]
