"""Intervals and tests in which the subject is the unit.

For a claim about new labs, :func:`mean_over_labs` takes the lab as the unit. Arrays have one
subject in each place of their last axis. ``gaps.py`` builds the rule for comparing detectors on
these, and ``benchmarks/coverage.py`` measures how often each kind of interval covers the truth.
"""

from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from falllib.scoring import events
from falllib.signal import FloatArray

TAILS = (0.025, 0.975)
FLIPS = 100_000
_SUMS_AT_ONCE = 4_000_000
_RATES = {
    "sensitivity_pct": ("caught", "falls", 100),
    "false_alarms_per_hour": ("false_alarms", "hours", 1),
}


def intervals(recordings: Any, *, delays: bool = True) -> dict[str, float]:
    """95% intervals of the sensitivity, the false alarms per hour and the delays.

    Parameters
    ----------
    recordings : DataFrame or dict of arrays
        With ``subject``, ``falls``, ``caught``, ``false_alarms``, ``hours`` and ``delays_s``.
    delays : bool
        Whether to bound the median and the 95th percentile of ``delays_s`` too.

    Returns
    -------
    dict
        ``<metric>_low`` and ``<metric>_high``. NaN where fewer than two subjects contribute.

    Examples
    --------
    >>> rows = pd.DataFrame({"subject": [*"abcde"], "caught": [6, 6, 6, 6, 7], "falls": 7})
    >>> found = intervals(rows.assign(false_alarms=0, hours=1.0), delays=False)
    >>> round(found["sensitivity_pct_low"]), round(found["sensitivity_pct_high"])
    (73, 97)
    """
    subject, _ = pd.factorize(np.asarray(recordings["subject"]))
    bounds = {}
    for metric, (top, bottom, scale) in _RATES.items():
        counts, totals = (np.bincount(subject, recordings[name]) for name in (top, bottom))
        bounds[metric] = scale * rate_interval(counts, totals, share=scale == 100)
    if delays:
        values = np.array([delay for each in recordings["delays_s"] for delay in each])
        fallers = np.repeat(subject, recordings["caught"])
        bounds["delay_s"], bounds["delay_p95_s"] = _delay_intervals(values, fallers)
    return {
        f"{metric}_{side}": bound
        for metric, pair in bounds.items()
        for side, bound in zip(("low", "high"), pair, strict=True)
    }


def exact_interval(count: Any, total: Any, *, share: bool, tail: float = TAILS[0]) -> FloatArray:
    """Clopper and Pearson's for a share of ``total``; else Poisson's for a rate over it."""
    if share:
        low = special.betaincinv(count, total - count + 1, tail)
        high = np.where(count == total, 1, special.betaincinv(count + 1, total - count, 1 - tail))
    else:
        low = special.gammaincinv(count, tail) / total
        high = special.gammaincinv(count + 1, 1 - tail) / total
    return np.array([np.where(count == 0, 0, low), high])


