"""Iterative refinement: the same solver solves for the correction to its own answer.

The correction to a point solves a QP with the same matrices, whose vectors are the point's
residuals. They are formed without rounding error and magnified to unit size, so that the solver's
tolerance applies to what is still wrong (Weber, Sager and Gleixner, 2019).

Slacks and multipliers that are large beside the residuals would be magnified too, and spoil any
relative tolerance. So they are clipped, which keeps the correction within a trust region.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from qpsolvers import Problem

import harness
from harness import Answer, Status
from harness._numerics.reductions import row_norms
from harness._numerics.scaling import Units, exponent_to_unit, exponents_to_unit, rescaled
from harness.matrices import largest
from harness_forms.matrices import Array
from harness_forms.optimality import Conditions, Point

#: The most corrections, and the most failures after which another is tried.
_ROUNDS, _FAILURES = 10, 2
#: A correction this small beside x is the last.
_STILL = 1e-12
#: A point with this share of the origin's residual is claimed as a solution.
_SOLVED = 1e-9
#: The largest slack and multiplier that the solver sees, in units of the largest residual.
_SLACK, _MULTIPLIER = 2.0**12, 2.0**7
#: The trust region grows by this factor when a correction runs into it, or fails.
_GROWTH = 2.0**4
#: The statuses with which a solver's point is worth correcting.
_USABLE = (Status.SOLVED, Status.INACCURATE, Status.ITERATION_LIMIT)
#: After these, the corrections start from the origin. Far limits may be all that was wrong.
_POINTLESS = (Status.FAILED, Status.INFEASIBLE, Status.UNBOUNDED)


class Refine(harness.IterativeForm):
    name = "refine"
    description = "Solves again for the correction, until the answer stops moving"

    def solve(self, problem: Problem, solver: Callable[[Problem], Answer]) -> Answer:
        first = solver(problem)
        has_point = _usable(first, problem)
        if not has_point and first.status not in _POINTLESS:
            return first
        units = _units(problem, largest(first.x) if has_point else 1.0)
        try:
            balanced = rescaled(problem, units)
        except harness.Unsupported:
            return first
        conditions = Conditions(balanced.problem)
        origin = conditions.origin()
        start = conditions.point(units.of(first)) if has_point else origin
        with np.errstate(all="ignore"):
            best, still = _corrected(conditions, start, solver)
        solved = best.residual <= _SOLVED * origin.residual
        # A claim that there is no solution gives way only to a point that has converged.
        if (best is start) if has_point else not (solved and still):
            return first
        refined = conditions.answer(best, Status.SOLVED if solved else first.status)
        return replace(balanced.recover(refined), message=f"refined after: {first.message}")


def _corrected(
    conditions: Conditions, point: Point, solver: Callable[[Problem], Answer]
) -> tuple[Point, bool]:
    """The point of least residual that the corrections meet, and whether they came to rest."""
    best, size, failures = point, point.residual, 0
    for _ in range(_ROUNDS):
        if not 0 < size < math.inf or failures > _FAILURES:
            break
        correction = _Correction.of(conditions, point, size)
        found = solver(correction.problem)
        if not _usable(found, correction.problem):
            size, failures = size * _GROWTH, failures + 1
            continue
        step, confined = correction.step(found)
        point = conditions.moved(point, step)
        if point.residual < best.residual:
            best = point
        moved, x = step[conditions.x], point.high[conditions.x]
        if not confined and largest(moved) <= _STILL * largest(x):
            return best, True
        size = max(point.residual, size * _GROWTH * confined)
    return best, size == 0


def _usable(answer: Answer, problem: Problem) -> bool:
    """Whether the answer has a finite point and all its multipliers."""
    boxed = problem.lb if problem.ub is None else problem.ub
    parts = (
        (answer.x, problem.q),
        (answer.y, problem.b),
        (answer.z, problem.h),
        (answer.z_box, boxed),
    )
    return answer.status in _USABLE and all(
        side is None or (part is not None and np.isfinite(part).all()) for part, side in parts
    )


def _units(problem: Problem, x_size: float) -> Units:
    """Units in which residuals of every kind can be compared: rows and curvature near 1."""
    A, G = (0 if M is None else exponents_to_unit(row_norms(M)) for M in (problem.A, problem.G))
    curvature = largest(problem.P) or largest(problem.q) / (x_size or 1.0)
    return Units(0, exponent_to_unit(curvature), A, G)


@dataclass(frozen=True, eq=False)
class _Correction:
    """The QP for the change to a point, in units of ``size``."""

    conditions: Conditions
    problem: Problem
    size: float
    slacks: Array
    multipliers: Array

    @classmethod
    def of(cls, conditions: Conditions, point: Point, size: float) -> "_Correction":
        size = math.ldexp(0.5, math.frexp(size)[1])
        slacks, multipliers = point.slacks / size, point.high[conditions.inequalities] / size
        problem = conditions.posed(
            point.gradient / size - conditions.forces(np.minimum(multipliers, _MULTIPLIER)),
            point.shortfall / size,
            np.minimum(slacks, _SLACK),
        )
        return cls(conditions, problem, size, slacks, multipliers)

    def step(self, found: Answer) -> tuple[Array, bool]:
        """The change to x and the multipliers, and whether the trust region held it back."""
        step, place = self.conditions.stacked(found), self.conditions.inequalities
        left = np.minimum(self.slacks, _SLACK) - self.conditions.levels(np.asarray(found.x))
        pressed = step[place] > left
        confined = np.where(pressed, self.slacks > _SLACK, self.multipliers > _MULTIPLIER).any()
        step[place] -= np.minimum(self.multipliers, _MULTIPLIER)
        return step * self.size, bool(confined)
