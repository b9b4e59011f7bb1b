"""Work out from its first lines how a text file is laid out."""

import csv
import math
import re
import statistics
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import accumulate, zip_longest

import numpy as np

from falllib.readers.formats.numbers import decimal_mark, to_number
from falllib.readers.formats.stamps import is_stamp, read_date
from falllib.readers.limits import Unreadable, check_width

_NUMBER = r"([-+]?[\d.]+(?:[eE][-+]?\d+)?)"
# Serial monitors print ``x:0.1 y:0.2 z:9.8`` or ``acc: 0.1 0.2 9.8``. JSON lines are much the same.
_LABEL = r'([A-Za-z_]\w{0,30})"? ?[:=] *'
_LABELLED = re.compile(_LABEL + _NUMBER)
_LABELLED_TRIPLE = re.compile(rf"{_LABEL}[(\[]?{_NUMBER}[\s,]+{_NUMBER}[\s,]+{_NUMBER}")
_ARROW = " -> "  # the Arduino IDE puts it after its time stamp
_DELIMITERS = ("\t", ";", ",", "|", " ")
_UNIT = re.compile(
    r"[(\[]?\s*([^\s(\[]{0,2}s|sec\w*|m?g|m ?/ ?\(?s\S*|\S{1,4}/s|dps|lsb|counts?|raw"
    r"|\S*flux|no.units)\s*[)\]]?",
    re.I,
)
_SAMPLED = 120


@dataclass
class Dialect:
    delimiter: str  # a space stands for any run of white space
    labelled: bool = False
    terminated: bool = False  # lines end in a semicolon
    decimal: str = "."
    width: int = 0
    first_row: int = 0
    starts_cut: bool = False  # the first row began before the capture did
    names: list[str] = field(default_factory=list)
    numeric: list[int] = field(default_factory=list)
    stamps: dict[int, str] = field(default_factory=dict)  # an early stamp of each such column
    title: str = ""

    def split(self, line: str) -> list[str]:
        if self.labelled:
            time = _LABELLED.split(line)[0].replace(_ARROW, " ").strip(" \t,;")
            return [time] * time[:1].isdigit() + [value for _, value in _pairs(line)]
        line = re.sub(r"^[(\[]([-\d].*)[)\]]\s*$", r"\1", line)  # a printed tuple
        line = line.replace(_ARROW, self.delimiter)
        line = line if self.delimiter == ";" else line.rstrip("; ")
        if self.delimiter == " ":
            return [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)]
        if '"' not in line:
            return line.split(self.delimiter)
        return next(csv.reader([line], delimiter=self.delimiter, skipinitialspace=True))

    def is_number(self, cell: str) -> bool:
        return math.isfinite(to_number(cell, self.decimal))

    def is_data(self, cells: list[str]) -> bool:
        numbers = sum(map(self.is_number, cells))
        return numbers >= 3 and len(cells) > self.numeric[-1] and not cells[0].startswith("#")


