"""Two inequalities that almost oppose each other, and leave a thin wedge between them.

An error within a solver's feasibility tolerance then lets x move far along the wedge. So one side,
gᵀx ≤ h, becomes the equality gᵀx + w·s = h with a new slack variable s ≥ 0, where w is the wedge's
width. The other side is then almost parallel to an equality, which ``near_parallel`` deals with.
A multiple of (gᵀx + w·s − h)² is added to the objective: it is zero wherever the equality holds,
and keeps P positive definite in spite of the new variable.
"""

from dataclasses import replace

import numpy as np
from qpsolvers import Problem
from scipy.linalg import block_diag

import harness
from harness._numerics.program import Program
from harness._numerics.reductions import row_norms
from harness._numerics.scaling import exponents_to_unit
from harness.matrices import bounds_of, dense, largest
from harness_forms.equalities import in_range, rank_tolerance
from harness_forms.matrices import Array, affordable, stored_like
from harness_forms.solution_size import solution_size

#: A wedge is thin if its angle, and its width divided by the size of x, are below this.
_THIN = 2.0**-10
#: The most rows for which every pair is looked at.
_MOST_ROWS = 1000


def open_wedges(problem: Problem) -> harness.Reformulation:
    """The problem with a slack variable for each thin wedge; the same object if it has none."""
    P, q, G, h, A, b, lb, ub = problem.unpack()
    if (
        h is None
        or len(h) > _MOST_ROWS
        or not all(affordable(M) for M in (P, G, A) if M is not None)
    ):
        return harness.Reformulation(problem)
    rows = dense(G)
    chosen, widths = _wedges(problem, rows, h)
    if not (k := len(chosen)):
        return harness.Reformulation(problem)

    n, m = len(q), 0 if b is None else len(b)
    powers = exponents_to_unit(row_norms(rows[chosen]))
    sides = np.ldexp(h[chosen], powers)
    equalities = np.hstack([np.ldexp(rows[chosen], powers[:, None]), np.diag(widths)])
    weight, kept = largest(P), np.setdiff1d(np.arange(len(h)), chosen)

    def with_slack_columns(matrix: Array) -> Array:
        return np.pad(matrix, ((0, 0), (0, k)))

    def back(answer: harness.Answer) -> harness.Answer:
        x, y, z, z_box = np.asarray(answer.x), answer.y, None, answer.z_box
        if y is not None and answer.z is not None:
            z = np.zeros(len(h))
            z[kept], z[chosen] = answer.z, np.ldexp(y[m:].clip(min=0), powers)
        y = None if y is None or not m else y[:m]
        z_box = None if z_box is None or (lb is None and ub is None) else z_box[:n]
        return replace(answer, x=x[:n], y=y, z=z, z_box=z_box)

    changed = Problem(
        stored_like(P, block_diag(dense(P), np.zeros((k, k))) + weight * equalities.T @ equalities),
        in_range(np.pad(q, (0, k)) - weight * sides @ equalities),
        stored_like(G, with_slack_columns(rows[kept])),
        h[kept],
        stored_like(
            G, equalities if A is None else np.vstack([with_slack_columns(dense(A)), equalities])
        ),
        sides if b is None else np.concatenate([b, sides]),
        np.pad(bounds_of(problem)[0], (0, k)),
        None if ub is None else np.pad(ub, (0, k), constant_values=np.inf),
    )
    return harness.Reformulation(changed, back)


def _wedges(problem: Problem, G: Array, h: Array) -> tuple[list[int], Array]:
    """One row of each thin wedge, and the larger of the wedge's angle and its relative width."""
    norms = row_norms(G)
    norms[(norms == 0) | np.isinf(h)] = np.nan
    rows, sides = G / norms[:, None], h / norms
    chosen, widths, used = [], [], set[int]()
    # Unit rows at an angle θ from opposite have the product −cos θ ≈ θ²/2 − 1.
    pairs = np.argwhere(np.triu(rows @ rows.T < _THIN**2 / 2 - 1)).tolist()
    least, most = solution_size(Program.of(problem).without_noise) if pairs else (1.0, 1.0)
    size = (most if most < np.inf else least) or 1.0
    for i, j in pairs:
        angle, gap = np.linalg.norm(rows[i] + rows[j]), abs(sides[i] + sides[j]) / size
        # Rows that are opposite to within rounding are just l ≤ gᵀx ≤ u, and are left as they are.
        if angle > 4 * rank_tolerance(G) and gap < _THIN and not used & {i, j}:
            used |= {i, j}
            chosen.append(i)
            widths.append(max(angle, gap))
    return chosen, np.array(widths)
