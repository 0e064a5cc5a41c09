"""The units that ``auto`` chooses, all of them powers of two.

First each variable gets a unit in which it is as large as the others. Then x as a whole, the
objective and each row get units in which the absolute tolerances of solvers are small.
"""

import math
from dataclasses import dataclass

import numpy as np
from qpsolvers import Problem

import harness
from harness._numerics.program import Program
from harness._numerics.reductions import row_norms
from harness._numerics.scaling import Exponents, Units, exponents_to_unit, rescaled
from harness.matrices import largest
from harness_forms.matrices import Array
from harness_forms.solution_size import solution_size
from harness_forms.variable_sizes import variable_sizes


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

    def shifts(self, sizes: Array) -> Exponents:
        """The exponent that brings each size into the band; 0 for a size of 0."""
        if not len(sizes):
            return 0
        shifts = exponents_to_unit(sizes)
        return np.asarray(shifts - np.minimum(np.maximum(shifts, -self.high), -self.low))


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
#: Variables whose sizes lie within a factor of 2^this keep their common unit.
_ALIKE = 6
#: Otherwise each is brought to this power of two.
_OWN_SIZE = 2
#: An x below this size may be nothing but dust in the limits.
_TINY = 2.0**-10


def in_own_units(problem: Problem) -> harness.Reformulation:
    """The problem with a unit for each variable, if they differ much in size."""
    diagonal = problem.P.diagonal()
    if 0 < diagonal.max() <= 2**_ALIKE * diagonal.min():
        return harness.Reformulation(problem)
    sizes = variable_sizes(problem).likely
    known, x = (sizes > 0) & (sizes < np.inf), exponents_to_unit(sizes)
    if not known.any() or np.ptp(x[known]) <= _ALIKE:
        return harness.Reformulation(problem)
    x[~known] = np.median(x[known])
    return rescaled(problem, Units(x=x + _OWN_SIZE))


def in_common_units(problem: Problem, *, strict: bool) -> harness.Reformulation:
    """The problem within the wanted bands. Unless ``strict``, a well-posed one is left alone."""
    program = Program.of(problem)
    least, most = solution_size(program)
    if most < _TINY:
        least, most = solution_size(program.without_dust)
    curvature, slope = largest(problem.P), largest(problem.q)
    norms = [np.zeros(0) if rows is None else row_norms(rows) for rows in (problem.A, problem.G)]

    def units_for(bands: _Bands) -> Units:
        x = bands.x.shift(least, most)
        # With x measured in the new units, P shrinks by two such powers and q by one.
        new_slope = slope and float(np.ldexp(slope, x - _WANTED.x.low))
        # A large q alone is no reason to shrink P: x may be large too.
        objective = bands.objective.shift(curvature or new_slope, max(curvature, new_slope))
        rows = bands.rows if most < math.inf else _Band(bands.rows.low, _LONG_ROW)
        return Units(x, 2 * x + objective, x + rows.shifts(norms[0]), x + rows.shifts(norms[1]))

    if not strict and units_for(_WELL_POSED).unchanged:
        return harness.Reformulation(problem)
    return rescaled(problem, units_for(_WANTED))
