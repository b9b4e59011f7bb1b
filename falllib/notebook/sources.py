"""The notebooks on disk, and what each says about itself."""

import ast
import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import PACKAGE
from falllib.notebook.parameters import as_list, checked

# The notebooks, figures and docs are inside the package in a wheel, and beside it in a checkout.
SHIPPED = PACKAGE if (PACKAGE / "notebooks").is_dir() else PACKAGE.parent
COMPUTED: Any = object()
"""Stands for a parameter's value where only running its cell would tell."""

_MAGIC = re.compile(r"^(\s*)[%!].*|(?<==)\s*[%!].*", re.M)


def find_notebooks(names: Sequence[str] = ()) -> list[Path]:
    """Notebooks by name, number or path; all of them by default."""
    every = sorted(SHIPPED.glob("notebooks/*.ipynb"))
    found = []
    for name in names:
        matches = [
            path
            for path in every
            if name.zfill(2) in (path.name, path.stem, path.stem[:2], path.stem[3:])
        ]
        if name.endswith(".ipynb") and Path(name).is_file():
            matches = [Path(name)]
        if not matches:
            choices = ", ".join(path.stem for path in every)
            raise FalllibError(f"There is no notebook {name!r}. Choose from {choices}.")
        found += matches
    return found or every


def is_shipped(notebook: Path) -> bool:
    return notebook.resolve() in map(Path.resolve, find_notebooks())


def needs(notebook: Path) -> dict[str, Any]:
    """``"falllib"`` in the notebook's metadata, such as ``{"sensors": ["gyro"]}``."""
    return _read(notebook)["metadata"].get("falllib", {})


def own_parameters(notebook: Path) -> dict[str, Any]:
    """What its parameters cell assigns. papermill's own reading fails on an = in a comment."""
    cells = [c for c in _read(notebook)["cells"] if "parameters" in c["metadata"].get("tags", [])]
    source = "".join(cells[0]["source"]) if cells else ""
    found: dict[str, Any] = {}
    for statement in _parsed(source, notebook).body:
        match statement:
            case ast.Assign(targets=targets, value=value):
                found |= _assigned(targets, value)
            case ast.AnnAssign(target=target, value=ast.expr() as value):
                found |= _assigned([target], value)
    return found


def assign_parameters(
    notebooks: Sequence[Path], given: Mapping[str, Any], optional: Mapping[str, Any]
) -> dict[Path, dict[str, Any]]:
    """What each notebook gets. Each of ``given`` must be a parameter of at least one of them."""
    declared = {path: own_parameters(path) for path in notebooks}
    known = sorted(set().union(*declared.values()))
    unknown = [name for name in given if name not in known]
    if unknown:
        raise FalllibError(
            f"{unknown[0]!r} is not a parameter of {', '.join(path.stem for path in notebooks)}. "
            f"Choose from {', '.join(known)}."
        )
    values = {**optional, **given}
    return {
        path: {k: v for k, v in values.items() if k in names} for path, names in declared.items()
    }


def as_taken(notebook: Path, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Words with commas become a list where the notebook has a list. If the notebook checks its
    parameters, they are checked here too, before any work.
    """
    own = own_parameters(notebook)
    checks = b"check_parameters(globals())" in notebook.read_bytes()
    taken = {}
    for name, value in parameters.items():
        if isinstance(own[name], list) and isinstance(value, str) and "," in value:
            value = as_list(value)
        taken[name] = checked(name, value) if checks else value
    return taken


def _read(notebook: Path) -> Any:
    with suppress(ValueError, TypeError, LookupError):
        content = json.loads(notebook.read_bytes())
        if isinstance(content["metadata"], dict) and isinstance(content["cells"], list):
            return content
    raise FalllibError(f"{notebook} is not a Python notebook. Save it from JupyterLab.")


def _parsed(source: str, notebook: Path) -> ast.Module:
    with suppress(SyntaxError):
        return ast.parse(source)
    try:
        return ast.parse(_MAGIC.sub(r"\1...", source))
    except SyntaxError as error:
        raise FalllibError(
            f"The parameters cell of {notebook} is not Python ({error.msg}, in line "
            f"{error.lineno}). Correct that line."
        ) from None


def _assigned(targets: Sequence[ast.expr], value: ast.expr) -> dict[str, Any]:
    found = {}
    for target in targets:
        if isinstance(target, ast.Name):
            found[target.id] = _literal(value)
        elif isinstance(target, ast.Tuple):
            names = [each.id for each in target.elts if isinstance(each, ast.Name)]
            found |= dict.fromkeys(names, COMPUTED)
    return found


def _literal(value: ast.expr) -> Any:
    try:
        return ast.literal_eval(value)
    except (ValueError, TypeError):
        return COMPUTED
