"""A notebook's answer to its question, and its conclusions: how they are saved and shown."""

import csv
import re
from pathlib import Path

import mistune

from falllib._plumbing.files import write_text

ANSWER = "answer.md"
CONCLUSIONS = "conclusions.csv"
LEAD = "**On the real data:** "
QUOTED = re.compile(f"^> {re.escape(LEAD)}(.*(?:\n>.*)*)\n\n", re.M)
"""The answer from our own run, which a notebook quotes below its question."""
_OWN = re.compile(r"<!-- about your own file: (.*) -->\n")
_MARKUP = re.compile(
    r"""(`[^`]*`)  # code is shown as it is
    | ( [$\\] | <(?=[a-z/!?]) | &(?=\#?\w+;) | \](?=[(:]) | ~(?=~) | (?<![^\W_])_ | \b\*\b )""",
    re.I | re.X,
)
_render = mistune.create_markdown(plugins=["table"])


def as_shown(text: str) -> dict[str, str]:
    """Generated prose as Markdown and as HTML. It may quote names from the user's data.

    Emphasis with asterisks, code, lists and tables work. Formulas, links, images and HTML stay
    text. Jupyter shows the HTML, since it would find formulas even between escaped dollar signs.
    """
    text = _MARKUP.sub(lambda found: found[1] or f"\\{found[2]}", text)
    html = f'<div class="tex2jax_ignore mathjax_ignore">{_render(text)}</div>'
    return {"text/markdown": text, "text/html": html}


def save_answer(folder: Path, text: str, figure: str, own: str | None = None) -> None:
    """``own`` is the stamp, perhaps empty, of an answer about the user's own file."""
    heading = "" if own is None else f"<!-- about your own file: {own} -->\n"
    image = f"\n![]({figure}.png)\n" if figure else ""
    write_text(folder / ANSWER, f"{heading}{text}\n{image}")


def saved_answer(folder: Path) -> tuple[str, str]:
    """The text, and the name of the figure that shows it."""
    text, _, figure = _OWN.sub("", _read(folder / ANSWER), 1).partition("\n![](")
    return text.strip(), figure.removesuffix(".png)\n")


def own_stamp(folder: Path) -> str | None:
    """None unless the answer is about the user's own file."""
    found = _OWN.match(_read(folder / ANSWER))
    return found[1] if found else None


def saved_conclusions(folder: Path) -> list[tuple[str, str]]:
    """Pairs of question and answer. A user's table of the same name may have other columns."""
    rows = csv.DictReader(_read(folder / CONCLUSIONS).splitlines(keepends=True))
    return [(row["question"], row["answer"]) for row in rows if {"question", "answer"} <= {*row}]


def _read(path: Path) -> str:
    return path.read_text("utf-8") if path.exists() else ""
