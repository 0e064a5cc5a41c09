"""Holding one answer against what is known of its problem."""

from __future__ import annotations

from dataclasses import dataclass
from math import inf, isfinite

import numpy as np

from harness._judge.program import Program, largest
from harness._judge.proving import establish
from harness._judge.reference import Optimum, Reference, Unique, Unknown, Unsolvable
from harness._judge.residuals import defect_from_optimum, infeasibility, objective_scale, residuals
from harness._model.answer import Answer, Status
from harness._model.arrays import Vector
from harness._model.problem_set import Case

#: The objective may be off by this many tolerances. Where variables differ in scale, a small
#: error in the ∞-norm can hide a large one in the objective.
OBJECTIVE_SLACK = 10.0


@dataclass(frozen=True)
class Measure:
    """An answer's forward error, bounds on its defect (see ``verdict_of``), and objective."""

    error: float | None
    low: float
    high: float
    objective: float | None


class Judge:
    """Measures answers to one well-formed case."""

    def __init__(
        self, case: Case, reference: Reference | None = None, hint: Vector | None = None
    ) -> None:
        self.case = case
        self._program = program = Program.of(case.problem)
        with np.errstate(all="ignore"):
            self.reference = reference or establish(case, program, hint)
            solutions = self.reference.solutions if isinstance(self.reference, Unique) else ()
            self._targets = [_Target.at(program, solution) for solution in solutions]

    def measure(self, answer: Answer) -> Measure:
        """Measure a well-formed answer, in the original variables."""
        x, reference = answer.x, self.reference
        if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return Measure(None, *self._defect_of_claim(answer.status), None)
        if x is None:
            return Measure(None, 0.0, inf, None)
        if np.count_nonzero(np.isfinite(x)) < len(x):
            return Measure(inf if self._targets else None, inf, inf, None)
        with np.errstate(all="ignore"):
            value, error = self._program.objective(x), None
            if isinstance(reference, Unique):
                low, error = min(target.defect(x, value) for target in self._targets)
                high = low
            elif isinstance(reference, Optimum):
                low, high = defect_from_optimum(reference, x)
            elif isinstance(reference, Unknown):
                low, high = self._defect_from_multipliers(answer, x, reference)
            else:
                low = high = inf
        return Measure(error, low, high, value + self.case.constant)

    def _defect_of_claim(self, claim: Status) -> tuple[float, float]:
        match self.reference:
            case Unsolvable(outcome=outcome) if outcome is claim:
                return 0.0, 0.0
            case Unsolvable(outcome=Status.INFEASIBLE) | Unknown():
                # Solvers say "unbounded" for an infeasible dual, which may be so here too.
                return 0.0, inf
            case Unique(fragile=True) if claim is Status.INFEASIBLE:
                return 0.0, inf
            case _:
                return inf, inf

    def _defect_from_multipliers(
        self, answer: Answer, x: Vector, reference: Unknown
    ) -> tuple[float, float]:
        """Infeasibility refutes an answer. Poor multipliers do not: x may still be right."""
        program, h = self._program, self.case.problem.h
        size = largest(x) or 1.0
        low = infeasibility(program, x, size)
        if size < 1 and infeasibility(program, np.zeros(len(x)), 1.0) == 0:
            low = min(low, size)  # The solution may be 0, and then errors are absolute.
        if not reference.convex:
            return low, inf
        y = np.zeros(len(program.b)) if answer.y is None else answer.y
        z = np.zeros(len(program.h)) if answer.z is None or h is None else answer.z[np.isfinite(h)]
        z_box = np.zeros(len(x)) if answer.z_box is None else answer.z_box
        found = residuals(program, x, y, z, z_box, size)
        scale = objective_scale(program, x)
        gap = found.gap / scale if scale else (inf if found.gap else 0.0)
        return low, max(found.feasibility, found.stationarity, gap)


@dataclass(frozen=True, eq=False)
class _Target:
    """A unique solution, with the scales that errors are relative to."""

    x: Vector
    size: float
    value: float
    terms: float
    noise: float

    @classmethod
    def at(cls, program: Program, x: Vector) -> _Target:
        terms, noise = program.objective_terms(x), program.objective_noise(x)
        return cls(x, largest(x) or 1.0, program.objective(x), terms, noise)

    def defect(self, x: Vector, value: float) -> tuple[float, float]:
        """The defect and the forward error of a point whose objective is ``value``."""
        error = largest(x - self.x) / self.size
        if not (isfinite(value) and self.terms > self.noise):
            return error, error
        drift = (abs(value - self.value) - self.noise) / self.terms
        return max(error, drift / OBJECTIVE_SLACK), error
