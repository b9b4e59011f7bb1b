"""Run the notebooks through papermill, side by side where that helps."""

import logging
import os
import re
import sys
import tempfile
import threading
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import Any, TypeVar

import papermill

from falllib._plumbing.errors import FalllibError
from falllib._plumbing.files import check_writable, replacing
from falllib._plumbing.tasks import workers
from falllib.notebook.answers import ANSWER, CONCLUSIONS
from falllib.notebook.kernels import Kernel, Stopped
from falllib.notebook.sources import COMPUTED, is_shipped, needs, own_parameters

T = TypeVar("T")
_COLOUR_CODES = re.compile(r"\x1b\[[0-9;]*m")


class Runner:
    """Runs notebooks, and stops them all if it is interrupted."""

    def __init__(self) -> None:
        self._stopping = threading.Event()
        self._kernels: list[Kernel] = []
        self._jobs: int | None = None

    def side_by_side(
        self,
        work: Callable[[int], T],
        notebooks: Sequence[Path],
        *,
        small: bool = False,
        meanwhile: Callable[[], object] = lambda: None,
    ) -> list[T]:
        """``work`` for the position of each notebook.

        A notebook leaves a core idle while it draws, so three run at once. Those that need much
        memory, and the user's own, take turns. On ``small`` data, starting workers costs more than
        they save, so each notebook gets one core.
        """
        positions = range(len(notebooks))
        if small and len(notebooks) >= 3 and not os.environ.get("FALLLIB_SCHEDULER"):
            self._jobs = 1
            lanes = min(4, workers())
            queues = [[at] for at in reversed(positions)]  # the later ones take longest
        else:
            lanes = 3 if workers() > 1 else 1
            in_turn = [at for at in positions if _takes_turns(notebooks[at])]
            queues = [in_turn, *([at] for at in positions if at not in in_turn)]
        results = {}

        def work_through(queue: list[int]) -> None:
            for at in queue:
                results[at] = work(at)

        # Not in the main thread, where papermill would take over Ctrl-C and SIGTERM.
        with ThreadPoolExecutor(lanes) as pool:
            try:
                futures = [pool.submit(work_through, queue) for queue in queues]
                meanwhile()
                while (state := wait(futures, 0.2, "FIRST_EXCEPTION")).not_done:
                    for future in state.done:
                        future.result()
                for future in futures:
                    future.result()
            except BaseException:
                self._stop()
                raise
        return [results[at] for at in positions]

    def run(self, notebook: Path, folder: Path, parameters: Mapping[str, Any]) -> Path:
        """Its figures, tables and executed copy reach ``folder`` only if no cell fails."""
        if (folder / notebook.name).resolve() == notebook.resolve():
            raise FalllibError(f"The run would overwrite {notebook}. Choose another --out.")
        self._unless_stopping()
        check_writable(folder.parent)
        with tempfile.TemporaryDirectory(prefix="falllib-") as scratch:
            made = Path(scratch, "out")
            temporary = Path(scratch, "tmp")
            executed = made / notebook.stem / notebook.name
            executed.parent.mkdir(parents=True)
            temporary.mkdir()
            place = {"out_dir": str(made)} if "out_dir" in own_parameters(notebook) else {}
            try:
                self._execute(notebook, executed, {**parameters, **place}, temporary)
            except papermill.PapermillExecutionError as error:
                kept = folder.with_name(f"{folder.name}.failed.ipynb")
                _publish(executed, kept)
                raise FalllibError(_failure(notebook, error, parameters, kept)) from None
            except RuntimeError as error:
                raise FalllibError(
                    f"Python stopped while it ran {notebook.name} ({error}). "
                    "If the memory was full, set FALLLIB_JOBS=1 and run it again."
                ) from None
            for earlier in (ANSWER, CONCLUSIONS):  # the page must not take them for this run's
                (folder / earlier).unlink(missing_ok=True)
            # A copied notebook may still write under its original's name, so take every folder.
            for each in made.iterdir():
                for file in filter(Path.is_file, each.rglob("*")):
                    _publish(file, folder / file.relative_to(each))
        return folder

    def _execute(
        self, notebook: Path, executed: Path, parameters: dict[str, Any], temporary: Path
    ) -> None:
        kernel = Kernel(temporary, self._stopping, self._jobs)
        self._kernels.append(kernel)
        logging.getLogger("papermill").setLevel(logging.CRITICAL)
        try:
            papermill.execute_notebook(
                notebook,
                executed,
                parameters,
                progress_bar=sys.stderr.isatty() and {"desc": notebook.stem, "leave": False},
                request_save_on_cell_execute=False,
                **kernel.options,
            )
        finally:
            self._kernels.remove(kernel)
            self._unless_stopping()  # whatever the interrupted cell raised is no fault of its own

    def _unless_stopping(self) -> None:
        if self._stopping.is_set():
            raise Stopped

    def _stop(self) -> None:
        self._stopping.set()
        running = self._kernels.copy()
        for kernel in running:
            kernel.interrupt()
        for kernel in running:
            kernel.kill_if_stuck()


def _takes_turns(notebook: Path) -> bool:
    return needs(notebook).get("much_memory") or not is_shipped(notebook)


def _failure(notebook: Path, error: Any, parameters: Mapping[str, Any], kept: Path) -> str:
    first_line = error.source.strip().splitlines()[0]
    cause = _COLOUR_CODES.sub("", f"{error.ename}: {error.evalue}")
    lines = [
        f"{notebook.name} failed in cell [{error.exec_count}], which begins `{first_line}`.",
        cause.removeprefix("FalllibError: "),
    ]
    own = own_parameters(notebook)
    for name, value in parameters.items():
        if name not in ("dataset", "quick") and own.get(name, value) != value:
            usual = "" if own[name] is COMPUTED else f" The notebook's own value is {own[name]!r}."
            lines.append(f"You set {name} to {value!r}.{usual}")
    return "\n".join([*lines, f"To see the cells that ran, open {kept}."])


def _publish(source: Path, target: Path) -> None:
    with replacing(target) as partial:
        partial.write_bytes(source.read_bytes())
