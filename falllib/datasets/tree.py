"""The files of a dataset, whether they lie in a folder or a zip."""

import copy
import hashlib
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.tasks import progress

T = TypeVar("T")


class FileTree:
    """The files under ``root`` whose path ends in ``pattern``, however deep they lie.

    A file's name is the part of its path that matched, so wrapping folders do not matter.
    ``within`` chooses among them by their whole path.
    """

    def __init__(self, root: Path, pattern: str, within: Callable[[str], object] = bool) -> None:
        self.root = root
        self._zip = _open_zip(root) if root.is_file() else None
        matcher = re.compile(f"(?:^|/)({pattern})$")
        self._paths: dict[str, str] = {}
        self.repeated: list[str] = []
        for path in sorted(self._zip.namelist() if self._zip else _walk(root)):
            match = matcher.search(slashed := path.replace("\\", "/"))
            if match and within(slashed):
                if match[1] in self._paths:
                    self.repeated.append(match[1])
                self._paths.setdefault(match[1], path)
        self.names = sorted(self._paths)

    def __contains__(self, name: str) -> bool:
        return name in self._paths

    def only(self, pattern: str) -> "FileTree":
        """The files whose name holds ``pattern``."""
        part = copy.copy(self)
        part.names = list(filter(re.compile(pattern).search, self.names))
        return part

    def close(self) -> None:
        if self._zip:
            self._zip.close()

    def read(self, name: str) -> bytes:
        try:
            path = self._paths[name]
            return self._zip.read(path) if self._zip else (self.root / path).read_bytes()
        except (OSError, KeyError, zipfile.BadZipFile, zlib.error):
            raise FalllibError(
                f"{name} in {self.root} is missing or cannot be read. Copy or download it again."
            ) from None

    def map(self, function: Callable[[str], T], names: Iterable[str]) -> list[T]:
        """Apply ``function`` to each name in threads, with progress."""
        names = list(names)
        with ThreadPoolExecutor(os.cpu_count()) as pool:  # after an error, map cancels the rest
            return list(
                progress(pool.map(function, names), f"Reading {self.root.name}", len(names))
            )

    def fingerprint(self) -> str:
        """Changes whenever a file does: a write always moves the change time."""
        paths = [""] if self._zip else [f"/{path}" for path in self._paths.values()]
        stats = (os.stat(f"{self.root}{path}") for path in paths)  # noqa: PTH116 (3 times faster)
        state = [(stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns) for stat in stats]
        return hashlib.sha256(repr((self.names, state)).encode()).hexdigest()


def _open_zip(path: Path) -> zipfile.ZipFile:
    try:
        return zipfile.ZipFile(path)
    except (OSError, zipfile.BadZipFile):
        raise FalllibError(
            f"{path} is not a complete zip file. Download it again, or give the unpacked folder."
        ) from None


def _walk(root: Path) -> list[str]:
    skipped = len(str(root)) + 1
    walked = os.walk(root, followlinks=True)
    return [f"{folder}/{name}"[skipped:] for folder, _, names in walked for name in names]
