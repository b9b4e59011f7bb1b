"""From a path to its tables: plain and gzipped files, zips and folders, each to its format."""

import gzip
import io
import json
import re
import subprocess
import sys
import zipfile
from functools import partial
from pathlib import Path
from typing import IO, Any

from falllib.readers.formats import devices, loggers
from falllib.readers.formats.actigraph import ActiGraphTable
from falllib.readers.formats.arrow import read_parquet
from falllib.readers.formats.documents import is_document, tables_of
from falllib.readers.formats.table import Opener, Source, Table
from falllib.readers.formats.text import TextTable
from falllib.readers.limits import WORKBOOK_BYTES, Unreadable, check_size

Members = dict[str, tuple[Source, int]]
"""By its name, each file and the bytes that it takes on disk."""

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"
_TABLE_NAME = re.compile(r"\.(csv|tsv|txt|dat|gz|parquet|log|json|cwa|gt3x|bin)$", re.I)
_HIDDEN = re.compile(r"(^|/)(\.|__MACOSX)")
_MOST_MEMBERS = 200
_FIRST_PACKED_BYTES = 1 << 19
_AS_ARRAY = "and pass the samples to falllib.read_recording(array, rate_hz=...)."
_NOT_READ = {
    rb"MATLAB \d": "is a MATLAB file. If it contains a timetable, as from MATLAB Mobile, save that "
    "as CSV in MATLAB: writetimetable(Acceleration, 'acc.csv'). If it contains a matrix, load it "
    f"in Python with scipy.io.loadmat, {_AS_ARRAY}",
    rb"\x89HDF": f"is an HDF5 file. Load it in Python with h5py, {_AS_ARRAY}",
    rb"(0 {7}|\xffBIOSEMI).{160}\d\d\.\d\d\.\d{4}": "is an EDF file. Load it in Python with "
    f"pyedflib, {_AS_ARRAY}",
    rb"\x93NUMPY": f"is a NumPy file. Load it in Python with numpy.load, {_AS_ARRAY}",
    rb"\xd9\xd9\xf7|[\xa1-\xa9\xbf][b-w][a-z_]+.{0,300}[\x01-\x08\xf9-\xfb]": "is a CBOR file. "
    "Convert it to JSON: pip install cbor2, then python -m cbor2.tool FILE -o FILE.json",
    rb"[\x0c\x0e].{7}\.FIT": "is a Garmin FIT file. Read its accelerometer_data messages in Python "
    f"with garmin-fit-sdk or fitdecode, {_AS_ARRAY} Most FIT files have no such messages.",
    rb"\Z": "is empty. Export the recording again.",
}


def list_tables(path: Path) -> dict[str, Opener]:
    """The tables that a path holds, by name; a plain file's one table has an empty name."""
    if path.is_dir():
        return _export(_files(path, "*", "*/*", "*/meta/time.csv"))
    if not path.is_file():
        cause = "is not a regular file" if path.exists() else "does not exist"
        raise Unreadable(f"{cause}. Check the path. For a live stream, use `falllib monitor`.")
    source = partial(path.open, "rb")
    size = path.stat().st_size
    if _start(source).startswith(_OLD_EXCEL):
        return _sheets(path, size)
    if _start(source).startswith(_ZIP):
        with zipfile.ZipFile(path) as archive:
            entries = {entry.filename: entry for entry in archive.infolist() if not entry.is_dir()}
        check_size(unpacked := sum(entry.file_size for entry in entries.values()), size)
        if any(name.startswith("xl/") or name == "content.xml" for name in entries):
            return _sheets(path, unpacked)
        if any(entry.flag_bits & 1 for entry in entries.values()):
            raise Unreadable(
                "is encrypted. Unpack it with its password, and give the unpacked files."
            )
        if not ("info.txt" in entries and entries.keys() & {"log.bin", "activity.bin"}):  # .gt3x
            return _export(
                {n: (partial(_unzip, path, n), e.compress_size) for n, e in entries.items()}
            )
    return _tables(path.name, source, size, _notes(_files(path.parent, "meta/time.csv")))


