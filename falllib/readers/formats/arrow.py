"""Sources that are already typed: Parquet files, DataFrames and arrays."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from falllib.readers.formats.numbers import floats
from falllib.readers.formats.stamps import Stamps, is_stamp
from falllib.readers.formats.table import Source, Table
from falllib.readers.limits import Unreadable, check_size, check_width
from falllib.signal import FloatArray

_BLOCK_ROWS = 1 << 17


class ArrowTable(Table):
    """``batches`` gives the rows, so many at a time."""

    def __init__(self, batches: Callable[[int], Iterable[pa.RecordBatch]]) -> None:
        self._batches = batches
        first = next(iter(batches(_BLOCK_ROWS)), pa.table({}))
        self.names = ["" if name.isdigit() else name for name in first.column_names]
        self.numeric = []
        self.stamps = {}
        self.labels = []
        for index, column in enumerate(first.columns):
            sample = next(iter(column.drop_null()[:1].to_pylist()), None)
            if pa.types.is_duration(column.type):
                self.names[index] = "time (s)"
            elif is_stamp(str(sample)):
                self.stamps[index] = Stamps(str(sample))
            elif isinstance(sample, bool) or not np.isfinite(floats(column[:100])).any():
                self.labels += [index] * isinstance(sample, str)
                continue
            self.numeric.append(index)

    def blocks(self, columns: Sequence[int]) -> Iterator[FloatArray]:
        for batch in self._batches(_BLOCK_ROWS):
            yield np.array([self.numbers(column, batch[column]) for column in columns])


def read_data(data: Any) -> Table:
    import pandas as pd

    if isinstance(data, io.IOBase):
        raise Unreadable("is an open file. Give its path instead.")
    try:
        frame = pd.DataFrame(data)
        if frame.index.name or frame.index.dtype.kind in "fmM":  # floats, durations or dates
            frame = frame.reset_index(names=frame.index.name or "time", allow_duplicates=True)
        check_width(frame.shape[1])
        columns = (c.astype("string") if c.dtype == object else c for _, c in frame.items())
        table = pa.table(list(map(pa.array, columns)), names=list(map(str, frame.columns)))
    except (ValueError, TypeError) as error:
        raise Unreadable(f"is not a table ({error}). Give one row per sample.") from None
    return ArrowTable(table.to_batches)


def read_parquet(source: Source, packed_bytes: int) -> Table:
    from pyarrow.parquet import ParquetFile

    def batches(rows: int) -> Iterator[pa.RecordBatch]:
        with source() as file:
            parquet = ParquetFile(file, pre_buffer=False, buffer_size=1 << 20)
            about = parquet.metadata
            check_width(about.num_columns)
            groups = map(about.row_group, range(about.num_row_groups))
            check_size(sum(group.total_byte_size for group in groups), packed_bytes)
            for batch in parquet.iter_batches(rows):  # that sum leaves out repeated values
                check_size(batch.nbytes / len(batch) * about.num_rows, packed_bytes)
                yield batch

    next(batches(1), None)  # one row may show the limit before a whole block fills the memory
    return ArrowTable(batches)
