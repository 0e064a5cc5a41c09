"""How large a problem's solution is, judged without solving it."""

import numpy as np

from harness._numerics.program import Program
from harness._numerics.reductions import row_norms
from harness_forms.matrices import Matrix


def solution_size(program: Program) -> tuple[float, float]:
    """A size that ‖x‖₂ reaches, and one that it is unlikely to pass, which may be infinite.

    The first is the distance from the origin to the farthest single constraint or, without
    equalities, how far the objective pulls before it can meet an inequality. The second lets
    each variable go where the objective alone would take it within its bounds.
    """
    P, q, G, h, A, b = program.P, program.q, program.G, program.h, program.A, program.b
    pulled = np.count_nonzero(q)

    def reach(curvatures: Matrix) -> float:
        steps = np.where(q == 0, 0.0, -q / curvatures) if pulled else q
        return float(np.hypot.reduce(np.minimum(np.maximum(steps, program.lb), program.ub)))

    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        least, nearest = reach(np.inf), np.inf
        if len(h):
            slacks = (h / (norms := row_norms(G)))[norms > 0]
            least, nearest = max(least, -slacks.min(initial=0.0)), abs(slacks).min(initial=np.inf)
        if len(b):
            least = (abs(b) / (norms := row_norms(A))).max(where=norms > 0, initial=least)
        elif stiffness := np.hypot.reduce(row_norms(P)):
            least = max(least, min(nearest, reach(stiffness)))
        return float(least), float(max(least, reach(abs(P.diagonal()))))
