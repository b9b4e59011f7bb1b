"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
import zlib
from collections.abc import Sequence
from contextlib import suppress
from itertools import permutations

import numpy as np
import pyarrow as pa

from falllib.signal import FloatArray

_TIDY = str.maketrans("−–", "--", "\u00a0\u202f\u2019'\"")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ]\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ]\d{3})+(,\d*)?"),
}


def to_number(text: str, decimal: str) -> float:
    """NaN unless the whole text is one number."""
    text = text.strip()
    if decimal == "." and _NUMBER.fullmatch(text):
        return float(text)
    text = unicodedata.normalize("NFKC", text.translate(_TIDY))
    negative = re.fullmatch(r"\((.+)\)|(.+)-", text)
    if negative:  # as accountants write it
        text = f"-{negative[1] or negative[2]}"
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub("[, ]" if decimal == "." else "[. ]", "", text)
    text = text.replace(decimal, ".")
    return float(text) if _NUMBER.fullmatch(text) else math.nan


def floats(column: pa.Array, decimal: str = ".") -> FloatArray:
    """Arrow's cells for numpy, with NaN where they are no numbers."""
    if pa.types.is_duration(column.type):
        return column.to_numpy(zero_copy_only=False) / np.timedelta64(1, "s")
    if column.type in (pa.float64(), pa.int64()) and len(column) and not column.null_count:
        return np.asarray(np.from_dlpack(column), float)  # to_numpy would import pandas
    if decimal == "." or column.type != pa.string():
        with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return column.cast(pa.float64(), safe=False).to_numpy(zero_copy_only=False)
    return np.array([to_number(str(cell), decimal) for cell in column.to_pylist()])


def codes(column: pa.Array) -> FloatArray:
    """A number for each word, the same in every block."""
    return np.array([zlib.crc32(str(word).encode()) for word in column.to_pylist()], float)


def decimal_mark(cells: Sequence[str]) -> str:
    """The mark that reads more cells; a cell such as 1,234 reads either way and has no vote."""
    commas, points = (
        sum(
            mark in cell
            and not _GROUPED[other].fullmatch(cell.strip().translate(_TIDY))
            and math.isfinite(to_number(cell, mark))
            for cell in cells
        )
        for mark, other in permutations(",.")
    )
    if not commas and not points:  # 1.234 among whole numbers, and never a 0.234, is 1,234
        text = "\n".join(cells)
        commas = all(re.search(rf"(?m)^ *-?{n} *$", text) for n in (r"\d{3}", r"\d+(\.\d{3})+"))
    return "," if commas > points else "."
