"""Text files that say how they are read only by being what they are."""

import csv
import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from falllib.readers.formats.table import Overrides
from falllib.readers.formats.text import TextTable

_SISFALL = Overrides(rate_hz=200, units=256, columns=range(1, 7), gyro_units=16.384)
# Empatica's E4 gives the start and then the rate, once for each axis.
_E4 = re.compile(r"(\d{10}(?:\.\d*)?), ?\1, ?\1\s+(\d+(?:\.\d*)?), ?\2, ?\2\s")
# Each time phyphox starts, it notes the time by the experiment's clock, and then by the calendar.
_STARTED = re.compile(r'(?m)^"?START"?([,;\t])"?([-+\d.,E]+?)"?\1"?([-+\d.,E]+?)"?(?:\1|\s)', re.I)


def recognised(table: TextTable, name: str = "", notes: Sequence[str] = ()) -> TextTable:
    """``notes`` are the texts of the metadata files that came with it."""
    nine_numbers = table.numeric == list(range(9)) and not any(table.names)
    if nine_numbers and (table.dialect.terminated or re.search(r"[DF]\d\d_S[AE]\d\d_R\d\d", name)):
        table.kind = "a SisFall file"
        table.stated = _SISFALL
    elif e4 := _E4.match("\n".join(table.first_lines)):
        table.kind = "an Empatica E4 file"
        table.stated = Overrides(rate_hz=float(e4[2]), units=64)
        table.start = datetime.fromtimestamp(float(e4[1]), UTC)
        table.dialect.first_row = 2
    elif "seconds_elapsed" in table.names:  # Sensor Logger
        table.stated = Overrides(gyro_units="rad/s")
        # Its headphones give gravity in m/s² and, unless units are standardised, the rest in g.
        headphones = "devicelocation" in table.names or "headphone" in name.lower()
        table.movement_in_g = headphones and not any(map(_says_standardised, notes))
    starts = _STARTED.findall("\n".join(notes))
    if starts:
        own_s, calendar_s = np.char.replace(starts, ",", ".")[:, 1:].astype(float).T
        table.pauses = own_s[1:], calendar_s - own_s - calendar_s[0]
    return table


def _says_standardised(note: str) -> bool:
    return next(csv.DictReader(note.lower().splitlines()), {}).get("standardisation") == "true"
