"""A user's collection as recordings, by its manifest or by the rows that were found for it."""

import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.tasks import progress
from falllib._plumbing.words import count_of, some_of, without_flags
from falllib.datasets.collection import discovery, doubts
from falllib.datasets.collection.files import File, Options, Samples
from falllib.datasets.collection.labels import Meaning
from falllib.datasets.collection.manifest import Row, find_manifest, path_of, read_manifest
from falllib.datasets.dataset import Dataset
from falllib.readers.formats.table import Overrides
from falllib.recording import Recording, peak_time_s, plain_placement

_NO_TIME = ("", "nan", "na", "n/a")
_A_FALL = ("fall", "peak", "yes", "?")
_LISTED_TWICE = "the manifest lists it twice, and it is used once. Repeat a row only for each fall"


@dataclass
class _Entry:
    """All the rows about one recording."""

    row: Row
    impacts_s: set[float] = field(default_factory=set)
    fell: bool = False  # at a time that the manifest leaves to us
    rows: int = 0


class Collection:
    """A folder, a manifest, one table of samples, or a DataFrame.

    After ``read``, ``cells`` has each recording's row, and ``left_out`` the files that were found
    but cannot be used, each with the reason.
    """

    def __init__(self, source: Any, options: Options) -> None:
        self._options = options
        self._data = None if isinstance(source, Path) else source
        path = source if isinstance(source, Path) else Path("table")
        self._path = path
        self.manifest = find_manifest(path) if self._data is None else None
        self.folder = path if self._data is None and path.is_dir() else path.parent
        is_table = not self.manifest and self.folder != path
        self.name = (path.stem if is_table else self.folder.resolve().name).lower()
        self.labels: dict[str, Meaning] = {}
        self.cells: list[dict[str, str]] = []
        self.left_out: dict[str, str] = {}
        self._file = lru_cache(1)(self._open)  # the trials of a table follow each other

    def load(self) -> Dataset:
        recordings = self.read(ask=True)
        self.tell(recordings)
        return Dataset.from_recordings(self.name, recordings, left_out=self.left_out)

    def read(self, *, ask: bool) -> list[Recording]:
        """Without ``ask``, a recording whose label is unclear gets a warning and no fall."""
        rows = read_manifest(self.manifest) if self.manifest else self._found_rows(ask)
        entries = self._entries(rows)
        recordings = []
        problems = {}
        for name, entry in progress(entries.items(), "Reading", len(entries)):
            try:
                recordings.append(self._recording(name, entry))
                self.cells.append(entry.row.cells)
            except FalllibError as error:
                problems[name] = str(error)
        if problems and self.manifest:
            heading = (
                f"{len(problems)} of the {len(entries)} files in {self.manifest} cannot be used:"
            )
            lines = (without_flags(text, "the manifest's {}") for text in problems.values())
            raise FalllibError("\n".join([heading, *lines]))
        self.left_out |= problems
        if not recordings:
            self._refuse()
        copies = doubts.about_copies(recordings)
        return [
            replace(each, warnings=(*each.warnings, *more))
            for each, more in zip(recordings, copies, strict=True)
        ]

    def tell(self, recordings: Sequence[Recording]) -> None:
        """Print how the collection was read, and warn of what is doubtful."""
        print(self.summary(recordings), file=sys.stderr)
        self.warn_of_left_out()
        doubts.warn_by_cause((each.name, text) for each in recordings for text in each.warnings)

    def warn_of_left_out(self) -> None:
        doubts.warn_by_cause((name, f"left out, as it {why}") for name, why in self._reasons())

    def summary(self, recordings: Sequence[Recording]) -> str:
        people = sorted({each.subject for each in recordings} - {self.nobody})
        counted = "1 person" if len(people) == 1 else f"{len(people):,} people"
        who = f"{counted} ({some_of(people, most=4)})" if people else "no people named"
        falls = sum(len(each.impacts_s) for each in recordings)
        hours = sum(each.duration_s for each in recordings) / 3600
        fall_labels = [label for label, said in self.labels.items() if said is Meaning.FALL]
        others = [label for label in self.labels if label not in fall_labels]
        return (
            f"Read {self.name!r}{' by its manifest' if self.manifest else ''}: "
            f"{count_of(len(recordings), 'recording')}, {count_of(falls, 'fall')}, {who}, "
            f"{hours:.3g} hours.\n"
            f"  Labels that count as falls: {some_of(fall_labels)}\n"
            f"  Other labels: {some_of(others)}"
        )

    @property
    def nobody(self) -> str:
        """The subject where none is named. It differs between collections."""
        return f"someone in {self.name}"

    def _open(self, name: str) -> File:
        source = path_of(self.folder, name) if self._data is None else self._data
        return File(source, name, self._options)

    def _found_rows(self, ask: bool) -> list[Row]:
        names = self._file_names()
        trials = {}
        for name in progress(names, "Finding labels", len(names)):
            try:
                if len(names) > 1 and discovery.holds_another_sensor(Path(name).name):
                    raise FalllibError(f"{name} is named after another sensor.")
                trials[name] = self._file(name).trials()
            except FalllibError as error:
                self.left_out[name] = str(error)
        if not trials:
            self._refuse()
        rows, self.labels = discovery.find_rows(trials, self._options, self.name)
        if ask:
            discovery.require_clear_labels(self.labels, self._options, str(self._path))
        return rows

    def _file_names(self) -> list[str]:
        if self.folder != self._path:
            return [self._path.name]
        try:
            paths = list(discovery.recordings_in(self.folder))
        except OSError as error:
            raise FalllibError(
                f"{error.filename} cannot be listed ({error.strerror}). Check its permissions."
            ) from None
        if paths == [self.folder]:  # an app's export
            self.folder = self.folder.resolve().parent
            return [self._path.resolve().name]
        return [path.relative_to(self.folder).as_posix() for path in paths]

    def _reasons(self) -> list[tuple[str, str]]:
        return [(name, why.removeprefix(name).strip()) for name, why in self.left_out.items()]

    def _refuse(self) -> None:
        if len(self.left_out) == 1:
            raise FalllibError(*self.left_out.values())
        causes = doubts.by_cause((name, f"it {why}") for name, why in self._reasons())
        heading = f"{self._path} holds no recording that falllib can read."
        remedy = "Give a folder of recordings, or add a manifest.csv."
        raise FalllibError("\n".join([heading, *(causes or [remedy])]))

    def _entries(self, rows: list[Row]) -> dict[str, _Entry]:
        """A placement in the options picks the rows worn there, and is assumed if none is named."""
        placement = self._options.reading.placement
        entries: dict[str, _Entry] = {}
        for row in rows:
            cells, place = row
            if self.manifest and not (cells["file"] and cells["subject"]):
                raise FalllibError(f"{place}: file or subject is empty. Fill in both.")
            cells["placement"] = plain_placement(cells.get("placement")) or placement or ""
            if placement and cells["placement"] != placement:
                continue
            name = Path(os.path.normpath(cells["file"].replace("\\", "/"))).as_posix()
            name += f" (rows {cells['rows']})" if _span(row) else ""
            entry = entries.setdefault(name, _Entry(row))
            entry.rows += 1
            for column in ("subject", "placement"):
                if entry.row.cells[column] != cells[column]:
                    raise FalllibError(f"{place}: {name} is listed for two {column}s. Keep one.")
            impact = cells["impact_s"].lower()
            if impact in _A_FALL:
                entry.fell = True
            elif impact not in _NO_TIME and self.manifest:
                entry.impacts_s.add(_number(cells["impact_s"], "impact_s", place))
        if not entries:
            where = f" worn at the {placement}" if placement else ""
            source = self.manifest or self._path
            raise FalllibError(f"{source} lists no files{where}. Add one row per recording.")
        return entries

    def _recording(self, name: str, entry: _Entry) -> Recording:
        cells = entry.row.cells
        overrides = _overrides(entry.row).over(self._options.reading)
        samples = self._file(cells["file"]).read(_span(entry.row), overrides, name)
        recording = replace(
            samples.recording,
            name=name,
            impacts_s=_impacts_s(name, entry, samples),
            subject=cells["subject"] or self.nobody,
            activity=cells["activity"],
        )
        if self.manifest:
            self._note_labels(recording, samples)
        found = doubts.about_labels(recording, samples, by_manifest=bool(self.manifest))
        found += doubts.about_samples(recording)
        if entry.rows > max(1, len(recording.impacts_s)):
            found.append(_LISTED_TWICE)
        if cells["impact_s"] == discovery.UNCLEAR:
            found.append("it is unclear whether its label means a fall. Say so with --fall")
        return replace(recording, warnings=(*recording.warnings, *found))

    def _note_labels(self, recording: Recording, samples: Samples) -> None:
        if recording.is_fall and recording.impacts_s == samples.recording.impacts_s:
            self.labels |= samples.labels
        elif recording.is_fall:
            self.labels[recording.activity] = Meaning.FALL
        else:
            self.labels.setdefault(recording.activity, Meaning.SILENT)


