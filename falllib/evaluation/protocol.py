"""An evaluation, from top to bottom.

choose training and test sets -> compute features -> fit -> replay -> count -> summarise
(splits.py)                      (trials.py)                                   (tables.py)
"""

import warnings
from typing import Any

from falllib._plumbing.errors import FalllibError
from falllib.detectors.engine.wrapped import Frozen
from falllib.evaluation import checks, splits
from falllib.evaluation.inputs import Data, as_datasets, named, with_budget
from falllib.evaluation.plan import Plan
from falllib.evaluation.results import Evaluation
from falllib.evaluation.scheduling import run_trials
from falllib.evaluation.tables import summarise
from falllib.scoring.events import check_deadline
from falllib.scoring.thresholds import THRESHOLD_RULES

__all__ = ["evaluate", "named"]


def evaluate(
    detector: Any,
    dataset: Data | None = None,
    *,
    test: Data | None = None,
    by: str = "subject",
    training: str | None = None,
    threshold_rule: str = "daily",
    folds: Any = None,
    seed: int = 0,
    false_alarms_per_hour: float | None = None,
    deadline_s: float | None = None,
    n_jobs: int | None = None,
) -> Evaluation:
    """Score detectors on people, or labs, that they were not trained on.

    Parameters
    ----------
    detector : object, name, or a list or dict of them
        A :class:`~falllib.detectors.WindowDetector`, or anything with ``fit(recordings)`` and
        either ``detect(recording) -> alarm times`` or ``scores(recording) -> (times_s, scores)``.
        It is skipped where one of its ``sensors`` is missing. A copy is trained for each fold,
        unless it is in a ``FrozenEstimator``. A search such as ``GridSearchCV`` is run again on
        each fold's training people. A name may be ``"module:name"``.
    dataset : name, folder, Dataset, a list of them, or a list of recordings
        Without ``test``, it is split into ``folds`` by subject.
    test : the same, optional
        Train on all of ``dataset`` and test on this. Without ``dataset``, an already fitted
        detector is tested as it is.
    by : {"subject", "lab"}
        With ``"lab"``, each dataset is tested on a model, and a threshold, from the other labs.
        All of a lab's devices are held out together. With ``test``, only that is tested.
    training : {"placement", "all"}, optional
        With ``by="lab"``, what every detector trains on: the other labs' scripted datasets at the
        test's placement, or all their datasets. By default each gets what it was designed for:
        ``"all"`` for ``impact-net``, and ``"placement"`` for the others.
    threshold_rule : {"daily", "scripted"}
        Every threshold maximises the falls caught (%) minus the false alarms per hour of scripted
        activity. If the training data has unscripted hours, ``"daily"`` also subtracts three
        points for each false alarm in 24 of those hours.
    folds : int or scikit-learn splitter, optional
        Into how many groups the people are split. By default five, or one for each person if
        there are fewer. A splitter such as ``LeaveOneGroupOut()`` gets the subjects as its groups.
        With only one person, the recordings are split instead, with a warning.
    seed : int
        Which shuffle of the people a number of ``folds`` uses.
    false_alarms_per_hour : float, optional
        A budget within which each detector's threshold is chosen, on training subjects.
    deadline_s : float, optional
        A fall is caught only by an alarm within this many seconds of its impact. It is negative
        for an airbag, which must open before the impact. A later alarm is a miss, but not a false
        alarm. It changes only the counting: train the detector itself to decide in time.
    n_jobs : int, optional
        Worker processes. By default every core, but a detector with code of your own stays in
        this process.

    Returns
    -------
    Evaluation
        Its ``summary`` has a row for each detector and test set.

    Examples
    --------
    >>> import falllib
    >>> people = falllib.datasets.simulate(subjects=3, trials=1)
    >>> result = falllib.evaluate(["abdelhedi", "peak-threshold"], people, folds=3)
    >>> result.summary[["detector", "test", "falls"]]
             detector       test  falls
    0       abdelhedi  simulated     18
    1  peak-threshold  simulated     18
    """
    train = as_datasets(dataset)
    tests = as_datasets(test)
    detectors = named(detector, trains=bool(train))
    if not train and (not tests or false_alarms_per_hour is not None):
        raise FalllibError(
            "There is nothing to train on. Give a dataset, or a fitted detector with test= and "
            "no budget."
        )
    if by not in ("subject", "lab"):
        raise FalllibError(f"by is {by!r}. Use 'subject' or 'lab'.")
    if training is not None and (by != "lab" or training not in ("placement", "all")):
        raise FalllibError(f"training is {training!r}. Use 'placement' or 'all', with by='lab'.")
    if threshold_rule not in THRESHOLD_RULES:
        raise FalllibError(f"threshold_rule is {threshold_rule!r}. Use 'daily' or 'scripted'.")
    if by == "lab" and (not train or len({each.lab for each in (*train, *tests)}) < 2):
        raise FalllibError("by='lab' needs datasets of two labs or more. List them.")
    check_deadline(deadline_s)
    checks.refuse_shared_subjects(train, tests)
    is_trained = not all(isinstance(each, Frozen) for each in detectors.values())
    if is_trained and not tests and splits.count_people(train) == 1:
        train = splits.each_recording_as_a_person(train)
    if folds is None:
        folds = min(splits.USUAL_FOLDS, splits.count_people(train))
    checks.warn_of_one_person_as_two([*train, *tests] if train else [])

    plan = Plan(threshold_rule=threshold_rule, deadline_s=deadline_s)
    for name, each in detectors.items():
        if isinstance(each, Frozen) or not train:
            checks.warn_if_trained_on(name, each, tests or train)
        else:
            checks.warn_if_trained_again(name, each)
        each = with_budget(name, each, false_alarms_per_hour)
        if by == "lab":
            plan.by_lab(name, each, train, training, tests)
        elif tests:
            plan.transfer(name, each, train, tests)
        else:
            plan.in_folds(name, each, train, folds, seed)
    checks.warn_of_turned_sensors(plan)
    for name, _, _, reason in plan.skipped:
        warnings.warn(f"{name} is skipped: it {reason}", stacklevel=2)

    outcomes = run_trials(plan.trials, "Evaluating", n_jobs=n_jobs)  # features, fit, replay, count
    return summarise(plan, outcomes, n_jobs)
