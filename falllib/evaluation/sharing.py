"""Compute each recording's features once, for all the trials that need them.

They are written to files, which the workers map into memory. The features of a dataset that lies
in the cache are kept there too, so they also serve later calls, seeds and notebooks.
"""

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from falllib._plumbing import cache, mapped
from falllib._plumbing.files import cache_dir
from falllib._plumbing.tasks import keys_of, run_tasks
from falllib.datasets.dataset import Dataset
from falllib.detectors.engine.front_end import FrontEnd, describe_all
from falllib.detectors.engine.looks import Peaks
from falllib.detectors.engine.table import FeatureTable
from falllib.evaluation.splits import Subset
from falllib.evaluation.trials import Trial

_SAMPLES_PER_PIECE = 2_000_000
_FRONT_ENDS_PER_TASK = 8


class Piece:
    """The features of some recordings: in a file, or else in memory."""

    def __init__(self, front_end: FrontEnd, subset: Subset) -> None:
        self.source: tuple[FrontEnd, Subset] | None = front_end, subset
        self.place: Path | FeatureTable | None = None

    def load(self) -> FeatureTable:
        table = mapped.read(self.place) if isinstance(self.place, Path) else self.place
        if table is None and self.source:  # the cache has dropped the file since
            return _describe(*self.source)
        if table is None:
            raise OSError("a temporary file of features has disappeared")
        return table


@dataclass(eq=False)
class Joined:
    """Gives a trial its features, once it has reached a worker."""

    pieces: list[Piece]

    def __call__(self) -> FeatureTable:
        return FeatureTable.join([piece.load() for piece in self.pieces])


def with_shared_features(
    groups: Sequence[Sequence[Trial]], scratch: Path, n_jobs: int | None
) -> dict[Trial, Trial]:
    """Each trial with features in its samples' place. A group's trials have one front end."""
    pieces = []
    stand_ins = {}
    for trials in groups:
        for front_end, union, users in _needs(trials):
            own = [Piece(front_end, part) for part in _parts(union)]
            pieces += own
            # A worker then needs only the dataset's name and placement.
            bare = Dataset(union.data.name, union.data.placement, union.data.table[:0])
            for trial, subset in users:
                rows = union.rows.searchsorted(subset.rows)
                stand_ins[trial, id(subset)] = Subset(bare, rows, subset.disturb, Joined(own))
    _compute(pieces, scratch, n_jobs)

    def replaced(trial: Trial, subsets: Sequence[Subset]) -> list[Subset]:
        return [stand_ins.get((trial, id(subset)), subset) for subset in subsets]

    return {
        trial: replace(
            trial,
            train=replaced(trial, trial.train),
            tests=replaced(trial, trial.tests),
            cost_sample=replaced(trial, trial.cost_sample),
        )
        for trials in groups
        for trial in trials
    }


def is_kept(subset: Subset) -> bool:
    """Whether its features are worth keeping after this run."""
    return isinstance(subset.data.samples, np.memmap) and not subset.disturb


def _needs(trials: Sequence[Trial]) -> Iterator[tuple[FrontEnd, Subset, list[Any]]]:
    """For each dataset: the front end, all recordings that a trial needs, and those trials."""
    front_end = trials[0].detector.front_end
    has_few_windows = isinstance(front_end.look, Peaks)  # else a night is replayed as a stream
    users = defaultdict(list)
    trained = set()
    for trial in trials:
        tests = [each for each in (*trial.tests, *trial.cost_sample) if not each.has_clips]
        trained |= {each.data for each in trial.train}
        for subset in [*trial.train, *(t for t in tests if has_few_windows or not t.is_long)]:
            users[subset.data, subset.disturb].append((trial, subset))
    for (data, disturb), own in users.items():
        rows = np.unique(np.concatenate([subset.rows for _, subset in own]))
        needs_copies = data in trained and not disturb
        needed = front_end if needs_copies else replace(front_end, augment=None)
        yield needed, Subset(data, rows, disturb), own


def _parts(subset: Subset) -> list[Subset]:
    table = subset.data.table
    samples = (table.duration_s * table.rate_hz).to_numpy()[subset.rows]
    cuts = np.flatnonzero(np.diff(np.cumsum(samples) // _SAMPLES_PER_PIECE)) + 1
    return [subset._replace(rows=rows) for rows in np.split(subset.rows, cuts)]


def _compute(pieces: list[Piece], scratch: Path, n_jobs: int | None) -> None:
    sources: list[Any] = [piece.source for piece in pieces]
    has_shared_disk = not os.environ.get("FALLLIB_SCHEDULER")
    together = defaultdict(list)
    for number, key in enumerate(keys_of(_describe, sources)):
        piece = pieces[number]
        (front_end, subset) = sources[number]
        if key and has_shared_disk and is_kept(subset) and cache.is_on():
            path: Path | None = cache_dir() / "features" / key
        else:
            path = scratch / str(number) if has_shared_disk else None
            piece.source = None
        recordings = subset.data, subset.disturb, subset.rows.tobytes()
        # A user's code stays in this process, and must not hold back the rest.
        together[*recordings, key is None].append((piece, subset, front_end, path))
    batches = [
        members[first : first + _FRONT_ENDS_PER_TASK]
        for members in together.values()
        for first in range(0, len(members), _FRONT_ENDS_PER_TASK)
    ]
    calls = [(batch[0][1], [member[2:] for member in batch]) for batch in batches]
    found = run_tasks(_store, calls, "Features", n_jobs=n_jobs, cached=False)
    for batch, places in zip(batches, found, strict=True):
        for (piece, *_), place in zip(batch, places, strict=True):
            piece.place = place


def _describe(front_end: FrontEnd, subset: Subset) -> FeatureTable:
    return describe_all([front_end], subset.recordings())[0]


def _store(subset: Subset, wanted: list[tuple[FrontEnd, Path | None]]) -> list[Any]:
    """For each front end the file with its features, or the features if none could be written."""
    places: list[Any] = [path for _, path in wanted]
    missing = [at for at, path in enumerate(places) if not (path and mapped.is_whole(path))]
    tables = describe_all([wanted[at][0] for at in missing], subset.recordings()) if missing else []
    for at, table in zip(missing, tables, strict=True):
        if not (places[at] and mapped.write(places[at], table)):
            places[at] = table
    return places
