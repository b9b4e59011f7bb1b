"""Find the falls in a recording, or in chunks of one."""

import warnings
from collections.abc import Iterable
from copy import deepcopy
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import PathLike
from falllib.detectors.engine import opening
from falllib.detectors.engine.outside import optional
from falllib.detectors.engine.stream import Alarm, CutShort
from falllib.detectors.profile import Profile
from falllib.readers.conversion.grid import Chunk
from falllib.readers.formats.table import Overrides
from falllib.readers.inference.pace import BRIDGED_S
from falllib.readers.reading import Reading
from falllib.recording import Recording
from falllib.signal import FloatArray, magnitude, runs, valid_stretches
from falllib.use.aftermath import Aftermath
from falllib.use.models.store import as_model

FREE_FALL_G = 0.25
FREE_FALL_S = 0.4
FREE_FALL_WITHIN_S = 6
"""A device this weightless for this long, this soon before an alarm, was probably dropped."""
DROPPED = (
    "the device fell freely, so it may have been dropped, but a person who falls from a height "
    "looks the same"
)

_NO_SAMPLES = np.empty((0, 6), np.float32)
_KEPT_S = 20
_MARK_ROWS = 2  # interpolation may spread one row of NaN over two
_START_S = 1.5
_HARD_G = 2
_STARTS_HARD = (
    "there is an impact in the first 1.5 s. That is too soon after the start to judge, so a fall "
    "there may be missed. Start recording a few seconds earlier"
)


@dataclass(frozen=True)
class Fall:
    """One fall that a detector found, and what followed it.

    Parameters
    ----------
    time_s, alarm_s : float
        The times of the impact and of the alarm, in seconds from the first sample.
    score : float
        A higher score is more like a fall. It is above the detector's ``threshold_``.
    clock : datetime, optional
        The date and time of the impact, if the recording has a clock.
    features : tuple of float
        What the detector measured. A profile learns from them.
    down_s : float, optional
        How long the wearer was down: until they ``got_up``, or else until the recording ended
        or a gap of over a minute began. At the wrist this is only an upper limit, so read
        ``still_s`` there.
    got_up : bool
        Whether the wearer was seen to get up.
    cut_short : bool
        Whether the samples stopped before the detector had seen all that it needs.
    probable_drop : bool
        Whether the device fell freely for 0.4 s or more. It was then probably dropped, but a fall
        from a ladder looks the same.
    still_s : float, optional
        At the wrist, how long the arm lay still after the impact. Elsewhere it is None.

    Examples
    --------
    >>> Fall(12.0, 15.4, 2.1, down_s=40.0, got_up=True).afterwards
    'got up after 40 s'
    """

    time_s: float
    alarm_s: float
    score: float
    clock: datetime | None = None
    features: tuple[float, ...] = field(default=(), repr=False)
    down_s: float | None = None
    got_up: bool = False
    cut_short: bool = False
    probable_drop: bool = False
    still_s: float | None = None
    _before_gap: bool = field(default=False, repr=False, compare=False)

    @property
    def afterwards(self) -> str:
        """What followed the fall, in words."""
        end = "until the samples stopped" if self._before_gap else "until the recording ended"
        if self.still_s is not None:
            until = f", {end}" if self.still_s == self.down_s and not self.got_up else ""
            return f"the arm lay still for {self.still_s:.0f} s{until}"
        if self.got_up:
            return f"got up after {self.down_s:.0f} s"
        return f"did not seem to get up in the {self.down_s or 0:.0f} s {end}"


News = list[tuple[float, Fall]]


def as_json(fall: Fall, threshold: float, *fields: str) -> dict[str, Any]:
    """What ``detect`` and ``monitor`` both say of a fall, and then some of its ``fields``."""
    clock = {"clock_time": fall.clock.isoformat(timespec="milliseconds")} if fall.clock else {}
    return {
        "time_s": fall.time_s,
        "score": round(fall.score, 3),
        "threshold": round(float(threshold), 3),
        **clock,
        **{name: vars(fall)[name] for name in fields},
    }


