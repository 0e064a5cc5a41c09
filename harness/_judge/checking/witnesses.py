"""The numbers that a reference rests on, and the checks that turn them into one.

A witness may come from a search or from the cache, and is checked in the same way.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from harness._judge.checking.rational import exact_solution
from harness._judge.checking.unsolvable import contradiction, descends
from harness._judge.finding.refinement import Refined
from harness._judge.measuring.misses import own_violation
from harness._judge.reference import Doubt, Solvable, Unsolvable
from harness._model.answer import Status
from harness._model.arrays import ROUNDING, Mask, Vector, largest
from harness._model.judgement import Evidence
from harness._numerics.conditions import CONVERGED, Conditions, Pair
from harness._numerics.program import Program

#: Balanced units can mislead, so a point must also pass the tests of an answer, this closely.
_OWN_DEFECT = 1e-9


@dataclass(frozen=True, eq=False)
class Optimal:
    """A refined pair of a convex program, in the balanced units that it was found in."""

    units: Vector
    weights: Vector
    high: Vector
    low: Vector
    drift: Vector
    agreed: Mask
    undecided: Mask

    def checked(self, program: Program) -> Solvable | None:
        conditions = Conditions.in_units(program, self.units, self.weights)
        refined = Refined.at(conditions, Pair(self.high, self.low), self.drift)
        if not refined.share <= ROUNDING:
            return None
        n, agreed = conditions.n, None if self.agreed.all() else self.agreed
        undecided = self.undecided if self.undecided.any() else None
        symmetric = program.symmetric is program.P
        if symmetric and (values := exact_solution(refined)) is not None:
            return Solvable(Evidence.EXACT, (values[:n],), agreed, undecided)
        # Each fault times its variable or multiplier is its share of the duality gap.
        gaps = refined.faults / self.weights * np.abs(refined.values)
        doubt = Doubt(
            (self.units * self.drift)[:n],
            gaps,
            loose=bool((refined.shares[n + len(program.h) :] > 1e6 * CONVERGED).any()),
        )
        x = refined.values[:n]
        found = Solvable(Evidence.CERTIFIED, (x,), agreed, undecided, doubt)
        settled = largest(doubt.distance * self.agreed) <= 1e-5 * max(largest(x), program.length)
        return found if settled and own_violation(program, x) <= _OWN_DEFECT else None


@dataclass(frozen=True, eq=False)
class Farkas:
    """Multipliers of the rows that add up to a contradiction, and the point that came closest."""

    multipliers: Vector
    nearest: Vector
    exact: bool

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
    exact: bool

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
