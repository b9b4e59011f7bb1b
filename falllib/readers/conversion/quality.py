"""What a user should know about the samples: gaps, clipping, and time not worn."""

from collections import Counter

import numpy as np

from falllib._plumbing.words import count_of
from falllib.signal import FloatArray, magnitude

_RANGES_G = np.array([2, 3, 4, 6, 8, 16])
_STILL_G, _NOT_WORN_MINUTES = 0.013, 30  # a worn sensor moves more, even in sleep


class Quality:
    """Watches the samples go by, in constant memory."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self.reached = 0  # the index of the next sample
        self.mended: Counter[str] = Counter()  # what was wrong with the clock, and how often
        self.zero_rows = self.resent_rows = self.bad_rows = self.gaps = 0
        self.slow_s = self.gap_s = self._longest_s = self._longest_at_s = 0.0
        self._peak_g = 0.0
        self._at_peak = 0
        self._glimpses = np.empty((0, 3), np.float32)
        self._still_minutes = self._not_worn_minutes = self._odd_minutes = 0

    def see_rows(self, acc_g: FloatArray) -> None:
        """Rows as recorded, before interpolation rounds off a flat top."""
        peak_g = float(max(acc_g.max(initial=0), -acc_g.min(initial=0)))
        if peak_g > 1.002 * self._peak_g:
            self._peak_g = peak_g
            self._at_peak = 0
        if peak_g >= max(1.8, 0.998 * self._peak_g):
            self._at_peak += int((np.abs(acc_g) >= 0.998 * self._peak_g).sum())

    def see_chunk(self, first: int, samples: FloatArray) -> None:
        missing_s = (first - self.reached) / self._rate_hz
        if missing_s:
            self.gaps = self.gaps + 1
            self.gap_s = self.gap_s + missing_s
            if missing_s > self._longest_s:
                self._longest_s = missing_s
                self._longest_at_s = self.reached / self._rate_hz
        self.reached = first + len(samples)
        stride = max(1, round(self._rate_hz / 3))
        glimpses = np.concatenate([self._glimpses, samples[-first % stride :: stride, :3]])
        size = round(60 * self._rate_hz / stride)
        whole = len(glimpses) // size * size
        minutes = glimpses[:whole].reshape(-1, size, 3)
        self._glimpses = glimpses[whole:]
        means_g = magnitude(minutes).mean(axis=1)
        self._odd_minutes += ((means_g < 0.5) | (means_g > 2)).sum()
        for still in (minutes.std(axis=1) < _STILL_G).all(axis=1):
            counted = self.seems_not_worn
            self._still_minutes = self._still_minutes + 1 if still else 0
            if self.seems_not_worn:
                self._not_worn_minutes += 1 if counted else _NOT_WORN_MINUTES

    @property
    def seems_not_worn(self) -> bool:
        return self._still_minutes >= _NOT_WORN_MINUTES

    def warnings(self) -> list[str]:
        clipped = self._at_peak >= 3 and (np.abs(self._peak_g / _RANGES_G - 1) < 0.04).any()
        findings = {f"{what} ({count_of(n, 'time')})": n for what, n in self.mended.items()} | {
            f"for {self.slow_s:,.0f} s the sampling rate is under 10 Hz, which is too low to see "
            "an impact": self.slow_s > 2,
            f"skipped {count_of(self.bad_rows, 'unreadable or incomplete row')}": self.bad_rows,
            f"skipped {count_of(self.resent_rows, 'row')} that came twice": self.resent_rows,
            f"treated {count_of(self.zero_rows, 'all-zero row')} as missing data": self.zero_rows,
            f"samples are missing in {count_of(self.gaps, 'gap')}, {self.gap_s:,.1f} s in total, "
            f"so no fall can be found there. The longest gap starts at {self._longest_at_s:,.1f} s "
            f"and lasts {self._longest_s:,.1f} s": self.gaps,
            f"the sensor clips at {self._peak_g:.1f} g: {self._at_peak:,} values reach that limit, "
            "so impacts look weaker than they were. If possible, set a wider range": clipped,
            f"the sensor was probably not worn for {self._not_worn_minutes:,} min: it lay still "
            f"for {_NOT_WORN_MINUTES} min or more at a time": self._not_worn_minutes,
            f"for {self._odd_minutes:,} min the acceleration is far from 1 g, so the results there "
            "are unreliable. The unit or range may change within the file": self._odd_minutes,
        }
        return [text for text, applies in findings.items() if applies]