def _impacts_s(name: str, entry: _Entry, samples: Samples) -> tuple[float, ...]:
    recording = samples.recording
    if entry.row.cells["impact_s"] == discovery.UNCLEAR:
        return recording.impacts_s
    if entry.fell and not entry.impacts_s:
        return recording.impacts_s or (peak_time_s(recording.acc_g, recording.rate_hz),)
    for impact_s in entry.impacts_s:
        if not 0 <= impact_s <= recording.duration_s:
            cause = doubts.likely_cause(recording, impact_s, samples.first_s)
            raise FalllibError(
                f"{entry.row.place}: the impact at {impact_s:g} s lies outside {name}, which "
                f"lasts {recording.duration_s:.1f} s. {cause}."
            )
    return tuple(entry.impacts_s)


def _overrides(row: Row) -> Overrides:
    rate = row.cells.get("rate_hz")
    return Overrides(
        rate_hz=_number(rate, "rate_hz", row.place) if rate else None,
        units=row.cells.get("units") or None,
        columns=row.cells.get("columns") or None,
        gyro_units=row.cells.get("gyro_units") or None,
        placement=row.cells["placement"] or None,
    )


def _span(row: Row) -> slice | None:
    """Any other text in a column called rows is the user's own note."""
    found = re.fullmatch(r"(\d+) ?(?:-|to) ?(\d+)", row.cells.get("rows", ""))
    if found and not 0 < int(found[1]) < int(found[2]):
        raise FalllibError(f"{row.place}: rows is {found[0]!r}. Give the first and last, from 1.")
    return slice(int(found[1]) - 1, int(found[2])) if found else None


def _number(text: str, column: str, place: str) -> float:
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise FalllibError(
            f"{place}: {column} is {text!r}. Write a plain number, or leave it empty."
        ) from None
