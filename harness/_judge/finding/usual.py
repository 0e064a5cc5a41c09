"""The quick proof of many small programs at once, from the active sets that answers suggest.

It serves small, dense, strictly convex programs with no rounding noise and no far limit. Others
are left to ``judge_of``, which would give the same references for these.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from harness._judge.checking.enclosure import enclosed_solutions
from harness._judge.finding.geometry import strictly_convex
from harness._judge.measuring.judge import Judge
from harness._judge.reference import Solvable
from harness._judge.stack import Stack, each_largest, stacks
from harness._model.arrays import DUST, Mask, Vector
from harness._model.conventions import is_far
from harness._model.judgement import Evidence
from harness._model.problem_set import Case
from harness._numerics.program import Program

#: An inequality is guessed to be active where a hint is this near it, as a share of the hint's
#: size. The first suits rough hints. The second is for a solution that is near a limit, not at it.
_NEAR = (1e-4, 1e-10)


def usual_judges(cases: Mapping[int, Case], hints: Mapping[int, Vector]) -> dict[int, Judge]:
    """The judges of those cases whose solution is proved to have the active set of their hint.

    A hint is any point, such as a solver's answer. It saves time, and changes nothing else.
    """
    programs = {
        key: Program.of(case.problem)
        for key in hints
        if (case := cases[key]).solution is None and case.outcome is None and case.auxiliary is None
    }
    judges = {}
    with np.errstate(all="ignore"):
        for share in _NEAR:
            for key, x in _proved(programs, hints, share).items():
                judges[key] = Judge(cases[key], programs.pop(key), Solvable(Evidence.EXACT, (x,)))
    return judges


def _proved(
    programs: Mapping[int, Program], hints: Mapping[int, Vector], share: float
) -> dict[int, Vector]:
    """The solutions that one guess of each program's active set proves."""
    found = {}
    for keys, stack in stacks(programs):
        active = _active_at(stack, np.array([hints[key] for key in keys]), share)
        solutions, proved = enclosed_solutions(stack, active)
        for key, x, good in zip(keys, solutions, proved & _ordinary(stack, solutions), strict=True):
            if good and strictly_convex(programs[key]):
                found[key] = x
    return found


def _active_at(stack: Stack, x: Vector, share: float) -> Vector:
    """The inequalities that each point breaks or nearly meets, as ``enclosed_solutions`` takes."""
    near, k = share * each_largest(x)[:, None], stack.inequalities
    bounds = np.where(stack.ub - x <= near, 1.0, np.where(x - stack.lb <= near, -1.0, 0.0))
    rows = -stack.violations(x)[0][:, :k] <= near * np.abs(stack.rows[:, :k]).max(axis=2)
    return np.hstack([bounds, rows])


def _ordinary(stack: Stack, solutions: Vector) -> Mask:
    """Whether each right side, bound and entry of the solution is 0, or neither tiny nor huge."""
    sizes = np.abs(np.hstack([stack.sides, stack.lb, stack.ub, solutions]))
    load = each_largest(stack.rows).clip(min=1) * np.abs(solutions).sum(axis=1).clip(min=1)
    ordinary = (sizes > 32 * DUST * load[:, None]) & ~is_far(sizes)
    return np.asarray(((sizes == 0) | ordinary).all(axis=1))
