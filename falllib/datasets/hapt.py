"""HAPT (Reyes-Ortiz et al. 2016): continuous daily activity with no falls."""

import numpy as np

from falllib.datasets.dataset import Dataset
from falllib.datasets.parsing import from_x_up, read_numbers
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree
from falllib.recording import Recording
from falllib.signal import FloatArray

RATE_HZ = 50.0
_LABELS = "labels.txt"


def load(tree: FileTree, placement: str) -> Dataset:
    """The phone is put on before the first labelled activity, and taken off after the last."""
    labels = _parse(tree, _LABELS) if _LABELS in tree else np.empty((0, 5))

    def read(name: str) -> Recording:
        stem = name.removesuffix(".txt")
        spans = labels[labels[:, 0] == int(name[7:9]), 3:]
        first, last = (spans.min() - 1, spans.max()) if len(spans) else (-np.inf, np.inf)
        return Recording(
            from_x_up(_parse(tree, name)),
            RATE_HZ,
            name=stem,
            subject=stem[-6:],
            activity="session",
            worn_s=(float(first) / RATE_HZ, float(last) / RATE_HZ),
        )

    recordings = tree.map(read, tree.only("acc_").names)
    return SOURCE.pack(recordings, placement)


def _parse(tree: FileTree, name: str) -> FloatArray:
    return read_numbers(tree, name, 5 if name == _LABELS else 3, delimiter=" ")


SOURCE = Source.named("hapt", parse=_parse, expected=lambda names: {_LABELS}, load=load)
