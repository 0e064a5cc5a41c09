"""A copy of a worker process, for calls that are meant to crash or hang again and again.

A new worker takes a second to import what it needs, and a copy takes milliseconds. The worker
itself never runs a solver, so it has none of a solver's threads or licences to be copied.
"""

from __future__ import annotations

import os
import signal
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any, TypeVar

import numpy as np
import psutil

T = TypeVar("T")


class Fork:
    """Calls importable functions in one copy of this process, until that copy is lost."""

    def __init__(self) -> None:
        self._connection, theirs = Pipe()
        if (pid := os.fork()) == 0:
            try:
                self._connection.close()
                np.random.seed()  # noqa: NPY002  Else a random failure would repeat in each copy.
                while True:
                    function, argument = theirs.recv()
                    theirs.send(function(argument))
            finally:
                os._exit(1)
        theirs.close()
        self._pid = pid

    def call(self, function: Callable[[Any], T], argument: object, timeout: float) -> T:
        """The result. A lost copy raises ``TimeoutError``, or ``ChildProcessError`` if it died."""
        overdue = False
        with suppress(EOFError, OSError):
            self._connection.send((function, argument))
            if self._connection.poll(timeout):
                result: T = self._connection.recv()
                return result
            overdue = True
        code = self.end()
        if code >= 0:
            raise ChildProcessError(f"the process exited with status {code}")
        if overdue and -code == signal.SIGKILL:
            raise TimeoutError
        name = next((each.name for each in signal.Signals if each == -code), f"signal {-code}")
        raise ChildProcessError(f"the process died of {name}")

    def end(self) -> int:
        """Kill the copy and what it has started, and give its exit code."""
        with suppress(psutil.Error):
            for descendant in psutil.Process(self._pid).children(recursive=True):
                descendant.kill()
        os.kill(self._pid, signal.SIGKILL)
        self._connection.close()
        return os.waitstatus_to_exitcode(os.waitpid(self._pid, 0)[1])
