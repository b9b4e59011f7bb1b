"""The results page: the conclusions, the main result, and then each notebook's answer."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

from falllib._plumbing.files import replacing
from falllib.notebook.answers import as_shown, own_stamp, saved_answer, saved_conclusions
from falllib.notebook.batch import Run, in_words, plot_runs
from falllib.notebook.pages import link_terms, write_glossary, write_notebook, write_page
from falllib.notebook.records import Finished, finished_in, record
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
follows a script. So the results compare detectors, but do not predict daily life. To run the study
on these datasets, use <code>make study DATASET=all</code>.</p>"""


def write_findings(out: Path, runs: Sequence[Run], *, simulated: bool) -> Path:
    """The page for these runs, and for the other notebooks that finished in ``out`` before.

    After a simulated run, the page gives what the same notebook found on real data. The runs of a
    batch always give their own answers, below a plot that compares them.
    """
    record(out, [run._replace(simulated=simulated or run.simulated) for run in runs])
    sections = {}
    contents = {}
    conclusions = {}
    notices = set()
    for name, own in finished_in(out).items():
        parts = []
        plot = Path(name, "runs.png")
        if own[0].run.varied and plot_runs([each.run for each in own], out / plot, _stamp(own[0])):
            parts.append(_image(plot))
        for finished in own:
            run = finished.run
            stamp = _stamp(finished)
            folder = run.folder
            notice = _SIMULATED if run.simulated else _OWN
            page = folder.relative_to(out) / f"{name}.html"
            title = escape(write_notebook(out, page, run.notebook))
            links = _link(page, "Your simulated run" if run.simulated else "Read the notebook")
            source = SHIPPED / "notebooks" / run.notebook.name
            own_file = own_stamp(folder)
            if own_file is not None:  # whatever the dataset beside it was
                stamp = own_file.capitalize()
                notice = _SIMULATED if own_file else _OWN
                links = _link(page, "Read the notebook")
            if run.varied:
                parts.append(f"<h4>{escape(in_words(run.varied))}</h4>")
            elif run.simulated and own_file is None and finished.is_shipped and source.exists():
                folder = SHIPPED / "figures" / name
                stamp = ""
                notice = _STORED
                write_notebook(out, page := Path("real", name, page.name), source)
                links = f"From <b>real data</b>. {_link(page, 'Read the notebook')} · {links}"
            parts += [_answer(folder, out, page.parent, stamp), f'<p class="source">{links}</p>']
            conclusions[name] = [] if run.varied else _conclusions(folder, stamp)
            notices.add(notice)
        sections[name] = f'<section id="{quote(name)}"><h3>{title}</h3>{"".join(parts)}</section>'
        contents[name] = f'<a href="#{quote(name)}">{title}</a>'

    # The main notebook's last conclusion gives the limits of them all.
    first = conclusions.pop(_MAIN, [])
    main = sections.pop(_MAIN, "")
    others = [each for rows in conclusions.values() for each in rows]
    menu = f"<nav>{''.join(contents.values())}</nav>" if len(sections) > 3 else ""
    chapters = {
        "Conclusions": "".join(first[:-1] + others + first[-1:]),
        "The main result": main,
        "Questions and answers": menu + "\n".join(sections.values()),
    }
    body = "".join(f"\n<h2>{heading}</h2>\n{text}" for heading, text in chapters.items() if text)
    opening = f'<h1>{_TITLE}</h1>{_ABOUT}<p class="notice">{_notice(notices)}</p>'
    write_glossary(out)
    write_page(out, "index.html", _TITLE, f"{opening}{body}<hr>{_LIMITS}")
    return out / "index.html"


def _notice(notices: set[str]) -> str:
    if _OWN in notices:
        return _OWN if len(notices) == 1 else _MIXED
    return _STORED if _STORED in notices else _SIMULATED


def _stamp(finished: Finished) -> str:
    if finished.run.simulated:
        return "Simulated"
    return "Quick run" if finished.is_quick else ""


def _conclusions(folder: Path, stamp: str) -> list[str]:
    rows = saved_conclusions(folder)
    return [f"<h3>{escape(question)}</h3>{_prose(answer, stamp)}" for question, answer in rows]


def _answer(folder: Path, out: Path, place: Path, stamp: str) -> str:
    """The figure is copied to ``out/place``, so that ``out`` can be moved or sent."""
    text, figure = saved_answer(folder)
    if not figure:
        return _prose(text, stamp)
    image = place / f"{figure}.png"
    with replacing(out / image) as partial:
        partial.write_bytes((folder / f"{figure}.png").read_bytes())
    return _prose(text, stamp) + _image(image)


def _prose(text: str, stamp: str) -> str:
    label = f'<p class="notice">{stamp}, not for quoting.</p>\n' if stamp else ""
    return label + link_terms(as_shown(text)["text/html"])


def _link(path: Path, text: str) -> str:
    return f'<a href="{quote(path.as_posix())}">{text}</a>'


def _image(path: Path) -> str:
    about = escape(f"Figure: {path.stem.replace('_', ' ')}. Open it for the full size.")
    return _link(path, f'<img src="{quote(path.as_posix())}" alt="{about}">')
