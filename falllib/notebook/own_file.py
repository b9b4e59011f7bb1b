"""A reader's own recordings in a notebook, where settings are parameters and not flags."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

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


def save_like_a_phone(recording: Recording, path: Path) -> Path:
    """An example file: a CSV in m/s² that does not name its unit."""
    columns = np.column_stack([recording.time_s, 9.81 * recording.acc_g])
    pd.DataFrame(columns, columns=["Time (s)", "x", "y", "z"]).to_csv(path, index=False)
    return path


def save_as_folder(recordings: Sequence[Recording], folder: Path) -> Path:
    """An example folder, with a file for each recording and a manifest."""
    folder.mkdir(exist_ok=True)
    rows = []
    for number, each in enumerate(recordings):
        file = save_like_a_phone(each, folder / f"{number}.csv")
        impact_s = each.impacts_s[0] if each.is_fall else None
        rows.append((file.name, each.subject, each.activity, impact_s))
    manifest = pd.DataFrame(rows, columns=["file", "subject", "activity", "impact_s"])
    manifest.to_csv(folder / "manifest.csv", index=False)
    return folder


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
