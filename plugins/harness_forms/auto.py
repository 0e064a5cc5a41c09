"""A form that decides from the problem's numbers what to do.

A well-posed problem is returned as it is. Any other gets orthonormal equalities if its own are
collinear, inequalities at right angles to them if it has some that are almost parallel, and then
units in which the absolute tolerances of solvers are small beside x and the gradient.
docs/forms.md gives the rules, and where they do harm.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray
from qpsolvers import Problem

import harness
from harness_forms.matrices import Array, Matrix, dense, divide_rows, largest, row_norms
from harness_forms.near_parallel import squared_up
from harness_forms.scaling import Units, rescaled
from harness_forms.solution_size import solution_size
from harness_forms.svd_exact import SvdExact


@dataclass(frozen=True)
class _Band:
    """Sizes from 2^low to 2^high."""

    low: int
    high: int

    def shift(self, least: float, most: float) -> int:
        """The exponent that brings a size into the band, if it lies outside for certain."""
        if 0 < most < 2.0**self.low:
            return self.low - round(math.log2(most))
        if 2.0**self.high < least < math.inf:
            return self.high - round(math.log2(least))
        return 0

    def shifts(self, sizes: Array) -> NDArray[np.int_]:
        """The exponent that brings each size into the band; 0 for a size of 0."""
        powers = np.rint(np.log2(np.where((sizes > 0) & (sizes < np.inf), sizes, 1.0))).astype(int)
        return np.asarray(np.clip(powers, self.low, self.high) - powers)


@dataclass(frozen=True)
class _Bands:
    x: _Band
    objective: _Band
    rows: _Band


#: A problem within all of these is left alone.
_WELL_POSED = _Bands(x=_Band(-4, 10), objective=_Band(-2, 14), rows=_Band(-4, 8))
#: Any other is brought within these. They lie above 1 because most tolerances are partly
#: absolute: numbers that are too small end a solve early, and large ones only make it longer.
_WANTED = _Bands(x=_Band(2, 6), objective=_Band(4, 8), rows=_Band(0, 0))
#: Where the objective alone would take x to infinity, only the rows hold it back, and shrinking
#: them makes solvers claim that the problem is unbounded. They may then be up to 2^this long.
_LONG_ROW = 16

#: Unit rows with a larger condition number count as collinear.
_COLLINEAR = 30.0
#: Dense rows may have this many entries, or four times as many as the sparse ones had.
_SMALL = 10_000
#: The most that m·n·min(m, n) may be for the SVD and the exact product, which take seconds there.
_MOST_WORK = 10**9


class Auto(harness.Form):
    name = "auto"
    description = "What the problem's numbers call for: svd-exact, and new units for x and costs"

    def apply(self, problem: Problem) -> harness.Reformulation:
        steps: list[harness.Reformulation] = []

        def take(step: Callable[[Problem], harness.Reformulation]) -> None:
            nonlocal problem
            # A step that cannot be taken is left out, so that auto takes every problem.
            with suppress(harness.Unsupported):
                if (taken := step(problem)).problem is not problem:
                    steps.append(taken)
                    problem = taken.problem

        if problem.A is not None and _affordable(problem.A):
            if _collinear(problem.A):
                take(SvdExact().apply)
            if problem.G is not None and problem.A is not None and _affordable(problem.G):
                take(squared_up)
        sizes = _measure(problem)
        if steps or not _units(sizes, _WELL_POSED).unchanged:
            take(partial(rescaled, units=_units(sizes, _WANTED)))

        def back(answer: harness.Answer) -> harness.Answer:
            for step in reversed(steps):
                answer = step.recover(answer)
            return answer

        return harness.Reformulation(problem, back if steps else None)


def _affordable(rows: Matrix) -> bool:
    """Whether the rows may be made dense and factorised."""
    m, n = rows.shape
    stored = m * n if isinstance(rows, np.ndarray) else rows.nnz
    return bool(m * n <= max(_SMALL, 4 * stored) and m * n * min(m, n) <= _MOST_WORK)


def _collinear(A: Matrix) -> bool:
    """Whether the rows are almost collinear, or dependent."""
    m, n = A.shape
    norms = row_norms(A)
    if m > n or not norms.all():
        return True
    sigma = np.linalg.svd(dense(divide_rows(A, norms)), compute_uv=False)
    return bool(sigma[0] > _COLLINEAR * sigma[-1])


@dataclass(frozen=True, eq=False)
class _Sizes:
    least_x: float
    most_x: float
    curvature: float
    slope: float
    equalities: Array
    inequalities: Array


def _measure(problem: Problem) -> _Sizes:
    equalities, inequalities = (
        np.zeros(0) if rows is None else row_norms(rows) for rows in (problem.A, problem.G)
    )
    least, most = solution_size(problem, equalities, inequalities)
    return _Sizes(least, most, largest(problem.P), largest(problem.q), equalities, inequalities)


def _units(sizes: _Sizes, bands: _Bands) -> Units:
    x = bands.x.shift(sizes.least_x, sizes.most_x)
    # With x measured in the new units, P shrinks by two such powers and q by one.
    slope = float(np.ldexp(sizes.slope, x - _WANTED.x.low))
    # A large q alone is no reason to shrink P: x may be large too.
    objective = bands.objective.shift(sizes.curvature or slope, max(sizes.curvature, slope))
    rows = bands.rows if sizes.most_x < math.inf else _Band(bands.rows.low, _LONG_ROW)
    return Units(
        x=x,
        objective=2 * x + objective,
        equalities=x + rows.shifts(sizes.equalities),
        inequalities=x + rows.shifts(sizes.inequalities),
    )
