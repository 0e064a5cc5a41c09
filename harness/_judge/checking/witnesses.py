"""The numbers that a reference rests on, and the checks that turn them into one.

A witness is a certificate that is not checked yet, from a search or from the cache. A ``Farkas`` or
``Ray`` is ``exact`` if the search proved it in rational arithmetic. Its rounded numbers cannot show
that, so the cache does not keep it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from harness._judge.checking.optimality import kkt_errors
from harness._judge.checking.rational import exact_solution
from harness._judge.checking.unsolvable import contradiction, descends
from harness._judge.measuring.misses import own_violation
from harness._judge.reference import Solvable, Uncertainty, Unsolvable
from harness._model.answer import Status
from harness._model.arrays import ROUNDING, Mask, Vector, largest
from harness._model.judgement import Evidence
from harness._numerics.program import Program

#: One large variable loosens the KKT check for its whole block. So a point must also meet each
#: constraint to this share of that constraint's own scale.
_MOST_VIOLATION = 1e-9


@dataclass(frozen=True, eq=False)
class Optimal:
    """The variables and multipliers of a convex program, as the unrounded sum of two vectors."""

    high: Vector
    low: Vector
    #: How far each entry would move in one more step of refinement.
    drift: Vector
    #: Which conditions refinement met only to within rounding, as the data are inconsistent.
    inconsistent: Mask
    #: The active set, as ``exact_solution`` takes it.
    tight: Mask
    binding: Mask
    #: As in ``Solvable``.
    agreed: Mask
    undecided: Mask

    def checked(self, program: Program) -> Solvable | None:
        errors, terms = kkt_errors(program, self.high, self.low)
        # The conditions prove a minimum only if P is convex.
        if program.definite is None or not (errors <= ROUNDING * terms).all():
            return None
        n, agreed = len(program.q), None if self.agreed.all() else self.agreed
        undecided = self.undecided if self.undecided.any() else None
        if program.symmetric is program.P and not self.inconsistent.any():
            values = exact_solution(program, self.high, self.tight, self.binding)
            if values is not None:
                return Solvable(Evidence.EXACT, (values[:n],), agreed, undecided)
        x, inexact = self.high[:n], bool(self.inconsistent[n + len(program.h) :].any())
        # Each error times its variable or multiplier is its share of the duality gap.
        uncertainty = Uncertainty(self.drift[:n], errors * np.abs(self.high), inexact)
        found = Solvable(Evidence.CERTIFIED, (x,), agreed, undecided, uncertainty)
        converged = largest(self.drift[:n] * self.agreed) <= 1e-5 * max(largest(x), program.length)
        return found if converged and own_violation(program, x) <= _MOST_VIOLATION else None


@dataclass(frozen=True, eq=False)
class Farkas:
    """Multipliers of the rows that add up to a contradiction, and the point that came closest."""

    multipliers: Vector
    nearest: Vector
    exact: bool = False

    def checked(self, program: Program) -> Unsolvable | None:
        horizon = contradiction(program, self.multipliers, self.nearest)
        if horizon is None:
            return None
        if self.exact:
            return Unsolvable(Evidence.EXACT, Status.INFEASIBLE, nearest=self.nearest)
        return Unsolvable(Evidence.CERTIFIED, Status.INFEASIBLE, horizon, self.nearest)


@dataclass(frozen=True, eq=False)
class Ray:
    """A feasible point, and a direction from it in which the objective falls for ever."""

    start: Vector
    direction: Vector
    #: What rounding the direction to doubles has lost.
    low: Vector
    multipliers: Vector
    exact: bool = False

    def checked(self, program: Program) -> Unsolvable | None:
        falls = descends(program, self.direction, self.low, self.multipliers)
        if not (falls and feasible(program, self.start)):
            return None
        evidence = Evidence.EXACT if self.exact else Evidence.CERTIFIED
        return Unsolvable(evidence, Status.UNBOUNDED, ray=self.direction)


Witness = Optimal | Farkas | Ray


def feasible(program: Program, x: Vector) -> bool:
    """Whether a point meets each constraint to within rounding, on the constraint's own scale."""
    return own_violation(program, x) <= 4 * ROUNDING
