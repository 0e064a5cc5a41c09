"""The usual case, for many answers at once.

It is a small dense program in one piece, with one solution and no number near rounding dust, and
an answer that is feasible. None of the finer rules of ``Target`` applies there. Whatever is not
usual is left to the general way, which would give the same results for the rest.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from harness._judge.checking.enclosure import enclosed_solutions
from harness._judge.finding.geometry import strictly_convex
from harness._judge.measuring.judge import Judge
from harness._judge.reference import Solvable
from harness._judge.stack import Stack, each_largest, stacks, times
from harness._model.answer import Answer, Status
from harness._model.arrays import DUST, EPS, Mask, Vector
from harness._model.judgement import Evidence
from harness._model.measure import SLACK, Measure
from harness._model.problem_set import Case
from harness._numerics.program import Program

#: An inequality is taken for active where a point is this near it, as a share of its size.
_NEAR = 1e-4
#: A row that is broken by less than this share of its terms counts as met.
_HAIR = 1e-12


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
        for keys, stack in stacks(programs):
            active = _active_at(stack, np.array([hints[key] for key in keys]))
            solutions, proved = enclosed_solutions(stack, active)
            for key, x, good in zip(
                keys, solutions, proved & _dustless(stack, solutions), strict=True
            ):
                if good and strictly_convex(programs[key]):
                    judges[key] = Judge(cases[key], programs[key], Solvable(Evidence.EXACT, (x,)))
    return judges


def measures_of(claims: Sequence[tuple[Judge, Answer]]) -> list[Measure]:
    """What each judge measures of its answer."""
    solutions = {
        index: solution
        for index, (judge, answer) in enumerate(claims)
        if answer.x is not None
        and answer.status not in (Status.INFEASIBLE, Status.UNBOUNDED)
        and (solution := _only_solution(judge)) is not None
    }
    found: dict[int, Measure] = {}
    with np.errstate(all="ignore"):
        for keys, stack in stacks({index: claims[index][0].program for index in solutions}):
            points = np.array([claims[index][1].x for index in keys])
            constants = np.array([claims[index][0].case.constant for index in keys])
            measures = _measures(
                stack, np.array([solutions[key] for key in keys]), points, constants
            )
            found |= {key: measure for key, measure in zip(keys, measures, strict=True) if measure}
    return [found.get(i) or judge.measure(answer) for i, (judge, answer) in enumerate(claims)]


def _only_solution(judge: Judge) -> Vector | None:
    match judge.reference:
        case Solvable(solutions=(x,), agreed=None, doubt=None) if judge.case.auxiliary is None:
            return x
    return None


def _active_at(stack: Stack, x: Vector) -> Vector:
    """The inequalities that each point breaks or nearly meets, as ``enclosed_solutions`` takes."""
    near, k = _NEAR * each_largest(x)[:, None], stack.inequalities
    bounds = np.where(stack.ub - x <= near, 1.0, np.where(x - stack.lb <= near, -1.0, 0.0))
    rows = -stack.violations(x)[0][:, :k] <= near * np.abs(stack.rows[:, :k]).max(axis=2)
    return np.hstack([bounds, rows])


def _dustless(stack: Stack, solutions: Vector) -> Mask:
    """Whether each right side, bound and entry of the solution is 0, or far above rounding."""
    sizes = np.abs(np.hstack([stack.sides, stack.lb, stack.ub, solutions]))
    load = each_largest(stack.rows).clip(min=1) * np.abs(solutions).sum(axis=1).clip(min=1)
    clear: Mask = ((sizes == 0) | (sizes > 32 * DUST * load[:, None])).all(axis=1)
    return clear


def _measures(stack: Stack, best: Vector, x: Vector, constants: Vector) -> list[Measure | None]:
    """The three tests of each point against its solution ``best``; None where it is not usual."""
    reach, size, step = np.abs(stack.P), each_largest(best), x - best
    slope, slope_terms = times(stack.P, best), times(reach, np.abs(best))
    curvature, gradient = np.abs(np.vecdot(best, slope)), slope + stack.q
    scale = curvature / 2 + np.vecdot(np.abs(stack.q), np.abs(best))
    change = np.vecdot(step, gradient + 0.5 * times(stack.P, step))
    # No point in doubles need come closer than the rounding of the solution costs.
    rounding = 8 * EPS * np.vecdot(np.abs(gradient), np.abs(best))
    terms = slope_terms + np.abs(stack.q) + times(reach, np.abs(step))
    noise = 8 * EPS * np.vecdot(np.abs(step), terms) / scale
    error, drift = each_largest(step) / size, (np.abs(change) - rounding).clip(min=0) / scale

    excess, outside = stack.violations(x)
    loads = np.maximum(times(np.abs(stack.rows), np.abs(best)), np.abs(stack.sides))
    equalities = slice(stack.inequalities, None)
    linking = np.hstack([stack.P[:, :1], stack.rows[:, equalities]])
    usual = (
        _dustless(stack, best)
        & (stack.P.mT == stack.P).all(axis=(1, 2))
        & np.any(linking.all(axis=2), axis=1)  # One row ties all the variables together.
        & stack.sides[:, equalities].any(axis=1)  # The origin is not a solution.
        & (np.vecdot(np.abs(best), slope_terms) < 1e6 * curvature)  # Little cancels in xᵀPx.
        & (noise <= 1e-9)
        & (excess <= _HAIR * loads).all(axis=1)
        & (outside <= DUST * size.clip(max=1)[:, None]).all(axis=1)
    )
    low, high = (np.maximum(error, (drift + sign * noise) / SLACK) for sign in (-1, 1))
    objective = np.vecdot(x, 0.5 * times(stack.P, x) + stack.q) + constants
    figures = np.column_stack([low, high, error, drift, objective]).tolist()
    return [
        Measure(*row[:4], violation=0.0, objective=row[4]) if good else None  # type: ignore[misc]
        for row, good in zip(figures, usual.tolist(), strict=True)
    ]
