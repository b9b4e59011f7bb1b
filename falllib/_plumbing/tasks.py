"""Independent tasks on every core or on a Dask cluster, with progress and a cache.

A task gives the same result from the cache, from a worker and from this process. So it is cached
only if all its code is known and it drew no unseeded random number, and a worker takes it only if
the worker's code is the same as the code here.
"""

import hashlib
import os
import pickle
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from functools import cache as once
from typing import Any, TypeVar

import cloudpickle
import numpy as np
from joblib import Parallel, delayed, effective_n_jobs, parallel_config
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

from falllib._plumbing import cache
from falllib._plumbing.errors import FalllibError
from falllib._plumbing.fingerprint import Fingerprints, code_digest, is_users
from falllib._plumbing.memory import return_freed_memory, reuse_freed_memory

T = TypeVar("T")
WORKERS_WAIT_S = 10
# What a user's function may call, unseen by its fingerprint.
_BUILDING_BLOCKS = ("falllib.features.", "falllib.classifiers.", "falllib.detectors.")
_busy = False


@dataclass(eq=False)
class Task:
    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    modules: frozenset[str] = frozenset()  # of falllib, that it can reach
    code: str | None = None  # their digest; None if a user's code has been put into them
    is_users: bool = False  # whether its arguments hold a user's code
    key: str | None = None  # None if it is not to be cached
    result: Any = cache.MISSING

    @property
    def is_done(self) -> bool:
        return self.result is not cache.MISSING

    def finish(self, result: Any, repeatable: bool) -> None:
        self.result = result
        self.arguments = ()
        if self.key and repeatable:
            cache.write(self.key, result)


def run_tasks(
    function: Callable[..., T],
    calls: Sequence[tuple[Any, ...]],
    label: str,
    *,
    n_jobs: int | None = None,
    cached: bool = True,
) -> list[T]:
    """``function(*call)`` for each call: from the cache, or else computed and kept at once."""
    tasks = look_up(function, calls, cached=cached)
    compute(tasks, label, n_jobs=n_jobs)
    return [task.result for task in tasks]


def run_task(function: Callable[..., T], *arguments: Any) -> T:
    """One call, through the cache."""
    return run_tasks(function, [arguments], "Computing")[0]


def look_up(
    function: Callable[..., Any], calls: Sequence[tuple[Any, ...]], *, cached: bool = True
) -> list[Task]:
    """A task for each call, with its result if the cache has it."""
    tasks = _identified(function, calls)
    for task in tasks:
        if not (cached and cache.is_on()):
            task.key = None
        elif task.key:
            task.result = cache.read(task.key)
    return tasks