def find_falls(
    recording: Recording | PathLike,
    model: Any = "waist",
    *,
    profile: Profile | PathLike | None = None,
) -> list[Fall]:
    """Find the falls in one recording, as ``falllib detect`` does.

    Rows of NaN that last up to 0.3 s are filled in, as the file reader fills them. The wearer is
    taken to hold still before the first sample and after the last. An alarm that only this
    assumption explains is left out.

    Parameters
    ----------
    recording : Recording or path
        The samples, or a file that :func:`read_recording` can read.
    model : str, path or detector
        ``"waist"``, ``"chest"``, ``"pocket"``, ``"wrist"``, a model file, or a fitted
        :class:`~falllib.detectors.Detector`.
    profile : Profile or path, optional
        The wearer's profile. Alarms like those that it marks false are left out.

    Returns
    -------
    list of Fall
        In order of time. Probable drops of the device are included, with ``probable_drop`` set.

    Warns
    -----
    UserWarning
        For each probable drop, and if an impact came too soon after the start to be judged.

    Examples
    --------
    >>> from falllib.datasets import example_recording
    >>> [round(fall.time_s) for fall in find_falls(example_recording(), "waist")]
    [45]
    """
    detector = as_model(model)
    if not (profile is None or isinstance(profile, Profile)):
        profile = Profile.load(profile)
    if not hasattr(detector, "stream"):
        raise FalllibError(
            "find_falls needs a detector that has a `stream` method. For this detector, call its "
            "`detect` method instead."
        )
    source: Recording | Reading
    if isinstance(recording, Recording):
        source = recording
        name = recording.label
        chunks: Iterable[Chunk] = [(0, _bridged(recording, ("acc", *detector.sensors)))]
    else:  # in chunks, so that a long gap takes no memory
        placement = optional(detector, "card_").get("placement")
        source = Reading(recording, Overrides(placement=placement))
        name = source.name
        chunks = source.chunks()
        require_sensors(detector, source.has_gyro, name)
    scanner = Scanner(detector, source.rate_hz, source.start, profile)
    for chunk in chunks:
        scanner.push(*chunk)
    scanner.finish()
    drops = [f"at {each.time_s} s {DROPPED}" for each in scanner.falls if each.probable_drop]
    for warning in scanner.warnings + drops:
        warnings.warn(f"{name}: {warning}", stacklevel=2)
    return scanner.falls


def _bridged(recording: Recording, sensors: tuple[str, ...]) -> FloatArray:
    samples = recording.signal(sensors)
    if any("gap of unknown length" in each for each in recording.warnings):
        return samples  # the reader marks such a gap with one row, and has bridged the dropouts
    stretches = valid_stretches(samples)
    if len(stretches) > 1:
        samples = samples.copy()
    for (_, start), (stop, _) in pairwise(stretches):
        steps = stop + 1 - start
        if steps <= BRIDGED_S * recording.rate_hz + 0.1:
            samples[start - 1 : stop + 1] = np.linspace(
                samples[start - 1], samples[stop], steps + 1
            )
    return samples


