"""ICHI14 (Borazio, Berlin, Kücükyildiz, Scholl and Van Laerhoven 2014): nights in a sleep lab."""

import io

import numpy as np

from falllib.datasets.dataset import Dataset
from falllib.datasets.parsing import damaged
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree
from falllib.recording import Recording
from falllib.signal import FloatArray

RATE_HZ = 100.0
_COUNTS_PER_G = 32


def load(tree: FileTree, placement: str) -> Dataset:
    def read(name: str) -> Recording:
        runs = _parse(tree, name)
        night = name.removesuffix(".npy")
        acc_g = np.repeat((runs[:, 1:] - 128) / _COUNTS_PER_G, runs[:, 0].astype(int), axis=0)
        person = int(night.strip("pab"))  # p08a and p08b are two nights of one person
        return Recording(acc_g, RATE_HZ, name=night, subject=f"ICHI{person:02}", activity="night")

    return SOURCE.pack(
        map(read, tree.names),  # a night at a time
        placement,
        unscripted="nights in bed",
        counts_per_g=_COUNTS_PER_G,
    )


def _parse(tree: FileTree, name: str) -> FloatArray:
    """How often each row repeats, and its x, y and z."""
    content = io.BytesIO(tree.read(name))
    try:
        rows = np.load(content, allow_pickle=False)
        return np.column_stack([rows[field] for field in "dxyz"]).astype(np.float32)
    except (ValueError, IndexError, EOFError) as error:
        raise damaged(tree, name, str(error)) from None


SOURCE = Source.named("ichi14", load=load, parse=_parse)
