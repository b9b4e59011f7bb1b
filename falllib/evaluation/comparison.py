"""Your detector beside the committed results of the others."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from falllib._plumbing.errors import FalllibError
from falllib.datasets.dataset import Dataset
from falllib.detectors.registry import DETECTORS
from falllib.evaluation import checks, gaps, labs
from falllib.evaluation.inputs import Data, as_datasets, named
from falllib.evaluation.metrics import COUNTS, RATES, merit, with_rates
from falllib.evaluation.plan import joined_names
from falllib.evaluation.protocol import evaluate
from falllib.evaluation.results import KEYS
from falllib.evaluation.splits import USUAL_FOLDS
from falllib.evaluation.statistics import intervals, mean_over_labs
from falllib.signal import magnitude

COMMITTED = Path(__file__).with_name("leaderboard.csv")
COMMITTED_BY_LAB = COMMITTED.with_name("by_lab.csv")
COMMITTED_SAMPLES = COMMITTED.with_name("samples.csv")
BY_SUBJECT = [*KEYS, "subject", *COUNTS]
_MEASURES = [*RATES, "merit"]
_ROUNDING = 0.002  # of a summary of samples: copies of a dataset may keep fewer digits


def compare(
    detector: Any,
    dataset: Data | None = None,
    *,
    test: Data | None = None,
    by: str = "subject",
    folds: Any = None,
    against: Sequence[str] | None = None,
    n_jobs: int | None = None,
) -> pd.DataFrame:
    """One detector beside the built-in ones, on the same recordings and folds.

    The others' counts come with falllib, so only yours is computed. If they were not scored on
    these very samples and folds, they are computed too, with a warning.

    Parameters
    ----------
    detector : object, name, or a dict that names one
    dataset, test, folds, n_jobs
        As for :func:`falllib.evaluate`. By default SisFall; by lab, all the labs and unscripted
        hours behind the ranking in notebook 10.
    by : {"subject", "lab"}
        With ``"lab"``, each lab is left out in turn, and all detectors train on the same data.
    against : list of str, optional
        The built-in detectors to show. By default all of them.

    Returns
    -------
    DataFrame
        One row for each detector and test set, with yours first. By lab, the test sets are the
        placements, with rates that are means over labs, and the unscripted hours. ``_low`` and
        ``_high`` bound 95% intervals over people, or over labs.

        Both rates and the ``merit`` are compared with yours. ``_difference`` is that row minus
        yours, and its interval allows for the number of rows. ``_won`` and ``_lost`` count the
        people or labs in which that row did better and worse. ``_verdict`` says whether that row
        is ``"better"`` or ``"worse"`` than yours, or that this is ``"undecided"``.

    Examples
    --------
    >>> import falllib
    >>> table = compare("peak-threshold", falllib.datasets.simulate(subjects=5, trials=1))
    >>> table.index[0]
    'peak-threshold (yours)'
    >>> float(table.sensitivity_pct_difference["peak-threshold"])
    0.0
    """
    detectors = named(detector)
    if len(detectors) != 1:
        raise FalllibError("compare takes one detector. For several, use evaluate.")
    default: Any = labs.DATASETS if by == "lab" else "sisfall"
    train = as_datasets(default if dataset is None else dataset)
    tests = as_datasets(test)

    def counted(detectors: dict[str, Any]) -> pd.DataFrame:
        training = "placement" if by == "lab" else None
        if training:
            detectors = {name: labs.across_labs(name, each) for name, each in detectors.items()}
        result = evaluate(
            detectors, train, test=tests, by=by, training=training, folds=folds, n_jobs=n_jobs
        )
        if result.recordings.empty:
            raise FalllibError(f"The detector {result.skipped.reason[0]}. Choose other data.")
        return result.by_subject[BY_SUBJECT]

    ((name, yours),) = detectors.items()
    if by == "lab":  # evaluate will see only an untrained copy
        checks.warn_if_trained_again(name, yours)
    rivals = named(against or (labs.LINE_UP if by == "lab" else list(DETECTORS)))
    name = f"{name} (yours)" if name in DETECTORS else name
    mine = counted(detectors).assign(detector=name)
    has_usual_folds = folds in (None, USUAL_FOLDS) or by == "lab" or bool(tests)
    others = None
    if has_usual_folds and _are_the_committed_samples([*train, *tests]):
        others = _committed(mine, by, joined_names(train))
    if others is not None and against:
        are_all_there = set(rivals) <= set(others.detector)
        others = others[others.detector.isin(rivals)] if are_all_there else None
    if others is None:
        warnings.warn(
            "the other detectors were not run on this data, so they run now", stacklevel=2
        )
        others = counted(rivals)
    rows = pd.concat([mine, others[others.test.isin(mine.test)]])
    if by == "lab":
        return _over_labs(rows, train, name)
    placements = {each.name: each.placement for each in (*train, *tests)}
    table = pd.concat([_beside(own, name) for _, own in rows.groupby("test", sort=False)])
    return table.assign(placement=table.test.map(placements))


def summary_of_samples(data: Dataset) -> pd.DataFrame:
    """A few numbers for each subject that clipping, turning, filtering or new labels would move."""
    rows = []
    for each in data:
        acc_g = np.nan_to_num(each.acc_g[:100_000])  # the start of a night will do
        norm_g = magnitude(acc_g).astype(float)
        spin = 0 if each.gyro_dps is None else np.nanmean(np.abs(each.gyro_dps)) / 1000
        shape = norm_g.std(), norm_g.max(), np.abs(np.diff(norm_g, append=1)).mean()
        times_s = each.duration_s, sum(each.impacts_s)
        rows.append((data.name, each.subject, *acc_g.mean(0, float), *shape, spin, *times_s))
    columns = "dataset subject x_g y_g z_g std_g peak_g step_g spin duration_s impact_s"
    return pd.DataFrame(rows, columns=columns.split()).groupby(["dataset", "subject"]).mean()


def _are_the_committed_samples(data: Sequence[Dataset]) -> bool:
    committed = pd.read_csv(COMMITTED_SAMPLES, index_col=["dataset", "subject"])
    for found in map(summary_of_samples, data):
        expected = committed[committed.index.isin(found.index.unique("dataset"), "dataset")]
        if not (found.index.equals(expected.index) and np.allclose(found, expected, 0, _ROUNDING)):
            return False
    return True


def _committed(mine: pd.DataFrame, by: str, train: str) -> pd.DataFrame | None:
    """The committed rows, if they have the same training sets, people, falls and hours."""
    board = pd.read_csv(COMMITTED_BY_LAB if by == "lab" else COMMITTED)
    split = ["train", "test"]
    if (mine.train == "").all():  # a frozen model has no training set here
        board = board if by == "lab" else board[board.train == train]
        split = ["test"]
    keys = [*split, "subject", "falls"]
    pairs = mine[split].drop_duplicates()
    theirs = board.merge(pairs).drop_duplicates(keys).sort_values(keys)
    ours = mine.drop_duplicates(keys).sort_values(keys)
    same = theirs[keys].to_numpy().tolist() == ours[keys].to_numpy().tolist()
    if same and np.allclose(theirs.hours, ours.hours, equal_nan=True):
        return board if by == "lab" else board.merge(pairs)
    return None


def _beside(by_subject: pd.DataFrame, reference: str) -> pd.DataFrame:
    groups = by_subject.groupby(KEYS, sort=False)
    table = with_rates(groups[COUNTS].sum(min_count=1).reset_index(["train", "test"]))
    bounds = pd.DataFrame([intervals(rows, delays=False) for _, rows in groups], table.index)
    found = {each: gaps.over_people(by_subject, each, reference=reference) for each in _MEASURES}
    return _with_gaps(table.join(bounds), found)


def _with_gaps(table: pd.DataFrame, found: dict[str, pd.DataFrame]) -> pd.DataFrame:
    columns = [gaps.as_differences(rows, measure) for measure, rows in found.items()]
    return table.assign(merit=merit(table)).join(columns)


def _over_labs(rows: pd.DataFrame, data: Sequence[Dataset], reference: str) -> pd.DataFrame:
    """Each placement with the lab as the unit, then the unscripted hours with the person."""
    placements = rows.test.map({each.name: each.placement for each in data})
    daily = rows.test.isin([each.name for each in data if each.unscripted])
    tables = []
    for (is_daily, placement), own in rows.groupby([daily, placements], sort=False):
        test = f"{placement} (unscripted)" if is_daily else placement
        own = own.assign(lab=own.test, train="other labs", test=test)
        table = _beside(own, reference) if is_daily else _means(own, reference)
        labs_each = own.groupby("detector").lab.nunique()
        tables.append(table.assign(placement=placement, labs=labs_each, unscripted=is_daily))
    table = pd.concat(tables).sort_values("unscripted", kind="stable")
    return table.assign(false_alarms_per_day=24 * table[RATES[1]].where(table.unscripted))


def _means(rows: pd.DataFrame, reference: str) -> pd.DataFrame:
    by_lab = with_rates(rows.groupby(["detector", "lab"], sort=False)[COUNTS].sum()).reset_index()
    table = rows.groupby(KEYS, sort=False)[COUNTS].sum().reset_index(["train", "test"])
    means = [mean_over_labs(by_lab, rate, reference).iloc[:, :3] for rate in RATES]
    by_lab["merit"] = merit(by_lab)
    found = {each: gaps.over_labs(by_lab, each, reference=reference) for each in _MEASURES}
    return _with_gaps(table.join(means), found)