class Scanner:
    """A detector's stream, with the wearer taken to hold still before and after the samples.

    Its methods return the news: each fall with the time of its alarm, and the fall again, with
    ``got_up`` set, with the time at which that became known. ``falls`` has them all, with what
    followed each so far. Nothing depends on how the samples are cut into chunks.
    """

    def __init__(
        self, detector: Any, rate_hz: float, start: datetime | None, profile: Profile | None
    ) -> None:
        self._stream = detector.stream(rate_hz)
        self._rate_hz = rate_hz
        self._start = start
        self._detector = detector
        self._stream.is_artefact = self._is_artefact
        if profile is not None:
            self._stream.suppress = profile.suppressor(detector)
        self._columns = opening.columns_of(detector)
        self._at_wrist = optional(detector, "card_").get("placement") == "wrist"
        self._sharpen = optional(detector, "sharpens_impacts")
        self._reached = 0
        self._lead_s = 0.0
        self._starts_hard = False
        self._recent: FloatArray = _NO_SAMPLES  # the newest samples since the last gap
        self._restarts_s: set[float] = set()
        self._aftermaths: dict[Fall, Aftermath] = {}

    @property
    def time_s(self) -> float:
        return self._reached / self._rate_hz

    @property
    def falls(self) -> list[Fall]:
        return list(map(self._followed, self._aftermaths))

    @property
    def warnings(self) -> list[str]:
        found = any(fall.time_s < 2 * _START_S for fall in self._aftermaths)
        return [_STARTS_HARD] * (self._starts_hard and not found)

    def push(self, first: int, samples: FloatArray) -> News:
        """Rows of x, y, z and any gyroscope, from grid index ``first`` on. Any index passed over
        is a gap.
        """
        news = self.interrupt(first - self._reached) if first > self._reached else []
        self._reached = first + len(samples)
        own = samples[:, self._columns]
        if not first and len(own):
            lead = opening.stillness_before(own, self._rate_hz)
            self._lead_s = len(lead) / self._rate_hz
            self._stream.push(lead)  # nothing has been recorded yet, so nothing can be a fall
        start = samples[: max(0, self._rows(_START_S) - first)]
        self._starts_hard |= bool((magnitude(start) > _HARD_G).any())
        kept = self._recent[-self._rows(_KEPT_S) :, : samples.shape[1]]
        self._recent = np.concatenate([kept, samples])
        self._note_restarts(len(samples))
        return news + self._news(self._stream.push(own))

    def interrupt(self, missing: int = 0) -> News:
        news = self._news(self._stream.skip(missing))
        self._recent = _NO_SAMPLES
        return news

    def finish(self) -> News:
        if not len(self._recent):
            return []
        after = opening.stillness_after(self._recent[:, self._columns], self._rate_hz)
        return self._news(self._stream.push(after))

    def if_interrupted(self) -> News:
        """The news if no more samples came. The scanner stays as it is, in case they are late."""
        return deepcopy(self, {id(self._detector): self._detector}).interrupt()

    def _is_artefact(self, alarm: Alarm) -> bool:
        if not self._lead_s:  # it started with a gap, so nothing was assumed before it
            return alarm.impact_s > self.time_s + 1 / self._detector.front_end.look.rate_hz
        return opening.is_artefact(
            self._detector, alarm, self._recent, self._reached, self._rate_hz
        )

    def _note_restarts(self, count: int) -> None:
        """Where a clock starts again, the reader marks the unknown time with a row of NaN."""
        is_missing = np.isnan(self._recent[-(count + _MARK_ROWS + 1) :, 0])
        for start, stop in runs(is_missing) if is_missing.any() else ():
            if start > 0 and stop < len(is_missing) and stop - start <= _MARK_ROWS:
                self._restarts_s.add((self._reached - len(is_missing) + int(start)) / self._rate_hz)

    def _unbroken_until_s(self, fall: Fall) -> float:
        return min((at_s for at_s in self._restarts_s if at_s > fall.time_s), default=self.time_s)

    def _rows(self, seconds: float) -> int:
        return round(seconds * self._rate_hz)

    def _between(self, from_s: float, to_s: float) -> tuple[int, FloatArray]:
        """The recent acceleration as it came, with the grid index of its first row."""
        origin = self._reached - len(self._recent)
        start, stop = (max(0, self._rows(each) - origin) for each in (from_s, to_s))
        return origin + start, self._recent[start : stop + 1, :3]

    def _news(self, alarms: list[Alarm]) -> News:
        news = [(fall.alarm_s, fall) for fall in map(self._fall, alarms)]
        for _, fall in news:
            _, before = self._between(fall.time_s - 3, fall.time_s - 1)
            upright = np.nansum(before, axis=0)
            if self._at_wrist:  # its posture says little about the body's
                upright *= np.nan
            self._aftermaths[fall] = Aftermath(fall.time_s, upright, self._rate_hz)
        for fall, after in self._aftermaths.items():
            if not after.up_s and after.gets_up(*self._between(0, self._unbroken_until_s(fall))):
                news.append((max(after.seen_s, fall.alarm_s), self._followed(fall)))
        return sorted(news, key=lambda each: each[0])

    def _fall(self, alarm: Alarm) -> Fall:
        time_s = min(max(0.0, alarm.impact_s - self._lead_s), self.time_s)
        alarm_s = round(alarm.time_s - self._lead_s, 3)
        first, near = self._between(time_s - 0.5, min(time_s + 0.5, alarm_s))
        if self._sharpen and len(near):  # smoothing can make a lesser impact look the hardest
            time_s = (first + int(np.nan_to_num(magnitude(near)).argmax())) / self._rate_hz
        _, before = self._between(alarm_s - FREE_FALL_WITHIN_S, alarm_s)
        longest = np.diff(runs(magnitude(before) < FREE_FALL_G)).max(initial=0)
        time_s = round(time_s, 3)
        return Fall(
            time_s,
            alarm_s,
            alarm.score,
            self._start and self._start + timedelta(seconds=time_s),
            alarm.features,
            cut_short=isinstance(alarm, CutShort) or alarm_s >= self.time_s,
            probable_drop=int(longest) >= self._rows(FREE_FALL_S),
        )

    def _followed(self, fall: Fall) -> Fall:
        after = self._aftermaths[fall]
        end_s = self._unbroken_until_s(fall)
        end_s = after.present_s if after.is_lost_at(end_s) else end_s
        until_s = after.up_s or end_s
        down_s = still_s = round(until_s - fall.time_s, 1)
        if after.still_until_s < after.seen_s:
            still_s = min(down_s, round(after.still_until_s - fall.time_s, 1))
        return replace(
            fall,
            down_s=down_s,
            got_up=after.up_s > 0,
            still_s=still_s if self._at_wrist else None,
            _before_gap=not after.up_s and end_s < self.time_s,
        )


def require_sensors(detector: Any, has_gyro: bool, name: str) -> None:
    if "gyro" in detector.sensors and not has_gyro:
        raise FalllibError(
            f"{name} has no gyroscope, or its unit is unknown, and this model needs one. Use a "
            "model for an accelerometer, or give --gyro-units."
        )
