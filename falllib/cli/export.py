"""``falllib export``"""

from argparse import Namespace
from pathlib import Path

from falllib.errors import FalllibError
from falllib.export.emit import export_c
from falllib.models.store import PLACEMENTS, STORABLE


def run(arguments: Namespace) -> int:
    if arguments.model not in PLACEMENTS and not Path(arguments.model).exists():
        raise FalllibError(
            f"{arguments.model} cannot be exported: it is no model file, nor one of "
            f"{', '.join(PLACEMENTS)}. `falllib train` makes a file for {', '.join(STORABLE)}; "
            "other detectors have no C form."
        )
    for path in export_c(arguments.model, arguments.out):
        print(path)
    return 0
