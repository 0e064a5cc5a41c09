"""The time of solvers and forms."""

import numpy as np
from qpsolvers import Problem

import harness

from ._subjects import CASES, FORMS, REGISTRY, SOLVERS
from ._timing import Timed

# asv names a benchmark after its class, and keeps its history under that name.
Solvers = type("Solvers", (SOLVERS["Speed"],), {})
OwnClocks = SOLVERS["OwnClocks"]


class Forms(Timed):
    """Twenty passes of reformulating and recovering over all the cases, with no solver."""

    params = (FORMS["Speed"].params[1],)
    param_names = ("form",)

    def setup(self, form: str) -> None:
        if form not in REGISTRY.forms:
            raise NotImplementedError(f"this commit lacks {form}")
        self.form = REGISTRY.form(form)
        self.trips = []
        for case in CASES:
            try:
                posed = self.form.apply(case.problem).problem
            except harness.Unsupported:
                continue
            self.trips.append((case.problem, _any_answer(posed)))
        if not self.trips:
            raise NotImplementedError(f"{form} applies to no problem of the default sets")
        self._round_trips()

    def _round_trips(self) -> None:
        for problem, answer in self.trips:
            self.form.apply(problem).recover(answer)

    def time_reformulate(self, form: str) -> None:
        self.laps(20, self._round_trips)


def _any_answer(problem: Problem) -> harness.Answer:
    """A point and multipliers of the right sizes. Mapping them back costs what a solution's do."""
    x = np.ones_like(problem.q)
    y, z = (None if side is None else np.ones_like(side) for side in (problem.b, problem.h))
    bounded = problem.lb is not None or problem.ub is not None
    return harness.Answer(harness.Status.SOLVED, x, y, z, x if bounded else None)
