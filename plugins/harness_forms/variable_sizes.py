"""An estimate of each |xⱼ| at the solution, made without solving.

First a typical value of the objective, the cost, is estimated. The size of xⱼ is the step
√(cost / Pⱼⱼ) that changes the objective by about that much, or what the constraints allow if that
is less. Rescaling a variable rescales its estimate by the same factor.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from qpsolvers import Problem

from harness._numerics.program import Program
from harness._numerics.reductions import group_max, group_min, group_sum
from harness.matrices import DUST, entries
from harness_forms.matrices import Array

#: The most rounds in which sizes are propagated through the rows, as bounds are in a presolver.
_PASSES = 3


@dataclass(frozen=True, eq=False)
class Sizes:
    """A size for each variable, which is infinite where the numbers give none."""

    #: The estimate of |xⱼ|.
    likely: Array
    #: What the constraints alone allow.
    allowed: Array
    #: The typical value of the objective.
    cost: float


class _Rows:
    """The nonzeros of [G; A] in coordinate form, the sides [h; b], and a mask of A's rows."""

    def __init__(self, program: Program) -> None:
        self.row, self.column, self.value = entries(program.rows)
        self.sides, self.equal = program.sides, np.arange(len(program.sides)) >= len(program.h)

    def sums(self, values: Array) -> Array:
        """Each row's sum of ``values``, which has one number for each nonzero."""
        return group_sum(self.row, values, len(self.sides))


def variable_sizes(problem: Problem) -> Sizes:
    """The estimates. Bounds and right-hand sides that are only rounding noise count as 0."""
    program = Program.of(problem).without_noise
    q, lb, ub = program.q, program.lb, program.ub
    rows, curvature = _Rows(program), np.asarray(abs(program.P.diagonal()), float)
    with np.errstate(all="ignore"):
        slack_like = _slack_like(program, rows)
        cost = (
            max(
                _typical_decrease(curvature, q, lb, ub, slack_like),
                _feasibility_cost(rows, curvature, lb, ub),
            )
            or 1.0
        )
        steps = np.sqrt(cost / curvature)
        box = np.where(program.box > 0, program.box, np.inf)
        # If Pⱼⱼ = 0, the rows are tried before the bounds, as a huge bound may stand for none.
        allowed = np.where(curvature > 0, box, np.inf)
        allowed = _propagate(rows, steps, allowed, box)
        still_unknown = np.isinf(allowed) & (curvature == 0)
        allowed[still_unknown] = np.minimum(box, cost / abs(q))[still_unknown]
        allowed = _propagate(rows, steps, allowed, box)
        allowed = np.minimum(allowed, _row_bounds(rows, np.minimum(steps, allowed), slack_like))
    return Sizes(np.minimum(steps, allowed), allowed, cost)


def _typical_decrease(
    curvature: Array, q: Array, lb: Array, ub: Array, slack_like: NDArray[np.bool_]
) -> float:
    """The median, over the variables, of about how much the objective falls if one alone moves.

    Each moves from 0 to −qⱼ/Pⱼⱼ, clipped to its bounds. That ignores the rows, so where there is a
    choice, only variables with Pⱼⱼ > 0 count, and of those only the ones that are not slack-like.
    """
    steps = abs(np.clip(np.where(q == 0, 0.0, -q / curvature), lb, ub))
    decreases = steps * np.maximum(abs(q), curvature * steps)
    counted = (decreases > 0) & (decreases < np.inf)
    for preferred in (curvature > 0, ~slack_like):
        if (counted & preferred).any():
            counted &= preferred
    return float(np.sort(decreases[counted])[counted.sum() // 2]) if counted.any() else 0.0


def _feasibility_cost(rows: _Rows, curvature: Array, lb: Array, ub: Array) -> float:
    """The largest, over the rows, of the least Σ Pⱼⱼxⱼ² at which that one row holds.

    For a row a that x = 0 misses by r, this is r² / Σ (aⱼ²/Pⱼⱼ). The sum is over the variables
    whose bounds let them move in the direction that reduces the miss.
    """
    misses = np.where(rows.equal, rows.sides, rows.sides.clip(max=0))
    helps = np.where(rows.value * misses[rows.row] > 0, ub[rows.column] > 0, lb[rows.column] < 0)
    costs = misses**2 / rows.sums(np.where(helps, rows.value**2 / curvature[rows.column], 0.0))
    return float(costs.max(where=costs < np.inf, initial=0.0))


def _slack_like(program: Program, rows: _Rows) -> NDArray[np.bool_]:
    """The variables that, like slack or epigraph variables, take their values from constraints.

    Such a variable has no off-diagonal entry in P. Either qⱼ = 0, or the direction −qⱼ leads
    towards a finite bound or increases the left side of a row.
    """
    q, (i, j, _) = program.q, entries(program.P)
    blocked = (q == 0) | np.isfinite(np.where(q > 0, program.lb, program.ub))
    blocked[rows.column[rows.value * q[rows.column] < 0]] = True
    blocked[i[i != j]] = False
    return np.asarray(blocked)


def _implied_sizes(rows: _Rows, sizes: Array) -> Array:
    """For each nonzero aᵢⱼ, the |xⱼ| at which its term is as large as the rest of row i.

    That is (|sideᵢ| + Σ |aᵢₖ|·sizeₖ) / |aᵢⱼ| over k ≠ j, or 0 if the rest is only rounding noise.
    """
    terms = abs(rows.value) * sizes[rows.column]
    rest = (abs(rows.sides) + rows.sums(terms))[rows.row] - terms
    return np.where(rest <= DUST * terms, 0.0, rest / abs(rows.value))


def _propagate(rows: _Rows, steps: Array, allowed: Array, box: Array) -> Array:
    """``allowed``, where each variable without a size gets the median that its rows imply."""
    for _ in range(_PASSES):
        sizes = np.minimum(steps, allowed)
        implied = _implied_sizes(rows, np.where(sizes < np.inf, sizes, 0.0))
        usable = (implied > 0) & np.isinf(sizes)[rows.column]
        if not usable.any():
            break
        columns, implied = rows.column[usable], implied[usable]
        found, counts = np.unique(columns, return_counts=True)
        medians = np.lexsort((implied, columns))[np.cumsum(counts) - counts // 2 - 1]
        allowed = allowed.copy()
        allowed[found] = np.minimum(implied[medians], box[found])
    return allowed


def _row_bounds(rows: _Rows, sizes: Array, slack_like: NDArray[np.bool_]) -> Array:
    """The smallest size that any equality implies for each variable.

    A slack-like variable is also no larger than the largest size that any of its rows implies.
    """
    implied, equal = _implied_sizes(rows, sizes), rows.equal[rows.row]
    least = group_min(rows.column[equal], implied[equal], len(sizes))
    most = group_max(rows.column, implied, len(sizes), 0.0)
    return np.where(slack_like & (most > 0), np.minimum(least, most), least)
