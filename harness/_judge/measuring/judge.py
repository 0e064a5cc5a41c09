"""Holding one answer against what is known of its problem."""

from __future__ import annotations

from functools import cached_property
from math import inf
from operator import attrgetter

import numpy as np

from harness._judge.measuring.auxiliary import Auxiliaries, Solve
from harness._judge.measuring.target import Target, refutation
from harness._judge.reference import NARROW, Reference, Solvable, Unknown, Unsolvable
from harness._model.answer import Answer, Status
from harness._model.arrays import Mask, Vector
from harness._model.measure import Measure, VariableError
from harness._model.names import variable_name
from harness._model.problem_set import Case
from harness._numerics.program import Program

_HIGH = attrgetter("high")


class Judge:
    """Measures answers to one well-formed case, whose problem is ``program``."""

    def __init__(
        self, case: Case, program: Program, reference: Reference, solve: Solve = lambda _: None
    ) -> None:
        self.case, self.reference, self.program = case, reference, program
        auxiliary = case.auxiliary
        self._auxiliaries = None if auxiliary is None else Auxiliaries(program, auxiliary, solve)
        self._remark = _remark(program, reference, auxiliary)
        if isinstance(reference, Solvable):
            self._remark = f"{reference.remark} {self._remark}".strip()

    @cached_property
    def _targets(self) -> list[Target]:
        reference, auxiliary = self.reference, self.case.auxiliary
        assert isinstance(reference, Solvable)
        return [Target(self.program, reference, x, auxiliary) for x in reference.solutions]

    def completed(self, x: Vector) -> Vector:
        """The point with the auxiliary values that follow from the others. Unknown ones are NaN."""
        if self._auxiliaries is None or not np.isfinite(self._own(x)).all():
            return x
        with np.errstate(all="ignore"):
            whole = self._auxiliaries.completed(x)
        return x if whole is None else whole

    def _own(self, x: Vector) -> Vector:
        return x if self.case.auxiliary is None else x[~self.case.auxiliary]

    def measure(self, answer: Answer) -> Measure:
        """Measure a well-formed answer, in the original variables."""
        x, reference = answer.x, self.reference
        if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return self._measure_claim(answer.status)
        if x is None:
            return Measure(0.0, inf)
        x = self.completed(x)
        if np.count_nonzero(np.isfinite(x)) < len(x):
            if np.isfinite(self._own(x)).all():
                return Measure(0.0, inf, remark="The model's auxiliary values were not found.")
            error = inf if isinstance(reference, Solvable) else None
            return Measure(inf, inf, error, remark="x is not finite.")
        with np.errstate(all="ignore"):
            if isinstance(reference, Solvable):
                found = min([target.measure(x) for target in self._targets], key=_HIGH)
            elif isinstance(reference, Unknown):
                found = refutation(self.program, x, reference.feasible)
            elif reference.horizon is not None and reference.horizon @ np.abs(x) >= 1:
                found = Measure(0.0, inf, remark="But x is so large that rounding may let it pass.")
            else:
                found = Measure(inf, inf)
            objective = self.program.objective(x) + self.case.constant
        remark = f"{self._remark} {found.remark}".strip()
        violated = found.violated and _renumbered(found.violated, self.case)
        return Measure(*found[:5], violated, remark, objective)

    def worst_variables(self, x: Vector, count: int) -> list[VariableError]:
        """The variables of a point that are furthest off on their own scales, worst first."""
        if not isinstance(self.reference, Solvable):
            return []
        best = self.reference.solutions[0]
        scale = float(np.abs(best).max()) or 1.0
        errors = np.abs(x - best) / scale
        return [
            VariableError(variable_name(self.case, j), x[j], best[j], scale, errors[j])
            for j in np.argsort(-errors)[:count].tolist()
        ]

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


def _renumbered(name: str, case: Case) -> str:
    """A program leaves out the rows of G whose limit is infinite, and the user's names do not."""
    if name[0] != "h" or case.problem.h is None:
        return name
    return f"h[{np.flatnonzero(np.isfinite(case.problem.h))[int(name[2:-1])]}]"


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
