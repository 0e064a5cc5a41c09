"""Comparing one answer with what is known of its problem."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import inf, isfinite

import numpy as np
import scipy.sparse as spa

from harness._judge.measuring.auxiliary import Auxiliaries, Solve
from harness._judge.measuring.misses import refutation
from harness._judge.measuring.target import Comparison, Target
from harness._judge.reference import NARROW, Reference, Solvable, Unknown, Unsolvable
from harness._judge.stack import stackable
from harness._model.answer import Answer, Status
from harness._model.arrays import Mask, Vector
from harness._model.measure import Measure, VariableError
from harness._model.problem_set import Case
from harness._numerics.program import Program
from harness._numerics.summation import exact_product

_NO_SOLUTION = (Status.INFEASIBLE, Status.UNBOUNDED)


class Judge:
    """Measures answers to one well-formed case, on ``program``.

    If that is a repair of the case's problem, ``given`` is the problem as it was given.
    """

    def __init__(
        self,
        case: Case,
        program: Program,
        reference: Reference,
        solve: Solve = lambda _: None,
        given: Program | None = None,
    ) -> None:
        self.case, self.reference, self.program = case, reference, program
        self.given = given or program
        auxiliary = case.auxiliary
        self._auxiliaries = None if auxiliary is None else Auxiliaries(program, auxiliary, solve)
        self._remark = _remark(program, reference, auxiliary)
        #: Whether a comparison with the one solution says all that there is to say of a point.
        self.is_plain = False
        if isinstance(reference, Solvable):
            self._remark = f"{reference.remark} {self._remark}".strip()
            certain = len(reference.solutions) == 1 and reference.uncertainty is None
            self.is_plain = certain and auxiliary is None and not self._remark

    @cached_property
    def targets(self) -> list[Target]:
        """The solutions that a point may be near. There are none without a reference."""
        reference = self.reference
        if not isinstance(reference, Solvable):
            return []
        return [Target(self.case, self.program, reference, x) for x in reference.solutions]

    def completed(self, x: Vector) -> Vector:
        """The point with the auxiliary values that follow from the others. Unknown ones are NaN."""
        if self._auxiliaries is None or not np.isfinite(self._without_auxiliaries(x)).all():
            return x
        with np.errstate(all="ignore"):
            whole = self._auxiliaries.completed(x)
        return x if whole is None else whole

    def _without_auxiliaries(self, x: Vector) -> Vector:
        return x if self.case.auxiliary is None else x[~self.case.auxiliary]

    def measure(self, answer: Answer) -> Measure:
        """Measure a well-formed answer, in the original variables."""
        x, reference = answer.x, self.reference
        if answer.status in _NO_SOLUTION:
            return self._measure_claim(answer.status)
        if x is None:
            remark = self._remark if isinstance(reference, Unsolvable) else ""
            return Measure(0.0, inf, remark=remark)
        x = self.completed(x)
        if np.count_nonzero(np.isfinite(x)) < len(x):
            if np.isfinite(self._without_auxiliaries(x)).all():
                return Measure(0.0, inf, remark="The model's auxiliary values were not found.")
            error = inf if isinstance(reference, Solvable) else None
            return Measure(inf, inf, error, remark="x is not finite.")
        with np.errstate(all="ignore"):
            if isinstance(reference, Solvable):
                found, _ = self._nearest(x)
            elif isinstance(reference, Unknown):
                found = refutation(self.case, self.program.without_noise, x, reference.feasible)
            elif reference.horizon is not None and reference.horizon @ np.abs(x) >= 1:
                found = Measure(0.0, inf, remark="But x is so large that rounding may let it pass.")
            else:
                found = Measure(inf, inf)
            objective = self.given.objective(x) + self.case.constant
        return found._replace(remark=f"{self._remark} {found.remark}".strip(), objective=objective)

    def worst_variables(self, x: Vector, count: int) -> list[VariableError]:
        """The variables of a point that are furthest off on their own scales, worst first."""
        x = self.completed(x)
        if not self.targets or not np.isfinite(x).all():
            return []
        with np.errstate(all="ignore"):
            return self._nearest(x)[1].worst_variables(count)

    def _nearest(self, x: Vector) -> tuple[Measure, Comparison]:
        """The point's measure and comparison, against the solution that it is nearest to."""
        comparisons = [Comparison([target], [x]) for target in self.targets]
        measured = [(comparison.measures()[0], comparison) for comparison in comparisons]
        found, comparison = min(measured, key=lambda pair: pair[0].high)
        uncertainty = self.targets[0].reference.uncertainty
        inexact = uncertainty is not None and uncertainty.inexact_equalities
        if inexact and found.low > 1e-9 and _exactly_feasible(self.program, x):
            remark = "x meets the equalities exactly, and the reference only to within rounding."
            found = found._replace(low=0.0, remark=remark)
        return found, comparison

    def _measure_claim(self, claim: Status) -> Measure:
        match self.reference:
            case Unsolvable(outcome=outcome) if outcome is claim:
                return Measure(0.0, 0.0, remark=self._remark)
            case Unsolvable(outcome=Status.INFEASIBLE):
                also = 'Solvers also say "unbounded" for an infeasible dual, which it may have.'
                return Measure(0.0, inf, remark=f"{self._remark} {also}")
            case Unsolvable():
                return Measure(inf, inf, remark=self._remark)
            case Unknown(feasible=feasible) if feasible is None or claim is Status.UNBOUNDED:
                return Measure(0.0, inf, remark=self._remark)
            case Unknown():
                return Measure(inf, inf, remark="The problem has a feasible point.")
            case Solvable(nearly_infeasible=True) if claim is Status.INFEASIBLE:
                return Measure(0.0, 0.0, remark="The problem is infeasible to within rounding.")
            case Solvable(nearly_infeasible=None) if claim is Status.INFEASIBLE:
                return Measure(0.0, inf, remark="Rounding alone may be why it has a solution.")
            case _:
                return Measure(inf, inf, remark="The problem has a solution.")


