"""The binary files of research loggers: Axivity and GENEActiv, through actfast."""

import re
import tempfile
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from falllib.readers.formats.stamps import Stamps
from falllib.readers.formats.table import Overrides, Source, Table
from falllib.readers.limits import Unreadable
from falllib.signal import FloatArray

_AXIVITY = b"MD\xfc\x03"
_GENEACTIV = b"Device Identity"
_PAGE = b"Recorded Data"
MAGIC = (_AXIVITY, _GENEACTIV)
_PIECE_BYTES = 1 << 22  # a whole number of Axivity's sectors
_SENSORS = ("acceleration", "gyroscope")
EXPORT_IT = "Export its raw samples as CSV with the manufacturer's software."


class LoggerTable(Table):
    """Local time in seconds since 1970, acceleration, and any gyroscope."""

    stated = Overrides(units="g", gyro_units="deg/s")

    def __init__(self) -> None:
        first = next(self._decoded(), None)
        if first is None:
            raise Unreadable(f"is a logger file without readable samples. {EXPORT_IT}")
        self.names = ["time", *(f"{sensor} {axis}" for sensor in _SENSORS for axis in "xyz")]
        self.numeric = list(range(len(first)))
        self.stamps = {0: Stamps("1970-01-01 00:00:00")}
        steps_s = np.diff(first[0])
        self.even_hz = round(1 / float(steps_s[np.abs(steps_s) < 0.3].mean()), 3)

    def blocks(self, columns: Sequence[int]) -> Iterator[FloatArray]:
        self.damaged = 0
        return (block[columns, :] for block in self._decoded())

    @abstractmethod
    def _decoded(self) -> Iterator[FloatArray]:
        """Blocks of all columns."""


class ActfastTable(LoggerTable):
    """actfast holds all that it decodes in memory, and aborts the process if that runs out. So it
    is given one piece of the file at a time, with the file's header in front.
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        super().__init__()

    def _decoded(self) -> Iterator[FloatArray]:
        for piece in self._pieces():
            found = _decode(piece)
            self.kind = f"{found['format']} file"
            self.damaged += len(found["warnings"])
            series = found["timeseries"]["high_frequency"]
            time_ns = series["datetime"]
            if len(time_ns) > 1:
                yield np.vstack([time_ns / 1e9, *(series[s].T for s in _SENSORS if s in series)])

    def _pieces(self) -> Iterator[bytes]:
        with self._source() as file:
            piece = file.read(_PIECE_BYTES)
            header = piece[: 1024 if piece.startswith(_AXIVITY) else piece.find(_PAGE)]
            while following := file.read(_PIECE_BYTES):
                # The last of GENEActiv's pages may be cut. Where there are none, all is taken.
                end = piece.rfind(_PAGE, len(header) + 1) % (len(piece) + 1)
                yield piece[:end]
                piece = header + piece[end:] + following
            yield piece


def _decode(piece: bytes) -> Any:
    import actfast

    with tempfile.TemporaryDirectory() as scratch:  # it reads only plain files
        # It would reserve memory for as many pages as the header claims.
        (path := Path(scratch, "piece")).write_bytes(re.sub(rb"Pages:.*", b"Pages:1", piece))
        try:
            return actfast.read(path, lenient=True)
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # a panic in its Rust code is no Exception
            raise Unreadable(f"is a damaged logger file ({error!s:.120}). {EXPORT_IT}") from None
