"""How large a problem's solution is, judged without solving it."""

import numpy as np
from qpsolvers import Problem

from harness._numerics.reductions import row_norms
from harness.matrices import bounds_of
from harness_forms.matrices import Array, Matrix


def solution_size(
    problem: Problem, equality_norms: Array, inequality_norms: Array
) -> tuple[float, float]:
    """A size that ‖x‖₂ reaches, and one that it is unlikely to pass, which may be infinite.

    The first is the distance from the origin to the farthest single constraint or, without
    equalities, how far the objective pulls before it can meet an inequality. The second lets
    each variable go where the objective alone would take it within its bounds.
    """
    P, q, _, h, _, b, _, _ = problem.unpack()
    lower, upper = bounds_of(problem)
    pulled = np.count_nonzero(q)

    def reach(curvatures: Matrix) -> float:
        steps = np.where(q == 0, 0.0, -q / curvatures) if pulled else q
        return float(np.hypot.reduce(np.minimum(np.maximum(steps, lower), upper), initial=0.0))

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        least, nearest = reach(np.inf), np.inf
        if h is not None:
            walls = (h / inequality_norms)[inequality_norms > 0]
            least, nearest = max(least, -walls.min(initial=0.0)), abs(walls).min(initial=np.inf)
        if b is not None:
            least = (abs(b) / equality_norms).max(where=equality_norms > 0, initial=least)
        elif stiffness := np.hypot.reduce(row_norms(P)):
            least = max(least, min(nearest, reach(stiffness)))
        return float(least), float(max(least, reach(abs(P.diagonal()))))
