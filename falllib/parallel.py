"""Independent tasks on every core or on a Dask cluster, with progress."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from joblib import Parallel, delayed, parallel_config
from threadpoolctl import threadpool_limits
from tqdm import tqdm

from falllib.errors import FalllibError

T = TypeVar("T")
_busy = False


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """A bar on stderr, once the work has lasted two seconds and if somebody is watching."""
    watched = sys.stderr.isatty() or "ipykernel" in sys.modules
    return tqdm(items, label, total, leave=False, delay=2, disable=_busy or not watched)


def run_tasks(
    function: Callable[..., T],
    tasks: Sequence[tuple[Any, ...]],
    label: str,
    *,
    n_jobs: int | None = None,
    ordered: bool = True,
) -> Iterator[T]:
    """Yield ``function(*task)`` for each task, in order or else as they finish.

    ``FALLLIB_JOBS`` sets the default number of processes; ``FALLLIB_SCHEDULER`` sends the tasks
    to a Dask cluster instead.
    """
    n_jobs = n_jobs or int(os.environ.get("FALLLIB_JOBS") or -1)
    scheduler = os.environ.get("FALLLIB_SCHEDULER")
    if _busy or not tasks or (not scheduler and (n_jobs == 1 or len(tasks) == 1)):
        yield from (_run_alone(function, task) for task in progress(tasks, label))
        return
    with _cluster(scheduler) if scheduler else parallel_config("loky", n_jobs=n_jobs):
        calls = (delayed(_run_alone)(function, task) for task in tasks)
        pool = Parallel(return_as="generator" if ordered else "generator_unordered", batch_size=1)
        yield from progress(pool(calls), label, len(tasks))


def _run_alone(function: Callable[..., T], task: tuple[Any, ...]) -> T:
    """One thread per task: sums then round alike for any number of workers."""
    global _busy
    was_busy, _busy = _busy, True
    try:
        with threadpool_limits(1):
            return function(*task)
    finally:
        _busy = was_busy


@contextmanager
def _cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError:
        raise FalllibError('A cluster needs Dask. Run: pip install ".[cluster]"') from None
    try:
        client = Client(address, timeout=10)
    except (OSError, ValueError):
        raise FalllibError(
            f"No Dask scheduler answers at {address}. Start one with `dask scheduler`, "
            "or leave out --scheduler to run on this machine."
        ) from None
    with client, parallel_config("dask", n_jobs=-1):
        yield
