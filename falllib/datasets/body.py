"""A rigid trunk with a sensor at the waist: movements in, simulated samples out.

In the room's frame x points sideways, y down and z forward.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from falllib.signal import STANDARD_GRAVITY, UPRIGHT, FloatArray

RATE_HZ = 200.0


@dataclass(frozen=True)
class Person:
    """What differs between wearers."""

    age: int
    waist_m: float
    cadence_hz: float
    vigour: float
    softness: float
    mounting_deg: FloatArray


class Body:
    """Movements add to the trunk's lean and to its acceleration in the room."""

    def __init__(self, person: Person, seconds: float, rng: np.random.Generator) -> None:
        self.person = person
        self.rng = rng
        self.time_s = np.arange(round(seconds * RATE_HZ)) / RATE_HZ
        self._lean_deg = np.zeros((len(self.time_s), 3))  # a rotation vector
        self._roll_deg = np.zeros(len(self.time_s))  # about the spine
        self._push_g = np.zeros((len(self.time_s), 3))

    def lean(self, start_s: float, seconds: float, degrees: float, heading_deg: float = 0) -> None:
        """Tilt the trunk: forward at heading 0, sideways at 90, backward at 180."""
        heading = np.radians(heading_deg)
        axis = np.array([-np.cos(heading), 0, np.sin(heading)])
        self._lean_deg += degrees * self._ease(start_s, seconds)[:, None] * axis

    def roll(self, start_s: float, seconds: float, degrees: float) -> None:
        self._roll_deg += degrees * self._ease(start_s, seconds)

    def rise(self, start_s: float, seconds: float, metres: float) -> None:
        """Move up or down under control, starting and ending at rest."""
        phase = self._phase(start_s, seconds)
        peak_g = 2 * np.pi * metres / seconds**2 / STANDARD_GRAVITY
        self._push_g += np.outer(peak_g * np.sin(2 * np.pi * phase), UPRIGHT)

    def drop(self, start_s: float, metres: float, freedom: float, stop_s: float) -> float:
        """Sink at ``freedom`` g and stop within ``stop_s``. Returns the time spent sinking."""
        seconds = float(np.sqrt(2 * metres / (freedom * STANDARD_GRAVITY)))
        self._pulse(start_s, seconds, -freedom * seconds * UPRIGHT)
        self.hit(start_s + seconds, freedom * seconds, stop_s)
        return seconds

    def hit(self, start_s: float, impulse_gs: float, stop_s: float) -> None:
        """A mostly upward blow, after which the belt rings."""
        stop_s *= self.person.softness
        self._pulse(
            start_s, stop_s, impulse_gs * (UPRIGHT + self.rng.normal(0, 0.3, 3) * [1, 0, 1])
        )
        since_s = (self.time_s - start_s).clip(0)
        ringing = np.exp(-since_s / 0.12) * np.sin(2 * np.pi * self.rng.uniform(7, 14) * since_s)
        self._push_g += np.outer(ringing, self.rng.normal(0, 0.3 * impulse_gs / stop_s, 3))

    def jump(self, start_s: float, flight_s: float) -> None:
        self._pulse(start_s - 0.3, 0.3, flight_s / 2 * UPRIGHT)
        self._push_g[(self.time_s >= start_s) & (self.time_s < start_s + flight_s)] -= UPRIGHT
        self.hit(start_s + flight_s, flight_s / 2, 0.12)

    def walk(self, start_s: float, stop_s: float, pace: float = 1.0) -> None:
        """Steps; pace 1 is a walk and 3 a jog."""
        effort = (self._ease(start_s, 0.5) - self._ease(stop_s - 0.3, 0.3)) * self.person.vigour
        cadence_hz = (
            self.person.cadence_hz * (0.8 + 0.2 * pace) * (1 + 0.04 * self._wander(1)[:, 0])
        )
        step = 2 * np.pi * np.cumsum(cadence_hz) / RATE_HZ
        bounce = np.sin(step) - 0.35 * np.cos(2 * step) - 0.15 * np.sin(3 * step)
        sway = np.column_stack([0.4 * np.sin(step / 2), -bounce, 0.5 * np.cos(step)])
        self._push_g += 0.27 * pace * effort[:, None] * (sway + 0.15 * self._wander(12))
        self._lean_deg[:, 0] += 1.5 * pace * effort * np.sin(step)
        self._roll_deg += 3 * pace * effort * np.sin(step / 2)

    def fidget(self, start_s: float, seconds: float, amount: float = 1.0) -> None:
        envelope = amount * np.sin(np.pi * self._phase(start_s, seconds))[:, None]
        self._push_g += 0.12 * envelope * self._wander(10)
        self._lean_deg += 5 * envelope * self._wander(3)

    def sense(self) -> tuple[FloatArray, FloatArray]:
        """What the accelerometer (g) and gyroscope (deg/s) read."""
        attitude = (
            Rotation.from_rotvec(self._lean_deg + 0.6 * self._wander(1), degrees=True)
            * Rotation.from_rotvec(np.outer(self._roll_deg, UPRIGHT), degrees=True)
            * Rotation.from_rotvec(self.person.mounting_deg, degrees=True)
        )
        acc_g = attitude.inv().apply(self._push_g + UPRIGHT)
        turned_deg = (attitude[:-1].inv() * attitude[1:]).as_rotvec(degrees=True)
        gyro_dps = np.vstack([turned_deg[:1], turned_deg]) * RATE_HZ
        noise = self.rng.normal(size=(2, *acc_g.shape))
        return acc_g + 0.008 * noise[0], gyro_dps + 0.4 * noise[1]

    def _phase(self, start_s: float, seconds: float) -> FloatArray:
        return ((self.time_s - start_s) / seconds).clip(0, 1)

    def _ease(self, start_s: float, seconds: float) -> FloatArray:
        return (1 - np.cos(np.pi * self._phase(start_s, seconds))) / 2

    def _pulse(self, start_s: float, seconds: float, impulse_gs: FloatArray) -> None:
        shape = np.sin(np.pi * self._phase(start_s, seconds)) ** 0.7
        self._push_g += np.outer(shape / shape.sum() * RATE_HZ, impulse_gs)

    def _wander(self, knots_per_s: float) -> FloatArray:
        """Unit noise on three axes that changes about ``knots_per_s`` times a second."""
        knots_s = np.arange(0, self.time_s[-1] + 2, 1 / knots_per_s)
        values = self.rng.normal(size=(3, len(knots_s)))
        return np.column_stack([np.interp(self.time_s, knots_s, axis) for axis in values])
