"""A way for an adapter to keep its own bookkeeping out of a solver's time."""

import threading
from contextlib import AbstractContextManager
from time import perf_counter


class _Pause(threading.local):
    """Adds up the seconds that this thread has spent inside ``off_the_clock``."""

    seconds = 0.0
    _depth = 0
    _since = 0.0

    def __enter__(self) -> None:
        now = perf_counter()
        if not self._depth:
            self._since = now
        self._depth += 1

    def __exit__(self, *exception: object) -> None:
        self._depth -= 1
        if not self._depth:
            self.seconds += perf_counter() - self._since


PAUSE = _Pause()


def off_the_clock() -> AbstractContextManager[None]:
    """Inside ``Solver.solve``, leave a block out of the recorded time.

    It is for work that a user of the solver would not do, such as reading an iteration count.
    The time limit keeps running.
    """
    return PAUSE
