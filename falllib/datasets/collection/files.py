"""One file of a collection: its trials, its label column, and its samples."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from falllib.datasets.collection.labels import Meaning, cell_meaning, fall_values, meaning, words
from falllib.readers.formats.table import Overrides
from falllib.readers.labelled import WholeTable
from falllib.readers.limits import Unreadable
from falllib.readers.reading import Reading, naming, read_whole, tables_in
from falllib.recording import Recording, peak_time_s
from falllib.signal import runs

_LABEL = re.compile(r"\b(labels?|class|activity|action|annotation|category|target|event|outcome)\b")
_OUTPUT = re.compile(r"pred|detect|alarm|alert|prob|score|count")  # of a detector, so no label
_SUBJECT = re.compile(r"(subject|subj|user|person|participant|volunteer|patient) ?(id|name|no)?")
_TRIAL = re.compile(
    r"(trial|recording|session|take|run|repetition|rep|file|clip) ?(id|name|no|num|number)?"
)
_MOST_LABELS = 200
_UNCLEAR_GYRO = "its gyroscope is not used, because the unit is unclear. Give --gyro-units"


@dataclass(frozen=True)
class Options:
    """What the user says about a collection."""

    label: str | int | None = None
    fall: tuple[str, ...] | None = None
    subject: str | int | None = None
    reading: Overrides = Overrides()  # noqa: RUF009 (it is frozen)

    @classmethod
    def of(
        cls,
        label: str | int | None = None,
        fall: Any = None,
        subject: str | int | None = None,
        **reading: Any,
    ) -> "Options":
        return cls(label, fall_values(fall), subject, Overrides(**reading))

    @property
    def subject_pattern(self) -> str | None:
        return str(self.subject) if "{subject}" in str(self.subject) else None


class Trial(NamedTuple):
    rows: slice | None  # None for the whole file
    subject: str
    labels: dict[str, Meaning]  # those in its label column


class Samples(NamedTuple):
    recording: Recording  # its impacts are those of the label column
    first_s: float  # what the file's clock reads at the first sample
    labels: dict[str, Meaning]


class File:
    def __init__(self, source: Any, name: str, options: Options) -> None:
        self.name = name
        self._source = source
        self._options = options
        self._known: dict[int, dict[float, Meaning]] = {}

    def trials(self) -> list[Trial]:
        with naming(self.name):
            whole = self._whole
            label = self._label_column(strict=True)
            subject = self._subject
            keys = [*self._named(_TRIAL)[:1], *([] if subject is None else [subject])]
            # A known device writes one recording to a file, and it may be too long to hold.
            if whole is None or (whole.table.kind and label is None):
                return [Trial(None, "", {})]
            reading = self._options.reading
            spans = whole.trials(keys, by_clock=not (reading.columns and reading.rate_hz))
            people = None if subject is None else whole.values(subject)
            found = []
            for span in spans:
                who = "" if people is None else whole.word(subject or 0, people[span.start])
                rows = span if len(spans) > 1 else None
                found.append(Trial(rows, who, self._labels_in(label, span)))
            return found

    def read(self, rows: slice | None, overrides: Overrides, name: str) -> Samples:
        with naming(name):
            label = self._label_column(strict=False)
            source = self._source
            if rows:
                if not (self._whole and rows.stop <= self._whole.length):
                    raise Unreadable("asks for rows that the file lacks. Correct the rows.")
                source = self._whole.rows(rows)
            labels = self._labels_in(label, rows or slice(None))
        reading = Reading(source, overrides, name=name, label=label)
        recording = read_whole(reading, overrides.placement)
        doubts = (*recording.warnings, *[_UNCLEAR_GYRO] * reading.layout.unclear_gyro)
        impacts_s = self._impacts_s(reading, recording, label)
        recording = replace(recording, impacts_s=impacts_s, warnings=doubts)
        return Samples(recording, reading.layout.timing.first_s, labels)

    def _impacts_s(
        self, reading: Reading, recording: Recording, label: int | None
    ) -> tuple[float, ...]:
        """Each run of fall rows is one fall, and its highest peak is the impact."""
        if label is None:
            return ()
        time_s, values = reading.labels
        rate_hz = recording.rate_hz
        found = []
        for start, stop in runs(np.isin(values, self._fall_codes(label))):
            first = max(0, round(time_s[start:stop].min() * rate_hz))
            span = slice(first, round(time_s[start:stop].max() * rate_hz) + 1)
            has_samples = np.isfinite(recording.acc_g[span]).any()
            if has_samples:
                found.append(peak_time_s(recording.acc_g, rate_hz, span))
            else:  # a fall in a gap is still a fall
                found.append(min(first / rate_hz, recording.duration_s))
        return tuple(found)

    @cached_property
    def _whole(self) -> WholeTable | None:
        """None for an export with several tables: apps write no labels."""
        first, *others = tables_in(self._source).values()
        return None if others else WholeTable(first())

    def _named(self, pattern: re.Pattern[str]) -> list[int]:
        names = self._whole.table.names if self._whole else []
        return [column for column, name in enumerate(names) if pattern.fullmatch(words(name))]

    def _asked_for(self, wanted: str | int, flag: str) -> int:
        column = self._whole.column_called(wanted) if self._whole else None
        if column is None:
            table = self._whole.table if self._whole else None
            known = table.label(*range(len(table.names))[::-1]) if table else "none"
            raise Unreadable(f"has no column {wanted!r}. For {flag}, its columns are: {known}.")
        return column

    @property
    def _subject(self) -> int | None:
        if self._options.subject is None or self._options.subject_pattern:
            return next(iter(self._named(_SUBJECT)), None)
        return self._asked_for(self._options.subject, "--subject")

    def _label_column(self, *, strict: bool) -> int | None:
        """The one that marks falls. If none does, one that is named like a label."""
        if self._options.label is not None:
            return self._asked_for(self._options.label, "--label")
        if not self._candidates:
            return None
        assert self._whole
        if len(self._marking) > 1 and strict:
            names = self._whole.table.label(*self._marking)
            raise Unreadable(f"marks different falls in {names}. Choose one column with --label.")
        if self._marking:
            return self._marking[0] if len(self._marking) == 1 else None
        names_of = self._whole.table.names
        return next((c for c in self._candidates if _is_label_name(names_of[c])), None)

    @cached_property
    def _marking(self) -> list[int]:
        """The candidates that mark falls. Of several that mark the same rows, only the first."""
        assert self._whole
        by_rows = {}
        for column in reversed(self._candidates):
            codes = self._fall_codes(column)
            if codes:
                by_rows[np.isin(self._whole.values(column), codes).tobytes()] = column
        return list(by_rows.values())

    @cached_property
    def _candidates(self) -> list[int]:
        """Columns with few values that hold text, or are named like a label."""
        if not self._whole:
            return []
        table = self._whole.table
        people = self._named(_SUBJECT)
        columns = [
            column
            for column, name in enumerate(table.names)
            if _is_label_name(name) or column in table.labels
            if column not in people and not _OUTPUT.search(words(name))
        ]
        self._whole.cells(columns)  # in one pass
        return [column for column in columns if len(self._meanings(column)) <= _MOST_LABELS]

    def _meanings(self, column: int) -> dict[float, Meaning]:
        if column not in self._known:
            assert self._whole
            name = self._whole.table.names[column]
            fall = self._options.fall
            values = np.unique(self._whole.values(column)).tolist()
            if self._options.label is None:  # so many show that it holds no labels
                values = values[: _MOST_LABELS + 1]
            cells = {value: self._whole.word(column, value) for value in values}
            self._known[column] = {v: cell_meaning(cell, name, fall) for v, cell in cells.items()}
        return self._known[column]

    def _fall_codes(self, column: int) -> list[float]:
        return [value for value, said in self._meanings(column).items() if said is Meaning.FALL]

    def _labels_in(self, column: int | None, rows: slice) -> dict[str, Meaning]:
        """A bare number or flag is given with its column's name."""
        if column is None or not self._whole:
            return {}
        found = {}
        for value in np.unique(self._whole.values(column)[rows]).tolist():
            word = self._whole.word(column, value)
            if re.fullmatch(r"[-\d.]+|true|false|yes|no", word, re.I):
                word = f"{self._whole.table.label(column)} = {word}"
            if word:
                found[word] = self._meanings(column)[value]
        return found


def _is_label_name(name: str) -> bool:
    return bool(_LABEL.search(words(name))) or meaning(name) is Meaning.FALL
