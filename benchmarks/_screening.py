"""Trying a solver in a process that can die, before it is timed in one that must not."""

import multiprocessing
import signal
from collections.abc import Callable, Sequence

import numpy as np
from qpsolvers import Problem

from ._subjects import TIMEOUT

#: For imports and licence checks.
_FIRST_SOLVE_SECONDS = 3.0


def returns(solve: Callable[[Problem], object], problems: Sequence[Problem]) -> bool:
    """Whether ``solve`` gets through every problem without hanging or crashing."""

    def rehearse() -> None:
        # The default action ends the process even inside native code.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.setitimer(signal.ITIMER_REAL, _FIRST_SOLVE_SECONDS)
        solve(Problem(np.eye(3), np.zeros(3), A=np.eye(2, 3), b=np.ones(2)))
        for problem in problems:
            signal.setitimer(signal.ITIMER_REAL, TIMEOUT)
            solve(problem)

    child = multiprocessing.get_context("fork").Process(target=rehearse)
    child.start()
    child.join()
    return child.exitcode == 0
