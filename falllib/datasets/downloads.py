"""Fetch a dataset from its pinned mirror."""

import math
import sys
import tempfile
import time
import warnings
from contextlib import closing
from pathlib import Path

import pooch
import requests

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import data_dir
from falllib._plumbing.web import asked_pause_s, rate_limit_pause_s
from falllib._plumbing.words import count_of
from falllib.datasets.catalog import is_available, source_of
from falllib.datasets.manifest import is_genuine, known_files
from falllib.datasets.places import locate
from falllib.datasets.source import Source
from falllib.datasets.tree import FileTree

TIMEOUT_S = 60
PAUSES_S = (1, 3, 10)
_LONGEST_PAUSE_S = 3600


class RateLimited(FalllibError):
    """The server wants no more requests for now, also for other datasets."""


def download(name: str, *, url: str | None = None) -> Path:
    """Download a public dataset into the data folder, unless it is already there.

    Each file is checked, and the dataset appears only when it is whole.

    Parameters
    ----------
    name : str
        A name from ``falllib data list``. That command also shows each dataset's terms.
    url : str, optional
        Another mirror of the same files, as one zip.

    Returns
    -------
    Path
        The folder or zip that holds the dataset.

    Examples
    --------
    ``download("sisfall")`` uses the network. A wrong name is refused before that:

    >>> download("sisfal")  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    falllib._plumbing.errors.FalllibError: There is no dataset 'sisfal'. Choose from sisfall, ...
    """
    source = source_of(name)
    present = locate(source)
    target = data_dir() / source.name
    if is_whole(source):
        return present.root
    try:
        if present.root != target:
            raise FalllibError(f"{present.root} has only some of the files. Move it away first.")
        if not present.names and any(target.glob("*")):
            raise FalllibError(f"{target} contains other files. Move them away and try again.")
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".download-", dir=target.parent) as scratch:
            folder = _fetch_and_unpack(source, url or source.url, Path(scratch), present)
            if not present.names and target.exists():
                target.rmdir()
            # A copy with only some of the devices gains the others, and keeps what it has.
            folder.replace(target / "downloaded" if present.names else target)
    except OSError as error:
        raise FalllibError(
            f"{target} cannot be written ({error.strerror}). Set FALLLIB_DATA to another folder."
        ) from None
    return target


def is_whole(source: Source) -> bool:
    return all(map(is_available, [source.name, *map(source.name_at, source.placements)]))


def _fetch_and_unpack(source: Source, url: str, scratch: Path, present: FileTree) -> Path:
    """GitHub may repack an archive at any time, so the files are checked and not the zip."""
    archive = scratch / "archive.zip"
    folder = scratch / source.name
    known = known_files(source)
    by_hand = f"put a copy in {data_dir() / source.name}"
    _fetch(url, archive, by_hand)
    try:
        with closing(_files_in(archive, source)) as tree:
            wrong = [name for name, each in known.items() if each.committed and name not in tree]
            for name in tree.names:
                content = tree.read(name)
                if name in known and not is_genuine(content, known[name]):
                    wrong.append(name)
                elif name not in present:
                    (folder / name).parent.mkdir(parents=True, exist_ok=True)
                    (folder / name).write_bytes(content)
    except FalllibError:
        raise FalllibError(
            f"{url} did not send a complete zip file. Nothing was kept. Try again, or {by_hand}."
        ) from None
    needed = [name for name in wrong if known[name].committed]
    if needed:
        raise FalllibError(
            f"{url} does not have the expected {source.name} files: {len(needed):,} are missing or "
            f"differ, such as {needed[0]}. Nothing was kept. If you trust this mirror, {by_hand} "
            "and run `falllib data check`."
        )
    if wrong:
        warnings.warn(f"left out, because their content is wrong: {', '.join(wrong)}", stacklevel=3)
    return folder


def _files_in(archive: Path, source: Source) -> FileTree:
    tree = FileTree(archive, source.pattern, lambda path: source.folder in path.split("/"))
    if tree.names:
        return tree
    tree.close()
    return FileTree(archive, source.pattern)


def _fetch(url: str, archive: Path, by_hand: str) -> None:
    """Tries again after a failure that may pass, and waits for as long as the server asks."""
    downloader = pooch.HTTPDownloader(progressbar=True, chunk_size=1 << 16, timeout=TIMEOUT_S)
    for attempt, pause_s in enumerate([*PAUSES_S, None], 1):
        try:
            return downloader(url, str(archive), None)
        except requests.RequestException as error:
            cause, asked_s, is_limited = _failure(error, attempt)
        if asked_s is not None and pause_s is not None and asked_s <= _LONGEST_PAUSE_S:
            wait_s = max(pause_s, asked_s)
            why = "the server limits how often we may download, so " if is_limited else ""
            print(f"{cause}; {why}trying again in {wait_s:.0f} s", file=sys.stderr)
            time.sleep(wait_s)
        elif is_limited:
            minutes = max(1, math.ceil((asked_s or 0) / 60))
            raise RateLimited(
                f"{url} limits how often we may download ({cause}, on attempt {attempt}). Nothing "
                f"was kept. Try again later, in {count_of(minutes, 'minute')} or more, or "
                f"{by_hand}."
            )
        else:
            raise FalllibError(
                f"{url} could not be downloaded completely ({cause}, on attempt {attempt}). "
                f"Nothing was kept. Check the connection and try again later, or {by_hand}."
            )


def _failure(error: requests.RequestException, attempt: int) -> tuple[str, float | None, bool]:
    """Its cause, the pause asked for (None if no pause can help), and if it is a rate limit."""
    answer = error.response
    if answer is None:
        is_no_address = isinstance(error, ValueError)
        return type(error).__name__, None if is_no_address else 0, False
    cause = f"HTTP {answer.status_code} {answer.reason}"
    limit_s = rate_limit_pause_s(answer, attempt)
    if limit_s is None:
        return cause, asked_pause_s(answer), False
    return cause, limit_s, True
