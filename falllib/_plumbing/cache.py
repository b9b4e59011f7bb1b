"""The cache on disk: a file for each finished task and each loaded dataset, within a size limit."""

import hashlib
import os
import pickle
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import cache_dir, replacing

MISSING: Any = object()
KINDS = ("results", "datasets", "features")
_OWN_NAME = re.compile(r"[0-9a-f]{32}|[0-9a-f]{24}\.npy")


def read(key: str) -> Any:
    """The result that was kept under this key, or ``MISSING``."""
    path = cache_dir() / "results" / key
    with suppress(Exception):  # damage takes many forms, and computing again answers them all
        if is_own(path):
            content = memoryview(path.read_bytes())
            if content[:32] == hashlib.sha256(content[32:]).digest():
                mark_used(path)
                return pickle.loads(content[32:])
    return MISSING


def write(key: str, result: Any) -> None:
    content = pickle.dumps(result, 5)
    # A cache that cannot be written only costs time.
    with suppress(FalllibError), replacing(cache_dir() / "results" / key) as partial:
        partial.write_bytes(hashlib.sha256(content).digest() + content)


def is_own(path: Path) -> bool:
    """Unpickling runs code, so in a shared folder only the user's own files are believed."""
    return os.name == "nt" or path.stat().st_uid == os.geteuid()


def mark_used(path: Path) -> None:
    with suppress(OSError):
        os.utime(path)


def is_on() -> bool:
    return os.environ.get("FALLLIB_NO_CACHE", "0") in ("", "0")


def limit_bytes() -> float:
    text = os.environ.get("FALLLIB_CACHE_GB") or "10"
    if not re.fullmatch(r"\d*\.?\d+(e-?\d+)?", text):
        raise FalllibError(f"FALLLIB_CACHE_GB is {text!r}. Give a number of gigabytes, such as 5.")
    return 1e9 * float(text)


def entries() -> list[tuple[float, int, Path]]:
    """When each file was last used, its size and its path, with the oldest first.

    The folder may also hold files of the user's. They are not listed, and so never deleted.
    """
    found = []
    for path in (path for kind in KINDS for path in cache_dir().glob(f"{kind}/*")):
        with suppress(OSError):  # another process has just dropped it
            if _OWN_NAME.fullmatch(path.name):
                stat = path.stat()
                found.append((stat.st_mtime, stat.st_size, path))
    return sorted(found)


def trim(to_bytes: float | None = None) -> None:
    """Drop the entries that were used longest ago, until the rest fit within the limit.

    Features go first: they are large, and quick to compute again.
    """
    room = limit_bytes() if to_bytes is None else to_bytes
    by_worth = sorted(entries(), key=lambda entry: entry[2].parent.name != "features")
    for _, size, path in reversed(by_worth):
        room = room - size
        if room < 0:
            with suppress(OSError):
                path.unlink()
