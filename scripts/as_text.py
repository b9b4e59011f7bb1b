"""Print a notebook or a Parquet table as plain text. ``make diffs`` tells git to diff that."""

import json
import sys
from pathlib import Path
from typing import Any

import pandas as pd

from scripts.outputs import text_of


def notebook_text(path: Path) -> str:
    """Each cell and what it shows, without images, ids or execution counts."""
    lines = []
    for cell in json.loads(path.read_bytes())["cells"]:
        lines.append(" ".join(["# %%", cell["cell_type"], *cell["metadata"].get("tags", [])]))
        lines.append("".join(cell["source"]))
        shown = text_of([_joined(output) for output in cell.get("outputs", [])])
        lines += [f"#> {line}".rstrip() for line in shown.splitlines()]
    return "\n".join(lines) + "\n"


def _joined(output: dict[str, Any]) -> dict[str, Any]:
    """On disk, a text is a list of lines."""
    data = {kind: "".join(text) for kind, text in output.get("data", {}).items()}
    return output | {"text": "".join(output.get("text", "")), "data": data}


if __name__ == "__main__":
    path = Path(sys.argv[1])
    is_table = path.suffix == ".parquet"
    text = pd.read_parquet(path).to_csv(index=False) if is_table else notebook_text(path)
    sys.stdout.buffer.write(text.encode())
