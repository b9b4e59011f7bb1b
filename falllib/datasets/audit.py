"""Find the missing, duplicate, misnamed and damaged files of a dataset."""

import hashlib
import re
from pathlib import Path

import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib.datasets import sisfall
from falllib.datasets.catalog import load_dataset, source_of
from falllib.datasets.places import SOURCES, recognise, require
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree

Finding = tuple[str, str, str]


def check(name: str) -> pd.DataFrame:
    """Find the missing, duplicate, misnamed and damaged files in a copy of a public dataset.

    Parameters
    ----------
    name : str
        A name from ``falllib data list``, or the folder or zip that holds the copy.

    Returns
    -------
    DataFrame
        One row per finding, with the columns ``problem``, ``file`` and ``detail``. A ``damaged``
        file stops a load. An ``irregular`` one departs from the format but loads correctly. One
        that is ``left out`` cannot be used at some placement, and the rest of the dataset loads.

    Examples
    --------
    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     _ = Path(folder, "0fallPV.dat").write_text("not the numbers of tFall")
    ...     findings = check(folder)
    >>> findings.file[findings.problem == "damaged"].tolist()
    ['0fallPV.dat']
    """
    by_path = name.lower() not in SOURCES and Path(name).exists()
    source = source_of(recognise(Path(name)) if by_path else name)
    tree = require(source, name if by_path else None)
    findings = [("duplicate", file, "found in more than one folder") for file in tree.repeated]
    first_with: dict[bytes, str] = {}
    parsed = tree.names if source.parse else []
    inspected = tree.map(lambda file: _inspect(source, tree, file), parsed)
    for file, (digest, found) in zip(parsed, inspected, strict=True):
        findings += found
        # Label files are alike wherever nothing happens.
        if digest and source is not sisfall.LABELS and first_with.setdefault(digest, file) != file:
            findings.append(("duplicate", file, f"same samples as {first_with[digest]}"))
        proper = source.misnamed(file)
        if proper:
            findings.append(("misnamed", file, f"read as {proper}"))
    present = {source.misnamed(file) or file for file in tree.names}
    findings += [("missing", file, "") for file in source.expected(tree.names) - present]
    for placement, held in source.placements.items() if not source.parse else ():
        if tree.only(held).names:
            left_out = load_dataset(source.name, path=tree.root, placement=placement).left_out
            findings += [
                ("left out", file, f"{placement}: {why}") for file, why in left_out.items()
            ]
    if source is sisfall.SOURCE:
        findings += _strays(tree)
    return pd.DataFrame(sorted(findings), columns=["problem", "file", "detail"])


def _inspect(source: Source, tree: FileTree, file: str) -> tuple[bytes, list[Finding]]:
    assert source.parse
    try:
        values = source.parse(tree, file)
    except FalllibError as error:
        cause = re.search(r"\((.*)\)", str(error).removeprefix(f"{file} in {tree.root}"))
        return b"", [("damaged", file, cause[1] if cause else "cannot be read")]
    oddities = _oddities(tree.read(file), file, len(values)) if source is sisfall.SOURCE else []
    return hashlib.sha256(values.tobytes()).digest(), [("irregular", file, o) for o in oddities]


def _oddities(text: bytes, file: str, samples: int) -> list[str]:
    found = []
    if b";" not in text:
        found.append("lines have lost their semicolons")
    elif not text.rstrip().endswith(b";"):
        found.append("the last line is cut off")
    if re.search(rb"\n +\s*$", text[-256:]):
        found.append("ends in a line of spaces")
    seconds = samples / sisfall.RATE_HZ
    planned = sisfall.planned_seconds(file[5:8])
    if abs(seconds - planned) > 1:
        found.append(f"lasts {seconds:.0f} s, not {planned} s")
    return found


def _strays(tree: FileTree) -> list[Finding]:
    others = set(FileTree(tree.root, r"S[AE]\d\d/[^/]+").names) - set(tree.names)
    return [
        ("misnamed" if file.lower().endswith(".txt") else "stray", file, "not read")
        for file in others
    ]
