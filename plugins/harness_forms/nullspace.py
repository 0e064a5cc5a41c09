"""The equalities eliminated: x = x₀ + Z t, where Z is an orthonormal basis of A's null space."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from qpsolvers import Problem

import harness
from harness._numerics.reductions import row_norms
from harness.matrices import dense
from harness_forms.equalities import (
    Equalities,
    Inconsistent,
    contradiction,
    in_range,
    rank_tolerance,
    row_divisors,
)
from harness_forms.inequalities import Inequalities
from harness_forms.matrices import Array, reserve, stored_like
from harness_forms.qr import pivoted_qr

#: An inequality that keeps more than this share of its length in the null space always stays.
_NEVER_ROUNDING = 1e-6


class Nullspace(harness.Form):
    name = "nullspace"
    description = "The equalities eliminated, and the bounds turned into inequalities"

    def apply(self, problem: Problem) -> harness.Reformulation:
        if problem.A is None or problem.b is None:
            return harness.Reformulation(problem)
        m, n = problem.A.shape
        sides = (problem.h, problem.lb, problem.ub)
        rows = sum(int(np.isfinite(side).sum()) for side in sides if side is not None)
        reserve(n * (7 * n + 6 * m + 5 * rows), "eliminating the equalities with a dense basis")
        A = dense(problem.A)
        try:
            equalities, Z = pivoted_qr(A, problem.b, "full")
            return _reduced(problem, A, equalities, Z)
        except Inconsistent:
            return contradiction(problem)


def _reduced(problem: Problem, A: Array, equalities: Equalities, Z: Array) -> harness.Reformulation:
    P, q = problem.P, problem.q
    origin = equalities.b @ equalities.A
    if not Z.shape[1]:
        # No solver takes a problem without variables, so one is kept that moves nothing.
        Z, curvature = np.zeros((len(q), 1)), np.ones((1, 1))
    else:
        curvature = Z.T @ (P @ Z)
    stack = Inequalities(problem)
    G, slack = stack.C @ Z, in_range(stack.d - stack.C @ origin)
    kept = ~_settled(stack, G, slack, A, equalities)
    reduced = Problem(
        stored_like(P, (curvature + curvature.T) / 2),
        (P @ origin + q) @ Z,
        stored_like(P, G[kept]) if kept.any() else None,
        slack[kept] if kept.any() else None,
    )

    def back(answer: harness.Answer) -> harness.Answer:
        x = origin + Z @ np.asarray(answer.x)
        duals = answer.z if kept.any() else np.zeros(0)
        if duals is None:
            return replace(answer, x=x, y=None, z=None, z_box=None)
        multipliers = np.zeros(len(kept))
        multipliers[kept] = duals
        y = equalities.multipliers(-equalities.A @ (P @ x + q + multipliers @ stack.C))
        z, z_box = stack.split(multipliers)
        return replace(answer, x=x, y=y, z=z, z_box=z_box)

    return harness.Reformulation(reduced, back)


def _settled(
    stack: Inequalities, G: Array, slack: Array, A: Array, equalities: Equalities
) -> NDArray[np.bool_]:
    """Which inequalities the equalities alone decide. Raises ``Inconsistent`` if one fails.

    Such a row is a combination of the equalities, and only rounding is left of it in the null
    space. Kept, that rounding would cut the feasible set in an arbitrary direction.
    """
    lengths, left = row_norms(stack.C), row_norms(G)
    settled = left <= _NEVER_ROUNDING * lengths
    if not settled.any():
        return settled
    norms, size = row_divisors(A, np.zeros(len(A))), np.hypot.reduce(equalities.b, initial=0.0)
    for row in np.flatnonzero(settled):
        weights = equalities.multipliers(equalities.A @ stack.C[row]) * norms
        rounding = 4 * rank_tolerance(A) * np.hypot.reduce(weights, initial=lengths[row])
        if left[row] > rounding:
            settled[row] = False
        elif slack[row] < -rounding * size:
            raise Inconsistent
    return settled
