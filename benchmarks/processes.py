"""Whole processes on long files: their time and their peak memory."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from falllib.datasets import Dataset
from falllib.signal import resample

RATE_HZ = 100
_DAY = 86_400 * RATE_HZ

# A child's peak memory starts at its parent's, so a small process stands between.
_WATCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(time.perf_counter() - started, peak / (1e6 if sys.platform == "darwin" else 976.5625))
"""


def run_python(*arguments: str) -> tuple[float, float]:
    """Seconds, and peak megabytes."""
    command = [sys.executable, "-c", _WATCHER, sys.executable, *arguments]
    seconds, megabytes = map(float, subprocess.check_output(command).split())
    return seconds, megabytes


def write_days(data: Dataset, path: Path, days: int) -> None:
    """A dataset's recordings end to end, over and over, as time,x,y,z at 100 Hz."""
    signal = np.concatenate([resample(r.acc_g, r.rate_hz, RATE_HZ) for r in data])
    axes = dict(zip("xyz", np.resize(signal, (_DAY, 3)).astype(float).round(4).T, strict=True))
    with path.open("wb") as file:
        for day in range(days):
            table = pa.table({"time": (day * _DAY + np.arange(_DAY)) / RATE_HZ, **axes})
            csv.write_csv(table, file, csv.WriteOptions(include_header=day == 0))
