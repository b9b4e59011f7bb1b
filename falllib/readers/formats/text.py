"""Text files of any length, a block at a time."""

import codecs
import io
import re
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Self

import numpy as np
import pyarrow as pa
from pyarrow import csv

from falllib.readers.formats.decoding import detect_encoding
from falllib.readers.formats.dialect import sniff
from falllib.readers.formats.serial import Folder
from falllib.readers.formats.stamps import Stamps, stated_day_first
from falllib.readers.formats.table import Source, Table
from falllib.readers.limits import LINE_BYTES, Unreadable
from falllib.signal import FloatArray

_FIRST_BYTES = 1 << 19
_BLOCK_BYTES = 1 << 22
_THREADS = 2
_NO_ROW = re.compile(r'[ \t,;|"\x1a]*$|\s*(#|//)')  # blank, or a comment


class TextTable(Table):
    def __init__(self, source: Source) -> None:
        self._source = source
        with source() as file:
            self._encoding = detect_encoding(file.read(_FIRST_BYTES))
        lines = _lines(next(self._pieces()))
        self.first_lines = lines[:3]
        self._folder = Folder.for_lines(lines)
        if self._folder:
            lines = _lines(self._folder.start(lines))
        self.dialect = dialect = sniff(lines)
        self.names = dialect.names
        self.title = dialect.title
        self.decimal = dialect.decimal
        day_first = stated_day_first(" ".join([self.title, *self.names]))
        self.stamps = {column: Stamps(first, day_first) for column, first in dialect.stamps.items()}
        self.numeric = sorted([*dialect.numeric, *self.stamps])
        self.labels = sorted(set(range(dialect.width)) - {*self.numeric})
        self._header = set(lines[: dialect.first_row])

    @classmethod
    def of(cls, text: str) -> Self:
        return cls(partial(io.BytesIO, text.encode()))

    def blocks(self, columns: Sequence[int]) -> Iterator[FloatArray]:
        pieces = self._pieces()
        self.skipped = int(self.dialect.starts_cut)
        first = self._folder.start(_lines(next(pieces))) if self._folder else next(pieces)
        lines = first.splitlines(keepends=True)[self.dialect.first_row :]
        if self.dialect.starts_cut:  # the next line stands in, so that later rows keep their times
            lines[0] = lines[1]
        yield self.parse(b"".join(lines), columns)
        with ThreadPoolExecutor(_THREADS) as pool:  # parsing runs ahead of whoever uses the blocks
            waiting: deque[Future[FloatArray]] = deque()
            for piece in pieces:
                waiting.append(pool.submit(self.parse, self.folded(piece), columns))
                if len(waiting) > _THREADS:
                    yield waiting.popleft().result()
            yield from map(Future.result, waiting)

    def folded(self, piece: bytes) -> bytes:
        """Further whole lines, with one sample on each."""
        return self._folder.fold(_lines(piece)) if self._folder else piece

    def _pieces(self) -> Iterator[bytes]:
        """Runs of whole lines, as UTF-8."""
        decoder = codecs.getincrementaldecoder(self._encoding)("replace")
        rest = b""
        size = _FIRST_BYTES
        with self._source() as file:
            while True:
                raw = file.read(size)
                text = rest + (raw if self._encoding == "utf-8" else decoder.decode(raw).encode())
                end = _end_of_lines(text)
                if len(raw) < size:
                    yield text
                    return
                yield text[:end]
                rest = text[end:]
                size = _BLOCK_BYTES

    def parse(self, piece: bytes, columns: Sequence[int]) -> FloatArray:
        piece = self._without_cut_line(piece)
        parsed = self._parse_clean(piece, columns) or self._parse_dirty(piece, columns)
        return np.array(list(map(self.numbers, columns, parsed)))

    def _without_cut_line(self, piece: bytes) -> bytes:
        """Drop an unfinished last line whose last cell is shorter than in the lines above it."""
        if piece[-1:] in b"\r\n":
            return piece
        rows = filter(None, map(self.dialect.split, _lines(piece[-4096:])[1:][-20:]))
        *above, last = [len(row[-1].strip(" -")) for row in rows] or [0]
        if last < min(above, default=0) - (len(set(above)) > 1):
            self.skipped += 1
            return piece.removesuffix(piece.splitlines()[-1])
        return piece

    def _parse_clean(self, piece: bytes, columns: Sequence[int]) -> list[pa.Array] | None:
        """The columns by Arrow's parser, or None if a line is out of order."""
        dialect = self.dialect
        if dialect.labelled:
            return None
        if dialect.terminated and dialect.delimiter != ";":
            piece = piece.replace(b";", b"")
        if dialect.delimiter == " ":
            piece = b"\n".join(b" ".join(line.split()) for line in piece.splitlines())
        names = list(map(str, range(dialect.width)))
        types = {str(c): pa.float64() if c in dialect.numeric else pa.string() for c in columns}
        try:
            table = csv.read_csv(
                pa.py_buffer(piece),
                csv.ReadOptions(column_names=names, use_threads=False, block_size=len(piece) + 1),
                csv.ParseOptions(delimiter=dialect.delimiter),
                csv.ConvertOptions(
                    column_types=types, include_columns=list(types), decimal_point=dialect.decimal
                ),
            )
        except pa.ArrowException:
            return None
        if b'"' in piece and table.num_rows < sum(map(bool, piece.splitlines())):
            return None  # a stray quote has swallowed lines
        return [table[str(column)].combine_chunks() for column in columns]

    def _parse_dirty(self, piece: bytes, columns: Sequence[int]) -> list[pa.Array]:
        lines = [
            line for line in _lines(piece) if not (_NO_ROW.match(line) or line in self._header)
        ]
        rows = [
            [*cells, *[""] * len(self.names)]
            for cells in map(self.dialect.split, lines)
            if len(cells) > self.numeric[-1] and not "".join(cells[len(self.names) :]).strip()
        ]
        self.skipped += len(lines) - len(rows)
        return [pa.array([row[column] for row in rows], pa.string()) for column in columns]


def _lines(piece: bytes) -> list[str]:
    return re.split(r"\r\n?|\n", piece.decode(errors="replace").replace("\0", ""))


def _end_of_lines(text: bytes) -> int:
    """Where the last whole line ends. It is reached in strides as long as the longest line."""
    end = 0
    while True:
        stop = end + LINE_BYTES + 1
        following = text.rfind(b"\n", end, stop) + 1 or text.rfind(b"\r", end, stop) + 1
        if following:
            end = following
        elif stop > len(text):
            return end
        else:
            raise Unreadable(
                f"has a line longer than the limit of {LINE_BYTES:,} bytes. "
                "Export it as text with one sample per line."
            )
