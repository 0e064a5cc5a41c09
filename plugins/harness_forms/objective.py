"""The objective scaled to unit size."""

from qpsolvers import Problem

import harness
from harness._numerics.scaling import Units, exponents_to_unit, rescaled
from harness.matrices import largest


class Objective(harness.Form):
    name = "objective"
    description = "The objective times the power of two that brings its largest entry near 1"

    def apply(self, problem: Problem) -> harness.Reformulation:
        size = max(largest(problem.P), largest(problem.q))
        return rescaled(problem, Units(objective=int(exponents_to_unit(size))))
