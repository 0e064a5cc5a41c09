"""How a solve ended, and the answer that follows from it."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf
from typing import Any

import numpy as np
import scipy.sparse as spa
from qpsolvers import Problem

from harness import Answer, Status

#: The statuses that come with a point. After the others, x is a certificate or left-over memory.
WITH_POINT = (Status.SOLVED, Status.INACCURATE, Status.ITERATION_LIMIT)
_LARGEST_SPECTRUM = 1000


@dataclass(frozen=True)
class Outcome:
    """A status, with the solver's own words, its count and the seconds on its own clock."""

    status: Status
    words: str
    iterations: int | None = None
    seconds: float | None = None

    def answer(self, x: Any = None, y: Any = None, z: Any = None, z_box: Any = None) -> Answer:
        """With copies of the vectors, since solvers give lists or views of their own memory."""
        x, y, z, z_box = (
            np.array(part, dtype=float)
            if self.status in WITH_POINT and part is not None and len(part)
            else None
            for part in (x, y, z, z_box)
        )
        # A solver that stops early may never have set its clock.
        seconds = self.seconds if self.seconds is not None and 0 < self.seconds < inf else None
        return Answer(self.status, x, y, z, z_box, self.iterations, self.words, seconds)


def infeasible_or_unbounded(problem: Problem) -> Status:
    """The status of a solver that says no more. It is a claim only if unbounded is ruled out."""
    return Status.INFEASIBLE if _bounded_below(problem) else Status.FAILED


def _bounded_below(problem: Problem) -> bool:
    """Whether the objective plainly has a minimum over any feasible set that is not empty."""
    box = (problem.lb, problem.ub)
    if not problem.q.any() or all(side is not None and np.isfinite(side).all() for side in box):
        return True
    if len(problem.q) > _LARGEST_SPECTRUM:
        return False
    spectrum = np.linalg.eigvalsh(spa.csc_matrix(problem.P).toarray())
    return bool(spectrum[0] > 1e-10 * spectrum[-1])
