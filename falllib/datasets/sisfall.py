"""SisFall (Sucerquia et al. 2017), and the per-sample labels of Musci et al. 2018."""

from collections.abc import Sequence

import numpy as np

from falllib.datasets.dataset import Dataset
from falllib.datasets.parsing import read_numbers
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree
from falllib.recording import Recording, peak_time_s
from falllib.signal import FloatArray

RATE_HZ = 200.0
G_PER_COUNT = np.float32(32 / 2**13)  # the ADXL345; the second accelerometer is not used
DPS_PER_COUNT = np.float32(4000 / 2**16)
_FALL_LABEL = 2


def load(tree: FileTree, placement: str, labels: FileTree) -> Dataset:
    def read(name: str) -> Recording:
        counts = _parse(tree, name)
        acc_g = counts[:, :3] * G_PER_COUNT
        subject, file = name.split("/")  # the folder is right where the file's name is not
        is_fall = file.startswith("F")
        span = _fall_span(labels, name, len(acc_g)) if is_fall else slice(0, 0)
        return Recording(
            acc_g,
            RATE_HZ,
            gyro_dps=counts[:, 3:] * DPS_PER_COUNT,
            name=name.removesuffix(".txt"),
            subject=subject,
            activity=file[:3],
            impacts_s=(peak_time_s(acc_g, RATE_HZ, span),) if is_fall else (),
        )

    return SOURCE.pack(
        tree.map(read, tree.names),
        placement,
    )


def planned_seconds(activity: str) -> int:
    """How long the protocol says that a trial lasts."""
    if activity.startswith("F"):
        return 15
    return 100 if activity <= "D04" else 25 if activity in ("D05", "D06", "D17") else 12


def _parse(tree: FileTree, name: str) -> FloatArray:
    return read_numbers(tree, name, 9, keep=6, dtype=np.int32)


def _parse_labels(tree: FileTree, name: str) -> FloatArray:
    return read_numbers(tree, name, 1, dtype=np.int32)


def _fall_span(labels: FileTree, name: str, length: int) -> slice:
    """The samples labelled as the fall; all of them where there is no label."""
    if name in labels:
        marked = np.flatnonzero(_parse_labels(labels, name)[:length] == _FALL_LABEL)
        if len(marked):
            return slice(int(marked[0]), int(marked[-1]) + 1)
    return slice(0, length)


def _expected(names: Sequence[str]) -> set[str]:
    """The whole protocol for the young; for the elderly, all trials of what they began."""
    begun = {(name[:4], name[5:8]) for name in names}
    return {
        f"{subject}/{activity}_{subject}_R{trial:02}.txt"
        for subject in SOURCE.people
        for activity in SOURCE.activities
        if subject.startswith("SA") or activity == "D01" or (subject, activity) in begun
        for trial in range(1, 2 if activity <= "D04" else 6)
    }


def _misnamed(name: str) -> str | None:
    folder = name[:4]
    named = name[9:13]
    return None if folder == named else f"{name[:9]}{folder}{name[13:]}"


LABELS = Source.named("sisfall-labels", parse=_parse_labels)

SOURCE = Source.named(
    "sisfall", load=load, companions=(LABELS,), parse=_parse, expected=_expected, misnamed=_misnamed
)
