"""Run trials quickly: from the cache, on every core, and with shared features.

Nothing here changes a result: each is what ``trials.run_trial`` gives.
"""

import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from falllib._plumbing.fingerprint import Fingerprints
from falllib._plumbing.tasks import Task, compute, look_up, workers
from falllib.detectors.engine.outside import is_made_of_parts
from falllib.evaluation.sharing import is_kept, with_shared_features
from falllib.evaluation.trials import Outcome, Trial, run_trial

_SAMPLES_PER_WORKER = 150_000_000  # whose features lie in temporary files at once


def run_trials(trials: Sequence[Trial], label: str, *, n_jobs: int | None = None) -> list[Outcome]:
    tasks = look_up(run_trial, [(trial,) for trial in trials])
    groups = _by_front_end([task for task in tasks if not task.is_done])
    for some in _rounds(groups, _SAMPLES_PER_WORKER * workers(n_jobs)):
        sharing = [_trials(group) for group in some if is_made_of_parts(_trials(group)[0].detector)]
        waiting = [task for group in some for task in group]
        with tempfile.TemporaryDirectory(prefix="falllib-", ignore_cleanup_errors=True) as scratch:
            ready = with_shared_features(sharing, Path(scratch), n_jobs)
            for task, trial in zip(waiting, _trials(waiting), strict=True):
                task.arguments = (ready.get(trial, trial),)
            compute(waiting, label, n_jobs=n_jobs)
    return [task.result for task in tasks]


def _trials(tasks: list[Task]) -> list[Trial]:
    return [task.arguments[0] for task in tasks]


def _by_front_end(tasks: list[Task]) -> list[list[Task]]:
    """The trials of a group can share their features.

    The largest come first, so that no core waits long at the end.
    """
    fingerprints = Fingerprints()
    groups = defaultdict(list)
    for task in sorted(tasks, key=lambda task: -_training_size(task.arguments[0])):
        detector = task.arguments[0].detector
        digest = is_made_of_parts(detector) and fingerprints.of(detector.front_end).digest
        groups[digest or id(detector)].append(task)
    return list(groups.values())


def _training_size(trial: Trial) -> int:
    return sum(len(subset.rows) for subset in trial.train)


def _rounds(groups: list[list[Task]], room: int) -> Iterator[list[list[Task]]]:
    """As many groups at a time as have room for their temporary features."""
    some = list[list[Task]]()
    taken = 0
    for group in groups:
        if taken >= room:
            yield some
            some = []
            taken = 0
        subsets = [each for trial in _trials(group) for each in (*trial.train, *trial.tests)]
        temporary = {(each.data, each.disturb) for each in subsets if not is_kept(each)}
        taken += sum(data.samples.shape[1] for data, _ in temporary)
        some.append(group)
    if some:
        yield some
