"""What every notebook needs: its data, and a place for its figures, tables and findings."""

import io
import os
import warnings
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from copy import copy
from pathlib import Path

import pandas as pd
from IPython import get_ipython
from IPython.display import display
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from falllib._plumbing.files import csv_safe, project_dir, replacing
from falllib.datasets.catalog import is_available, load_dataset, source_of
from falllib.datasets.dataset import Dataset
from falllib.datasets.manifest import difference_from_committed, every_file
from falllib.datasets.places import SOURCES, locate
from falllib.datasets.simulated import SIMULATED
from falllib.notebook.answers import as_shown, save_answer
from falllib.notebook.conclusions import conclude
from falllib.notebook.parameters import checked
from falllib.notebook.sources import SHIPPED
from falllib.plots.style import RED, use_style

SIMULATED_NOTICE = (
    "These results come from the built-in SIMULATED cohort and say nothing about real falls. "
    "Each notebook opens with its answer on the real data. "
    "For real data run `make study DATASET=sisfall`, which downloads it; outside a checkout, "
    "run `falllib data download sisfall` first."
)


def png(figure: Figure) -> bytes:
    """Close a figure, and return it for an Image widget. An Output widget can hang papermill.

    Parameters
    ----------
    figure : matplotlib Figure

    Returns
    -------
    bytes

    Examples
    --------
    >>> png(Figure(figsize=(1, 1)))[1:4]
    b'PNG'
    """
    figure.savefig(image := io.BytesIO(), dpi=90, format="png")
    plt.close(figure)
    return image.getvalue()


