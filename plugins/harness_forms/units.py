"""The two scaling steps of ``auto``. Every factor is a power of two, so nothing is rounded.

``scale_variables`` gives each variable its own factor, so that all are of about one size.
``scale_problem`` scales x as a whole, the objective and each row, to sizes beside which solvers'
absolute tolerances are small.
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
        """The exponent that brings a size into the band, given a lower and an upper estimate.

        It is 0 unless both estimates lie on the same side of the band.
        """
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
_WELL_SCALED = _Bands(x=_Band(-4, 10), objective=_Band(-2, 14), rows=_Band(-4, 8))
#: Any other is brought within these. They lie above 1 because most tolerances are partly
#: absolute: numbers that are too small end a solve early, and large ones only make it longer.
_WANTED = _Bands(x=_Band(2, 6), objective=_Band(4, 8), rows=_Band(0, 0))
#: If only Gx ≤ h and Ax = b keep the objective bounded below, scaling their rows down makes solvers
#: claim that the problem is unbounded. So the rows may then keep a norm of up to 2^this.
_ROW_EXPONENT = 16
#: Variables whose sizes lie within a factor of 2^this are not scaled one by one.
_SPREAD_EXPONENT = 6
#: Otherwise each is brought to this power of two.
_VARIABLE_EXPONENT = 2
#: An estimate of ‖x‖ below this may come from bounds or right-hand sides that are rounding noise.
_TINY = 2.0**-10


def scale_variables(problem: Problem) -> harness.Reformulation:
    """The problem with each variable scaled to one size, if their estimated sizes differ much."""
    diagonal = problem.P.diagonal()
    if 0 < diagonal.max() <= 2**_SPREAD_EXPONENT * diagonal.min():
        return harness.Reformulation(problem)
    sizes = variable_sizes(problem).likely
    known, x = (sizes > 0) & (sizes < np.inf), exponents_to_unit(sizes)
    if not known.any() or np.ptp(x[known]) <= _SPREAD_EXPONENT:
        return harness.Reformulation(problem)
    x[~known] = np.median(x[known])
    return rescaled(problem, Units(x=x + _VARIABLE_EXPONENT))


def scale_problem(problem: Problem, *, even_if_well_scaled: bool) -> harness.Reformulation:
    """The problem with x, the objective and the rows scaled into the ``_WANTED`` bands."""
    program = Program.of(problem)
    least, most = solution_size(program)
    if most < _TINY:
        least, most = solution_size(program.without_noise)
    curvature, slope = largest(problem.P), largest(problem.q)
    norms = [np.zeros(0) if rows is None else row_norms(rows) for rows in (problem.A, problem.G)]

    def units_for(bands: _Bands) -> Units:
        x = bands.x.shift(least, most)
        # Scaling x by s = 2^x divides P by s² and q by s. Multiplying the objective by s² then
        # restores P and leaves s·q. Divided by the wanted size of x, that is comparable with P.
        new_slope = slope and float(np.ldexp(slope, x - _WANTED.x.low))
        # A large q alone is no reason to shrink P: x may be large too.
        objective = bands.objective.shift(curvature or new_slope, max(curvature, new_slope))
        rows = bands.rows if most < math.inf else _Band(bands.rows.low, _ROW_EXPONENT)
        return Units(x, 2 * x + objective, x + rows.shifts(norms[0]), x + rows.shifts(norms[1]))

    if not even_if_well_scaled and units_for(_WELL_SCALED).unchanged:
        return harness.Reformulation(problem)
    return rescaled(problem, units_for(_WANTED))