def keys_of(function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[str | None]:
    """A name for each call's result. None if the call holds code that is not all known."""
    return [task.key for task in _identified(function, calls)]


def _identified(function: Callable[..., Any], calls: Sequence[tuple[Any, ...]]) -> list[Task]:
    tasks = [Task(function, call) for call in calls]
    if _busy:  # a task within a task is part of the outer one
        return tasks
    fingerprints = Fingerprints()
    code_of = once(code_digest)
    for task in tasks:
        fingerprint = fingerprints.of((function, task.arguments))
        task.modules = fingerprint.modules
        if fingerprint.digest is None:
            blocks = [name for name in [*sys.modules] if _is_building_block(name)]
            task.is_users = True
            task.modules = fingerprints.of(function).modules.union(blocks)
        task.code = code_of(task.modules)
        if fingerprint.digest and task.code:
            both = f"{fingerprint.digest} {task.code}"
            task.key = hashlib.sha256(both.encode()).hexdigest()[:32]
    return tasks


def compute(tasks: Sequence[Task], label: str, *, n_jobs: int | None = None) -> None:
    """Finish the tasks: on workers where they can, and the rest in this process.

    ``FALLLIB_JOBS`` sets the default number of processes; ``FALLLIB_SCHEDULER`` sends the tasks
    to a Dask cluster instead. A user's code may rely on this process, so it moves only on request.
    """
    waiting = [t for t in tasks if not t.is_done]
    scheduler = os.environ.get("FALLLIB_SCHEDULER")
    is_requested = bool(n_jobs or scheduler)
    movable = [task for task in waiting if task.code and (is_requested or not task.is_users)]
    fewest = 1 if scheduler else 2  # one task is done sooner here than by a new worker
    if workers(n_jobs) > 1 and len(movable) >= fewest:
        pool = _cluster(scheduler) if scheduler else parallel_config("loky", n_jobs=workers(n_jobs))
        with pool:
            _on_workers(movable, label)

    remaining = [task for task in waiting if not task.is_done]
    for task in progress(remaining, label):
        with _as_task() as is_repeatable:
            result = task.function(*task.arguments)
            task.finish(result, is_repeatable())
    if any(task.key for task in waiting):
        cache.trim()


def progress(items: Iterable[T], label: str, total: int | None = None) -> Iterable[T]:
    """A bar on stderr, once the work has lasted two seconds and if somebody is watching."""
    in_notebook = "ipykernel" in sys.modules  # where an erased bar would leave an empty red box
    watched = in_notebook or sys.stderr.isatty()
    return tqdm(items, label, total, leave=in_notebook, delay=2, disable=_busy or not watched)


def workers(n_jobs: int | None = None) -> int:
    """How many tasks run at once; on a cluster, a generous guess."""
    if os.environ.get("FALLLIB_SCHEDULER") and n_jobs != 1:
        return 32
    with parallel_config("loky"):
        every_core = -1
        wanted = n_jobs or int(os.environ.get("FALLLIB_JOBS") or every_core)
        return effective_n_jobs(wanted)


def one_thread() -> Any:
    """Sums then round alike anywhere, and native threads do not fight over busy cores."""
    return _thread_pools().limit(limits=1)


@once
def _thread_pools() -> ThreadpoolController:
    import sklearn  # noqa: F401 (only a library that is loaded can be limited)

    return ThreadpoolController()


@contextmanager
def _as_task() -> Iterator[Callable[[], bool]]:
    """Gives a function that says whether the work so far would give the same result again."""
    global _busy
    was_busy = _busy
    _busy = True
    reuse_freed_memory()
    try:
        with one_thread():
            state_before = _random_state()
            yield lambda: _random_state() == state_before
    finally:
        _busy = was_busy
        return_freed_memory()


def _random_state() -> bytes:
    """An estimator without a ``random_state`` draws from numpy's global generator, and moves it."""
    return pickle.dumps(np.random.get_state())  # noqa: NPY002


def _is_building_block(module: str) -> bool:
    """No package is one: its members depend on what has been imported from it so far."""
    return module.startswith(_BUILDING_BLOCKS) and "__path__" not in vars(sys.modules[module])


def _on_workers(tasks: list[Task], label: str) -> None:
    return_freed_memory()
    with ExitStack() as stack:
        if any(task.is_users for task in tasks):
            _send_users_modules(stack)
        tasks = [task for task in tasks if not task.is_users or _can_be_sent(task)]
        calls = (
            delayed(_in_worker)(index, task.modules, task.code, task.function, *task.arguments)
            for index, task in enumerate(tasks)
        )
        pool = Parallel(return_as="generator_unordered", batch_size=1)
        for index, outcome in progress(pool(calls), label, len(tasks)):
            if outcome:
                tasks[index].finish(*outcome)
    if not all(task.is_done for task in tasks):
        warnings.warn(
            "the worker processes have a different copy of falllib, so the work runs in this "
            "process",
            stacklevel=1,
        )


def _send_users_modules(stack: ExitStack) -> None:
    """As they are now: a worker would import the user's files, without later changes."""
    for name in filter(is_users, [*sys.modules]):
        module = sys.modules[name]
        cloudpickle.register_pickle_by_value(module)
        stack.callback(_by_reference, module)


def _by_reference(module: Any) -> None:
    if module.__name__ in cloudpickle.list_registry_pickle_by_value():  # it may have two names
        cloudpickle.unregister_pickle_by_value(module)


def _can_be_sent(task: Task) -> bool:
    """A lock or an open file cannot."""
    try:
        return bool(cloudpickle.dumps(task, 5, buffer_callback=lambda array: None))
    except Exception:
        return False


_workers_code = once(code_digest)


def _in_worker(
    index: int, modules: frozenset[str], code: str, function: Callable[..., Any], *arguments: Any
) -> tuple[int, tuple[Any, bool] | None]:
    if _workers_code(modules) != code:
        return index, None
    with _as_task() as is_repeatable:
        result = function(*arguments)
        return index, (result, is_repeatable())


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
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKERS_WAIT_S)
        except TimeoutError:
            raise FalllibError(
                f"The Dask scheduler at {address} has no workers. Start some with "
                f"`dask worker {address}`."
            ) from None
        with parallel_config("dask", n_jobs=-1):
            yield
