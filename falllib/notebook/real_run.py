"""Our own run of each notebook on real data, kept apart from the notebook.

A reader who runs a notebook in JupyterLab and saves it replaces its outputs. So the pages never
take our results from ``notebooks/``. The copy holds no images: it names the saved figures.
"""

import json
from base64 import b64encode
from copy import deepcopy
from pathlib import Path
from typing import Any

import nbformat

FILE = "real_run.json"


def as_text(notebook: Any) -> str:
    """With one cell on each line."""
    notebook = deepcopy(notebook)
    for output in _figures(notebook):
        output.data["image/png"] = ""
    cells = ",\n".join(json.dumps(cell, sort_keys=True) for cell in notebook.pop("cells"))
    return f'{json.dumps(notebook, sort_keys=True)[:-1]}, "cells": [\n{cells}\n]}}\n'


def read(folder: Path) -> Any:
    notebook = nbformat.from_dict(json.loads((folder / FILE).read_text("utf-8")))
    for output in _figures(notebook):
        image = folder / f"{output.metadata.falllib.figure}.png"
        output.data["image/png"] = b64encode(image.read_bytes()).decode()
    return notebook


def _figures(notebook: Any) -> list[Any]:
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return [output for output in outputs if "falllib" in output.get("metadata", {})]
