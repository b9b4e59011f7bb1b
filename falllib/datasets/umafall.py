"""UMAFall (Casilari, Santoyo-Ramón and Cano-García 2017): a phone and four tags on one clock."""

import io
import re

import numpy as np
import pandas as pd

from falllib.datasets.dataset import Dataset
from falllib.datasets.parsing import from_x_up, read_usable, stretched, with_gravity
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree
from falllib.recording import Recording
from falllib.signal import FloatArray, magnitude

_SENSORS = {"waist": 2, "chest": 1, "pocket": 0, "wrist": 3}
_ACC = 0
_GYRO = 1
_GYRO_SIGNS = (-1, 1, -1)  # that make it turn as the accelerometer's gravity does


def load(tree: FileTree, placement: str) -> Dataset:
    people = {}

    def read(name: str) -> Recording:
        text = tree.read(name)
        (_, _, number, kind, activity, *_) = name.split("_")
        rows = _rows(text)
        age = re.search(rb"% Age: (\d+)", text)
        if age:
            people[f"UMA{number}"] = {"age": int(age[1])}
        stamps_ms, acc_g = _samples(rows, _SENSORS[placement], _ACC)
        # Stamps mark when a burst arrived, so the rate is the count over the span.
        rate_hz = 1000 * (len(acc_g) - 1) / float(np.ptp(stamps_ms))
        if rate_hz < 15:
            raise ValueError("this sensor lost too many samples")
        impacts_s: tuple[float, ...] = ()
        if kind == "Fall":  # the waist's peak serves every device
            marker = _SENSORS["waist" if (rows[:, 6] == _SENSORS["waist"]).any() else placement]
            marked_ms, marked_g = _samples(rows, marker, _ACC)
            peak = int(magnitude(marked_g).argmax())
            if marker != _SENSORS[placement]:
                peak = int(np.abs(stamps_ms - marked_ms[peak]).argmin())
            impacts_s = (peak / rate_hz,)
        gyro_dps = None
        if placement != "pocket":
            spin = _samples(rows, _SENSORS[placement], _GYRO)[1] * _GYRO_SIGNS
            gyro_dps = from_x_up(stretched(spin, len(acc_g)))
        return Recording(
            from_x_up(with_gravity(acc_g, rate_hz)),
            rate_hz,
            gyro_dps=gyro_dps,
            name=name.removeprefix("UMAFall_").removesuffix(".csv"),
            subject=f"UMA{number}",
            activity=activity,
            impacts_s=impacts_s,
        )

    recordings, left_out = read_usable(tree, read, tree.names)
    return SOURCE.pack(
        recordings,
        placement,
        people=people,
        left_out=left_out,
    )


def _rows(text: bytes) -> FloatArray:
    """ms, sample, x, y, z, type, sensor."""
    body = text[text.find(b"\n", text.rfind(b"%")) + 1 :]
    try:
        table = pd.read_csv(io.BytesIO(body), sep=";", header=None, usecols=range(7), dtype=float)
    except ValueError:
        raise ValueError("its numbers are damaged") from None
    return table.dropna().to_numpy()


def _samples(rows: FloatArray, sensor: int, kind: int) -> tuple[FloatArray, FloatArray]:
    """Stamps, and x, y, z."""
    own = rows[(rows[:, 6] == sensor) & (rows[:, 5] == kind)]
    if len(own) < 40:
        raise ValueError("it lacks this sensor")
    return own[:, 0], own[:, 2:5]


SOURCE = Source.named("umafall", load=load)
