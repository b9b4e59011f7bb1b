"""How often the 95% intervals cover the truth, and how wide they are, in simulated studies.

Each person has an own rate, drawn around the true one, and an own number of falls or hours. The
truth is the rate of the population that the people are drawn from.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.tables import report
from falllib.evaluation.statistics import TAILS, intervals, paired_difference, rate_interval
from falllib.signal import FloatArray
from falllib.studies.verdicts import drawn_means

PEOPLE = (5, 8, 14, 38)
EVENTS = (0, 1, 2, 4, 7, 12, 25, 50)
# The standard deviation of people's own rates over their mean, and whether exposure is unequal.
GROUPS = ((0.0, False), (0.0, True), (1.0, True), (2.0, True))
FLIPS = 1000  # enough for a test at 5%, and a hundred times as quick
Bounds = tuple[FloatArray, float]  # low and high of each run, and the truth


@dataclass
class Study:
    """Many runs of one design. ``events`` is how many a run has on average."""

    people: int
    events: int
    variation: float
    unequal: bool
    runs: int

    def __post_init__(self) -> None:
        self.rng, self.shape = np.random.default_rng(0), (self.runs, self.people)

    def exposure(self, total: float) -> FloatArray:
        """Each person's part of the total. If unequal, the largest is seven times the smallest."""
        parts = np.linspace(1, 7 if self.unequal else 1, self.people)
        return total * parts / parts.sum()

    def counts(self, part: float = 1) -> FloatArray:
        """Poisson counts that add up to ``part`` of the events, with new own rates at each call."""
        square = self.variation**2
        own = self.rng.gamma(1 / square, square, self.shape) if square else np.ones(self.shape)
        return self.rng.poisson(own * self.exposure(part * self.events)).astype(float)

    def misses(self, falls: FloatArray, share: float) -> FloatArray:
        """Binomial counts. A share near a half cannot vary as much as a small one."""
        own = np.full(self.shape, share)
        if self.variation and share:
            size = max(1, (1 - share) / share / self.variation**2 - 1)
            own = self.rng.beta(size * share, size * (1 - share), self.shape)
        return self.rng.binomial(falls.astype(int), own).astype(float)

    def falls(self, each: int) -> FloatArray:
        return np.ceil(self.exposure(max(each * self.people, 2 * self.events)).round(6))

    def pair(self, second: float) -> tuple[FloatArray, FloatArray, float]:
        """Two detectors' counts and their true difference. Half of the first's events are shared.

        The second has ``second`` times as many events of its own as the first has.
        """
        shared = self.counts(0.5)
        truth = (1 - second) * self.events / 2
        return shared + self.counts(0.5), shared + self.counts(second / 2), truth


def sensitivity(study: Study, falls_each: int) -> Bounds:
    falls = study.falls(falls_each)
    missed = study.events / falls.sum()
    caught = falls - study.misses(falls, missed)
    return 100 * rate_interval(caught, falls, share=True), 100 * (1 - missed)


def false_alarms(study: Study) -> Bounds:
    return rate_interval(study.counts(), study.exposure(10), share=False), study.events / 10


def paired_false_alarms(study: Study, second: float) -> Bounds:
    one, other, truth = study.pair(second)
    return paired_difference(one - other, study.exposure(10), flips=FLIPS)[1:], truth / 10


def paired_sensitivity(study: Study, second: float) -> Bounds:
    falls = study.falls(20)
    missed = study.events / falls.sum()
    gains = study.misses(falls, missed) - study.misses(falls, second * missed)
    bounds = paired_difference(gains, falls, flips=FLIPS)[1:]
    return 100 * bounds.clip(-1, 1), 100 * (1 - second) * missed


