"""A reader's own recordings in a notebook, where settings are parameters and not flags."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.words import without_flags
from falllib.datasets.catalog import load_dataset
from falllib.datasets.dataset import Dataset
from falllib.readers.reading import read_recording
from falllib.recording import Recording


def read_own_file(path: Any, **reading: Any) -> Recording:
    with _remedies_as_parameters():
        found = read_recording(path, **reading)
    doubts = tuple(map(_with_parameters, found.warnings))
    return replace(found, name=Path(found.name).name, warnings=doubts)


def load_own_folder(path: Any, **reading: Any) -> Dataset:
    with _remedies_as_parameters():
        return load_dataset(path, **reading)


@contextmanager
def _remedies_as_parameters() -> Iterator[None]:
    try:
        yield
    except FalllibError as error:
        raise FalllibError(_with_parameters(str(error))) from None


def _with_parameters(message: str) -> str:
    """In the other notebooks, ``rate_hz`` is a detector's rate."""
    text = without_flags(message, "the parameter {}")
    return text.replace("the parameter rate_hz", "the parameter file_rate_hz")
