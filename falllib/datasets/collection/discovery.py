"""Manifest rows from the labels where people put them: in folders, names and columns."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.words import some_of
from falllib.datasets.collection import labels
from falllib.datasets.collection.files import Options, Trial
from falllib.datasets.collection.labels import Meaning
from falllib.datasets.collection.manifest import Row
from falllib.recording import plain_placement

UNCLEAR = "unclear"
"""In ``impact_s``, where a label may or may not mean a fall."""

_DATA = re.compile(
    r"[^.]*|.*\.(csv|tsv|txt|dat|gz|parquet|log|jsonl?|cwa|gt3x|bin|xlsx?|ods|zip|mat|h5|npy|fit)",
    re.I,
)
_NO_DATA = re.compile(r"[._~]|(readme|licen[cs]e|metadata|manifest|requirements|makefile)", re.I)
_OF_AN_APP = re.compile(
    r"(watch|wrist)?(accelerometer|totalacceleration|gyroscope|gravity)(uncalibrated)?|raw data",
    re.I,
)
_OTHER_SENSOR = re.compile(r"(?!.*\bacc).*\b(gyr\w*|mag|magnet\w*|orientation|barometer)\b")
_PLACES = ("waist", "chest", "pocket", "wrist")


class Found(NamedTuple):
    rows: list[Row]
    labels: dict[str, Meaning]


def recordings_in(folder: Path) -> Iterator[Path]:
    """At any depth. A folder is one recording if an app wrote it, with a file for each sensor."""
    inside = [path for path in sorted(folder.iterdir()) if not _NO_DATA.match(path.name)]
    is_linked_back = folder.resolve() in (each.resolve() for each in folder.parents)
    if any(path.is_file() and _OF_AN_APP.fullmatch(path.stem) for path in inside):
        yield folder
    elif not is_linked_back:
        for path in inside:
            if path.is_dir():
                yield from recordings_in(path)
            elif _DATA.fullmatch(path.name):
                yield path


def holds_another_sensor(name: str) -> bool:
    return bool(_OTHER_SENSOR.match(labels.words(name)))


def find_rows(trials: dict[str, list[Trial]], options: Options, root: str) -> Found:
    """``trials`` are by the file's path within the collection, which is called ``root``."""
    marked = (said for own in trials.values() for each in own for said in each.labels.values())
    has_marked_falls = Meaning.FALL in marked
    columns_decide = options.label is not None or (options.fall is not None and has_marked_falls)
    in_paths = _path_meanings(list(trials), options.fall, root)
    rows = []
    found = dict[str, Meaning]()
    for file, own in trials.items():
        by_path = in_paths[file]
        if columns_decide or (len(own) > 1 and has_marked_falls):  # a name cannot label each trial
            by_path = Meaning.SILENT
        for trial in own:
            used = _deciding_labels(trial, labels.class_name(_parts(file)) or root, by_path)
            for label, said in used.items():
                found[label if found.get(label, said) is said else file] = said
            rows.append(Row(_cells(file, trial, used, options), file))
    return Found(rows, found)


def _deciding_labels(trial: Trial, class_name: str, by_path: Meaning) -> dict[str, Meaning]:
    """The column's, unless the path is clearer, or says that there is no fall."""
    by_column = max(trial.labels.values(), default=Meaning.SILENT)
    if not trial.labels or by_path is Meaning.NO_FALL or by_path > by_column:
        return {class_name: by_path}
    return trial.labels


def require_clear_labels(found: dict[str, Meaning], options: Options, where: str) -> None:
    """Never guess."""
    how = "with --fall (fall= in Python)"
    by_hand = "Or run `falllib manifest`, and correct the manifest.csv that it writes."
    unclear = [label for label, said in found.items() if said is Meaning.UNCLEAR]
    if unclear:
        raise FalllibError(
            f"{where}: it is unclear whether these labels mean a fall: {some_of(unclear)}. All "
            f"the labels are: {some_of(found)}. List all that mean a fall {how}. {by_hand}"
        )
    if Meaning.FALL in found.values() or options.fall == ():
        return
    if options.fall:
        raise FalllibError(
            f"{where}: no label is {some_of(options.fall)}. The labels are: {some_of(found)}. "
            "Correct --fall, or name the column with --label."
        )
    if Meaning.SILENT in found.values():
        raise FalllibError(
            f"{where} has no manifest.csv, and no label that clearly means a fall. The labels are: "
            f"{some_of(found)}. List those that mean a fall {how}, or give --fall none. If the "
            f"labels are in another column, name it with --label. {by_hand}"
        )


def _cells(file: str, trial: Trial, used: dict[str, Meaning], options: Options) -> dict[str, str]:
    falls = [label for label, said in used.items() if said is Meaning.FALL]
    is_unclear = Meaning.UNCLEAR in used.values()
    folders = (plain_placement(part) for part in _parts(file)[:-1])
    return {
        "file": file,
        "subject": trial.subject or labels.person_in(file, options.subject_pattern) or "",
        "activity": "+".join(falls or used),
        "impact_s": UNCLEAR if is_unclear else "fall" if falls else "",
        "rows": f"{trial.rows.start + 1}-{trial.rows.stop}" if trial.rows else "",
        "placement": next((place for place in folders if place in _PLACES), ""),
    }


def _parts(file: str) -> list[str]:
    """The folders, and the name without its endings."""
    *folders, name = PurePosixPath(file).parts
    return [*folders, re.sub(r"(\.[a-z]\w{1,6})+$", "", name, flags=re.I)]


def _path_meanings(files: list[str], fall: Sequence[str] | None, root: str) -> dict[str, Meaning]:
    """A folder that holds all the files counts only if nothing inside it speaks of falls."""
    parts = {file: _parts(file) for file in files}
    if all(map(labels.has_topic, files)) and fall is None:
        parts = {file: list(map(labels.without_topic, own)) for file, own in parts.items()}
    levels = zip(*(own[:-1] for own in parts.values()), strict=False)
    shared = next((depth for depth, names in enumerate(levels) if len(set(names)) > 1), None)
    shared = min(map(len, parts.values())) - 1 if shared is None else shared

    def said_by(own: list[str]) -> Meaning:
        if fall is None:
            return labels.joint_meaning(own)
        is_listed = any(labels.is_in_path(value, own) for value in fall)
        return Meaning.FALL if is_listed else Meaning.SILENT

    inside = {file: said_by(own[shared:]) for file, own in parts.items()}
    if any(inside.values()):
        return inside
    outer = [root] if fall else []  # it often names the study, so only the user can say that
    return {file: said_by([*outer, *own]) for file, own in parts.items()}
