"""The form that changes nothing."""

from qpsolvers import Problem

import harness


class Original(harness.Form):
    name = "original"
    description = "The problem as it is given"
    default = True

    def apply(self, problem: Problem) -> harness.Reformulation:
        return harness.Reformulation(problem)