def measures_of(claims: Sequence[tuple[Judge, Answer]]) -> list[Measure]:
    """What each judge measures of its answer. Small problems are measured in stacks, for speed."""
    found: dict[int, Measure] = {}
    with np.errstate(all="ignore"):
        points = {
            i: x
            for i, (judge, answer) in enumerate(claims)
            if judge.is_plain and (x := _finite_point(answer)) is not None
        }
        targets = {i: claims[i][0].targets[0] for i in points}
        for keys in stackable({i: target.program for i, target in targets.items()}):
            comparison = Comparison([targets[i] for i in keys], [points[i] for i in keys])
            found.update(zip(keys, comparison.measures(), strict=True))
    return [found.get(i) or judge.measure(answer) for i, (judge, answer) in enumerate(claims)]


def _finite_point(answer: Answer) -> Vector | None:
    """The point that an answer offers as a solution, if its norm is finite."""
    x = answer.x
    return x if x is not None and answer.status not in _NO_SOLUTION and isfinite(x.dot(x)) else None


def _exactly_feasible(program: Program, x: Vector) -> bool:
    program = program.without_noise
    excess = exact_product(spa.csr_array(program.rows), [x], -program.sides)
    inside = (program.lb <= x).all() and (x <= program.ub).all()
    return bool(inside and (excess <= 0).all() and not excess[len(program.h) :].any())


def _narrow_miss(program: Program, x: Vector) -> float | None:
    """The most by which a point misses a constraint, if each miss is tiny beside the terms."""
    x = np.clip(x, program.lb, program.ub)
    misses, k = program.rows @ x - program.sides, len(program.h)
    misses[k:] = np.abs(misses[k:])
    # A variable that rests at 0 still has a size, which is taken from the others.
    sizes = np.maximum(np.abs(x), min(np.abs(x).max(), 1.0))
    terms = abs(program.rows) @ sizes + np.abs(program.sides)
    return float(misses.max(initial=0.0)) if (misses <= NARROW * terms).all() else None


def _remark(program: Program, reference: Reference, auxiliary: Mask | None) -> str:
    """What a reader of any verdict on this problem should know."""
    if isinstance(reference, Unknown):
        return f"No reference was found, because {reference.cause}."
    if isinstance(reference, Unsolvable):
        miss = None if reference.nearest is None else _narrow_miss(program, reference.nearest)
        though = f", though some point misses no constraint by more than {miss:.2g}" if miss else ""
        return f"The problem is {reference.outcome}{though}."
    if reference.agreed is None:
        return ""
    if auxiliary is not None:
        own = reference.agreed[~auxiliary]
        left_out = f"The error leaves out {(~own).sum():,} of the model's {len(own):,} variables"
        return "" if own.all() else f"{left_out}, which may differ between solutions."
    n = len(reference.agreed)
    undecided = 0 if reference.undecided is None else int(reference.undecided.sum())
    differing = n - int(reference.agreed.sum()) - undecided
    causes = [f"{differing:,} differ between solutions"] if differing else []
    causes += [f"{undecided:,} could not be classed"] if undecided else []
    return f"Of the {n:,} variables, {' and '.join(causes)}, so the error leaves them out."
