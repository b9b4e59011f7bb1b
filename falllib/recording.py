"""The one type that crosses every boundary."""

from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from datetime import datetime

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib.signal import FloatArray, is_positive, magnitude

EXTENSION_S = 10.0
"""How long the wearer is taken to hold still before and after a replayed recording."""

_SAME_PLACE = {"hip": "waist", "neck": "chest", "sternum": "chest", "thigh": "pocket"}


@dataclass(frozen=True, eq=False)
class Recording:
    """Evenly spaced samples from one wearer. Rows of NaN are gaps.

    Parameters
    ----------
    acc_g : array of shape (n, 3)
        Acceleration in g, gravity included.
    rate_hz : float
    gyro_dps : array of shape (n, 3), optional
        Angular velocity in deg/s.
    name, subject, activity : str
        What it is called, who wore the sensor, and what they did.
    impacts_s : tuple of float
        The labelled falls, in seconds from the first sample.
    placement : str
        Where the sensor is worn, if known: waist, chest, pocket or wrist.
    worn_s : (float, float), optional
        From when to when it is known to be worn. The time outside is handling.
    unscripted : bool
        Whether it is of ordinary life, and not of a script.
    start : datetime, optional
        The clock time of the first sample.
    warnings : tuple of str
        What the reader noticed about the file.

    Examples
    --------
    >>> standing = Recording(np.tile([0, -1, 0], (501, 1)), rate_hz=50, subject="p1")
    >>> standing.duration_s, standing.is_fall
    (10.0, False)
    """

    acc_g: FloatArray = field(repr=False)
    rate_hz: float
    _: KW_ONLY
    gyro_dps: FloatArray | None = field(default=None, repr=False)
    name: str = ""
    subject: str = ""
    activity: str = ""
    impacts_s: tuple[float, ...] = ()
    start: datetime | None = None
    placement: str = ""
    worn_s: tuple[float, float] = (-np.inf, np.inf)
    unscripted: bool = False
    warnings: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for sensor in ("acc_g",) if self.gyro_dps is None else ("acc_g", "gyro_dps"):
            samples = np.asarray(getattr(self, sensor), np.float32)
            if samples.shape[1:] != (3,) or not 0 < len(samples) == len(self.acc_g):
                raise FalllibError(
                    f"{self.label}: {sensor} has shape {samples.shape}. "
                    "Give one row of x, y, z per sample, and as many rows for each sensor."
                )
            object.__setattr__(self, sensor, samples)
        if not is_positive(self.rate_hz):
            raise FalllibError(f"{self.label}: rate_hz is {self.rate_hz}. Give a positive rate.")
        object.__setattr__(self, "impacts_s", tuple(sorted(map(float, self.impacts_s))))

    @property
    def label(self) -> str:
        return self.name or "the recording"

    @property
    def is_fall(self) -> bool:
        return bool(self.impacts_s)

    @property
    def duration_s(self) -> float:
        """From the first sample to the last."""
        return (len(self.acc_g) - 1) / self.rate_hz

    @property
    def time_s(self) -> FloatArray:
        return np.arange(len(self.acc_g)) / self.rate_hz

    def signal(self, sensors: Sequence[str] = ("acc",)) -> FloatArray:
        """The sensors (``"acc"``, ``"gyro"``) side by side, three columns each."""
        if "gyro" not in sensors:
            return self.acc_g
        if self.gyro_dps is None:
            raise FalllibError(
                f"{self.label} has no gyroscope, which this detector needs. "
                "Choose a detector that uses the accelerometer alone."
            )
        return np.hstack([self.acc_g, self.gyro_dps]) if "acc" in sensors else self.gyro_dps

    def turned(self, rotation: FloatArray) -> "Recording":
        """As the sensors would read if they were turned by this matrix."""
        matrix = rotation.T.astype(np.float32)
        gyro_dps = None if self.gyro_dps is None else self.gyro_dps @ matrix
        return replace(self, acc_g=self.acc_g @ matrix, gyro_dps=gyro_dps)


def plain_placement(placement: str | None) -> str | None:
    """The name that falllib uses for a place on the body."""
    return placement and _SAME_PLACE.get(placement.lower(), placement.lower())


def peak_time_s(acc_g: FloatArray, rate_hz: float, span: slice = slice(0, None)) -> float:
    """When the acceleration magnitude peaks within a span of samples."""
    return (span.start + int(np.nanargmax(magnitude(acc_g[span])))) / rate_hz


def upright(recordings: Iterable[Recording]) -> list[float]:
    """The direction of gravity as most recordings start, when the wearer is nearly always up."""
    starts = [each.acc_g[: max(1, round(each.rate_hz))].mean(axis=0) for each in recordings]
    typical = np.median(np.nan_to_num(starts), axis=0).astype(float)
    return (typical / max(magnitude(typical), 1e-9)).round(2).tolist()


def holding_still(second: FloatArray, rate_hz: float) -> FloatArray:
    """An extension's worth of the mean of ``second``; a gap if all of it is one."""
    present = np.isfinite(second).all(axis=1)
    if present.any():
        second = second[present]
    return np.repeat(second.mean(axis=0, keepdims=True), round(EXTENSION_S * rate_hz), axis=0)


def extended_in_parts(recording: Recording, sensors: Sequence[str]) -> list[FloatArray]:
    """The wearer holding still, the signal, and the wearer holding still again."""
    signal = recording.signal(sensors)
    second = max(1, round(recording.rate_hz))
    before, after = (
        holding_still(s, recording.rate_hz) for s in (signal[:second], signal[-second:])
    )
    return [before, signal, after]


def extended(recording: Recording, sensors: Sequence[str]) -> tuple[FloatArray, float]:
    """Those parts as one signal, and the time added in front."""
    parts = extended_in_parts(recording, sensors)
    return np.concatenate(parts), len(parts[0]) / recording.rate_hz