def delay(study: Study, metric: str, share: float) -> Bounds:
    """Delays are normal around 3 s. People's own means vary by ``variation`` times 0.3 s."""
    caught = np.diff(study.exposure(study.events).cumsum().round(), prepend=0).astype(int)
    rows = {"subject": range(study.people), "caught": caught, "falls": caught}
    rows |= {"false_alarms": 0 * caught, "hours": caught}
    bounds = []
    for means in study.rng.normal(3, 0.3 * study.variation, study.shape)[: study.runs // 20]:
        found = intervals(rows | {"delays_s": [study.rng.normal(means.repeat(caught), 0.3)]})
        bounds.append([found[f"{metric}_low"], found[f"{metric}_high"]])
    return np.array(bounds).T, 3 + 0.3 * np.hypot(1, study.variation) * special.ndtri(share)


def _verdict(margin: Callable[..., FloatArray], *counts: FloatArray) -> FloatArray:
    """What ``judge`` makes of ``resampled``, without their tables, for a fifth of the runs."""
    values = np.hstack([each[: len(each) // 5].T for each in counts])
    drawn = drawn_means(values, np.ones(values.shape[1], bool))[1:]
    return np.quantile(margin(*np.hsplit(drawn, len(counts))), TAILS, axis=0)


def verdict_on_sensitivity(study: Study) -> Bounds:
    falls = study.falls(20)
    missed = study.misses(falls, share := study.events / falls.sum())
    return _verdict(lambda a, b: 100 * a / (a + b), falls - missed, missed), 100 * (1 - share)


def verdict_on_difference(study: Study, second: float) -> Bounds:
    one, other, truth = study.pair(second)
    return _verdict(np.subtract, one, other) * study.people / 10, truth / 10


# By what is bounded, with the unit of its width. False alarms are counted over 10 hours.
KINDS: dict[str, list[Callable[[Study], Bounds]]] = {
    "Sensitivity (points)": [partial(sensitivity, falls_each=each) for each in (7, 75)],
    "False alarms (per hour)": [false_alarms],
    "Paired sensitivity (points)": [partial(paired_sensitivity, second=s) for s in (0, 0.3, 1)],
    "Paired false alarms (per hour)": [partial(paired_false_alarms, second=s) for s in (0, 0.3, 1)],
    "Median delay (s)": [partial(delay, metric="delay_s", share=0.5)],
    "95th percentile of delay (s)": [partial(delay, metric="delay_p95_s", share=0.95)],
    "Verdict on a sensitivity (points)": [verdict_on_sensitivity],
    "Verdict on a difference (per hour)": [
        partial(verdict_on_difference, second=s) for s in (0, 1)
    ],
}


def simulate(
    kind: str,
    *,
    people: Sequence[int] = PEOPLE,
    events: Sequence[int] = EVENTS,
    groups: Sequence[tuple[float, bool]] = GROUPS,
    runs: int = 10_000,
) -> pd.DataFrame:
    """One row per design, with the lowest coverage and the mean width of the kind's cases."""
    rows = []
    for count, mean, group in product(people, events, groups):
        design = (count, mean, *group)
        found = [case(Study(*design, runs)) for case in KINDS[kind]]
        if np.isnan(found[0][0]).all():  # a delay needs two people with a caught fall
            continue
        covered = [((low <= true + 1e-6) & (true - 1e-6 <= high)) for (low, high), true in found]
        width = np.mean([high - low for (low, high), _ in found])
        rows.append((kind, *design, len(covered[0]), 100 * np.mean(covered, axis=1).min(), width))
    names = ["interval", "people", "events", "variation", "unequal", "runs"]
    return pd.DataFrame(rows, columns=[*names, "coverage_pct", "mean_width"])


def summary(table: pd.DataFrame) -> list[str]:
    """The rows of the table in docs/yardstick.md: the lowest coverage, and a typical width."""
    usual = table.query("variation <= 1")
    lowest, widths = (
        rows.pivot_table(column, "interval", "people", how, sort=False)
        for rows, column, how in (
            (usual, "coverage_pct", "min"),
            (usual.query("events == 12"), "mean_width", "mean"),
        )
    )
    cells = lowest.map("{:.1f}%".format) + widths.map(" ({:.1f})".format)
    return [f"| {name} | {' | '.join(row)} |" for name, row in cells.iterrows()]


if __name__ == "__main__":
    report(pd.concat(map(simulate, KINDS)), "intervals/coverage", simulated=True)
