"""Stamped rows onto an even grid, with gaps left open."""

import math
from collections.abc import Iterator

import numpy as np

from falllib.readers.conversion.quality import Quality
from falllib.readers.inference.pace import BRIDGED_S, Pace
from falllib.readers.limits import HIGHEST_RATE_HZ, IGNORE_TIMES, LOWEST_RATE_HZ, Unreadable
from falllib.signal import FloatArray, IntArray, runs

Chunk = tuple[int, FloatArray]
"""The grid index of the first sample, and the samples. Indices that no chunk covers are gaps."""
_Rows = tuple[FloatArray, FloatArray]  # their places, and their values as (channels, rows)

_ON_GRID = 0.1  # of a sample period
_AT_ONCE = 0.25  # rows that are closer than this were held up, and arrived together
_LONGEST_CHUNK = 1 << 18


class Grid:
    """Sample k lies at ``k / rate_hz``. Rows wait for ``hold_s``, in case earlier ones follow.

    A ``live`` one gives the same samples however its rows are grouped into blocks. Within it, times
    are counted in sample periods, and called places.
    """

    def __init__(
        self, pace: Pace, quality: Quality, channels: int, hold_s: float, *, live: bool
    ) -> None:
        self._pace = pace
        self._quality = quality
        self._live = live
        self._hold = hold_s * pace.rate_hz
        self._near = 1e-4 if live else _ON_GRID  # a block this near to the grid is taken as it is
        self._waiting: _Rows = np.empty(0), np.empty((channels, 0), np.float32)
        self._last: _Rows = self._waiting

    def push(self, time_s: FloatArray, values: FloatArray) -> Iterator[Chunk]:
        """``values`` is (channels, rows)."""
        places = time_s * self._pace.rate_hz
        # Live, a row that is out of order must not overtake rows that had already gone.
        cuts = np.flatnonzero(np.diff(places) < 0 if self._live else []) + 1
        for part in zip(np.split(places, cuts), np.hsplit(values, cuts), strict=True):
            if len(part[0]):
                yield from self._release(_joined(self._waiting, part), part[0][-1] - self._hold)

    def flush(self) -> Iterator[Chunk]:
        return self._release(self._waiting, np.inf)

    def finish(self, duration_s: float) -> Iterator[Chunk]:
        yield from self.flush()
        end = int(duration_s * self._pace.rate_hz + _ON_GRID) + 1
        reached = self._quality.reached
        yield self._seen(end if end > reached + 1 else reached, self._waiting[1].T)

    def _release(self, rows: _Rows, until: float) -> Iterator[Chunk]:
        places, values = rows
        if (places[1:] < places[:-1]).any():
            order = np.argsort(places, kind="stable")
            places = places[order]
            values = values[:, order]
        ready = places.searchsorted(until, "right")
        spread = places
        if self._pace.bursty or self._live:  # rows that came together leave together
            apart = 0.75 if self._pace.bursty else _AT_ONCE
            edges = np.flatnonzero(np.diff(places, prepend=-np.inf, append=np.inf) > apart)
            ready = edges[edges <= ready][-1]
            spread = self._spread(places, edges[:-1]) if self._pace.bursty else places
        if len(places) - ready > 100 * HIGHEST_RATE_HZ:
            raise Unreadable(f"has a clock that does not advance. {IGNORE_TIMES}")
        self._waiting = places[ready:], values[:, ready:]
        late = spread.searchsorted(self._last[0]).sum()  # rows that missed their turn
        if late < ready:
            places, values = _joined(self._last, (spread[late:ready], values[:, late:ready]))
            self._last = places[-1:], values[:, -1:]
            yield from self._interpolate(places, values)

    def _spread(self, places: FloatArray, starts: IntArray) -> FloatArray:
        """Each burst's samples evenly up to the next burst, or at the usual pace before a gap."""
        sizes = np.diff(starts, append=len(places))
        lasts = np.diff(places[starts], append=np.inf)
        steps = np.where(
            lasts - sizes > self._pace.gap_s * self._pace.rate_hz / 2, 1, lasts / sizes
        )
        within = np.arange(len(places)) - starts.repeat(sizes)
        return places[starts].repeat(sizes) + within * steps.repeat(sizes)

    def _interpolate(self, places: FloatArray, values: FloatArray) -> Iterator[Chunk]:
        pace = self._pace
        longest = pace.rate_hz * max(BRIDGED_S if pace.bursty else pace.gap_s, pace.holds_s)
        if pace.holds_s:
            places, values = _held(places, values, pace.holds_s * pace.rate_hz)
        steps = np.diff(places)
        if steps.max(initial=0) > 2 and not pace.holds_s:
            steps = np.diff(places := _caught_up(places))
            sparse = steps > max(2, 1.05 * pace.rate_hz / LOWEST_RATE_HZ)
            self._quality.slow_s += (
                steps[sparse & (steps <= longest + _ON_GRID)].sum() / pace.rate_hz
            )
        gaps = np.flatnonzero(steps > longest + _ON_GRID) + 1
        for run, rows in zip(np.split(places, gaps), np.hsplit(values, gaps), strict=True):
            first = max(self._quality.reached, math.ceil(run[0] - self._near))
            end = math.floor(run[-1] + self._near) + 1
            count = end - first
            if (
                0 < count <= len(run)
                and np.abs(run[-count:] - np.arange(first, end)).max() <= self._near
            ):
                yield self._seen(first, rows[:, -count:].T)
                continue
            for at in range(first, end, _LONGEST_CHUNK):
                wanted = np.arange(at, min(at + _LONGEST_CHUNK, end), dtype=float)
                yield self._seen(
                    at, np.array([np.interp(wanted, run, row) for row in rows], "f4").T
                )

    def _seen(self, first: int, samples: FloatArray) -> Chunk:
        self._quality.see_chunk(first, samples)
        return first, samples


def _joined(earlier: _Rows, later: _Rows) -> _Rows:
    return np.append(earlier[0], later[0]), np.hstack([earlier[1], later[1]])


def _caught_up(places: FloatArray) -> FloatArray:
    """After a link stalls, the rows held up arrive at once. Put them back into the hole."""
    for first, last in runs(np.diff(places) < _AT_ONCE):
        if first and last - first >= 2 and places[first] - places[first - 1] > 2:
            step = min(1.0, (places[last] - places[first - 1]) / (last - first + 1))
            places[first:last] = places[last] - step * np.arange(last - first, 0, -1)
    return places


def _held(places: FloatArray, values: FloatArray, longest: float) -> _Rows:
    """Repeat each row just before the next, where samples between them were left out."""
    steps = np.diff(places)
    before = np.flatnonzero((steps > 1.5) & (steps <= longest))
    places = np.insert(places, before + 1, places[before + 1] - 1)
    return places, np.insert(values, before + 1, values[:, before], axis=1)