def _files(folder: Path, *patterns: str) -> Members:
    return {
        file.relative_to(folder).as_posix(): (partial(file.open, "rb"), file.stat().st_size)
        for pattern in patterns
        for file in sorted(folder.glob(pattern))
        if file.is_file()
    }


def _unzip(path: Path, name: str) -> IO[bytes]:
    with zipfile.ZipFile(path) as archive:  # the member keeps the file open
        return archive.open(name)


def _sheets(path: Path, unpacked: int) -> dict[str, Opener]:
    if unpacked > WORKBOOK_BYTES:
        raise Unreadable(
            f"is a workbook that unpacks to more than the limit of {WORKBOOK_BYTES >> 30} "
            "GiB. Save it as CSV."
        )
    program = Path(__file__).with_name("workbook.py")
    memory = str(4 * WORKBOOK_BYTES)
    done = subprocess.run([sys.executable, "-P", program, path, memory], capture_output=True)
    if done.returncode:
        raise Unreadable(
            "is a workbook that is damaged, locked or too large for the memory. Save it as CSV."
        )
    texts = json.loads(done.stdout).items()
    return _openers({name: (partial(io.BytesIO, text.encode()), 0) for name, text in texts})


def _export(members: Members) -> dict[str, Opener]:
    """The files of an app's folder or zip that may hold tables."""
    visible = [name for name in members if not _HIDDEN.search(name)]
    tables = {n: members[n] for n in visible if _TABLE_NAME.search(n) or len(visible) == 1}
    if not 0 < len(tables) <= _MOST_MEMBERS:
        raise Unreadable(
            f"contains {len(tables)} data files, and falllib expects 1 to {_MOST_MEMBERS}. Give "
            "the file or folder of one recording."
        )
    return _openers(tables)


def _openers(members: Members) -> dict[str, Opener]:
    notes = _notes(members)

    def opened(name: str) -> Table:
        first, *_ = _tables(name, *members[name], notes).values()
        return first()

    return {name: partial(opened, name) for name in members}


def _notes(members: Members) -> list[str]:
    """What an app wrote about the recording, beside the samples."""
    return [
        _start(source).decode(errors="replace")
        for name, (source, _) in members.items()
        if re.search("metadata|meta/time", name, re.I)
    ]


def _tables(name: str, source: Source, size: int, notes: list[str]) -> dict[str, Opener]:
    if _start(source).startswith(_GZIP):
        source = partial(_Gunzip, source, size)
        with source() as file:  # a file that unpacks without end mostly shows it in its first part
            while file.read(1 << 22) and file.packed.tell() < _FIRST_PACKED_BYTES:
                pass
    start = _start(source)
    for magic, refusal in _NOT_READ.items():
        if re.match(magic, start, re.S):
            raise Unreadable(refusal)
    if start.startswith(b"PAR1"):
        return {"": partial(read_parquet, source, size)}
    if start.startswith(_ZIP):
        return {"": partial(ActiGraphTable, source, size)}
    if start.startswith(loggers.MAGIC):
        return {"": partial(loggers.ActfastTable, source)}
    if is_document(start):
        return tables_of(source)
    return {"": lambda: devices.recognised(TextTable(source), name, notes)}


def _start(source: Source) -> bytes:
    with source() as file:
        return file.read(1 << 16)


class _Gunzip(gzip.GzipFile):
    """Keeps to the limit on unpacking, and closes the file beneath it."""

    def __init__(self, source: Source, size: int) -> None:
        self.packed = source()
        self._size = size
        super().__init__(fileobj=self.packed, mode="rb")
        self.myfileobj = self.packed

    def read(self, size: Any = -1) -> bytes:
        check_size(self.tell(), min(self.packed.tell(), self._size))
        return super().read(size)
