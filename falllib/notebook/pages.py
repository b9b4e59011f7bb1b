"""Web pages that need no network: any page's frame, and the manual."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache, partial
from html import escape, unescape
from pathlib import Path, PurePosixPath

import mistune
from pygments.formatters import HtmlFormatter

from falllib._plumbing.files import replacing, write_text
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
summary { cursor: pointer; color: #555; margin: .8rem 0 } summary h2 { display: inline; border: 0 }
.output_stderr pre { background: #fff5ee; padding: .4rem .8rem; white-space: pre-wrap }
.term { color: inherit; text-decoration: underline dotted #0061a0; text-underline-offset: .2em }
"""
_DOCS = SHIPPED / "docs"
_LINK = re.compile(r'<a href="([^":#]+)(#[^"]*)?">(.*?)</a>', re.S)
_HEADING = re.compile(r"<h([1-6])>(.*?)</h\1>")
_GLOSSARY_ROW = re.compile(r"<tr>(\s*<td>(.*?)</td>)")


@dataclass(frozen=True)
class Site:
    """The pages in the folder ``out``. Its index has a section for each of ``notebooks``."""

    out: Path
    notebooks: Collection[str] = ()

    def write_page(self, name: Path | str, title: str, body: str) -> None:
        """Each page but the index links back to it."""
        back = f'<p><a href="{_to_top(name)}index.html">Back to the results</a></p>'
        if name == "index.html":
            back = ""
        code_style = HtmlFormatter().get_style_defs(".highlight")
        write_text(
            self.out / name,
            '<!doctype html><html lang="en"><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{escape(title)}</title><style>{code_style}{_STYLE}</style>\n"
            f"{back}{body}</html>\n",
        )

    def write_manual(self) -> None:
        for source in sorted(_DOCS.glob("*.md")):
            html = _rendered(source.stem)
            heading = _HEADING.search(html)
            title = unescape(heading[2]) if heading else source.stem
            html = _HEADING.sub(_with_anchor, html)
            if source.stem == "glossary":
                html = _GLOSSARY_ROW.sub(lambda row: f'<tr id="{_anchor(row[2])}">{row[1]}', html)
            name = manual_page(source.stem)
            self.write_page(name, title, self.relinked(html, name))

    def relinked(self, html: str, page: Path | str) -> str:
        """Links to the project's files lead to their pages here. The others become text."""
        return _LINK.sub(partial(self._relink, _to_top(page)), html)

    def _relink(self, to_top: str, link: re.Match[str]) -> str:
        target = PurePosixPath(link[1])
        place = link[2] or ""
        text = link[3]
        if target.suffix == ".md" and (_DOCS / target.name).exists():
            return f'<a href="{to_top}{manual_page(target.stem)}{place}">{text}</a>'
        if target.suffix == ".ipynb" and target.stem in self.notebooks:
            return f'<a href="{to_top}index.html#{target.stem}">{text}</a>'
        if target.parts[:2] == ("..", "figures") and ".." not in target.parts[1:]:
            table = PurePosixPath(*target.parts[1:])
            if (SHIPPED / table).is_file():
                with replacing(self.out / "manual" / table) as copy:
                    copy.write_bytes((SHIPPED / table).read_bytes())
                return f'<a href="{to_top}manual/{table}">{text}</a>'
        return text


def manual_page(name: str) -> str:
    return "glossary.html" if name == "glossary" else f"manual/{name}.html"


def link_terms(html: str) -> str:
    """Link the first use of each term to the glossary. Tags, code and entities stay as they are."""
    rows = [row for _, row in _GLOSSARY_ROW.findall(_rendered("glossary"))]
    anchors = {_anchor(term): _anchor(row) for row in rows for term in row.split(", ")}
    for word in ("score", "gap"):  # answers use these for results, and the glossary for signals
        anchors.pop(word, None)
    terms = "|".join(sorted(anchors, key=len, reverse=True)).replace("-", "[- ]")

    def link(found: re.Match[str]) -> str:
        anchor = anchors.pop(_anchor(found[1] or ""), None)
        return (
            f'<a class="term" href="glossary.html#{anchor}">{found[0]}</a>' if anchor else found[0]
        )

    return re.sub(rf"(?is)<code.*?</code>|<.*?>|(?<![\w&-])({terms})s?(?![\w-])", link, html)


def _anchor(term: str) -> str:
    return re.sub(r"[^\w%]+", "-", term.lower())


def _with_anchor(heading: re.Match[str]) -> str:
    """As GitHub names it, since the manual's links are written for that."""
    words = unescape(re.sub("<.*?>", "", heading[2])).lower()
    anchor = re.sub(r"[^\w -]", "", words).replace(" ", "-")
    return f'<h{heading[1]} id="{anchor}">{heading[2]}</h{heading[1]}>'


def _to_top(page: Path | str) -> str:
    depth = len(Path(page).parts) - 1
    return "../" * depth


@cache
def _rendered(name: str) -> str:
    text = (_DOCS / f"{name}.md").read_text("utf-8")
    return str(mistune.html(re.sub("<!--.*?-->", "", text)))
