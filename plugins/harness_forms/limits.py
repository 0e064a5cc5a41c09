"""Right sides and bounds that say nothing: numbers for "no limit", and dust."""

from typing import Any

import numpy as np
from qpsolvers import Problem

import harness
from harness._numerics.reductions import row_norms
from harness.matrices import DUST, largest
from harness_forms.matrices import Array

#: By the solvers' own convention, a limit this large is none.
_FAR = 1e20


def without_far_limits(problem: Problem) -> harness.Reformulation:
    """The problem with such limits infinite, since in other units no solver would know them.

    A row that is long enough to explain its right side keeps it.
    """
    P, q, G, h, A, b, lb, ub = problem.unpack()
    limits = [side for side in (h, None if lb is None else -lb, ub) if side is not None]
    if not any(np.count_nonzero((side >= _FAR) & (side < np.inf)) for side in limits):
        return harness.Reformulation(problem)
    if h is not None:
        h = np.where((h >= _FAR) & (h * DUST > row_norms(G)), np.inf, h)
    lb = None if lb is None else np.where(lb <= -_FAR, -np.inf, lb)
    ub = None if ub is None else np.where(ub >= _FAR, np.inf, ub)
    return harness.Reformulation(Problem(P, q, G, h, A, b, lb, ub))


def without_dust(problem: Problem) -> Problem:
    """The problem with 0 for each limit that is dust beside its other lengths.

    It is for measuring and never for solving, so a mistake here costs only a clue to the scale.
    """
    P, q, G, h, A, b, lb, ub = problem.unpack()
    with np.errstate(all="ignore"):
        walls, planes = (None if s is None else s / row_norms(M) for M, s in ((G, h), (A, b)))
        lengths = [walls, planes, lb, ub]
        # A limit that the origin meets may stand for none, so it is no measure.
        signed = zip((-1, 1, -1, 1, -1), (walls, planes, planes, lb, ub), strict=True)
        forced = [sign * part for sign, part in signed if part is not None]
        known = np.concatenate([np.divide([largest(q)], largest(P)), *forced])
    floor = DUST * known.max(where=known < np.inf, initial=0.0)

    def cleaned(side: Array | None, length: Any) -> Any:
        return None if side is None else np.where(abs(length) < floor, 0.0, side)

    h, b, lb, ub = map(cleaned, (h, b, lb, ub), lengths)
    return Problem(P, q, G, h, A, b, lb, ub)
