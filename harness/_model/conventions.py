"""Reading a problem as its author meant it, where solvers' conventions differ."""

from __future__ import annotations

import warnings

import numpy as np
import scipy.sparse as spa
from qpsolvers import Problem

from harness._model.arrays import Matrix, Vector
from harness._model.errors import InputError
from harness._model.validation import asymmetry_of, curvature_warnings, well_formed

#: A limit of this size or more is none.
_FAR = 1e20
#: ``solve`` checks the convexity of up to this many coupled variables. The cost is cubic.
_LARGEST_SPECTRUM = 2000
#: The caller of the public function that calls one of these.
_CALLER = 3


def as_meant(problem: object) -> Problem:
    """The well-formed problem, with a triangular P completed and far limits made infinite."""
    P, q, G, h, A, b, lb, ub = well_formed(problem).unpack()
    if (half := _one_triangle(P)) is not None:
        warnings.warn(
            "P is one triangle, and is read as OSQP reads it: as half of a symmetric matrix",
            stacklevel=_CALLER,
        )
        P = P + half.T if isinstance(P, np.ndarray) else spa.csc_matrix(P + half.T)
    return Problem(P, q, G, _limits(h, 1.0), A, b, _limits(lb, -1.0), _limits(ub, 1.0))


def for_solving(problem: Problem) -> Problem:
    """The problem with a symmetric P, and a warning for whatever solvers would disagree on."""
    P: Matrix = problem.P
    notes = []
    if asymmetry := asymmetry_of(P):
        notes.append(
            f"P is asymmetric by {asymmetry:.2g} of its largest entry; its symmetric part is used"
        )
        P = (P + P.T) / 2
    problem = Problem(P, *problem.unpack()[1:])
    try:
        notes += curvature_warnings(problem, _LARGEST_SPECTRUM, unchecked=False)
    except InputError as error:
        notes.append(f"{error}. An answer may be no minimum.")
    for note in notes:
        warnings.warn(note, stacklevel=_CALLER)
    return problem


def _one_triangle(P: Matrix) -> Matrix | None:
    """The entries off the diagonal, if there are some and all lie on one side of it."""
    rows, columns = P.nonzero()
    above, below = np.count_nonzero(rows < columns), np.count_nonzero(rows > columns)
    if bool(above) == bool(below):
        return None
    return P - (np.diag(P.diagonal()) if isinstance(P, np.ndarray) else spa.diags(P.diagonal()))


def _limits(side: Vector | None, sign: float) -> Vector | None:
    return None if side is None else np.where(sign * side >= _FAR, sign * np.inf, side)