def sniff(lines: list[str]) -> Dialect:
    filled = [line for line in lines if re.search(r"\d", line)]
    sample = filled[:: len(filled) // _SAMPLED + 1]
    labelled = sum(len(_LABELLED.findall(line)) >= 3 for line in sample) > len(sample) / 2
    terminated = sum(line.rstrip().endswith(";") for line in sample) > len(sample) / 2
    for delimiter in _DELIMITERS:
        dialect = Dialect(delimiter, labelled, terminated)
        if _find_columns(dialect, [dialect.split(line) for line in sample]):
            _find_header(dialect, lines)
            if dialect.labelled or not any(dialect.names):
                _without_header(dialect, lines[dialect.first_row :][:_SAMPLED])
            return dialect
    raise Unreadable(
        "contains no rows of three or more numbers. Export it as CSV, with x, y and z in columns "
        "and one sample per line."
    )


def _find_columns(dialect: Dialect, rows: list[list[str]]) -> bool:
    dialect.width = statistics.mode([len(row) for row in rows if len(row) >= 3] or [3])
    check_width(dialect.width)
    fewest = len(rows) / 5
    rows = [row for row in rows if len(row) == dialect.width]
    if len(rows) < fewest:
        return False
    dialect.decimal = decimal_mark([cell for row in rows for cell in row])
    for column, cells in enumerate(zip(*rows, strict=True)):
        filled = [cell for cell in cells if cell.strip()]
        if sum(map(dialect.is_number, filled)) > len(filled) / 2:
            dialect.numeric.append(column)
        elif len(stamps := [cell for cell in filled[:9] if is_stamp(cell)]) > len(filled[:9]) / 2:
            dialect.stamps[column] = stamps[:2][-1]  # the very first may be cut
    return len(dialect.numeric) >= 3


def _find_header(dialect: Dialect, lines: list[str]) -> None:
    """The header is the nearest row of words above the data; a row of units may lie between."""
    first = next((n for n, line in enumerate(lines) if dialect.is_data(dialect.split(line))), 0)
    while first and _starts_with_time(dialect, dialect.split(lines[first - 1])):
        first -= 1  # a row from before the accelerometer had started
    cells = dialect.split(lines[first])
    delimiter = dialect.delimiter
    dialect.first_row = first
    dialect.title = "\n".join(lines[:first])
    names = list[str]()
    units = list[str]()
    for number in reversed(range(0 if dialect.labelled else first)):
        row = _header_cells(dialect, lines[number])
        words = list(filter(None, row))
        if len(words) < 3:
            continue
        if not units and sum(bool(_UNIT.fullmatch(w)) for w in words) >= max(3, len(words) / 2):
            units = [unit if unit[:1] in "([" else f"({unit})" for unit in row]
        elif number and len(set(words)) < len(words) - 2 and len(row) > dialect.width / 2:
            names = _with_groups(dialect, row, _header_cells(dialect, lines[number - 1]))
            break
        elif len(row) > dialect.numeric[-1] and (delimiter != " " or len(row) == dialect.width):
            # As in "Columns: time, x, y, z", where the first cell names no column.
            extra = len(row) > dialect.width and re.match("header|column|field", row[0], re.I)
            names = row[1:] if extra else row
            break
        elif delimiter == "," and len(cells) >= len(row) + 3 and "." not in "".join(cells[1:]):
            raise Unreadable(
                "uses commas both between columns and as decimal marks, so its numbers cannot be "
                "separated. Export it with semicolons between the columns, or with decimal points."
            )
    dialect.names = _joined(names, units[: dialect.width], [""] * dialect.width)
    for cell in map(str.strip, cells):  # a column of dates, beside a time of day
        if not is_stamp(cell) and re.search(r"\d[-/.]\w+[-/.]\d", cell) and read_date(cell):
            dialect.title += f"\nDate {cell}"


def _without_header(dialect: Dialect, lines: list[str]) -> None:
    """Take the names from the labels within the rows, and see whether the first row is whole."""
    rows = [row for row in map(dialect.split, lines) if len(row) >= dialect.width]
    if dialect.labelled:
        names = statistics.mode(tuple(name for name, _ in _pairs(line)) for line in lines if line)
        dialect.names = [*[""] * (dialect.width - len(names)), *names]
    for column, cells in enumerate(zip(*rows[1:], strict=False)):
        # As in "accel, 1, 2, 3": the same word in most rows, and then just three numbers.
        word = statistics.mode(cells)
        numeric = [column + offset in dialect.numeric for offset in range(5)]
        is_label = word.strip()[:1].isalpha() and cells.count(word) > 0.9 * len(cells)
        if is_label and numeric == [False, True, True, True, False]:
            dialect.names[column + 1 : column + 4] = [f"{word.strip(' :=')} {a}" for a in "xyz"]
    # A number that has lost its first characters is short, and far from those that follow it.
    firsts = [row[0].strip() for row in rows[:21]]
    lengths = list(map(len, firsts))
    if len(firsts) > 20 and lengths[0] < max(lengths):
        steps = np.abs(np.diff([to_number(cell, dialect.decimal) for cell in firsts]))
        short_stamp = 0 in dialect.stamps and lengths[0] < min(lengths[1:])
        dialect.starts_cut = short_stamp or steps[0] > 3 * steps[1:].max()


def _pairs(line: str) -> list[tuple[str, str]]:
    return _LABELLED.findall(_LABELLED_TRIPLE.sub(r"\1_x:\2 \1_y:\3 \1_z:\4", line))


def _with_groups(dialect: Dialect, names: list[str], above: list[str]) -> list[str]:
    """A row above the header may name each group of like columns once."""
    if len(above) <= dialect.numeric[-1] - 3 or sum(map(bool, above)) < 2:
        return names
    padded = above + [""] * len(names)
    return _joined(accumulate(padded, lambda group, cell: cell or group), names)[: len(names)]


def _joined(*rows: Iterable[str]) -> list[str]:
    """The rows of a header, column by column."""
    return [" ".join(cells).strip() for cells in zip_longest(*rows, fillvalue="")]


def _header_cells(dialect: Dialect, line: str) -> list[str]:
    line = line.lstrip("#%/ " if dialect.delimiter == ";" else "#%/; ")
    if dialect.delimiter == " ":
        line = re.sub(r" +(?=[(\[])", "", line)  # "time (s)" is one name
    return [cell.strip().strip("'\"") for cell in dialect.split(line)]


def _starts_with_time(dialect: Dialect, cells: list[str]) -> bool:
    first = cells[0] if len(cells) == dialect.width else ""
    return is_stamp(first) or (
        dialect.is_number(first) and not re.search("[x-zX-Z]", "".join(cells))
    )
