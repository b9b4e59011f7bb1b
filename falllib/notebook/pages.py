"""Web pages that need no network: any page's frame, an executed notebook, and the glossary."""

import re
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import mistune
import nbformat
from latex2mathml.converter import convert
from nbconvert import HTMLExporter, TemplateExporter
from nbconvert.filters import Highlight2HTML
from pygments.formatters import HtmlFormatter

from falllib._plumbing.files import write_text
from falllib.notebook.sources import SHIPPED

_STYLE = """
body { font: 17px/1.55 system-ui, sans-serif; color: #222; max-width: 50rem; margin: 1.5rem auto }
body { padding: 0 1rem; overflow-wrap: break-word } img { max-width: 100%; height: auto }
h1, h2, h3 { line-height: 1.2 } h1 { font-size: 1.7em } a { color: #0061a0 }
h2 { margin-top: 2.2rem; padding-bottom: .3rem; border-bottom: 1px solid #ccc }
h3 { margin: 1.6rem 0 .4rem } h3 + div > p:first-child { margin-top: 0 }
section + section { margin-top: 3rem } nav a { display: block; padding: .15rem 0 }
pre, table, math[display=block] { display: block; overflow-x: auto; font-size: 14px }
math[display=block] { display: block math; font-size: inherit }
.input_area pre { background: #f6f6f6; padding: .6rem } .prompt, .anchor-link { display: none }
table { border: 0; border-collapse: collapse; margin: 1rem 0 }
td, th { border: 0; padding: .25rem .45rem; text-align: left; vertical-align: top }
tbody tr:nth-child(odd) { background: #f6f6f6 } tbody tr:target { background: #fff0b3 }
.dataframe td { text-align: right; white-space: nowrap }
.notice { border-left: 4px solid #d55e00; padding: .4rem .8rem; background: #fff5ee }
.notice, .source { font-size: 15px } .source { color: #555 }
blockquote { margin: 1rem 0; padding-left: .8rem; border-left: 4px solid #ccc }
@media (max-width: 30rem) { table { font-size: 13px } td, th { padding: .25rem } }
.term { color: inherit; text-decoration: underline dotted #0061a0; text-underline-offset: .2em }
"""
_MATH = re.compile(r"(\$\$?)([^$]+)\1")
_LINK_TO_SOURCE = re.compile(r'<a href="([^":#]+\.(?:md|ipynb))(?:#[^"]*)?">(.*?)</a>', re.S)
_GLOSSARY_ROW = re.compile(r"<tr>(\s*<td>(.*?)</td>)")


def write_page(out: Path, name: Path | str, title: str, body: str) -> None:
    """Write ``out/name``. Each page but the index links back to it."""
    up = "../" * (len(Path(name).parts) - 1)
    code = HtmlFormatter().get_style_defs(".highlight")
    back = (
        f'<p><a href="{up}index.html">Back to the results</a></p>' if name != "index.html" else ""
    )
    # Of the project's other pages, only the glossary is here to link to.
    body = _LINK_TO_SOURCE.sub(
        lambda link: (
            f'<a href="{up}glossary.html">{link[2]}</a>' if "glossary" in link[1] else link[2]
        ),
        body,
    )
    write_text(
        out / name,
        '<!doctype html><html lang="en"><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{code}{_STYLE}</style>\n{back}{body}</html>\n",
    )


def write_notebook(out: Path, name: Path, source: Path) -> str:
    """Write a notebook with its outputs as the page ``out/name``, and return its title."""
    notebook = nbformat.read(source, 4)
    title = _title(notebook) or source.stem
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _MATH.sub(_as_mathml, cell.source)
        outputs = cell.get("outputs", [])
        outputs[:] = [output for output in outputs if output.get("name") != "stderr"]
        for output in outputs:
            if "application/vnd.jupyter.widget-view+json" in output.get("data", {}):
                output.data = {"text/plain": "Open this notebook in JupyterLab to use the widget."}
    notebook.metadata.pop("widgets", None)
    # HTMLExporter's own method would parse the whole page again, which triples the time.
    write_page(out, name, title, TemplateExporter.from_notebook_node(_exporter(), notebook)[0])
    return title


def write_glossary(out: Path) -> None:
    rows = _GLOSSARY_ROW.sub(lambda row: f'<tr id="{_anchor(row[2])}">{row[1]}', _glossary())
    write_page(out, "glossary.html", "Glossary", rows)


def link_terms(html: str) -> str:
    """Link the first use of each term to the glossary. Tags, code and entities stay as they are."""
    rows = [row for _, row in _GLOSSARY_ROW.findall(_glossary())]
    anchors = {_anchor(term): _anchor(row) for row in rows for term in row.split(", ")}
    anchors.pop("score", None)  # answers also use this word for how well a detector does
    terms = "|".join(sorted(anchors, key=len, reverse=True)).replace("-", "[- ]")

    def link(found: re.Match[str]) -> str:
        anchor = anchors.pop(_anchor(found[1] or ""), None)
        return (
            f'<a class="term" href="glossary.html#{anchor}">{found[0]}</a>' if anchor else found[0]
        )

    return re.sub(rf"(?is)<code.*?</code>|<.*?>|(?<![\w&-])({terms})s?(?![\w-])", link, html)


def _anchor(term: str) -> str:
    return re.sub(r"[^\w%]+", "-", term.lower())


@cache
def _glossary() -> str:
    return str(mistune.html((SHIPPED / "docs" / "glossary.md").read_text("utf-8")))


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
