"""What follows a fall. A long time on the floor is what does the harm."""

import math
from collections.abc import Iterator

import numpy as np

from falllib.features.peaks import tilt_deg
from falllib.signal import FloatArray, magnitude

_WITHIN_A_SECOND = np.arange(20) / 20  # enough to judge posture and movement
_DOWN_DEG = 50
_UP_DEG = 30
_UP_S = 2
_WALKING_G = 0.12
_WALKING_S = 8
_STILL_G = 0.1
_SETTLING_S = 2
_LONGEST_GAP_S = 60  # in a longer one, the wearer may have got up unseen


class Aftermath:
    """Follows one fall, second by second, until the wearer is up.

    Up means back within 30° of ``upright`` for 2 s, having been 50° away from it; or 8 s of
    movement as lively as a walk. If ``upright`` is NaN, only the movement counts. All times are
    in seconds from the first sample.
    """

    def __init__(self, impact_s: float, upright: FloatArray, rate_hz: float) -> None:
        self._upright = upright
        self._rate_hz = rate_hz
        self._was_down = False
        self._upright_for_s = self._walking_for_s = self.up_s = 0
        self._settled_s = impact_s + _SETTLING_S
        self.seen_s = self.still_until_s = int(impact_s) + 1
        self.present_s = self.seen_s  # the end of the last second that had samples

    def is_lost_at(self, time_s: float) -> bool:
        """Whether a long gap has ended what can be known of this fall."""
        return time_s - self.present_s > _LONGEST_GAP_S

    def gets_up(self, first: int, acc_g: FloatArray) -> bool:
        """Follow the whole seconds not yet seen in these samples, from grid index ``first`` on."""
        for second, tilt, walks, rests, is_present in self._seconds(first, acc_g):
            if self.is_lost_at(second):
                break
            self.seen_s = second + 1
            if is_present:
                self.present_s = self.seen_s
            if self.still_until_s == second and (rests or second < self._settled_s):
                self.still_until_s += 1
            self._was_down |= tilt > _DOWN_DEG
            self._upright_for_s = (
                self._upright_for_s + 1 if self._was_down and tilt < _UP_DEG else 0
            )
            self._walking_for_s = self._walking_for_s + 1 if walks else 0
            if self._upright_for_s == _UP_S or self._walking_for_s == _WALKING_S:
                self.up_s = self.seen_s - (_UP_S if self._upright_for_s == _UP_S else _WALKING_S)
                return True
        return False

    def _seconds(
        self, first: int, acc_g: FloatArray
    ) -> Iterator[tuple[int, float, bool, bool, bool]]:
        """Half a minute at a time, since the wearer may soon be up."""
        stop = int((first + len(acc_g)) / self._rate_hz)
        for start in range(max(self.seen_s, math.ceil(first / self._rate_hz)), stop, 30):
            seconds = range(start, min(start + 30, stop))
            rows = (np.add.outer(seconds, _WITHIN_A_SECOND) * self._rate_hz).astype(int)
            samples = acc_g[rows.T - first]
            tilts = tilt_deg(samples.mean(axis=0), self._upright)
            walking = magnitude(samples).std(axis=0) > _WALKING_G
            still = magnitude(samples.std(axis=0)) < _STILL_G
            present = np.isfinite(samples).any(axis=(0, 2))
            yield from zip(seconds, tilts, walking, still, present, strict=True)
