"""The files of each mirror by their git blob ids, and which of them the committed figures use."""

import gzip
import hashlib
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree

MANIFESTS = Path(__file__).with_name("manifests")
DIGITS = 16  # of each id: ample, at a third of the size


class Known(NamedTuple):
    blob: str
    committed: bool


def known_files(source: Source) -> dict[str, Known]:
    with gzip.open(MANIFESTS / f"{source.name}.tsv.gz", "rt", encoding="utf-8") as lines:
        rows = [line.rstrip("\n").split("\t") for line in lines]
    return {name: Known(blob, used == "yes") for name, blob, used in rows}


def blob_id(content: bytes) -> str:
    return hashlib.sha1(b"blob %d\0%b" % (len(content), content)).hexdigest()[:DIGITS]


def is_genuine(content: bytes, known: Known) -> bool:
    """Git may have changed the line ends on the way out."""
    return blob_id(content) == known.blob or blob_id(content.replace(b"\r\n", b"\n")) == known.blob


def set_aside(source: Source, tree: FileTree) -> set[str]:
    """The mirror's files that the committed figures do not use, if all that they use are here.

    Without them a fresh download gives the committed figures. ``FALLLIB_ALL_FILES=1`` keeps them.
    """
    known = known_files(source)
    missing = [name for name in known if known[name].committed and name not in tree]
    if missing or os.environ.get("FALLLIB_ALL_FILES") == "1":
        return set()
    return {name for name in known if name in tree and not known[name].committed}


@contextmanager
def every_file() -> Iterator[None]:
    """Within this, no file is set aside."""
    before = os.environ.get("FALLLIB_ALL_FILES", "0")
    os.environ["FALLLIB_ALL_FILES"] = "1"
    try:
        yield
    finally:
        os.environ["FALLLIB_ALL_FILES"] = before


def difference_from_committed(source: Source, tree: FileTree) -> str | None:
    """A sentence, if the files that are loaded are not those behind the committed figures."""
    used = {name for name, each in known_files(source).items() if each.committed}
    if used == (here := {*tree.names} - set_aside(source, tree)):
        return None
    return (
        f"Your copy of {source.name} differs from the {len(used):,} files behind our published "
        f"results ({len(used - here):,} missing, {len(here - used):,} extra), so your results may "
        "differ too."
    )
