"""What the loaders share."""

from collections.abc import Callable, Iterable
from typing import TypeVar

import numpy as np
import pyarrow as pa
from pyarrow import csv

from falllib._plumbing.errors import FalllibError
from falllib.datasets.tree import FileTree
from falllib.signal import FloatArray, magnitude

T = TypeVar("T")


def read_usable(
    tree: FileTree, read: Callable[[str], T], names: Iterable[str]
) -> tuple[list[T], dict[str, str]]:
    """What could be read, and why each other file was left out: ``read`` raises ValueError."""

    def attempt(name: str) -> T | ValueError:
        try:
            return read(name)
        except ValueError as error:
            return error

    names = list(names)
    outcomes = dict(zip(names, tree.map(attempt, names), strict=True))
    left_out = {name: str(each) for name, each in outcomes.items() if isinstance(each, ValueError)}
    if len(left_out) == len(names):
        raise damaged(tree, *next(iter(left_out.items())))
    return [each for each in outcomes.values() if not isinstance(each, ValueError)], left_out


def with_gravity(acc_g: FloatArray, rate_hz: float) -> FloatArray:
    """Raises ValueError if the magnitude is far from 1 g for two seconds on end, which no body's
    is: the file holds another sensor, or the sensor changed its range.
    """
    spans = np.array_split(magnitude(acc_g), max(1, int(len(acc_g) / rate_hz / 2)))
    if not all(0.5 < span.mean() < 5 for span in spans):
        raise ValueError("its values are not accelerations in g throughout")
    return acc_g


def read_numbers(
    tree: FileTree,
    name: str,
    columns: int,
    *,
    keep: int | None = None,
    delimiter: str = ",",
    header: bool = False,
    dtype: type[np.number] = np.float32,
) -> FloatArray:
    """The first ``keep`` of a text file's ``columns``, as (rows, keep)."""
    names = [str(column) for column in range(columns)]
    text = tree.read(name)
    end = len(text) - len(text[-256:]) + len(text[-256:].rstrip())  # some end in a line of spaces
    try:
        table = csv.read_csv(
            pa.py_buffer(text)[:end],
            csv.ReadOptions(
                column_names=names, skip_rows=header, use_threads=False, block_size=end + 1
            ),
            csv.ParseOptions(delimiter=delimiter, quote_char=False),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.from_numpy_dtype(dtype)),
                include_columns=names[:keep],
                null_values=[],
            ),
        )
        parsed = table.combine_chunks().columns
        values = np.array([np.from_dlpack(column.chunk(0)) for column in parsed], np.float32).T
        if not len(values) or not np.isfinite(values.sum()):
            raise ValueError("it has no samples, or values that are not finite")
    except ValueError as error:
        raise damaged(tree, name, str(error)) from None
    return values


def damaged(tree: FileTree, name: str, cause: str) -> FalllibError:
    return FalllibError(
        f"{name} in {tree.root} is damaged ({cause[:120]!r}). Replace or remove the file. "
        "`falllib data check` lists all damaged files."
    )


def from_x_up(samples: FloatArray, sign: int = 1) -> FloatArray:
    """Turn a sensor that reads +x (or -x) when upright about its z axis, so that it reads -y."""
    return np.column_stack([sign * samples[:, 1], -sign * samples[:, 0], samples[:, 2]])


def stretched(samples: FloatArray, length: int) -> FloatArray:
    """A second sensor's rows over the same time, as many as the first has."""
    return samples[np.linspace(0, len(samples) - 1, length).round().astype(int)]
