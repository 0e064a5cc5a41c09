"""The outside of a worker process: the parent holds the deadline and the memory limit."""

from __future__ import annotations

import fcntl
import mmap
import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from multiprocessing import Pipe
from typing import IO, Any, Literal, TypeVar

import psutil

from harness._capture.watching import FOLDER
from harness._process import printed
from harness._process.reaping import Guard, new_mark
from harness._process.serving import DONE, RAISED, SHOW_STACK, STEP, announce
from harness._process.tracebacks import stack_in

T = TypeVar("T")
Cause = Literal["deadline", "memory", "killed", "crash"]

POLL_SECONDS = 0.05
#: How long a process that is to be killed has to write its stack.
_STACK_SECONDS = 0.5
_ONE_THREAD = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "BLIS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "RAYON_NUM_THREADS",
)
#: Signals that come from outside a process, and not from a fault in it.
_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


@dataclass
class ProcessLost(Exception):
    """A process died or was killed. ``cause`` and ``message`` say how.

    ``stage`` and ``subject`` are the last that it announced, ``seconds`` before it was lost.
    ``stack`` is where its Python code was, and ``output`` is the end of what it printed.

    Examples:
        >>> import os
        >>> with harness.ChildProcess() as child:
        ...     child.call(os._exit, 3, timeout=60)
        Traceback (most recent call last):
        ProcessLost: ...
    """

    cause: Literal["deadline", "memory", "killed", "crash"]
    message: str
    stage: int
    subject: int
    seconds: float
    stack: str = ""
    output: str = ""

    def __str__(self) -> str:
        return self.message


class Stopped(Exception):
    """The worker was stopped for good."""


