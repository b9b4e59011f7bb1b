"""One notebook for every combination of some parameters, with the results side by side."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from falllib._plumbing.files import csv_safe, replacing

_MAIN_TABLES = ("leaderboard", "at_a_glance", "recommendation", "reproduction")
_MAIN_METRICS = {
    "sensitivity_pct": "falls caught (%)",
    "false_alarms_per_hour": "false alarms per hour",
    "sensitivity": "sensitivity (%)",
    "specificity": "specificity (%)",
    "precision": "precision (%)",
    "recall": "recall (%)",
    "accuracy": "accuracy (%)",
}


class Run(NamedTuple):
    notebook: Path
    folder: Path
    parameters: dict[str, Any]
    varied: dict[str, Any]
    simulated: bool = False


def in_words(values: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in values.items())


def runs_of(
    notebook: Path, out: Path, parameters: Mapping[str, Any], each: Mapping[str, Sequence[Any]]
) -> list[Run]:
    """Of ``each``, only the parameters that the notebook has count."""
    names = [name for name in each if name in parameters]
    runs = []
    for number, values in enumerate(product(*(each[name] for name in names)), 1):
        varied = dict(zip(names, values, strict=True))
        words = re.sub(r"[^\w.=-]+", "_", in_words(varied))
        folder = out / notebook.stem / (f"{number:02}_{words[:80].strip('._')}" if names else "")
        runs.append(Run(notebook, folder, {**parameters, **varied}, varied))
    return runs


def join_tables(runs: Sequence[Run]) -> None:
    """Beside the runs' folders, with a column for each varied parameter."""
    joined = defaultdict(list)
    for run in runs:
        for path in run.folder.glob("*.csv") if run.varied else ():
            if path.read_text("utf-8").strip():
                table = pd.read_csv(path, dtype=str, keep_default_na=False)
                for name, value in reversed(run.varied.items()):
                    column = f"{name}_parameter" if name in table else name
                    table.insert(0, column, str(csv_safe(value)))
                joined[run.folder.parent / path.name].append(table)
    for path, tables in joined.items():
        with replacing(path) as partial:
            pd.concat(tables).to_csv(partial, index=False)


def main_result(folder: Path) -> pd.DataFrame:
    """The main metrics of up to six methods, from the first main table that a run saved.

    The reader's own methods come first, then those that their paper reports as best, then the
    others in the table's order. A detector's result is the one on its first test set.
    """
    paths = [path for name in _MAIN_TABLES for path in folder.glob(f"{name}.csv")]
    rows = pd.read_csv(paths[0]) if paths else pd.DataFrame()
    if "detector" in rows:
        rows = rows.drop_duplicates("detector").rename(columns={"detector": "method"})
        rows = rows.melt("method", var_name="metric", value_name="measured")
    elif "variant" in rows:
        rows["method"] += (", " + rows.variant).fillna("")
    rows = rows.reindex(columns=["method", "metric", "published", "measured"])
    rows["metric"] = rows.metric.map(_MAIN_METRICS)
    rows = rows.dropna(subset="metric")
    published = rows.groupby("method", sort=False).published.mean().fillna(0)
    best = sorted(published.index, key=lambda name: ("yours" not in name, -published[name]))
    return rows[rows.method.isin(best[:6])].infer_objects()


def plot_runs(runs: Sequence[Run], path: Path, stamp: str) -> bool:
    """The main result against the first varied parameter, with a row for each value of the others.

    ``stamp`` marks results that are not for quoting. False if the runs have no main result.
    """
    # These take seconds to import, and most studies vary nothing.
    import seaborn as sns
    from matplotlib import pyplot as plt

    from falllib.plots.style import palette, use_style

    tables = []
    for run in runs:
        (name, value), *others = run.varied.items()
        tables.append(main_result(run.folder).assign(x=str(value), row=in_words(dict(others))))
    rows = pd.concat(tables, ignore_index=True)
    if rows.empty:
        return False
    use_style()
    with plt.rc_context({"figure.constrained_layout.use": False}), replacing(path) as partial:
        grid = sns.relplot(
            rows, kind="line", x="x", y="measured", col="metric", row="row", height=2.8,
            hue="method", style="method", markers=True, palette=palette(rows.method),
            facet_kws={"sharey": "col"},
        )  # fmt: skip
        grid.set_titles("{col_name}\n{row_name}").set_axis_labels(name, stamp)
        grid.savefig(partial, format="png")
    plt.close(grid.figure)
    return True
