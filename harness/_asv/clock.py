"""Measuring time so that a busy machine is not a regression."""

from __future__ import annotations

import resource
import time
from typing import NamedTuple

import numpy as np

#: The yardstick's time on the machine that results are scaled to.
_NOMINAL_SECONDS = 2.25e-4
_MATRIX = np.eye(10) + 0.1


class Moment(NamedTuple):
    """A reading of the process's clocks."""

    cpu: float
    wall: float
    #: How often the process has stopped of its own accord: to sleep, or for a disk or a child.
    waits: int

    @classmethod
    def now(cls) -> Moment:
        waits = resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw
        return cls(time.process_time(), time.perf_counter(), waits)

    def since(self, start: Moment) -> float:
        """CPU time, which leaves out other processes' turns, unless that would hide a wait."""
        return self.cpu - start.cpu if self.waits == start.waits else self.wall - start.wall


def slowness() -> float:
    """How many times slower than the nominal machine this one is just now.

    A virtual core's speed can halve for seconds at a time, and CPU time then doubles too. The
    yardstick is a fixed mix of interpreter work and small arrays.
    """
    times = []
    for _ in range(2):  # The first refills the caches.
        start = time.process_time()
        for _ in range(10):
            np.linalg.solve(_MATRIX, np.abs(_MATRIX @ _MATRIX).max(axis=0))
            sorted({str(number): number for number in range(40)})
        times.append(time.process_time() - start)
    return min(times) / _NOMINAL_SECONDS