class Worker:
    """A Python process with one BLAS thread and no terminal. It needs no main guard.

    This is the one place where a lost process is replaced: the call that loses it raises
    ``ProcessLost``, and the next call starts another.
    """

    def __init__(self, memory_limit: int | None = None, preload: Sequence[str] = ()) -> None:
        self._memory_limit, self._preload = memory_limit, preload
        self._lock = threading.Lock()
        self._stopped = False
        #: Whether a process has been started, and not yet lost or closed.
        self.started = False

    def start(self) -> None:
        """Start a process unless there is one. Calling this early hides the time of its imports."""
        with self._lock:
            if self._stopped:
                raise Stopped
            if not self.started:
                self._spawn()
                self.started = True

    def _spawn(self) -> None:
        self._connection, theirs = Pipe()
        self._output, self._errors = _scratch_file(), _scratch_file()
        mark = new_mark()
        environment = os.environ | dict.fromkeys((*_ONE_THREAD, mark), "1")
        # Dask sets this to save memory, and it slows down a solver that allocates.
        environment.pop("MALLOC_TRIM_THRESHOLD_", None)
        # The harness's own solves are no part of a program that is being recorded.
        environment.pop(FOLDER, None)
        environment["PYTHONPATH"] = os.pathsep.join(path or os.curdir for path in sys.path)
        with _scratch_file() as board, theirs, ExitStack() as copies:
            board.truncate(STEP.size)
            self._board = mmap.mmap(board.fileno(), STEP.size)
            # If this program has closed a standard stream, one of these has taken its number.
            shared = [fcntl.fcntl(each, fcntl.F_DUPFD_CLOEXEC, 3) for each in (theirs, board)]
            for descriptor in shared:
                copies.callback(os.close, descriptor)
            start = "from harness._process.serving import main; main()"
            self._process = subprocess.Popen(
                # -u turns off the buffer of C's standard output too.
                [sys.executable, "-P", "-u", "-c", start, *map(str, shared), *self._preload],
                stdin=subprocess.DEVNULL,
                stdout=self._output,
                stderr=self._errors,
                pass_fds=shared,
                env=environment,
                # Its own group: Ctrl-C reaches the parent alone, and one signal ends it all.
                start_new_session=True,
            )
        self._guard = Guard(self._process.pid, mark)

    def __enter__(self) -> Worker:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def call(self, function: Callable[..., T], *arguments: Any, timeout: float) -> T:
        """The result of an importable function, which may take ``timeout`` seconds."""
        results: list[T] = list(self.stream(_once, timeout, function, arguments))
        return results[0]

    def stream(self, function: Callable[..., Iterable[T]], *arguments: Any) -> Iterator[T]:
        """What an importable generator yields. It sets its own deadlines with ``announce``.

        Raises ``ProcessLost`` if the process dies or has to be killed.
        """
        self.start()
        with suppress(OSError):  # A dead worker is noticed below.
            self._connection.send((function, arguments))
        seen, since = b"", time.monotonic()
        while True:
            ready = self._connection.poll(POLL_SECONDS)
            printed.trim(self._output.fileno())
            # A step may be read half written. Only one that is read twice alike can be overdue.
            step, now = self._board[:], time.monotonic()
            if step != seen:
                seen, since = step, now
            (tick, _, _, allowed), elapsed = STEP.unpack(step), now - since
            if ready:
                try:
                    kind, payload = self._connection.recv()
                except (EOFError, OSError):
                    raise self._died(elapsed) from None
                if kind == DONE:
                    return
                if kind == RAISED:
                    raise RuntimeError(f"a worker process raised:\n{payload}")
                yield payload
            elif self._process.poll() is not None:
                raise self._died(elapsed)
            elif tick and elapsed > allowed:
                raise self._lost("deadline", f"killed after {elapsed:.3g} s", elapsed)
            elif self._memory_limit and self._resident() > self._memory_limit:
                limit = f"{self._memory_limit / 2**20:.0f} MB"
                raise self._lost(
                    "memory", f"killed for passing the memory limit of {limit}", elapsed
                )

    def stop(self) -> None:
        """Kill the process, and make its call and all later ones raise ``Stopped``.

        Any thread may call this.
        """
        with self._lock:
            self._stopped = True
            if self.started:
                self._kill()

    def close(self) -> None:
        """End the process and release what it held. The next call starts another."""
        with self._lock:
            if self.started:
                self.started = False
                self._kill()
                self._connection.close()
                self._output.close()
                self._errors.close()

    def _kill(self) -> None:
        self._guard.kill()
        self._process.wait()

    def _resident(self) -> int:
        """The bytes that the worker's process group holds.

        A worker of its own, such as the proposers', has another group and its own limit.
        """
        held = 0
        for pid in psutil.pids():
            with suppress(psutil.Error, OSError):  # It has just ended, or is not ours to look at.
                if os.getpgid(pid) == self._process.pid:
                    held += psutil.Process(pid).memory_info().rss
        return held

    def _died(self, elapsed: float) -> Exception:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(1)
        code = self._process.returncode
        if code is None:
            return self._lost("crash", "the process closed its connection", elapsed)
        cause, message = cause_of_exit(code)
        lines = self._error_text().strip().splitlines()
        if code >= 0 and lines and not STEP.unpack(self._board)[0]:  # It failed to start.
            message += f": {lines[-1]}"
        return self._lost(cause, message, elapsed)

    def _lost(self, cause: Cause, message: str, elapsed: float) -> Exception:
        """Close the process, and give the exception that says how it ended."""
        _, stage, subject, _ = STEP.unpack(self._board)
        self._process.send_signal(SHOW_STACK)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(_STACK_SECONDS)
        with self._lock:
            self._kill()
        stack, output = stack_in(self._error_text()), printed.take(self._output.fileno())
        self.close()
        if self._stopped:
            return Stopped()
        return ProcessLost(cause, message, stage, subject, elapsed, stack, output)

    def _error_text(self) -> str:
        self._errors.seek(0)
        return self._errors.read().decode(errors="replace")


def cause_of_exit(code: int) -> tuple[Cause, str]:
    """The ``cause`` and ``message`` for a process that ended with this exit code."""
    if code >= 0:
        return "crash", f"the process exited with status {code}"
    name = next((each.name for each in signal.Signals if each == -code), f"signal {-code}")
    return "killed" if -code in _OUTSIDE else "crash", f"the process died of {name}"


def _once(timeout: float, function: Callable[..., T], arguments: Sequence[Any]) -> Iterator[T]:
    announce(0, 0, timeout)
    yield function(*arguments)


def _scratch_file() -> IO[bytes]:
    """A file with no name, in memory where possible so that a full disk does not matter."""
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("harness"), "w+b")
    return tempfile.TemporaryFile()
