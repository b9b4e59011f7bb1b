"""Where files live, and how to write one without ever leaving half of it."""

import os
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

from falllib._plumbing.errors import FalllibError

PathLike = str | os.PathLike[str]
PACKAGE = Path(__file__).parents[1]


def project_dir() -> Path:
    """The working folder, or its parent where Jupyter runs a notebook inside ``notebooks/``."""
    here = Path.cwd()
    return here.parent if here.name == "notebooks" else here


def users_path(path: PathLike) -> Path:
    """A path as a user typed it: perhaps with ``~``, or from the folder above ``notebooks/``."""
    places = [Path(path), project_dir() / path]
    with suppress(RuntimeError):  # a name such as ~lock, which is nobody's home
        places.insert(1, Path(path).expanduser())
    return next(filter(os.path.exists, places), places[0])


def data_dir() -> Path:
    return Path(os.environ.get("FALLLIB_DATA") or project_dir() / "data").expanduser()


def cache_dir() -> Path:
    return Path(os.environ.get("FALLLIB_CACHE") or user_cache_path("falllib")).expanduser()


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary name, which becomes ``path`` if the block succeeds."""
    path = Path(path)
    partial = path.parent / f".{path.name}.{uuid.uuid4().hex[:8]}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        partial.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            partial.unlink()


def check_writable(folder: Path) -> None:
    """Fail now, rather than after long work."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise _unwritable(folder, error) from None


def _unwritable(path: Path, error: OSError) -> FalllibError:
    return FalllibError(
        f"{path} cannot be written ({error.strerror}). Choose another place, or free some disk "
        "space."
    )


def write_text(path: PathLike, text: str) -> None:
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8", errors="backslashreplace", newline="\n")


def csv_safe(value: object) -> object:
    """Keep a spreadsheet from running a user's text as a formula."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value
