"""``falllib example``"""

from argparse import Namespace

import numpy as np

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import replacing
from falllib.datasets.simulated import example_recording

_TITLE = "# Simulated by falllib: a walk, a stumble, a jump and a fall. Not a real person."
_HEADER = "time (s),acc x (g),acc y (g),acc z (g),gyro x (deg/s),gyro y (deg/s),gyro z (deg/s)"


def run(arguments: Namespace) -> int:
    path = arguments.file
    recording = example_recording()
    if path.is_file():
        with path.open("rb") as file:
            if not file.readline(200).startswith(_TITLE.encode()):
                raise FalllibError(
                    f"{path} already exists, and is not an example that falllib wrote. Name "
                    "another file."
                )
    rows = np.column_stack([recording.time_s, recording.signal(("acc", "gyro"))])
    with replacing(path) as partial:
        np.savetxt(partial, rows, "%.3f", ",", header=f"{_TITLE}\n{_HEADER}", comments="")
    print(f"Wrote {path}: one simulated minute, with a fall at {recording.impacts_s[0]:.1f} s")
    return 0
