"""WEDA-FALL (Marques): a watch on the wrist."""

import csv
from collections.abc import Sequence

import numpy as np

from falllib.datasets.dataset import Dataset
from falllib.datasets.parsing import damaged, read_numbers, stretched
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree
from falllib.recording import Recording, peak_time_s
from falllib.signal import STANDARD_GRAVITY, FloatArray

_SPANS = "fall_timestamps.csv"


def load(tree: FileTree, placement: str) -> Dataset:
    spans = _fall_spans(tree)

    def read(name: str) -> Recording:
        trial = name.removeprefix("50Hz/").removesuffix("_accel.csv")
        acc = _parse(tree, name)
        gyro = _parse(tree, name.replace("accel", "gyro"))
        # Stamps mark when a burst arrived, not when it was sampled: spread the samples evenly.
        rate_hz = (len(acc) - 1) / float(np.ptp(acc[:, 0]))
        acc_g = acc[:, 1:] / STANDARD_GRAVITY
        impacts_s: tuple[float, ...] = ()
        if trial.startswith("F"):
            start, stop = (round(t * rate_hz) for t in spans.get(trial, (0, len(acc) / rate_hz)))
            impacts_s = (peak_time_s(acc_g, rate_hz, slice(start, stop + 1)),)
        return Recording(
            acc_g,
            rate_hz,
            gyro_dps=np.degrees(stretched(gyro[:, 1:], len(acc))),
            name=trial,
            subject=trial[4:7],
            activity=trial[:3],
            impacts_s=impacts_s,
        )

    return SOURCE.pack(
        tree.map(read, (name for name in tree.names if name.endswith("accel.csv"))),
        placement,
    )


def _fall_spans(tree: FileTree) -> dict[str, tuple[float, float]]:
    """The start and end of each fall, as labelled by the dataset's authors."""
    text = tree.read(_SPANS)
    try:
        rows = list(csv.reader(text.decode("utf-8-sig").split()))[1:]
        return {trial: (float(start), float(stop)) for trial, start, stop in rows}
    except ValueError as error:
        raise damaged(tree, _SPANS, str(error)) from None


def _parse(tree: FileTree, name: str) -> FloatArray:
    if name == _SPANS:
        return np.array(list(_fall_spans(tree).values()))
    return read_numbers(tree, name, 4, header=True)


def _expected(names: Sequence[str]) -> set[str]:
    trials = {name.rpartition("_")[0] for name in names if name != _SPANS}
    return {_SPANS} | {f"{trial}_{sensor}.csv" for trial in trials for sensor in ("accel", "gyro")}


SOURCE = Source.named("wedafall", parse=_parse, expected=_expected, load=load)
