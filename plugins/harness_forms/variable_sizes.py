"""How large each variable is likely to be, judged without solving.

A variable is as large as the step that costs a typical amount of the objective, unless the
constraints keep it smaller. Neither measure depends on the unit in which the variable was given.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from qpsolvers import Problem

from harness._numerics.program import Program
from harness._numerics.reductions import group_max, group_min, group_sum
from harness.matrices import DUST, entries
from harness_forms.matrices import Array

#: Sizes pass from one variable to the next along the rows this many times.
_PASSES = 3


@dataclass(frozen=True, eq=False)
class Sizes:
    """A size for each variable, which is infinite where the numbers give none."""

    likely: Array
    #: What the constraints alone allow.
    allowed: Array
    #: The typical amount of the objective.
    cost: float


class _Rows:
    """The entries of a program's rows, as one list."""

    def __init__(self, program: Program) -> None:
        self.row, self.column, self.value = entries(program.rows)
        self.sides, self.equal = program.sides, np.arange(len(program.sides)) >= len(program.h)

    def sums(self, values: Array) -> Array:
        return group_sum(self.row, values, len(self.sides))


def variable_sizes(problem: Problem) -> Sizes:
    """The sizes, to which dust in the limits adds nothing."""
    program = Program.of(problem).without_dust
    q, lb, ub = program.q, program.lb, program.ub
    rows, curvature = _Rows(program), np.asarray(abs(program.P.diagonal()), float)
    with np.errstate(all="ignore"):
        follows = _follows_its_rows(program, rows)
        cost = max(_gain(curvature, q, lb, ub, follows), _price(rows, curvature, lb, ub)) or 1.0
        steps = np.sqrt(cost / curvature)
        box = np.where(program.box > 0, program.box, np.inf)
        # A variable with no curvature asks its rows first, since its bounds may stand for none.
        allowed = np.where(curvature > 0, box, np.inf)
        allowed = _spread(rows, steps, allowed, box)
        unasked = np.isinf(allowed) & (curvature == 0)
        allowed[unasked] = np.minimum(box, cost / abs(q))[unasked]
        allowed = _spread(rows, steps, allowed, box)
        allowed = np.minimum(allowed, _caps(rows, np.minimum(steps, allowed), follows))
    return Sizes(np.minimum(steps, allowed), allowed, cost)


def _gain(curvature: Array, q: Array, lb: Array, ub: Array, follows: NDArray[np.bool_]) -> float:
    """What the median variable gains by moving alone. One that a limit may stop says less."""
    steps = abs(np.clip(np.where(q == 0, 0.0, -q / curvature), lb, ub))
    gains = steps * np.maximum(abs(q), curvature * steps)
    telling = (gains > 0) & (gains < np.inf)
    for better in (curvature > 0, ~follows):
        if (telling & better).any():
            telling &= better
    return float(np.sort(gains[telling])[telling.sum() // 2]) if telling.any() else 0.0


def _price(rows: _Rows, curvature: Array, lb: Array, ub: Array) -> float:
    """What the dearest row costs to meet from the origin, by the variables that can help."""
    unmet = np.where(rows.equal, rows.sides, rows.sides.clip(max=0))
    helps = np.where(rows.value * unmet[rows.row] > 0, ub[rows.column] > 0, lb[rows.column] < 0)
    prices = unmet**2 / rows.sums(np.where(helps, rows.value**2 / curvature[rows.column], 0.0))
    return float(prices.max(where=prices < np.inf, initial=0.0))


def _follows_its_rows(program: Program, rows: _Rows) -> NDArray[np.bool_]:
    """The variables that P ties to no other, and whose own cost drives them against a limit."""
    q, (i, j, _) = program.q, entries(program.P)
    held = (q == 0) | np.isfinite(np.where(q > 0, program.lb, program.ub))
    held[rows.column[rows.value * q[rows.column] < 0]] = True
    held[i[i != j]] = False
    return np.asarray(held)


def _balancing(rows: _Rows, sizes: Array) -> Array:
    """For each entry, the size at which its term equals the rest of its row; 0 if that is dust."""
    terms = abs(rows.value) * sizes[rows.column]
    rest = (abs(rows.sides) + rows.sums(terms))[rows.row] - terms
    return np.where(rest <= DUST * terms, 0.0, rest / abs(rows.value))


def _spread(rows: _Rows, steps: Array, allowed: Array, box: Array) -> Array:
    """Give each variable that has no size the median of those that balance its rows."""
    for _ in range(_PASSES):
        sizes = np.minimum(steps, allowed)
        balanced = _balancing(rows, np.where(sizes < np.inf, sizes, 0.0))
        clues = (balanced > 0) & np.isinf(sizes)[rows.column]
        if not clues.any():
            break
        columns, balanced = rows.column[clues], balanced[clues]
        found, counts = np.unique(columns, return_counts=True)
        middles = np.lexsort((balanced, columns))[np.cumsum(counts) - counts // 2 - 1]
        allowed = allowed.copy()
        allowed[found] = np.minimum(balanced[middles], box[found])
    return allowed


def _caps(rows: _Rows, sizes: Array, follows: NDArray[np.bool_]) -> Array:
    """The size that the equalities allow each variable, or that its most demanding row asks."""
    balanced, equal = _balancing(rows, sizes), rows.equal[rows.row]
    least = group_min(rows.column[equal], balanced[equal], len(sizes))
    most = group_max(rows.column, balanced, len(sizes), 0.0)
    return np.where(follows & (most > 0), np.minimum(least, most), least)
