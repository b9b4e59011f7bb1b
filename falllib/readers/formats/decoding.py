"""Bytes to text, and the small tables that people type."""

import codecs
import csv
import io
import json
from collections.abc import Callable, Sequence
from pathlib import Path

from falllib._plumbing.errors import FalllibError

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


def detect_encoding(start: bytes) -> str:
    if start.startswith(_MARKS):
        return json.detect_encoding(start)
    even = start[0:400:2].count(0)
    odd = start[1:400:2].count(0)
    if max(even, odd) > len(start[:400]) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
        return "utf-8"
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        words = b"\n".join(line for line in start.splitlines() if not line.isascii())[:4096]
        # A header is too short to tell Latin code pages apart, so the commonest is preferred.
        if sum(byte > 127 for byte in words) < len(words) / 4:
            return "cp1252"
        best = from_bytes(words).best()
        return best.encoding if best and not best.encoding.startswith("utf") else "cp1252"


def read_small_table(
    path: Path, required: Sequence[str], is_row: Callable[[dict[str, str]], bool]
) -> list[tuple[int, dict[str, str]]]:
    """The line number and cells of each row below the header that names ``required``.

    ``is_row`` decides about the lines that start with #.
    """
    try:
        raw = path.read_bytes()
        text = raw.decode(detect_encoding(raw), errors="replace").replace("\x1a", "")
        for delimiter in ",;\t|":
            reader = csv.reader(
                io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True
            )
            rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
            for index, (_, cells) in enumerate(rows):
                names = [cell.lower().replace(" ", "_") for cell in cells]
                if set(required) <= set(names):
                    return [
                        (line, _named(path, line, names, row))
                        for line, row in rows[index + 1 :]
                        if any(row) and row != cells
                        if not row[0].startswith("#") or is_row(_by_name(names, row))
                    ]
    except (OSError, csv.Error) as error:
        raise FalllibError(f"{path} cannot be read ({error}). Save it again as CSV.") from None
    raise FalllibError(
        f"{path} has no header row with the columns {','.join(required)}. Add that row."
    )


def _named(path: Path, line: int, names: list[str], cells: list[str]) -> dict[str, str]:
    if any(cells[len(names) :]):
        raise FalllibError(
            f"{path}, line {line} has more cells than the header. If a cell contains a comma, put "
            "the cell in double quotes."
        )
    return _by_name(names, cells)


def _by_name(names: list[str], cells: list[str]) -> dict[str, str]:
    return dict(zip(names, cells + [""] * len(names), strict=False))
