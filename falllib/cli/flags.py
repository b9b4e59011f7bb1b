"""The flags that several commands share."""

import math
from argparse import ArgumentParser, ArgumentTypeError
from pathlib import Path
from typing import Any


def detector_options(parser: ArgumentParser, profile_help: str) -> None:
    model_options(parser)
    threshold_options(parser)
    parser.add_argument("--profile", type=Path, metavar="FILE", help=profile_help)
    reading_options(parser)


def model_options(parser: ArgumentParser) -> Any:
    either = parser.add_mutually_exclusive_group()
    either.add_argument(
        "--placement",
        choices=("waist", "chest", "pocket", "wrist"),
        help="where the sensor is worn. This selects one of the models that come with falllib "
        "(default: waist)",
    )
    either.add_argument(
        "--model",
        type=Path,
        metavar="FILE",
        help="use a model file from `falllib train` or `falllib calibrate`, or one of the quicker "
        "models waist-2s, chest-2s and pocket-2s",
    )
    return either


def threshold_options(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--prefer",
        choices=("fewer-false-alarms", "balanced", "fewer-misses"),
        help="choose one of the model's three prepared thresholds",
    )
    add(
        "--threshold",
        type=float,
        metavar="SCORE",
        help="raise an alarm for any score above this. A higher threshold gives fewer false "
        "alarms, but misses more falls",
    )


def label_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "where the labels are (needed only if falllib cannot work it out)"
    ).add_argument
    add("--label", metavar="COLUMN", help="the column with the labels, by name or by number")
    add(
        "--fall",
        action="append",
        default=[],
        metavar="LABEL[,LABEL]",
        help="all the labels that mean a fall. * stands for any text, and none for no falls",
    )
    add(
        "--subject",
        metavar="COLUMN",
        help="the column that names the person, or a pattern for paths such as '*/{subject}_*'",
    )
    reading_options(parser)


def reading_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group(
        "how to read the samples (needed only if falllib cannot work it out)"
    ).add_argument
    add("--rate", type=positive, metavar="HZ", help="the sampling rate, in samples per second")
    add("--units", help="the accelerometer's unit: g, mg, m/s2, or the number of counts per g")
    add(
        "--columns",
        metavar="[T,]X,Y,Z[,GX,GY,GZ]",
        help="the columns for time, accelerometer and gyroscope, by name or by number (the first "
        "is 1)",
    )
    add(
        "--gyro-units",
        metavar="UNITS",
        help="the gyroscope's unit: deg/s, rad/s, or the number of counts per deg/s",
    )


def not_negative(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ArgumentTypeError(f"{text!r} is not allowed. Give a positive number")
    return value


def positive(text: str) -> float:
    value = not_negative(text)
    if not value:
        raise ArgumentTypeError("0 is not allowed. Give a positive number")
    return value
