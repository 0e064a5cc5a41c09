"""The three tests of a point: its variables, its objective and its constraints.

They are made on a stack, so that one code serves a large program and hundreds of small ones.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from math import inf
from typing import Any

import numpy as np

from harness._judge.measuring.free_variables import FreeVariables
from harness._judge.measuring.misses import (
    costs_at,
    objective_change,
    own_violation,
    shares,
    violations,
    with_auxiliaries,
    worst_constraint,
)
from harness._judge.measuring.scales import FAR_FROM_ORIGIN, variable_scales
from harness._judge.reference import Solvable
from harness._judge.stack import Stack, dots, each_largest, times
from harness._model.arrays import DUST, EPS, Mask, Vector, largest
from harness._model.given_scales import given_scales
from harness._model.judgement import Evidence
from harness._model.measure import SLACK, Measure, VariableError
from harness._model.names import variable_name
from harness._model.problem_set import Case
from harness._numerics.program import Program

#: Stands for an infinite scale. Unlike infinity, it gives 0 with a coefficient of 0.
_HUGE = 1e150
#: A solution above this size is never taken for a rounded 0, even in large units.
_LARGEST_NOISE = 1e-3
#: A point is called feasible, and its objective optimal, within this share of their scales.
_HARMLESS = 1e-6
#: Errors cancel in the objective if they cost less than this share of what each would alone.
_CANCELLED = 1e-5


class Target:
    """One solution of a case, and which of its variables an answer is held to."""

    def __init__(self, case: Case, program: Program, reference: Solvable, solution: Vector) -> None:
        self.case, self.reference, self.solution = case, reference, solution
        self.program = program if reference.evidence is Evidence.EXACT else program.without_noise
        self.own = own = np.ones(len(solution), bool) if case.auxiliary is None else ~case.auxiliary
        #: Of the variables that are not auxiliary, those on which all solutions agree are counted
        #: in the error. The undecided ones only raise its upper bound.
        self.counted = own if reference.agreed is None else own & reference.agreed
        self.undecided = False if reference.undecided is None else own & reference.undecided
        size = largest(solution[self.counted])
        is_zero = size < _LARGEST_NOISE and _is_noise(program.without_noise, solution, self.counted)
        #: The solution, with 0 for the counted variables if they are only rounding noise.
        self.values = solution * ~self.counted if is_zero else solution
        #: ‖x*‖∞ over the counted variables, or the size that the data suggest where that is 0.
        self.size = self.program.length if is_zero else size

    @cached_property
    def free(self) -> FreeVariables:
        """The tests of the variables on which solutions differ, if there are any."""
        return FreeVariables(self.program, self.reference, self.solution)


class Comparison:
    """Finite points, each compared with its target.

    If there are several, their programs must be small, dense and of one shape.
    """

    def __init__(self, targets: Sequence[Target], points: Sequence[Vector]) -> None:
        self._targets, self._x = targets, np.array(points)
        self._stack = stack = Stack.symmetric([target.program for target in targets])
        self._best = np.array([target.solution for target in targets])
        self._counted = counted = np.array([target.counted for target in targets])
        self._sizes = np.array([target.size for target in targets])
        values = np.array([target.values for target in targets])
        #: The scales that the counted variables give.
        self._fixed_scales = self._scales = variable_scales(stack, values, self._sizes, counted)
        # Where solutions differ, the answer's own values stand in, within their limits.
        self._values = np.where(counted, values, self._x.clip(*stack.limits))
        if not counted.all():
            sizes = np.maximum(self._sizes, each_largest(self._values))
            own = variable_scales(stack, self._values, sizes)
            self._scales = np.where(counted, self._scales, own)
        self._auxiliary = ~np.array([target.own for target in targets])
        #: ub - lb, which caps the constraints' scales, but never to less than ``FAR_FROM_ORIGIN``.
        self._ranges = (stack.limits[1] - stack.limits[0]).clip(FAR_FROM_ORIGIN, _HUGE)
        self._matters = np.ones(counted.shape, bool)
        for index, target in enumerate(targets):
            if (given := given_scales(target.case)) is not None:
                self._use_given_scales(index, given)
        self._distances = np.abs(self._x - self._best)
        #: Each variable's error as a share of its scale, or -1 if it is held to none.
        self._errors = np.where(counted & self._matters, shares(self._distances, self._scales), -1)
        self._figures = np.dstack([self._x, self._best, self._scales, self._errors])

    def _use_given_scales(self, index: int, given: Vector) -> None:
        self._matters[index] = given != inf
        # If no variable matters, the objective and the constraints keep the rule's scales.
        if (self._matters[index] & self._counted[index]).any() or not np.isinf(given).any():
            for scales in self._scales, self._fixed_scales, self._ranges:
                np.copyto(scales[index], given.clip(max=_HUGE), where=~np.isnan(given))

    def worst_variables(self, count: int) -> list[VariableError]:
        """The first point's variables that are furthest off on their scales, worst first."""
        order = np.argsort(-self._errors[0], kind="stable")[:count]
        return [self._variable(0, j) for j in order.tolist() if self._errors[0, j] >= 0]

    def _variable(self, index: int, j: int) -> VariableError:
        name = variable_name(self._targets[index].case, j)
        value, true_value, scale, error = self._figures[index, j].tolist()
        return VariableError(name, value, true_value, scale, error, j)

    def measures(self) -> list[Measure]:
        """What the three tests find of each point."""
        stack, x, errors = self._stack, self._x, self._errors.max(axis=1)
        scales = np.maximum(self._scales, with_auxiliaries(stack, self._auxiliary, self._scales))
        change, objective_scales = objective_change(stack, x, self._best, scales)
        broken = violations(stack, x, self._values, scales, self._ranges)
        # x is barely determined if its errors cancel in the objective, where each alone would cost.
        steps = with_auxiliaries(stack, self._auxiliary, self._distances * self._counted)
        alone = costs_at(steps, stack.q * (stack.diagonal == 0), stack.diagonal).sum(axis=1)
        errors_cancel = (errors > 0) & (np.abs(change) < _CANCELLED * alone)
        norms = each_largest(self._distances * self._counted) / self._sizes
        objective_errors = shares(np.abs(change), objective_scales)
        objective_errors[objective_errors < EPS**2] = 0.0
        objectives = dots(x, times(stack.P, x) / 2 + stack.q)
        worst, most_broken = self._errors.argmax(axis=1), broken.max(axis=1)
        columns = (norms, errors, worst, objectives, objective_errors, most_broken, errors_cancel)

        rows = zip(*(column.tolist() for column in columns), strict=True)
        return [self._measure(i, row, objective_scales[i], broken[i]) for i, row in enumerate(rows)]

    def _measure(
        self, i: int, figures: Sequence[Any], objective_scale: float, broken: Vector
    ) -> Measure:
        """One point's figures, allowing for its reference's uncertainty and its free variables."""
        norm, error, j, objective, objective_error, violation, errors_cancel = figures
        target, variable = self._targets[i], self._variable(i, j) if error >= 0 else None
        if target.reference.agreed is None and target.reference.uncertainty is None:
            low = high = max(error, objective_error / SLACK)
        else:
            bounds = self._objective_bounds(i, objective_error, objective_scale)
            low, high = np.maximum(self._error_bounds(i), bounds[[0, 2]] / SLACK).tolist()
            objective_error = float(bounds[1])
        if target.reference.agreed is not None:
            np.maximum(broken, target.free.violations(self._x[i], self._scales[i]), out=broken)
            violation = float(broken.max())
        violation = violation if violation > DUST else 0.0
        return Measure(
            low=max(low, violation / SLACK),
            high=max(high, violation / SLACK),
            error=norm if variable or target.counted.any() else None,
            objective_error=objective_error,
            violation=violation,
            violated=worst_constraint(target.case, broken) if violation else "",
            objective=objective + target.case.constant,
            worst=variable,
            barely_determined=errors_cancel and max(violation, objective_error) <= _HARMLESS,
        )

    def _error_bounds(self, i: int) -> Vector:
        """The least and the most that a point's worst variable can be off, as shares of scales."""
        target, distances, scales = self._targets[i], self._distances[i], self._scales[i]
        margin = target.reference.uncertainty.distance if target.reference.uncertainty else 0.0
        surely = self._matters[i] & target.counted
        perhaps = self._matters[i] & (target.counted | target.undecided)
        least = shares(distances - margin, scales).max(where=surely, initial=0.0)
        return np.array([least, shares(distances + margin, scales).max(where=perhaps, initial=0.0)])

    def _objective_bounds(self, i: int, found: float, scale: float) -> Vector:
        """The least that a point's objective can be off, the figure found, and the most."""
        target = self._targets[i]
        gap = target.reference.uncertainty.gap.sum() if target.reference.uncertainty else 0.0
        bounds: Vector = found + gap / scale * np.array([-1.0, 0.0, 1.0])
        if target.reference.agreed is None:
            return bounds
        scales = self._scales[i], self._fixed_scales[i]
        return np.maximum(bounds, target.free.objective_bounds(self._x[i], *scales))


def _is_noise(program: Program, solution: Vector, counted: Mask) -> bool:
    """Whether the counted variables differ from 0 only through the rounding of the data.

    In large units that need not be small, so the test is that 0 is feasible and costs the same.
    """
    values = solution * counted
    if largest(values) <= DUST * program.length:
        return True
    change = values @ (program.symmetric @ (solution - values / 2) + program.q)
    as_cheap = abs(change) < 16 * DUST * (np.abs(program.q) @ np.abs(values))
    return bool(as_cheap and own_violation(program, solution - values) <= DUST)
