"""``falllib detect``"""

import csv
import json
import sys
import time
from argparse import Namespace
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import csv_safe, write_text
from falllib._plumbing.memory import reuse_freed_memory
from falllib._plumbing.words import count_of
from falllib.cli.options import chosen_model, overrides
from falllib.cli.output import complain, note, print_table, printable
from falllib.detectors.profile import Profile
from falllib.readers.reading import Reading
from falllib.use.falls import DROPPED, Fall, Scanner, as_json, require_sensors

Result = dict[str, Any]
_AFTER = ("down_s", "got_up", "cut_short")
_MORE = ("still_s", "probable_drop")


def run(arguments: Namespace) -> int:
    reuse_freed_memory()
    detector, model = chosen_model(arguments)
    profile = Profile.load(arguments.profile) if arguments.profile else None
    if arguments.report:
        from falllib.use import report

        if any(Path(name).resolve() == arguments.report.resolve() for name in arguments.files):
            raise FalllibError(f"The report would overwrite {arguments.report}. Name another file.")
    results = []
    sections = {}
    for name in arguments.files:
        try:
            reading = Reading(name, overrides(arguments, detector))
            note(f"{name}: {reading.description}")
            falls = _scan(reading, detector, profile)
            for warning in reading.warnings:
                complain("warning", f"{name}: {warning}")
            if arguments.report:
                sections[name] = report.section(reading, falls, detector)
            results.append(_result(reading, falls, detector.threshold_))
        except FalllibError as error:
            complain("error", str(error))
            unknown = dict.fromkeys(("rate_hz", "duration_s", "units"))
            empty: Result = {"warnings": [], "falls": [], "probable_drops": []}
            results.append({"file": name, **unknown, **empty, "error": str(error)})
    if arguments.format == "json":
        print(json.dumps(results, indent=2))
    else:
        (_print_csv if arguments.format == "csv" else _print_text)(results)
    if arguments.report:
        write_text(arguments.report, report.page(results, sections, model))
        note(f"The report is saved in {arguments.report}")
    return int(any("error" in result for result in results))


def _scan(reading: Reading, detector: Any, profile: Profile | None) -> list[Fall]:
    require_sensors(detector, reading.has_gyro, reading.name)
    scanner = Scanner(detector, reading.rate_hz, reading.start, profile)
    next_word = time.monotonic() + 5
    with threadpool_limits(1, "blas"):  # its idle threads spin, and starve those that parse
        for first, samples in reading.chunks():
            scanner.push(first, samples)
            if time.monotonic() > next_word:
                note(f"{reading.name}: read {scanner.time_s / 3600:.1f} h so far")
                next_word += 5
    scanner.finish()
    reading.warnings += scanner.warnings
    return scanner.falls


def _result(reading: Reading, falls: list[Fall], threshold: float) -> Result:
    rows = [
        as_json(fall, threshold, *_AFTER, *_MORE) | {"afterwards": fall.afterwards}
        for fall in falls
    ]
    return {
        "file": reading.name,
        "rate_hz": reading.rate_hz,
        "duration_s": round(reading.duration_s, 4),
        "units": reading.units,
        "read_as": reading.description,
        "warnings": reading.warnings,
        "falls": [row for row in rows if not row["probable_drop"]],
        "probable_drops": [row for row in rows if row["probable_drop"]],
    }


def _print_csv(results: list[Result]) -> None:
    columns = ["file", "time_s", "score", "clock_time", *_AFTER, "threshold", *_MORE]
    writer = csv.DictWriter(sys.stdout, columns, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for result in results:
        for row in result["falls"] + result["probable_drops"]:
            writer.writerow({"file": csv_safe(result["file"]), **row})


def _print_text(results: list[Result]) -> None:
    for result in results:
        if "error" not in result:
            falls = result["falls"]
            drops = result["probable_drops"]
            count = count_of(len(falls), "fall") if falls else "no falls"
            print(printable(f"{result['file']}: {count} in {result['duration_s']:,.1f} s"))
            _print_rows(falls)
            if drops:
                print(f"  {count_of(len(drops), 'probable drop')}: {DROPPED}")
            _print_rows(drops)


def _print_rows(falls: list[Result]) -> None:
    if falls:
        names = ("time_s", "score", "threshold", "clock_time", "afterwards")
        shown = [name for name in names if name in falls[0]]
        rows = [
            ["", *map(fall.get, shown), "(cut short)" if fall["cut_short"] else ""]
            for fall in falls
        ]
        print_table(["", *shown, ""], rows)
