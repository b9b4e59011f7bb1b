"""``falllib manifest``"""

import os
from argparse import Namespace
from pathlib import Path

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import users_path
from falllib.cli.options import collection_options
from falllib.cli.output import complain, printable
from falllib.datasets.collection.discovery import UNCLEAR
from falllib.datasets.collection.files import Options
from falllib.datasets.collection.loading import Collection
from falllib.datasets.collection.manifest import write_manifest

_READING = ("rate_hz", "units", "columns", "gyro_units")


def run(arguments: Namespace) -> int:
    path = users_path(arguments.path)
    if not path.exists():
        raise FalllibError(f"{path} does not exist. Give a folder of recordings, or one table.")
    given = collection_options(arguments)
    collection = Collection(path, Options.of(**given))
    out = arguments.out or collection.folder / "manifest.csv"
    existing = collection.manifest or (out.exists() and out)
    if existing:
        raise FalllibError(
            f"{existing} exists, and may hold your corrections. Rename or delete it first."
        )
    recordings = collection.read(ask=False)
    collection.tell(recordings)
    reading = {name: str(given.get(name, "")) for name in _READING}
    rows = []
    for recording, cells in zip(recordings, collection.cells, strict=True):
        file = Path(os.path.relpath(collection.folder / cells["file"], out.parent)).as_posix()
        row = {**cells, "file": file, "subject": recording.subject, **reading}
        times = [f"{impact_s:.3f}" for impact_s in recording.impacts_s]
        rows += [{**row, "impact_s": time} for time in times]
        if not times or row["impact_s"] == UNCLEAR:
            rows.append(row)
    write_manifest(out, rows)
    if any(row["impact_s"] == UNCLEAR for row in rows):
        complain("warning", f"replace each {UNCLEAR!r} with fall or a time, or delete the word")
    elif not any(row["impact_s"] for row in rows):
        complain("warning", "no label says fall. For each fall, write fall or a time in impact_s")
    print(printable(f"The manifest is saved in {out}. Check it, and correct it where needed."))
    return 0
