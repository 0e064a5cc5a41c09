"""A form that decides from the problem's numbers what to do.

It is a short list of steps, each of which returns the problem itself unless the numbers call for
it. docs/forms.md gives the rules, and where they do harm.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from qpsolvers import Problem

import harness
from harness.matrices import without_far_limits
from harness_forms.near_parallel import squared_up
from harness_forms.orthonormal import orthonormal
from harness_forms.units import in_common_units, in_own_units
from harness_forms.wedges import opened
from harness_forms.whitening import whitened


class Auto(harness.Form):
    name = "auto"
    description = "What the problem's numbers call for: new units, variables and constraints"

    def apply(self, problem: Problem) -> harness.Reformulation:
        steps: list[harness.Reformulation] = []

        def take(step: Callable[..., harness.Reformulation], **how: Any) -> bool:
            nonlocal problem
            try:
                taken = step(problem, **how)
            except harness.Unsupported:  # It is left out, so that auto takes every problem.
                return False
            if changed := taken.problem is not problem:
                steps.append(taken)
                problem = taken.problem
            return changed

        # In other units, no solver would know a far limit for what it is.
        take(lambda given: harness.Reformulation(without_far_limits(given)))
        rescaled = take(in_own_units)
        take(orthonormal, rescaled=rescaled)
        take(squared_up)
        # These two change the variables, and with them the angles between the rows.
        if take(whitened) | take(opened):
            take(orthonormal, rescaled=True)
            take(squared_up)
        take(in_common_units, strict=bool(steps))
        return harness.Reformulation(problem, partial(_back, steps) if steps else None)


def _back(steps: list[harness.Reformulation], answer: harness.Answer) -> harness.Answer:
    for step in reversed(steps):
        answer = step.recover(answer)
    return answer
