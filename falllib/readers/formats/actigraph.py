"""ActiGraph's .gt3x, as github.com/actigraph/GT3X-File-Format describes it.

actfast is not used: it decodes neither the GT9X Link's samples nor the events of idle sleep.
"""

import re
import struct
import zipfile
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from falllib.readers.formats.loggers import EXPORT_IT, LoggerTable
from falllib.readers.formats.table import Source
from falllib.readers.limits import Unreadable, check_size
from falllib.signal import FloatArray

_ACTIVITY = 0
_EVENT = 3
_ACTIVITY2 = 26
_FALLS_ASLEEP = (_EVENT, b"\x08")
_WAKES = (_EVENT, b"\x09")
_BLOCK_S, _LONGEST_SLEEP_S = 1024, 86400 * 60  # beyond 60 days, it is a gap
_BIT_VALUES = np.array([-2048, *2 ** np.arange(10, -1, -1)], np.int16)  # two's complement


class ActiGraphTable(LoggerTable):
    kind = "Actigraph GT3X file"

    def __init__(self, source: Source, packed_bytes: int) -> None:
        with source() as file, zipfile.ZipFile(file) as archive:
            check_size(sum(entry.file_size for entry in archive.infolist()), packed_bytes)
            if "activity.bin" in archive.namelist():
                raise Unreadable(f"is a .gt3x file in the older (NHANES) format. {EXPORT_IT}")
            info = dict(re.findall(r"(?m)^(.*): (\S+)", archive.read("info.txt").decode("latin-1")))
            self._log = archive.read("log.bin")
        usual = "341" if info.get("Serial Number", "")[:3] in ("NEO", "CLE", "MRA") else "256"
        self._per_g = float(info.get("Acceleration Scale", usual).replace(",", "."))
        self._rate_hz = int(info["Sample Rate"])
        super().__init__()

    def _decoded(self) -> Iterator[FloatArray]:
        rate_hz = self._rate_hz
        for (size, _), run in groupby(self._seconds(), lambda s: (len(s[1]), s[0] // _BLOCK_S)):
            seconds, payloads = zip(*run, strict=True)
            raw = np.frombuffer(b"".join(payloads), np.uint8)
            if size == 6 * rate_hz:  # x, y, z in 16 bits
                counts = raw.view("<i2").reshape(-1, 3)
            elif size:  # y, x, z in 12 bits
                bits = np.unpackbits(raw.reshape(-1, size), axis=1, count=36 * rate_hz)
                counts = (bits.reshape(-1, 3, 12) @ _BIT_VALUES)[:, [1, 0, 2]]
            else:  # nothing moves in idle sleep, so the last sample stands
                counts = counts[-1:].repeat(len(seconds) * rate_hz, axis=0)
            time_s = np.add.outer(seconds, np.arange(rate_hz) / rate_hz).ravel()
            yield np.vstack([time_s, counts.T / self._per_g])

    def _seconds(self) -> Iterator[tuple[int, bytes]]:
        """Each second's packed samples, which are empty in idle sleep. Other holes are left."""
        sizes = {_ACTIVITY: (9 * self._rate_hz + 1) // 2, _ACTIVITY2: 6 * self._rate_hz}
        at = 0
        due = 0
        asleep = False
        while 0 <= (start := self._log.find(b"\x1e", at)) < len(self._log) - 8:
            kind, second, size = struct.unpack_from("<xBIH", self._log, start)
            record = self._log[start : (at := start + size + 9)]
            if np.bitwise_xor.reduce(np.frombuffer(record, np.uint8)) != 0xFF:
                self.damaged += 1
            elif (content := (kind, record[8:-1])) == _FALLS_ASLEEP:
                asleep = due > 0
            elif content == _WAKES or kind in sizes:  # one without samples marks docking
                if asleep and second - due < _LONGEST_SLEEP_S:
                    yield from ((each, b"") for each in range(due, second))
                asleep = False
                if size == sizes.get(kind):
                    yield second, record[8:-1]
                    due = second + 1
