"""FallAllD (Saleh, Abbas and Le Bouquin Jeannès 2021): waist, neck and wrist."""

from collections.abc import Sequence

import numpy as np

from falllib.datasets.dataset import Dataset
from falllib.datasets.parsing import damaged, from_x_up, read_numbers
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree
from falllib.recording import Recording, peak_time_s
from falllib.signal import FloatArray

RATE_HZ = 238.0
_G_PER_COUNT = np.float32(0.000244)
_DPS_PER_COUNT = np.float32(0.07)
# The authors centred each fall on 10 s. A larger peak elsewhere is a stride or getting up.
_FALL_SPAN = slice(round(9 * RATE_HZ), round(11 * RATE_HZ))


def load(tree: FileTree, placement: str) -> Dataset:
    def read(name: str) -> Recording:
        subject, _, activity, *_ = name.split("_")
        acc_g = from_x_up(_parse(tree, name)) * _G_PER_COUNT
        gyro_name = name.replace("_A.dat", "_G.dat")
        gyro_dps = None
        if gyro_name in tree:
            # As recorded, it turns against the accelerometer's gravity.
            gyro_dps = from_x_up(_parse(tree, gyro_name)) * -_DPS_PER_COUNT
        return Recording(
            acc_g,
            RATE_HZ,
            gyro_dps=gyro_dps,
            name=name.removesuffix("_A.dat"),
            subject=subject,
            activity=activity,
            impacts_s=(peak_time_s(acc_g, RATE_HZ, _FALL_SPAN),) if activity > "A100" else (),
        )

    recordings = tree.map(read, (name for name in tree.names if name.endswith("_A.dat")))
    return SOURCE.pack(recordings, placement)


def _parse(tree: FileTree, name: str) -> FloatArray:
    counts = read_numbers(tree, name, 3)
    if len(counts) != 20 * RATE_HZ:
        raise damaged(tree, name, f"{len(counts)} samples, where 20 s at 238 Hz are expected")
    return counts


def _expected(names: Sequence[str]) -> set[str]:
    return {f"{name[:-5]}{sensor}.dat" for name in names if "_D3_" in name for sensor in "AG"}


SOURCE = Source.named("fallalld", parse=_parse, expected=_expected, load=load)
