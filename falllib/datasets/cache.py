"""A disposable cache: one file per dataset, its samples mapped into memory."""

import hashlib
import json
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from falllib._plumbing.cache import mark_used, trim
from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import cache_dir, replacing
from falllib._plumbing.fingerprint import code_digest
from falllib.datasets.dataset import Dataset
from falllib.signal import FloatArray


def cached(slot: str, state: str, build: Callable[[], Dataset], code: str) -> Dataset:
    """The dataset last stored in ``slot``, unless ``state`` or the module ``code`` has changed."""
    path = cache_dir() / "datasets" / f"{hashlib.sha256(slot.encode()).hexdigest()[:24]}.npy"
    digest = code_digest([code, __name__])
    if not digest:
        return build()
    found = _read(path, key := state + digest)
    if found is not None:
        mark_used(path)
        return found
    dataset = build()
    with suppress(FalllibError):  # a cache that cannot be written only costs time
        _write(path, key, dataset)
    trim()
    return _read(path, key) or dataset


def _write(path: Path, key: str, dataset: Dataset) -> None:
    """An .npy file, followed by compressed JSON that numpy ignores."""
    trailer = {
        "key": key,
        "about": dataset.about,
        "checksum": _checksum(dataset.samples),
        "table": dataset.table.to_dict("list"),
    }
    with replacing(path) as partial, partial.open("wb") as file:
        np.save(file, dataset.samples)
        file.write(zlib.compress(json.dumps(trailer).encode(), 1))


def _read(path: Path, key: str) -> Dataset | None:
    try:
        samples = np.lib.format.open_memmap(path, "r")
        with path.open("rb") as file:
            file.seek(samples.offset + samples.nbytes)
            trailer = json.loads(zlib.decompress(file.read()))
        if trailer["key"] != key or trailer["checksum"] != _checksum(samples):
            return None
    except Exception:  # damage takes many forms, and a rebuild answers them all
        return None
    table = pd.DataFrame(trailer["table"])
    table[["impacts_s", "worn_s"]] = table[["impacts_s", "worn_s"]].map(tuple)
    return Dataset(table=table, samples=samples, **trailer["about"])


def _checksum(samples: FloatArray) -> int:
    return int(samples.view(f"u{samples.itemsize}").sum(dtype=np.uint32))
