"""Record what a release promises, for tests/test_released.py. Run it on the released commit:

python -m scripts.released > tests/fixtures/released-COMMIT.json

This file may be copied into that commit's checkout first, if it has learnt to see more since.
"""

import argparse
import ast
import inspect
import json
from collections.abc import Iterator
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import nbformat
import papermill

import falllib
from falllib.cli.arguments import build_parser

PACKAGES = ("", ".classifiers", ".datasets", ".detectors", ".evaluation", ".features", ".notebook")
# Only these of falllib.plots are in docs/api.md. The notebooks use more.
PLOTS = ("leaderboard", "at_a_glance", "unseen_labs", "use_style")
NOTEBOOKS = sorted((Path(falllib.__file__).parents[1] / "notebooks").glob("*.ipynb"))


def resolve(name: str) -> Any:
    """A dataclass field without a default exists only on instances; it resolves to None."""
    parent, _, last = name.rpartition(".")
    try:
        return resolve_name(name)
    except AttributeError:
        if last in getattr(resolve_name(parent), "__dataclass_fields__", ()):
            return None
        raise


def parameters(thing: Any) -> list[str] | None:
    """Names in order, with * before a keyword-only one and = after one that has a default."""
    try:
        found = inspect.signature(thing).parameters.values()
    except (TypeError, ValueError):
        return None
    return [
        "*" * (each.kind == each.KEYWORD_ONLY) + each.name + "=" * (each.default is not each.empty)
        for each in found
        if each.kind not in (each.VAR_KEYWORD, each.VAR_POSITIONAL) and each.name[0] != "_"
    ]


def flags(parser: Any, command: str = "") -> Iterator[str]:
    for action in vars(parser)["_actions"]:
        yield from (f"{command} {flag}".strip() for flag in action.option_strings)
        if action.nargs == argparse.PARSER:
            for name, inner in action.choices.items():
                yield from flags(inner, f"{command} {name}")


def notebook_parameters() -> dict[str, list[str]]:
    return {path.stem: list(papermill.inspect_notebook(str(path))) for path in NOTEBOOKS}


def _names() -> Iterator[str]:
    for package in PACKAGES:
        yield from (f"falllib{package}.{n}" for n in resolve(f"falllib{package}").__all__)
    yield from (f"falllib.plots.{name}" for name in PLOTS)
    for path in NOTEBOOKS:
        cells = nbformat.read(path, 4).cells
        nodes = list(ast.walk(ast.parse("\n".join(c.source for c in cells if "outputs" in c))))
        imported = {
            alias.name: f"{node.module}.{alias.name}"
            for node in nodes
            if isinstance(node, ast.ImportFrom) and str(node.module).startswith("falllib")
            for alias in node.names
        }
        yield from imported.values()
        imported["falllib"] = "falllib"
        for node in nodes:
            if isinstance(node, ast.Attribute):
                yield from _through_modules(ast.unparse(node).split("."), imported)


def _through_modules(path: list[str], imported: dict[str, str]) -> Iterator[str]:
    """The name used as ``plots.papers.ranking``. In ``SALEH.query``, the method is not ours."""
    first, *rest = path
    if first in imported and all(map(str.isidentifier, rest)):
        owner = ".".join([imported[first], *rest[:-1]])
        if inspect.ismodule(resolve(owner)) or isinstance(resolve(owner), type):
            yield f"{owner}.{rest[-1]}"


def _members(name: str) -> list[str]:
    if not isinstance(kind := resolve(name), type):
        return []
    ours = [base for base in kind.__mro__ if base.__module__.startswith("falllib")]
    return [f"{name}.{member}" for base in ours for member in vars(base) if member[0] != "_"]


if __name__ == "__main__":
    names = {each for name in _names() for each in (name, *_members(name))}
    promised = {
        "names": {name: parameters(resolve(name)) for name in sorted(names)},
        "detectors": list(resolve("falllib.detectors.DETECTORS")),
        "flags": list(flags(build_parser())),
        "notebooks": notebook_parameters(),
    }
    print(json.dumps(promised, indent=0).replace("\n", " ").replace(' "falllib', '\n"falllib'))
