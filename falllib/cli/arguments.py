"""The commands and their flags."""

from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from falllib import __version__
from falllib.cli.flags import (
    detector_options,
    label_options,
    model_options,
    not_negative,
    positive,
    reading_options,
    threshold_options,
)

_NEW_MODEL = "the model file to write"
_COLLECTION = "a folder of labelled recordings, or one table with several trials"
_NO_CACHE = "compute everything again, and do not save it in the cache"


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(
        prog="falllib",
        description="Compare, train and run fall detectors. `falllib COMMAND --help` explains each "
        "command.",
    )
    parser.add_argument("--version", action="version", version=f"falllib {__version__}")
    parser.set_defaults(no_cache=False)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, (add_arguments, summary) in _COMMANDS.items():
        add_arguments(_command(commands, name, summary))
    return parser


def _command(commands: Any, name: str, summary: str) -> ArgumentParser:
    return commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)


def _study(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "notebooks",
        nargs="*",
        metavar="NOTEBOOK",
        help="a notebook's name, number or path (default: all notebooks)",
    )
    add(
        "--dataset",
        metavar="NAME",
        help="a dataset's name, or your own folder (default: sisfall if you have downloaded it, "
        "otherwise simulated data)",
    )
    add("--quick", action="store_true", help="run faster, with fewer people and fewer settings")
    add(
        "--out",
        type=Path,
        default=Path("results"),
        metavar="DIR",
        help="the folder for the results (default: results)",
    )
    add(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a notebook's parameter. Write a list as '[10, 20]'",
    )
    add(
        "--each",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "LIST"),
        help="run once for each value in the list, and join the tables. With several --each, run "
        "every combination",
    )
    add("--scheduler", metavar="ADDRESS", help="run the work on the Dask cluster at this address")
    add("--no-cache", action="store_true", help=_NO_CACHE)


