"""An executed notebook as a web page."""

import re
from functools import cache
from html import escape
from pathlib import Path
from typing import Any
from uuid import uuid4

import mistune
from latex2mathml.converter import convert
from mistune.plugins.table import table, table_in_quote
from nbconvert import HTMLExporter, TemplateExporter
from nbconvert.filters import Highlight2HTML
from nbformat.v4 import new_code_cell, new_raw_cell

from falllib.notebook.answers import QUOTED
from falllib.notebook.pages import Site

_MATH = re.compile(r"(\$\$?)([^$]+)\1")
_QUOTE = re.compile(r"(?:^>.*\n?)+", re.M)
_PROGRESS = re.compile(r"%\||\d(?:it/s|s/it)|\?it/s")
_MARK = f"x{uuid4().hex}x"  # no text in a notebook can imitate it
_quotes = mistune.create_markdown(plugins=[table, table_in_quote])


def write_notebook(site: Site, name: Path, notebook: Any, *, opening: str | None = None) -> str:
    """Write a notebook with its outputs as the page ``name``, and return its title.

    ``opening`` is HTML for the top of a reader's own run. It takes the place of the answer that the
    notebook quotes from our run.
    """
    title = _title(notebook) or name.stem
    if opening is not None:
        _open_with(notebook, opening)
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _QUOTE.sub(_with_tables, _MATH.sub(_as_mathml, cell.source))
        elif cell.cell_type == "code":
            cell.outputs = [output for output in map(_for_reading, cell.outputs) if output]
    notebook.cells = _collapsed(notebook.cells)
    notebook.metadata.pop("widgets", None)
    # HTMLExporter's own method would parse the whole page again, which triples the time.
    body, _ = TemplateExporter.from_notebook_node(_exporter(), notebook)
    site.write_page(name, title, site.relinked(_decoded(body), name))
    return title


def without_progress(stderr: str) -> str:
    """The warnings, without the progress bars between them."""
    lines = [line for line in stderr.replace("\x1b[A", "").splitlines() if line.strip()]
    return "".join(f"{line}\n" for line in lines if not _PROGRESS.search(line))


def _open_with(notebook: Any, html: str) -> None:
    first = notebook.cells[0]
    if first.cell_type != "markdown" or not first.source.startswith("# "):
        notebook.cells.insert(0, _raw(html))
        return
    heading, _, rest = QUOTED.sub("", first.source).partition("\n")
    first.source = rest
    notebook.cells.insert(0, _raw(f"<h1>{escape(heading[2:])}</h1>{html}"))


def _for_reading(output: Any) -> Any:
    if output.get("name") == "stderr":
        output.text = without_progress(output.text)
        return output if output.text else None
    if "application/vnd.jupyter.widget-view+json" in output.get("data", {}):
        output.data = {"text/plain": "Open this notebook in JupyterLab to use the widget."}
    return output


def _collapsed(cells: list[Any]) -> list[Any]:
    """What JupyterLab folds away is folded here too: hidden code, and a collapsed last section."""
    shown = []
    sections = 0
    for cell in cells:
        if cell.cell_type == "markdown" and cell.metadata.get("jp-MarkdownHeadingCollapsed"):
            heading, _, cell.source = cell.source.partition("\n")
            summary = f"<h2>{escape(heading.lstrip('# '))}</h2>"
            shown += [_raw(f"<details><summary>{summary}</summary>"), cell]
            sections += 1
        elif cell.cell_type == "code" and cell.metadata.get("jupyter", {}).get("source_hidden"):
            summary = escape(cell.source.partition("\n")[0].lstrip("# "))
            code = new_code_cell(cell.source)
            cell.metadata["transient"] = {"remove_source": True}
            shown += [
                _raw(f"<details><summary>{summary}</summary>"),
                code,
                _raw("</details>"),
                cell,
            ]
        else:
            shown.append(cell)
    return [*shown, *(_raw("</details>") for _ in range(sections))]


def _raw(html: str) -> Any:
    """Some versions of nbconvert escape a raw cell, so ours pass through it in a code."""
    return new_raw_cell(f"{_MARK}{html.encode().hex()}{_MARK}")


def _decoded(body: str) -> str:
    return re.sub(f"{_MARK}(.*?){_MARK}", lambda raw: bytes.fromhex(raw[1]).decode(), body)


def _with_tables(quote: re.Match[str]) -> str:
    """nbconvert does not look for a table inside a quotation."""
    if not re.search(r"\|\s*:?-+:?\s*\|", quote[0]):
        return quote[0]
    return str(_quotes(quote[0])).replace("\n", " ") + "\n"


@cache
def _exporter() -> HTMLExporter:
    """One for all notebooks, so that its templates are compiled once."""
    return HTMLExporter(template_name="basic", filters={"highlight_code": Highlight2HTML()})


def _as_mathml(match: re.Match[str]) -> str:
    """Browsers draw MathML by themselves, where TeX would need a script from elsewhere."""
    try:
        return convert(match[2], display="block" if match[1] == "$$" else "inline")
    except Exception:  # two prices, perhaps, and no formula
        return match[0]


def _title(notebook: Any) -> str:
    texts = (cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    return next((text.splitlines()[0][2:] for text in texts if text.startswith("# ")), "")