def rate_interval(counts: np.ndarray, totals: np.ndarray, *, share: bool) -> FloatArray:
    """The exact interval of the pooled rate, on as many independent events as the data are worth.

    This is Korn and Graubard's interval for clustered samples.
    """
    count = counts.sum(-1)
    total = totals.sum(-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        effect = _design_effect(counts, totals, count * (1 - share * count / total))
    return exact_interval(count / effect, total / effect, share=share)


def _design_effect(
    counts: np.ndarray, totals: np.ndarray, by_chance: Any, tail: float = TAILS[0]
) -> FloatArray:
    """How many events are worth one independent event: at least 1, and NaN for one subject.

    It is the variance of the sum of ``counts`` that the subjects show, over the variance
    ``by_chance`` that it would have if all subjects were alike.
    """
    with np.errstate(invalid="ignore", divide="ignore"):
        weights = totals / totals.sum(-1, keepdims=True)
        residuals = counts - weights * counts.sum(-1, keepdims=True)
        variance = (residuals**2 / (1 - weights)).sum(-1)  # a large subject pulls the mean its way
        subjects = np.maximum(2, 1 / (weights**2).sum(-1))  # fewer, if some outweigh the others
        # The variance is itself a guess from few subjects (Student's t), whose counts are skewed.
        doubt = special.stdtrit(subjects - 1, tail) / special.ndtri(tail)
        variance *= doubt**2 * (1 + 2 / subjects)
        effect = np.where(by_chance > 0, np.maximum(1, variance / by_chance), 1)
    return np.where((totals > 0).sum(-1) > 1, effect, np.nan)


def _delay_intervals(delays_s: FloatArray, subject: np.ndarray) -> FloatArray:
    """Those of the median and the 95th percentile, from the ranks that a binomial count allows.

    Where the falls are too few to give a bound, it is the end of the time in which an alarm counts.
    """
    if len(set(subject)) < 2:
        return np.full((2, 2), np.nan)
    early = delays_s <= np.median(delays_s)
    effect = _design_effect(
        np.bincount(subject, early), np.bincount(subject), len(early) * early.var()
    )
    size = max(len(set(subject)), int(len(early) / effect))
    below = special.bdtr(np.arange(size + 1), size, [[0.5], [0.95]])
    ranks = np.array([np.searchsorted(each, TAILS) for each in below]) + np.array([0, 1])
    return np.quantile([-events.EARLY_S, *delays_s, events.LATE_S], ranks / (size + 1))


def mean_over_labs(rows: pd.DataFrame, column: str, reference: str) -> pd.DataFrame:
    """Each detector's mean of a column, and its ``_difference`` from the detector ``reference``.

    A lab's rows are averaged first, so each lab weighs the same. ``_low`` and ``_high`` bound
    Student's 95% intervals, which need two labs or more.
    """
    values = rows.pivot_table(column, "lab", "detector", sort=False)
    table = {}
    for end, each in {"": values, "_difference": values.sub(values[reference], axis=0)}.items():
        reach = special.stdtrit(each.count() - 1, TAILS[1]) * each.sem()
        limits = (None, None) if end else (0, 100 if "pct" in column else None)
        table[column + end] = each.mean()
        table[f"{column}{end}_low"] = (each.mean() - reach).clip(*limits)
        table[f"{column}{end}_high"] = (each.mean() + reach).clip(*limits)
    return pd.DataFrame(table)


def paired_tests(by_subject: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Each detector against ``reference`` on one test set, by flipping the signs of subjects.

    Parameters
    ----------
    by_subject : DataFrame
        The rows of ``Evaluation.by_subject`` for one test set.
    reference : str
        The detector that the others are compared with.

    Returns
    -------
    DataFrame
        One row per detector and metric, with its ``difference`` from the reference and the
        two-sided ``p``. ``p_holm`` is corrected over all rows.

    Examples
    --------
    >>> rows = pd.DataFrame({"detector": [*"aaabbb"], "subject": [1, 2, 3] * 2, "falls": 10})
    >>> rows = rows.assign(caught=[7, 8, 9, 9, 9, 9], false_alarms=0, hours=1.0)
    >>> paired_tests(rows, "a").round(1)
      detector                 metric  difference    p  p_holm
    0        b        sensitivity_pct        10.0  0.5     1.0
    1        b  false_alarms_per_hour         0.0  1.0     1.0
    """
    rows = []
    for metric, (top, bottom, scale) in _RATES.items():
        counts = by_subject.pivot(index="subject", columns="detector", values=top)
        total = by_subject[by_subject.detector == reference][bottom].sum()
        for name in by_subject.detector.unique():
            if name != reference and total:
                differences = (counts[name] - counts[reference]).to_numpy(float)
                rows.append(
                    (name, metric, scale * differences.sum() / total, sign_flip(differences))
                )
    table = pd.DataFrame(rows, columns=["detector", "metric", "difference", "p"])
    return table.assign(p_holm=holm(table.p.to_numpy(float)))


def paired_intervals(by_subject: pd.DataFrame, reference: str) -> pd.DataFrame:
    """Each detector less ``reference`` on one test set, with 95% intervals.

    Differences are taken within each subject, so what makes a person hard for both cancels. An
    interval excludes zero just where the ``p`` of :func:`paired_tests` is below 0.05.

    Parameters
    ----------
    by_subject : DataFrame
        The rows of ``Evaluation.by_subject`` for one test set.
    reference : str
        The detector that is subtracted from the others.

    Returns
    -------
    DataFrame
        One row per detector: ``<metric>_difference``, with its ``_low`` and ``_high``.

    Examples
    --------
    >>> rows = pd.DataFrame({"detector": [*"aaabbb"], "subject": [1, 2, 3] * 2, "falls": 50})
    >>> rows = rows.assign(caught=[40, 42, 44, 45, 47, 49], false_alarms=0, hours=1.0)
    >>> paired_intervals(rows, "a").filter(like="sensitivity").loc["b"].round().tolist()
    [10.0, -7.0, 16.0]
    """
    columns = {}
    for metric, (top, bottom, scale) in _RATES.items():
        counts, totals = (
            by_subject.pivot(index="detector", columns="subject", values=name).astype(float)
            for name in (top, bottom)
        )
        found = paired_difference(
            (counts - counts.loc[reference]).to_numpy(), totals.loc[reference].to_numpy()
        )
        found[:, counts.index == reference] = 0
        for suffix, values in zip(("", "_low", "_high"), found, strict=True):
            columns[f"{metric}_difference{suffix}"] = scale * (
                values.clip(-1, 1) if scale == 100 else values
            )
    return pd.DataFrame(columns, counts.index)


def paired_difference(
    differences: FloatArray, totals: FloatArray, *, comparisons: int = 1, flips: int = FLIPS
) -> FloatArray:
    """The sum of the subjects' differences over that of their totals, and its 95% interval.

    The interval allows for that many ``comparisons``. It excludes zero just where the ``p`` of
    :func:`sign_flip`, times ``comparisons``, is below 0.05.
    """
    tail = TAILS[0] / comparisons
    middle = differences.sum(-1)
    sign = np.where(middle < 0, -1, 1)
    size = sign * middle
    near, far = _from_gains_and_losses(sign[..., None] * differences, totals, tail)

    # Counts cannot see that a few people hold all the difference, so the test has the last word.
    # Where the two disagree, the end nearer zero follows from p (Miettinen's test-based limit).
    p = sign_flip(differences, flips)
    z = np.maximum(-special.ndtri(p / 2), 1e-9)
    by_test = np.maximum(size * (1 + special.ndtri(tail) / z), -far)
    agrees = (near > 0) == (p < 2 * tail)
    near = np.where(agrees | np.isnan(near), near, by_test)

    low, high = np.sort([sign * near, sign * far], axis=0)
    total = totals.sum(-1)
    return np.array([middle, low, high]) / np.where(total > 0, total, np.nan)


def _from_gains_and_losses(differences: FloatArray, totals: FloatArray, tail: float) -> FloatArray:
    """Bounds of the sum. Gains and losses each get an exact interval, and Zou and Donner's method
    (MOVER) combines the two. So there is a width even where no subject tells the sides apart.
    """
    sums = np.array([differences.clip(min=0).sum(-1), -differences.clip(max=0).sum(-1)])
    effect = _design_effect(differences, totals, sums.sum(0), tail)
    # The effect widens both sides alike, but skews each only as far as it holds the events.
    skew = effect ** (sums / np.maximum(1, sums.sum(0)))
    exact = exact_interval(sums / skew, 1 / skew, share=False, tail=tail)
    below, above = (exact - sums) * np.sqrt(effect / skew)
    middle = differences.sum(-1)
    return np.array([middle - np.hypot(below[0], above[1]), middle + np.hypot(above[0], below[1])])


def sign_flip(differences: FloatArray, flips: int = FLIPS) -> Any:
    """The two-sided p-value of a paired permutation test on the sum. Few subjects make it exact."""
    rows = differences.reshape(-1, differences.shape[-1])
    signs = _signs(flips, rows.shape[1])
    shares = []
    for batch in np.array_split(rows, 1 + len(rows) * len(signs) // _SUMS_AT_ONCE):
        seen = np.abs(batch.sum(axis=1, keepdims=True))
        shares.append(np.mean(np.abs(batch @ signs.T) >= seen - 1e-9, axis=1))
    return np.concatenate(shares).reshape(differences.shape[:-1])[()]


def holm(p_values: FloatArray) -> FloatArray:
    order = np.argsort(p_values)
    stepped = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(stepped, 1)[np.argsort(order)]


def draws(subjects: int) -> FloatArray:
    """The weight of each subject in each of 2,000 resamples.

    Plain resamples of few subjects vary too little. These are stretched so that a mean follows
    Student's t, and by a further 3 / ``subjects`` for skewed counts. A weight can be negative.
    """
    rng = np.random.default_rng(0)
    drawn = rng.multinomial(subjects, np.full(subjects, 1 / subjects), 2000)
    stretch = np.sqrt(subjects / rng.chisquare(subjects - 1, (len(drawn), 1))) * (1 + 3 / subjects)
    return 1 + stretch * (drawn - 1)


@lru_cache(1)
def _signs(flips: int, subjects: int) -> FloatArray:
    """Every way to flip them, or else a sample of the ways. The first flips none."""
    if 2**subjects <= flips:
        is_flipped = (np.arange(2**subjects)[:, None] >> np.arange(subjects)) & 1
        return 1.0 - 2 * is_flipped
    drawn = np.random.default_rng(0).choice([-1.0, 1.0], (flips, subjects))
    return np.vstack([np.ones(subjects), drawn])