class Report:
    """Loads a notebook's dataset, and shows and saves what the notebook finds.

    Everything goes to ``out_dir/name``; by default ``results/name``.

    Parameters
    ----------
    name : str
        The notebook's name.
    dataset : name, folder, Dataset or None
        By default SisFall if present, else the simulated cohort.
    out_dir : str or None
    quick : bool
        Keep only eight people, and mark every result as not for quoting.
    """

    def __init__(
        self, name: str, dataset: str | Dataset | None, out_dir: str | None, quick: bool
    ) -> None:
        use_style()
        if isinstance(quick, str):
            quick = _switch_from_text(quick)
        pd.set_option("display.max_rows", 100, "display.max_columns", 30, "display.width", 200)
        pd.set_option("display.max_colwidth", 120, "display.html.use_mathjax", False)
        # A warning would print a path of this machine into the saved notebook.
        warnings.formatwarning = lambda message, *_, **__: f"warning: {message}\n"
        self.folder = (
            Path(out_dir or os.environ.get("FALLLIB_RESULTS") or project_dir() / "results") / name
        )
        self._quick = quick
        self._labs = set[str]()
        self._changed = False
        self._own_stamp: str | None = None
        self._tables: dict[str, pd.DataFrame] = {}
        self.data = self._load(dataset)
        if self.data.simulated:
            self.say(f"**{SIMULATED_NOTICE}**")
        if quick:
            self.say("**This is a quick run**, with fewer people and settings. Do not quote it.")

    def other(self, name: str, *, all_files: bool = False) -> Dataset | None:
        """A further dataset, or None, with a word on what is left out.

        With ``all_files`` it also has the downloaded files that our own results do not use.
        """
        if self.data.simulated:
            self.say(f"Left out: {name}, since real and simulated data are not mixed.")
        elif not is_available(name):
            self.say(
                f"Left out: {name}, which is not in the data folder. {source_of(name).how_to_get}"
            )
        elif name != self.data.name:
            with every_file() if all_files else nullcontext():
                return self._load(name)
        return None

    def together_with(self, names: Sequence[str]) -> list[Dataset]:
        """The notebook's dataset and those of these that are here; all simulated, or none."""
        if self.data.simulated:
            return [self.data, *(self._load(name) for name in SIMULATED if name != self.data.name)]
        absent = [name for name in names if not is_available(name)]
        if absent:
            self.say(f"Left out: {', '.join(absent)}. `falllib data download all` fetches them.")
        loaded = [self._load(name) for name in names if name not in absent]
        return [self.data, *(each for each in loaded if each.name != self.data.name)]

    def of_own_data(self, *, simulated: bool = False) -> "Report":
        """The report for results that rest on the user's own files alone.

        They do not get the stamp of the notebook's dataset, and the results page shows them as
        they are.
        """
        own = copy(self)
        own._own_stamp = "simulated" if simulated else ""  # noqa: SLF001
        return own

    def departs(self, **differs: bool) -> None:
        """Say which of these settings differ from the paper's. If any does, no claim is judged."""
        names = [f"`{name}`" for name, changed in differs.items() if changed]
        if names:
            self._changed = True
            self.say(
                f"**You changed {', '.join(names)}.** These are not the paper's settings, so "
                "this run does not judge the paper's claims."
            )

    def say(self, text: str) -> None:
        """Prose that quotes results, so that it cannot drift from them.

        It may use ``*emphasis*``, code, lists and tables. Formulas, links and HTML stay text.
        """
        display(as_shown(text), raw=True)

    def answer(self, text: str, figure: str = "") -> None:
        """The notebook's answer to its question, and the saved figure that shows it best."""
        warning = f" ({self._stamp}, not for quoting)" if self._stamp else ""
        self.say(f"**Answer{warning}.** {text}")
        figure = figure if (self.folder / f"{figure}.png").exists() else ""
        save_answer(self.folder, text, figure, self._own_stamp)

    def conclude(self, topic: str) -> None:
        """Show the answer of one of falllib's notebooks, from the tables that it has saved."""
        answer = conclude(topic, self._tables)
        if answer.findings:
            self.table(answer.findings_table, "conclusions")
        self.answer(answer.text, answer.figure)

    def stored(self, name: str) -> pd.DataFrame:
        """One of our own slow measurements on real data, such as ``"device/cost"``."""
        return pd.read_csv(SHIPPED / "figures" / f"{name}.csv")

    def table(self, table: pd.DataFrame, name: str) -> pd.DataFrame:
        """Save ``name.csv``, and return the table rounded for display."""
        saved = table.reset_index() if any(table.index.names) else table
        self._tables[name] = saved.copy()
        if self._stamp:
            saved = saved.assign(data=self._stamp)
        with replacing(self.folder / f"{name}.csv") as partial:
            saved.map(csv_safe).to_csv(partial, index=False, float_format="%.7g")
        return table.round(2)

    def figure(self, figure: Figure, name: str, table: pd.DataFrame | None = None) -> None:
        """Show a figure and save it, with the table behind it."""
        if self._stamp:
            figure.text(
                0.5,
                0.5,
                self._stamp,
                color=RED,
                alpha=0.25,
                size=40,
                rotation=15,
                ha="center",
                va="center",
            )
        for kind in ("png",) if self._quick else ("png", "pdf"):
            with replacing(self.folder / f"{name}.{kind}") as partial:
                figure.savefig(partial, format=kind)
            figure.set_layout_engine("none")  # the layout is done, and it is slow
        if table is not None:
            self.table(table, name)
        display(figure, metadata={"falllib": {"figure": name}})  # a page can then use the file
        plt.close(figure)

    def verdicts(self, claims: Mapping[str, tuple[str | bool, str]]) -> str:
        """Show each claim with its verdict and evidence, and return a sentence that counts them."""
        rows = []
        for claim, (word, evidence) in claims.items():
            word = word if isinstance(word, str) else "reproduced" if word else "not reproduced"
            rows.append((claim, "not judged" if self._stamp or self._changed else word, evidence))
        self.table(pd.DataFrame(rows, columns=["claim", "verdict", "evidence"]), "verdicts")
        self.say("\n".join(f"- *{c}* **{w[:1].upper()}{w[1:]}.** {why}" for c, w, why in rows))
        reproduced = sum(word == "reproduced" for _, word, _ in rows)
        return f"Of the paper's {len(rows)} claims, {reproduced} reproduced."

    @property
    def _stamp(self) -> str:
        if self._own_stamp is not None:
            return self._own_stamp
        return "simulated" if self.data.simulated else "quick run" if self._quick else ""

    def _load(self, name: str | Dataset | None) -> Dataset:
        data = name if isinstance(name, Dataset) else load_dataset(name)
        if data.lab in SOURCES and data.lab not in self._labs:
            self._labs.add(data.lab)
            tree = locate(SOURCES[data.lab])
            if tree.names and (difference := difference_from_committed(SOURCES[data.lab], tree)):
                self.say(difference)
        if not self._quick:
            return data
        people = data.table.groupby("subject").agg(
            elderly=("elderly", "any"), kinds=("is_fall", "nunique")
        )
        people = people.sort_values("kinds", ascending=False, kind="stable")
        kept = [*people.index[~people.elderly][:6], *people.index[people.elderly][:2]]
        return data.select(data.table.subject.isin(kept))


def _switch_from_text(quick: str) -> bool:
    """papermill passes ``-p quick false`` on as text. The notebook's own variable is mended too,
    or it would run quickly without saying so.
    """
    value = checked("quick", quick)
    variables = getattr(get_ipython(), "user_ns", {})
    if variables.get("quick") is quick:
        variables["quick"] = value
    return value
