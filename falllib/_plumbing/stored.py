"""The versioned JSON that models and profiles are kept in. Reading it runs no code."""

import json
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import PathLike, write_text

T = TypeVar("T")
_LARGEST_BYTES = 50_000_000
_DAMAGE = (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError)


def write_stored(
    path: PathLike, kind: str, version: int, body: Mapping[str, Any], check: Callable[[Any], object]
) -> None:
    """One entry per line, with the model card laid out for reading.

    ``check`` is what reading does to the content, so that no file is written that would not open.
    """
    entries = {"format": f"falllib-{kind}", "version": version, **body}
    try:
        lines = [f'"{key}": {_as_json(value, key == "card")}' for key, value in entries.items()]
        text = "{\n" + ",\n".join(lines) + "\n}\n"
        check(json.loads(text))
    except _DAMAGE as error:
        raise FalllibError(
            f"{path} was not written, because this {kind} has a value that falllib could not read "
            f"back ({error}). Change that value."
        ) from None
    write_text(path, text)


def _as_json(value: Any, laid_out: bool) -> str:
    """numpy's numbers and arrays become plain ones."""
    indent = 1 if laid_out else None
    return json.dumps(value, allow_nan=False, indent=indent, default=lambda each: each.tolist())


def read_stored(
    path: PathLike, kind: str, version: int, remedy: str, build: Callable[[Any], T]
) -> T:
    """``build`` makes the object from the content, and whatever it finds wrong is explained."""
    try:
        with Path(path).open("rb") as file:
            document = json.loads(file.read(_LARGEST_BYTES))
        if not isinstance(document, dict) or document.get("format") != f"falllib-{kind}":
            problem = f"is not a falllib {kind}. {remedy}"
        elif type(document["version"]) is not int or document["version"] < 1:
            raise ValueError("its version is not a positive whole number")
        elif document["version"] > version:
            problem = (
                f"is from a newer falllib. Its format has version {document['version']}, and this "
                f"falllib reads up to version {version}. Upgrade falllib."
            )
        else:
            return build(document)
    except OSError as error:
        problem = f"cannot be read ({error.strerror}). Check the path."
    except _DAMAGE as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        problem = f"is damaged ({cause[:200]}). {remedy}"
    raise FalllibError(f"{path} {problem}")
