"""``falllib samples``: a recording as the exported ``replay.c`` takes it."""

import sys
from argparse import Namespace

import numpy as np

from falllib.cli.options import overrides
from falllib.cli.output import complain, note
from falllib.readers.reading import Reading
from falllib.use.falls import require_sensors
from falllib.use.models.store import load_model


def run(arguments: Namespace) -> int:
    detector = load_model(arguments.model)
    reading = Reading(arguments.file, overrides(arguments, detector))
    note(f"{reading.name}: {reading.description}")
    require_sensors(detector, reading.has_gyro, reading.name)
    resampler = detector.front_end.resampler(reading.rate_hz)
    gyro = "gyro" in detector.sensors
    print(f"# falllib samples: {detector.rate_hz:.9g} Hz in {'deg/s' if gyro else 'g'}")
    for first, samples in reading.chunks():
        if first > resampler.consumed:
            before = resampler.produced
            resampler.skip(first - resampler.consumed)
            sys.stdout.writelines("nan,nan,nan\n" for _ in range(before, resampler.produced))
        np.savetxt(sys.stdout, resampler.push(samples[:, 3 * gyro :][:, :3]), "%.9g", ",")
    for warning in reading.warnings:
        complain("warning", f"{reading.name}: {warning}")
    return 0
