"""The results page: the conclusions, the main result, and then each notebook's answer."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from html import escape
from pathlib import Path
from urllib.parse import quote

import nbformat

from falllib._plumbing.files import replacing
from falllib.notebook import real_run
from falllib.notebook.answers import as_shown, own_stamp, saved_answer, saved_conclusions
from falllib.notebook.batch import Run, in_words, plot_runs
from falllib.notebook.pages import Site, link_terms
from falllib.notebook.records import Finished, finished_in, record
from falllib.notebook.rendering import write_notebook
from falllib.notebook.sources import SHIPPED

_MAIN = "10_unseen_labs"
_TITLE = "Which fall detector should you use?"
_ABOUT = """<p>falllib tests wearable fall detectors, all by the same rules. It is a research tool,
not a medical device. Words with a dotted underline are explained in the
<a href="glossary.html">glossary</a>.</p>"""
_SIMULATED = "Your run used <b>simulated</b> data, which says nothing about real falls."
_STORED = f"{_SIMULATED} So this page shows our own results from <b>real data</b> instead."
_OWN = "This page shows the results of <b>your run</b>."
_MIXED = """Some of your runs used <b>simulated</b> data, which says nothing about real falls. Each
section below says where its results come from."""
_LIMITS = """<p class="source">In the public datasets, the falls are acted and most other activity
follows a script. So the results compare detectors, but do not predict daily life. Some of
SmartFallMM's files are left out, and <a href="manual/datasets.html#smartfallmm">that improves its
results</a>. To run the study on these datasets, use <code>make study DATASET=all</code>.</p>"""


def write_findings(out: Path, runs: Sequence[Run], *, simulated: bool) -> Path:
    """The page for these runs, and for the other notebooks that finished in ``out`` before.

    After a simulated run, the page gives what the same notebook found on real data. The runs of a
    batch always give their own answers, below a plot that compares them.
    """
    record(out, [run._replace(simulated=simulated or run.simulated) for run in runs])
    finished = finished_in(out)
    site = Site(out, list(finished))
    sections = {name: _section(site, name, own) for name, own in finished.items()}
    notices = {notice for section in sections.values() for notice in section.notices}
    links = [f'<a href="#{quote(name)}">{each.title}</a>' for name, each in sections.items()]
    menu = f"<nav>{''.join(links)}</nav>" if len(sections) > 4 else ""

    main = sections.pop(_MAIN, _Section())
    others = [each for section in sections.values() for each in section.conclusions]
    # The main notebook's last conclusion gives the limits of them all.
    conclusions = main.conclusions[:-1] + others + main.conclusions[-1:]
    chapters = {
        "Conclusions": "".join(conclusions),
        "The main result": main.html,
        "Questions and answers": menu + "\n".join(each.html for each in sections.values()),
    }
    body = "".join(f"\n<h2>{heading}</h2>\n{text}" for heading, text in chapters.items() if text)
    opening = f'<h1>{_TITLE}</h1>{_ABOUT}<p class="notice">{_notice(notices)}</p>'
    site.write_manual()
    site.write_page("index.html", _TITLE, f"{opening}{body}<hr>{_LIMITS}")
    return out / "index.html"


@dataclass
class _Section:
    """One notebook's part of the index. All its text is HTML."""

    title: str = ""
    html: str = ""
    conclusions: list[str] = field(default_factory=list)
    notices: set[str] = field(default_factory=set)


def _section(site: Site, name: str, runs: Sequence[Finished]) -> _Section:
    """It also writes the pages of the notebook's runs."""
    section = _Section()
    parts = []
    plot = Path(name, "runs.png")
    if runs[0].run.varied and plot_runs(
        [each.run for each in runs], site.out / plot, _stamp(runs[0])
    ):
        parts.append(_image(plot))

    for finished in runs:
        run = finished.run
        folder = run.folder
        own_file = own_stamp(folder)
        # An answer about the user's own file does not depend on the dataset beside it.
        stamp = _stamp(finished) if own_file is None else own_file.capitalize()
        notice = _SIMULATED if stamp == "Simulated" else _OWN
        page = folder.relative_to(site.out) / f"{name}.html"
        executed = nbformat.read(run.notebook, 4)
        opening = _opening(folder, stamp)
        section.title = escape(write_notebook(site, page, executed, opening=opening))
        is_simulated = run.simulated and own_file is None
        links = _link(page, "Your simulated run" if is_simulated else "Read the notebook")

        ours = SHIPPED / "figures" / name
        if run.varied:
            parts.append(f"<h4>{escape(in_words(run.varied))}</h4>")
        elif is_simulated and finished.is_shipped and (ours / real_run.FILE).exists():
            folder = ours
            stamp = ""
            notice = _STORED
            page = Path("real", name, page.name)
            write_notebook(site, page, real_run.read(ours))
            links = f"From <b>real data</b>. {_link(page, 'Read the notebook')} · {links}"
        conclusions = {} if run.varied else dict(saved_conclusions(folder))
        text, figure = saved_answer(folder)
        if text not in conclusions.values():  # else it is at the top of the page already
            parts.append(_prose(text, stamp))
        if figure:
            parts.append(_copied(folder / f"{figure}.png", site.out, page.parent))
        parts.append(f'<p class="source">{links}</p>')
        section.conclusions = [
            f"<h3>{escape(question)}</h3>{_prose(answer, stamp)}"
            for question, answer in conclusions.items()
        ]
        section.notices.add(notice)

    heading = f"<h3>{section.title}</h3>"
    section.html = f'<section id="{quote(name)}">{heading}{"".join(parts)}</section>'
    return section


def _opening(folder: Path, stamp: str) -> str:
    """The top of a run's own page: what kind of run it was, and then its own answer."""
    notice = {"Simulated": _SIMULATED, "": _OWN}.get(stamp, f"{stamp}, not for quoting.")
    text, _ = saved_answer(folder)
    answer = f"<blockquote>{as_shown(text)['text/html']}</blockquote>" if text else ""
    return f'<p class="notice">{notice}</p>{answer}'


def _notice(notices: set[str]) -> str:
    if _OWN in notices:
        return _OWN if len(notices) == 1 else _MIXED
    return _STORED if _STORED in notices else _SIMULATED


def _stamp(finished: Finished) -> str:
    if finished.run.simulated:
        return "Simulated"
    return "Quick run" if finished.is_quick else ""


def _copied(figure: Path, out: Path, place: Path) -> str:
    """It is copied to ``out/place``, so that ``out`` can be moved or sent."""
    image = place / figure.name
    with replacing(out / image) as partial:
        partial.write_bytes(figure.read_bytes())
    return _image(image)


def _prose(text: str, stamp: str) -> str:
    label = f'<p class="notice">{stamp}, not for quoting.</p>\n' if stamp else ""
    return label + link_terms(as_shown(text)["text/html"])


def _link(path: Path, text: str) -> str:
    return f'<a href="{quote(path.as_posix())}">{text}</a>'


def _image(path: Path) -> str:
    about = escape(f"Figure: {path.stem.replace('_', ' ')}. Open it for the full size.")
    return _link(path, f'<img src="{quote(path.as_posix())}" alt="{about}">')
