"""Runs a notebook's cells in this process, with no kernel and no rendering of figures."""

import ast
from contextlib import redirect_stdout
from io import StringIO
from unittest.mock import patch

import nbformat
import pandas as pd
from matplotlib import pyplot as plt

from falllib.notebook import Report
from falllib.notebook.sources import find_notebooks


def read(number):
    (path,) = find_notebooks([number])
    return nbformat.read(path, 4)


def replace_once(notebook, old, new):
    """In the first code cell that has the old text."""
    cell = next(c for c in notebook.cells if c.cell_type == "code" and old in c.source)
    cell.source = cell.source.replace(old, new, 1)


def run(notebook, *, until=None, edits=(), **parameters):
    """Up to the cell that holds ``until``. Its variables come back, with ``said`` and ``shown``."""
    notebook = read(notebook) if isinstance(notebook, str) else notebook
    for old, new in edits:
        replace_once(notebook, old, new)
    said = []
    shown = []
    scope = {"display": shown.append}
    with (
        patch.object(Report, "say", lambda self, text: said.append(text)),
        patch.object(Report, "figure", _save_only_the_table),
        plt.rc_context(),
        pd.option_context("display.width", 80, "display.max_columns", 0),
        redirect_stdout(StringIO()) as printed,
    ):
        for cell in notebook.cells:
            if until and until in cell.source:
                break
            if cell.cell_type == "code":
                shown.append(_last_value(cell.source, scope))
            if "parameters" in cell.metadata.get("tags", []):
                scope |= parameters
    return scope | {"said": " ".join(said), "shown": [*shown, printed.getvalue()]}


def saved(scope, name):
    return pd.read_csv(scope["report"].folder / f"{name}.csv")


def _save_only_the_table(report, figure, name, table=None):
    plt.close(figure)
    if table is not None:
        report.table(table, name)


def _last_value(source, scope):
    tree = ast.parse(source)
    last = tree.body.pop() if isinstance(tree.body[-1], ast.Expr) else None
    exec(compile(tree, "<cell>", "exec"), scope)
    return last and eval(compile(ast.Expression(last.value), "<cell>", "eval"), scope)
