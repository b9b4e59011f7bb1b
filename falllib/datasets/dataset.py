"""Labelled recordings, packed in one array so that caching and sending them is cheap."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, overload

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from falllib._plumbing.errors import FalllibError
from falllib.datasets.windows import as_sensors, check_layout, labelled_windows
from falllib.recording import Recording
from falllib.signal import BoolArray, FloatArray

ELDERLY_FROM_AGE = 60
_UNTIMED = ("tfall", "tfall-handbag")
_UNSCRIPTED = "ordinary wear"
_LABELS = ["name", "subject", "activity", "impacts_s", "placement", "unscripted"]
_FACTS = ["placement", "unscripted"]  # in the table only while they differ between recordings


@dataclass(frozen=True, eq=False)
class Dataset(Sequence[Recording]):
    """A sequence of recordings, and a ``table`` with one row for each.

    Get one from :func:`falllib.load_dataset` or :meth:`from_recordings`. ``data[3]`` is one
    recording, and ``data[[1, 2]]`` a dataset of two. :meth:`windows` gives ``X, y, groups``.

    Parameters
    ----------
    name : str
    placement : str
        Where the sensor was worn, or ``"mixed"``; the table then says it for each recording.
    table : DataFrame
        It may be edited: the recordings follow it.
    samples : array of shape (sensors, all samples, 3)
    lab : str
        Datasets of one lab are held out together.
    unscripted : str
        What the hours cover, if people went about their lives and nobody is known to have fallen.
    timed : bool
        False where the wear time is unknown, so that a rate per hour has no meaning.
    left_out : dict
        The files that could not be used, each with the reason.

    Examples
    --------
    >>> still = np.tile([0, -1, 0], (500, 1))
    >>> two = [Recording(still, 50, subject=name, placement="waist") for name in ("p1", "p2")]
    >>> data = Dataset.from_recordings("mine", two)
    >>> data.placement, data.select(data.table.subject == "p2")[0].subject
    ('waist', 'p2')
    """

    name: str
    placement: str
    table: pd.DataFrame = field(repr=False)
    samples: FloatArray = field(repr=False, default_factory=lambda: np.empty((1, 0, 3)))
    _: KW_ONLY
    lab: str = ""
    unscripted: str = ""
    timed: bool = True
    counts_per_g: int | None = None  # samples are then bytes, a quarter of the size
    left_out: Mapping[str, str] = field(default_factory=dict, repr=False)

    @classmethod
    def from_recordings(
        cls,
        name: str,
        recordings: Iterable[Recording],
        *,
        placement: str | None = None,
        people: Mapping[str, Mapping[str, Any]] | None = None,
        activities: Mapping[str, str] | None = None,
        **about: Any,
    ) -> "Dataset":
        """Pack recordings. ``people`` gives facts by subject, ``activities`` names by code, and
        ``about`` the other attributes. By default the dataset is a lab of its own, and the
        recordings say where they were worn and whether they are unscripted.
        """
        rows = []
        sensors = []
        stop = 0
        for recording in recordings:
            first = stop
            stop = stop + len(recording.acc_g)
            scale = about.get("counts_per_g")
            acc = (recording.acc_g * scale).astype(np.int8) if scale else recording.acc_g
            sensors.append([acc] if recording.gyro_dps is None else [acc, recording.gyro_dps])
            person = (people or {}).get(recording.subject, {})
            rows.append(
                {
                    "name": recording.name,
                    "subject": recording.subject,
                    "activity": recording.activity,
                    "description": (activities or {}).get(recording.activity, recording.activity),
                    "is_fall": recording.is_fall,
                    "impacts_s": recording.impacts_s,
                    "rate_hz": float(recording.rate_hz),
                    "duration_s": (stop - first) / recording.rate_hz,
                    "elderly": person.get("age", 0) >= ELDERLY_FROM_AGE,
                    **person,
                    "worn_s": recording.worn_s,
                    "first_sample": first,
                    "placement": placement or recording.placement or "unknown",
                    "unscripted": about.get(
                        "unscripted", _UNSCRIPTED if recording.unscripted else ""
                    ),
                }
            )
        if not rows:
            raise FalllibError(f"{name} has no recordings. Give at least one.")
        samples = np.empty((min(map(len, sensors)), stop, 3), sensors[0][0].dtype)
        for index, sensor in enumerate(samples):
            np.concatenate([each[index] for each in sensors], out=sensor)
        table = pd.DataFrame(rows)
        about = {"lab": name, "timed": name not in _UNTIMED, **about}
        return _with_common_facts(cls(name, "mixed", table, samples, **about))

    @property
    def simulated(self) -> bool:
        """Whether it is simulated, and so supports no claim."""
        return self.name.startswith("simulated")

    @property
    def about(self) -> dict[str, Any]:
        """The attributes beside the table and the samples."""
        names = [each.name for each in fields(self) if each.name not in ("table", "samples")]
        return {name: getattr(self, name) for name in names}

    @property
    def sensors(self) -> tuple[str, ...]:
        """``"acc"``, and ``"gyro"`` if every recording has it."""
        return ("acc", "gyro")[: len(self.samples)]

    def select(self, mask: ArrayLike) -> "Dataset":
        """The recordings where ``mask`` is true, such as ``data.select(data.table.elderly)``."""
        return self._with_rows(self.table[np.asarray(mask, bool)])

    def map(self, function: Callable[[Recording], Recording]) -> "Dataset":
        """A dataset of altered recordings, with the same people, descriptions and labels.

        Parameters
        ----------
        function : callable
            From a recording to a new one, best made with ``dataclasses.replace``. If the new one
            has no name and no subject, it takes the old one's labels. A device cannot look ahead,
            so neither should this function: falllib cannot check that here.

        Returns
        -------
        Dataset

        Examples
        --------
        >>> from falllib.datasets import simulate
        >>> data = simulate(subjects=1, trials=1)
        >>> clipped = data.map(lambda each: replace(each, acc_g=each.acc_g.clip(-2, 2)))
        >>> float(clipped[-1].acc_g.max()), clipped.table.age.equals(data.table.age)
        (2.0, True)
        """
        altered = (_with_labels_of(each, function(each)) for each in self)
        about = {name: self.about[name] for name in ("lab", "timed", "left_out")}
        if self.unscripted:
            about["unscripted"] = self.unscripted
        new = self.from_recordings(self.name, altered, **about)
        table = self.table.drop(columns=_FACTS, errors="ignore").reset_index(drop=True)
        return replace(
            new, table=table.assign(**new.table.drop(columns=["description", "elderly"]))
        )

    def windows(
        self,
        rate_hz: float = 50.0,
        window_s: float = 3.0,
        hop_s: float = 0.3,
        *,
        sensors: str | Sequence[str] = "acc",
        impact_at: float = 0.5,
    ) -> tuple[FloatArray, BoolArray, np.ndarray]:
        """``X, y, groups`` for scikit-learn, labelled by the rule that a WindowDetector trains on.

        A window is a fall if its impact lies ``impact_at`` of the way through, give or take one
        hop or a quarter of the window, whichever is less. **Other windows that hold part of a fall
        are left out**: those that end from 1 s before an impact to 10 s after it. An alarm there
        is neither needed nor false. Windows with a gap are left out too.

        As in an evaluation, the wearer is taken to hold still before and after each recording. So
        its first and last windows are partly that stillness, and a fall near an end is not lost.

        Parameters
        ----------
        rate_hz, window_s, hop_s : float
            The sampling rate, a window's length, and the time from one window to the next.
        sensors : "acc", "gyro" or a list of both
            Each gives three channels, in g or deg/s. The accelerometer's come first.
        impact_at : float
            From 0, the start of the window, to 1, its end.

        Returns
        -------
        X : array of shape (windows, channels, samples)
        y : array of bool
            True for a fall.
        groups : array of str
            Each window's subject. Split by it, since neighbouring windows are nearly the same.

        Examples
        --------
        >>> from falllib.datasets import simulate
        >>> X, y, groups = simulate(subjects=2, trials=1).windows(25, window_s=3.6, hop_s=0.6)
        >>> X.shape[1:], int(y.sum()), sorted(set(groups.tolist()))
        ((3, 90), 24, ['SIM01', 'SIM02'])
        """
        check_layout(rate_hz, window_s, hop_s)
        if "gyro" in as_sensors(sensors) and "gyro" not in self.sensors:
            raise FalllibError(f"{self.name} has no gyroscope. Ask for sensors='acc'.")
        return labelled_windows(self, as_sensors(sensors), rate_hz, window_s, hop_s, impact_at)

    def by_kind(self) -> list["Dataset"]:
        """One dataset for each placement, with any unscripted recordings apart."""
        facts = self.table.columns.intersection(_FACTS).tolist()
        if not facts:
            return [self]
        parts = []
        for values, rows in self.table.groupby(facts, sort=False):
            name = "-".join(filter(None, [self.name, *values])).replace(" ", "-")
            parts.append(replace(self.select(self.table.index.isin(rows.index)), name=name))
        return parts

    def at(self, rows: Any) -> Iterator[Recording]:
        """The recordings at some positions, as the table describes them now."""
        chosen = self.table.iloc[rows]
        values = zip(*(column.tolist() for _, column in chosen.items()), strict=True)
        names = chosen.columns.tolist()
        return (self._recording(dict(zip(names, row, strict=True))) for row in values)

    def __len__(self) -> int:
        return len(self.table)

    def __iter__(self) -> Iterator[Recording]:
        return self.at(slice(None))

    @overload
    def __getitem__(self, index: int) -> Recording: ...
    @overload
    def __getitem__(self, index: slice) -> list[Recording]: ...
    @overload
    def __getitem__(self, index: list[int] | np.ndarray | pd.Series) -> "Dataset": ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return list(self.at(index))
        if np.ndim(index):
            return self._with_rows(self.table.iloc[np.asarray(index) if len(index) else []])
        return self._recording(self.table.iloc[index].to_dict())

    def _with_rows(self, table: pd.DataFrame) -> "Dataset":
        return _with_common_facts(replace(self, table=table.reset_index(drop=True)))

    def __reduce__(self) -> tuple[Any, ...]:
        # Leaves out the views, so that joblib can send the one memory map by reference.
        return _rebuild, (self.table, self.samples, self.about)

    @cached_property
    def _made(self) -> dict[tuple[Any, ...], Recording]:
        """By all that each was made from, so that an edited row gives a new recording."""
        return {}

    def _recording(self, row: dict[str, Any]) -> Recording:
        first = row["first_sample"]
        rate_hz = row["rate_hz"]
        stop = first + round(row["duration_s"] * rate_hz)
        about = {
            **{name: row[name] for name in ("name", "subject", "activity")},
            **{name: tuple(row[name]) for name in ("impacts_s", "worn_s")},
            "placement": row.get("placement", self.placement),
            "unscripted": bool(row.get("unscripted", self.unscripted)),
        }
        key = (first, stop, rate_hz, *about.values())
        if key in self._made:
            return self._made[key]
        acc, *gyro = np.asarray(self.samples)[:, first:stop]
        acc_g = acc / np.float32(self.counts_per_g) if self.counts_per_g else acc
        recording = Recording(acc_g, rate_hz, gyro_dps=gyro[0] if gyro else None, **about)
        # A view costs nothing to keep, and shows any later change to the samples.
        if np.may_share_memory(recording.acc_g, acc):
            self._made[key] = recording
        return recording


def _with_labels_of(old: Recording, new: Any) -> Recording:
    """A recording that was built from samples alone gets the old one's labels."""
    if not isinstance(new, Recording):
        raise FalllibError(
            f"The function gave a {type(new).__name__} for {old.label}. Return a Recording, such "
            "as dataclasses.replace(recording, acc_g=new_samples)."
        )
    if not (new.name or new.subject):
        kept = {name: getattr(new, name) or getattr(old, name) for name in _LABELS}
        worn_s = old.worn_s if np.isinf(new.worn_s).all() else new.worn_s
        new = replace(new, worn_s=worn_s, **kept)
    if new.impacts_s and new.impacts_s[-1] > new.duration_s + 1:
        raise FalllibError(
            f"{old.label} now lasts {new.duration_s:.1f} s, but has an impact at "
            f"{new.impacts_s[-1]:g} s. If the function cuts or stretches it, move impacts_s too."
        )
    return new


def _with_common_facts(data: Dataset) -> Dataset:
    facts = data.table.filter(_FACTS).items()
    common = {name: values.iloc[0] for name, values in facts if values.nunique() == 1}
    return replace(data, table=data.table.drop(columns=[*common]), **common)


def _rebuild(table: pd.DataFrame, samples: FloatArray, about: dict[str, Any]) -> Dataset:
    return Dataset(table=table, samples=samples, **about)
