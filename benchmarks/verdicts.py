"""How often a comparison names a clear loser, in simulated studies of eight detectors.

If the detectors are equal, that should happen in at most 5% of the studies. For contrast, the same
rule is also run as if it made only one comparison.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.tables import report
from falllib._plumbing.tasks import progress
from falllib.evaluation import gaps

DETECTORS = 8
Study = Callable[[np.random.Generator], pd.DataFrame]


def in_labs(
    rng: np.random.Generator, labs: int = 6, *, erratic: bool = False, behind: float = 0
) -> pd.DataFrame:
    """Merits that vary by 3 points around each lab's own level, or by 1 to 12 if ``erratic``.

    The last detector is truly ``behind`` by that many points.
    """
    spread = np.geomspace(1, 12, DETECTORS) if erratic else 3
    merit = rng.normal(80, 10, (labs, 1)) + rng.normal(0, spread, (labs, DETECTORS))
    merit[:, -1] -= behind
    table = pd.DataFrame(merit).rename_axis(index="lab", columns="detector")
    return table.stack().rename("merit").reset_index()


def on_people(rng: np.random.Generator, people: int = 14, *, behind: float = 0) -> pd.DataFrame:
    """Each person has 40 falls and half an hour, and is as hard for all the detectors."""
    missed = rng.beta(1, 19, (people, 1)) + np.zeros(DETECTORS)
    missed[:, -1] += behind / 100
    per_hour = rng.gamma(1, 4, (people, 1))
    rows = pd.MultiIndex.from_product([range(people), range(DETECTORS)])
    counts = {
        "falls": 40,
        "caught": rng.binomial(40, 1 - missed).ravel(),
        "hours": 0.5,
        "false_alarms": rng.poisson(0.5 * per_hour, missed.shape).ravel(),
    }
    return pd.DataFrame(counts, rows).reset_index(names=["subject", "detector"])


STUDIES: dict[str, Study] = {
    "6 labs, equal detectors": in_labs,
    "4 labs, equal detectors": partial(in_labs, labs=4),
    "6 labs, equal detectors of which some are erratic": partial(in_labs, erratic=True),
    "14 people, equal detectors": on_people,
    "38 people, equal detectors": partial(on_people, people=38),
    "6 labs, one detector 10 points behind": partial(in_labs, behind=10),
    "14 people, one detector 10 points behind": partial(on_people, behind=10),
}


def losers_pct(study: Study, runs: int, comparisons: int | None = None) -> float:
    """The share of the studies in which any detector is called worse than the best."""
    rng = np.random.default_rng(0)
    found = 0
    for _ in progress(range(runs), "Studies"):
        rows = study(rng)
        compare = gaps.over_labs if "lab" in rows else gaps.over_people
        found += (compare(rows, "merit", comparisons=comparisons).verdict == gaps.WORSE).any()
    return 100 * found / runs


if __name__ == "__main__":
    runs = 1000
    rows = [
        (name, runs, losers_pct(study, runs, 1), losers_pct(study, runs))
        for name, study in STUDIES.items()
    ]
    table = pd.DataFrame(rows, columns=["study", "runs", "uncorrected_pct", "by_the_rule_pct"])
    report(table, "intervals/verdicts", simulated=True)