def _data(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    _command(actions, "list", "Show each dataset, its terms of use, and whether you have it.")
    download = _command(actions, "download", "Download a dataset.")
    download.add_argument(
        "name", nargs="?", default="sisfall", help="a dataset's name, or all (default: sisfall)"
    )
    download.add_argument("--url", help="download the same files from this address instead")
    check = _command(actions, "check", "Report missing, duplicate, misnamed and damaged files.")
    check.add_argument(
        "name",
        nargs="?",
        default="sisfall",
        help="a dataset's name, a folder or a zip file (default: sisfall)",
    )


def _detect(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="a recording: text such as CSV, JSON, gzip, zip, Excel, Parquet, a logger's file, or "
        "an app's folder",
    )
    add(
        "--format",
        choices=("table", "csv", "json"),
        default="table",
        help="how to print the falls (default: table)",
    )
    add(
        "--report",
        type=Path,
        metavar="OUT.html",
        help="also write a report with plots, as one HTML file",
    )
    detector_options(
        parser,
        "the wearer's profile. Alarms like those that the wearer marked as false are left out",
    )


def _monitor(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        default="-",
        metavar="FILE",
        help="replay this recording (default: read lines from standard input)",
    )
    add(
        "--countdown",
        type=not_negative,
        default=30.0,
        metavar="SECONDS",
        help="how long the wearer has to cancel, by pressing Enter or sending the line 'cancel' "
        "(default: 30 s)",
    )
    add(
        "--position",
        metavar="TEXT",
        help="where the wearer is, such as a room. Each alert includes this text",
    )
    add("--webhook", metavar="URL", help="send each alert to this web address, as JSON")
    add(
        "--test-alert",
        action="store_true",
        help="send one alert to the webhook, marked as a test, and stop",
    )
    add(
        "--silence",
        type=positive,
        default=10.0,
        metavar="SECONDS",
        help="warn if no sample arrives for this long (default: 10 s)",
    )
    add(
        "--speed",
        type=not_negative,
        default=0.0,
        metavar="FACTOR",
        help="the speed of the replay: 1 is real time, and 2 is twice as fast (default: 0, as fast "
        "as possible)",
    )
    detector_options(
        parser,
        "the wearer's profile. It learns each cancelled alarm, and similar alarms are then left "
        "out",
    )


def _example(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file",
        nargs="?",
        type=Path,
        default=Path("example.csv"),
        help="the file to write (default: example.csv)",
    )


def _train(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--detector",
        default="impact-posture",
        metavar="NAME",
        help="impact-posture (default), impact-net, saleh-std, saleh-range or zhao",
    )
    add(
        "--dataset",
        nargs="+",
        action="extend",
        required=True,
        metavar="NAME_OR_FOLDER",
        help="the training data: names of datasets, or your own labelled recordings",
    )
    add("--out", type=Path, required=True, metavar="MODEL.json", help=_NEW_MODEL)
    add(
        "--false-alarms-per-hour",
        type=not_negative,
        metavar="RATE",
        help="choose the threshold so that there are at most this many false alarms per hour",
    )
    add("--placement", help="where the sensor will be worn, such as waist or wrist")
    add(
        "--wait",
        type=float,
        metavar="SECONDS",
        help="how long after an impact impact-net and impact-posture decide (default: 3.4)",
    )
    add("--no-cache", action="store_true", help=_NO_CACHE)
    label_options(parser)


def _export(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "model",
        nargs="?",
        default="waist",
        metavar="MODEL",
        help="a model file, or waist (default), chest, pocket, wrist, waist-2s, chest-2s or "
        "pocket-2s",
    )
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the C files")
    threshold_options(parser)


def _evaluate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", metavar="PATH", help=f"{_COLLECTION}, or a dataset's name")
    model_options(parser).add_argument(
        "--detector",
        nargs="+",
        action="extend",
        metavar="NAME",
        help="train these detectors on some people in the folder, and test them on the others",
    )
    threshold_options(parser)
    add("--table", type=Path, metavar="OUT.tex", help="also save the table, as .tex or .md")
    add("--no-cache", action="store_true", help=_NO_CACHE)
    label_options(parser)


def _manifest(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("path", metavar="PATH", help=_COLLECTION)
    add(
        "--out",
        type=Path,
        metavar="FILE",
        help="the file to write (default: manifest.csv, beside the recordings)",
    )
    label_options(parser)


def _calibrate(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help="recordings or folders of them. Those without a label are taken to hold no fall",
    )
    budget = parser.add_mutually_exclusive_group(required=True).add_argument
    budget(
        "--false-alarms-per-hour",
        type=positive,
        metavar="RATE",
        help="the most false alarms that you accept per hour",
    )
    budget(
        "--false-alarms-per-day",
        type=positive,
        metavar="RATE",
        help="the most false alarms that you accept per 24 hours",
    )
    add("--out", type=Path, required=True, metavar="MODEL.json", help=_NEW_MODEL)
    model_options(parser)
    label_options(parser)


def _cache(parser: ArgumentParser) -> None:
    parser.add_argument(
        "action", nargs="?", choices=("show", "clear"), default="show", help="(default: show)"
    )


def _samples(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="any file that `falllib detect` reads")
    parser.add_argument(
        "--model",
        default="waist",
        help="the placement or model file that you exported (default: waist)",
    )
    reading_options(parser)


_COMMANDS = {
    "study": (_study, "Run the notebooks, and write a page with their findings."),
    "data": (_data, "List, download and check the public datasets."),
    "detect": (_detect, "Find the falls in your own recordings."),
    "monitor": (_monitor, "Watch live samples, and send an alert if nobody cancels after a fall."),
    "example": (_example, "Write a simulated recording with one fall."),
    "train": (_train, "Train a detector, test it on people that it has not seen, and save it."),
    "evaluate": (_evaluate, "Test a detector on your labelled recordings, and list its mistakes."),
    "manifest": (_manifest, "Write the labels of your recordings as a manifest.csv to correct."),
    "calibrate": (
        _calibrate,
        "Set a model's threshold to limit its false alarms on your recordings.",
    ),
    "export": (_export, "Write a detector as C code for a microcontroller."),
    "samples": (_samples, "Print a recording as input for the exported C program replay.c."),
    "cache": (_cache, "Show where the cache is and how large it is, or empty it."),
}
