"""The ``falllib`` command. Each command imports what it needs only when it runs."""

import io
import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module

from falllib._plumbing.errors import FalllibError
from falllib.cli.arguments import build_parser
from falllib.cli.output import complain, note


class _Terminated(KeyboardInterrupt):
    """SIGTERM. It unwinds as Ctrl-C does, so workers are stopped and temporary files deleted."""


def main(argv: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):  # a pipe's code page may lack a name's letters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    arguments = build_parser().parse_args(argv)
    if arguments.no_cache:
        os.environ["FALLLIB_NO_CACHE"] = "1"  # so that kernels and workers hear of it
    try:
        with warnings.catch_warnings(), _unwinding_on_sigterm():
            warnings.showwarning = lambda message, *_, **__: complain("warning", str(message))
            status = import_module(f"falllib.cli.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except FalllibError as error:
        complain("error", str(error))
        status = 1
    except KeyboardInterrupt as stop:
        note("Stopped before the end.")
        status = 143 if isinstance(stop, _Terminated) else 130
    except BrokenPipeError:  # as in `falllib ... | head`; Python would complain again at exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 141
    sys.exit(status)


@contextmanager
def _unwinding_on_sigterm() -> Iterator[None]:
    def unwind(*_: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one would cut the tidying short
        raise _Terminated

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, unwind)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
