"""Blocks of a table's numbers to even samples in g and deg/s."""

from collections.abc import Iterator
from copy import copy
from functools import partial

import numpy as np

from falllib.readers import limits
from falllib.readers.conversion.elapsed import Elapsed
from falllib.readers.conversion.grid import Chunk, Grid
from falllib.readers.conversion.quality import Quality
from falllib.readers.conversion.sieve import Sieve
from falllib.readers.formats.table import Table
from falllib.readers.inference.layout import Layout
from falllib.readers.inference.sources import refuse_new_source
from falllib.signal import BoolArray, FloatArray

_BEYOND_ANY_SENSOR_G = 1000
_LIVE_HOLD_S = 0.2
_GYRO_STANDS_ROWS = 100


class Converter:
    """Takes blocks of ``columns``. A ``live`` one waits less, and outlasts a restarted clock.

    For a ``label`` column, ``labels`` gathers each row's time and that column's value.
    """

    def __init__(
        self, layout: Layout, table: Table, *, live: bool = False, label: int | None = None
    ) -> None:
        timing = layout.timing
        sensors = layout.columns
        pace = layout.timing.pace
        self._layout = layout
        self._pauses = table.pauses
        self._clock = timing.clock
        self._rate_hz = pace.rate_hz
        self._channels = len(sensors.acc + sensors.gyro)
        self.columns = [*sensors.acc, *sensors.gyro, *sensors.gravity]
        self.labels: list[FloatArray] = []
        self._label_at = None if label is None else len(self.columns)
        self.columns += [] if label is None else [label]
        self.columns += timing.clock.columns[::-1] if timing.clock else ()  # whole seconds last
        self.quality = Quality(pace.rate_hz)
        hold_s = _LIVE_HOLD_S if live else limits.DISORDER_S
        slack_s = max(hold_s, pace.gap_s)
        self._sieve = Sieve(len(self.columns), timing, slack_s, self.quality, live=live)
        on_restart = None if live else partial(refuse_new_source, copy(table), self.columns)
        self._elapsed = Elapsed(timing, self.quality, on_restart)
        self._grid = Grid(pace, self.quality, self._channels, hold_s, live=live)
        self._rows = 0
        self._stamp = 0.0
        self._recent_gyro = np.zeros((3, 1))

    @property
    def duration_s(self) -> float:
        return self._elapsed.duration_s if self._clock else max(0, self._rows - 1) / self._rate_hz

    def push(self, block: FloatArray, *, final: bool = False) -> Iterator[Chunk]:
        if self._clock:
            block[-1] = stamps = self._clock.stamps(block[::-1], self._stamp)
            self._stamp = stamps[-1] if len(stamps) else self._stamp
            if self._pauses:
                resumed_at, lags_s = self._pauses
                block[-1] += lags_s[resumed_at.searchsorted(stamps, "right")]
            block = self._sieve.push(block, final=final)
            time_s, restarts = self._elapsed.push(block[-1])
        else:
            time_s = np.arange(self._rows, self._rows + block.shape[1]) / self._rate_hz
            self._rows = self._rows + len(time_s)
            restarts = np.zeros(len(time_s), bool)
        if self._label_at is not None:
            self.labels.append(np.array([time_s, block[self._label_at]]))
        values, kept = self._values(block)
        if not kept.all():
            time_s = time_s[kept]
            values = values[:, kept]
            restarts = restarts[kept]
        self.quality.see_rows(values[:3])
        values[:, restarts] = np.nan  # a gap of unknown length takes one sample
        return self._grid.push(time_s, values)

    def flush(self) -> Iterator[Chunk]:
        """The rows that were waiting in case earlier ones followed."""
        return self._grid.flush()

    def finish(self) -> Iterator[Chunk]:
        """The rows held back, then an empty chunk that marks the end."""
        yield from self.push(np.empty((len(self.columns), 0)), final=True)
        yield from self._grid.finish(self.duration_s)

    def _values(self, block: FloatArray) -> tuple[FloatArray, BoolArray]:
        """The channels in g and deg/s, and which rows hold a sample."""
        layout = self._layout
        acc = block[:3]
        if layout.columns.gravity:
            acc = layout.gain * acc + block[self._channels :][:3]
        with np.errstate(over="ignore"):
            values = (acc / layout.per_g).astype(np.float32)
        good = (np.abs(values) < _BEYOND_ANY_SENSOR_G).all(axis=0)
        zero = ~values.any(axis=0)
        if not good.all():
            # A row with other readings and no acceleration at all belongs to another sensor.
            foreign = np.isnan(values).all(axis=0) & (np.isfinite(block).sum(axis=0) >= 3)
            self.quality.bad_rows += int((~good & ~foreign).sum())
        self.quality.zero_rows += int(zero.sum())
        if layout.per_dps:
            values = np.vstack([values, self._filled(block[3:6] / layout.per_dps)], dtype="f4")
        return values, np.asarray(good & ~zero)

    def _filled(self, gyro: FloatArray) -> FloatArray:
        """A gyroscope that reports on other rows than the accelerometer stands until its next."""
        recent = np.hstack([self._recent_gyro, gyro])
        self._recent_gyro = recent[:, -_GYRO_STANDS_ROWS:]
        if np.isfinite(gyro).all():
            return gyro
        rows = np.arange(recent.shape[1])
        known = np.maximum.accumulate(rows * np.isfinite(recent).all(axis=0))
        filled = np.where(rows - known < _GYRO_STANDS_ROWS, recent[:, known], np.nan)
        return filled[:, -gyro.shape[1] :]
