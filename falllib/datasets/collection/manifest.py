"""A manifest: one row for each recording, or for each fall in it."""

import csv
import io
import re
import warnings
from pathlib import Path
from typing import NamedTuple
from unicodedata import normalize

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import csv_safe, write_text
from falllib.readers.formats.decoding import detect_encoding, read_small_table

COLUMNS = ("file", "subject", "activity", "impact_s")


class Row(NamedTuple):
    cells: dict[str, str]
    place: str  # for a message


def find_manifest(path: Path) -> Path | None:
    """A file is a manifest if its name or its header says so. Any other is a table of samples."""
    if not path.is_file():
        return next((file for file in path.glob("*") if file.name.lower() == "manifest.csv"), None)
    if path.suffix.lower() not in (".csv", ".tsv", ".txt"):
        return None
    if "manifest" in path.stem.lower():
        return path
    try:
        with path.open("rb") as file:
            start = file.read(4096)
    except OSError:  # the reader explains it
        return None
    text = start.decode(detect_encoding(start), errors="replace").lower()
    return path if re.search(r"(?m)^(?=.*\bfile\b).*\bimpact[ _]s\b", text) else None


def path_of(folder: Path, name: str) -> Path:
    """macOS writes an accent apart from its letter. Both spellings are one file."""
    paths = [folder / normalize(form, name.replace("\\", "/")) for form in ("NFC", "NFD")]
    return next(filter(Path.exists, paths), paths[0])


def read_manifest(manifest: Path) -> list[Row]:
    def is_row(cells: dict[str, str]) -> bool:
        """A line that starts with # is a comment, unless it names a file that is there."""
        name = cells["file"]
        if not re.search(r"\.\w{2,7}$", name):
            return bool(name.strip("# ")) and path_of(manifest.parent, name).is_dir()
        if path_of(manifest.parent, name).exists():
            return True
        if cells["subject"] and not path_of(manifest.parent, name.lstrip("# ")).exists():
            message = f"{manifest.name}: {name} does not exist, so its row is taken as a comment"
            warnings.warn(message, stacklevel=2)
        return False

    rows = []
    for line, typed in read_small_table(manifest, COLUMNS, is_row):
        cells = {column: normalize("NFC", cell) for column, cell in typed.items()}
        rows.append(Row(cells, f"{manifest}, line {line}"))
    written = {re.sub(r"[.,]0+$", "", row.cells["impact_s"]) for row in rows} - {""}
    if written == {"0", "1"}:
        raise FalllibError(
            f"{manifest}: impact_s holds only 0 and 1. These look like flags, but the column is "
            "for the time of the impact, in seconds. Write fall in place of 1, and leave the other "
            "cells empty."
        )
    return rows


def write_manifest(path: Path, rows: list[dict[str, str]]) -> None:
    used = [column for column in rows[0] if column in COLUMNS or any(row[column] for row in rows)]
    text = io.StringIO()
    writer = csv.DictWriter(text, used, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for row in rows:
        # An apostrophe would guard against a formula too, but it would change the file's name.
        file = row["file"] if csv_safe(row["file"]) == row["file"] else f"./{row['file']}"
        writer.writerow({column: csv_safe(cell) for column, cell in row.items()} | {"file": file})
    write_text(path, text.getvalue())
