"""The Python processes in which notebooks run, and how to stop them without leaving anything."""

import signal
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager

_GRACE_S = 3  # an interrupted notebook stops its workers and exits well within this


class Stopped(Exception):
    """The notebook was stopped from outside."""


class Kernel:
    """The process of one run. It keeps its temporary files in ``scratch``, for us to delete."""

    def __init__(self, scratch: Path, stopping: threading.Event, jobs: int | None) -> None:
        self._stopping = stopping
        self._process: psutil.Process | None = None
        self._manager: Any = None
        self._environment = dict.fromkeys(["TMPDIR", "JOBLIB_TEMP_FOLDER"], str(scratch))
        if jobs:
            self._environment["FALLLIB_JOBS"] = str(jobs)

    @property
    def options(self) -> dict[str, Any]:
        """For papermill. They start this very Python, whichever others the user has registered."""
        kernel = self
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = KernelSpec(argv=command, language="python", env=self._environment)

        class Manager(AsyncKernelManager):
            @property
            def kernel_spec(self) -> KernelSpec:
                kernel.belongs_to(self)
                return spec

        return {
            "kernel_name": "python3",
            "kernel_manager_class": Manager,
            "on_cell_start": self._before_a_cell,
            "extra_arguments": ["--log-level=CRITICAL"],  # it may log its own shutdown as an error
        }

    def belongs_to(self, manager: Any) -> None:
        self._manager = manager

    def interrupt(self) -> None:
        """As Ctrl-C in Jupyter does. Before its first cell, a kernel stops by itself."""
        if self._process:
            with suppress(psutil.Error, ValueError):  # it has ended, or this is Windows
                self._process.send_signal(signal.SIGINT)

    def kill_if_stuck(self) -> None:
        """A long call into a library does not notice an interrupt."""
        if not self._process:
            return
        with suppress(psutil.Error):
            family = [self._process, *self._process.children(recursive=True)]
            _, alive = psutil.wait_procs(family[:1], _GRACE_S)
            for process in family if alive else ():
                with suppress(psutil.Error):
                    process.kill()

    def _before_a_cell(self, **_: Any) -> None:
        self._process = self._process or psutil.Process(self._manager.provisioner.pid)
        if self._stopping.is_set():
            raise Stopped
