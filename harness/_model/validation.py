"""Checks on problems and answers that come from outside the core."""

from __future__ import annotations

import operator
from numbers import Real
from typing import Any

import numpy as np
import scipy.sparse as spa
from qpsolvers import Problem
from scipy.linalg import lapack

from harness._model.answer import Answer, Status
from harness._model.arrays import Matrix, Vector, dense, largest
from harness._model.convexity import has_cholesky, reduced_objective
from harness._model.errors import InputError
from harness._model.later_members import as_base

#: Asymmetry and negative curvature, relative to P's size, are ignored up to the first of these.
#: They get a warning up to the second, and are an error beyond it.
_ROUNDING, _TOLERATED = 1e-12, 1e-5
#: Beyond this many coupled variables, eigenvalues are too slow and convexity is not checked.
_LARGEST_SPECTRUM = 5000


def check_problem(problem: Problem) -> list[str]:
    """Check that a problem is a well-formed convex QP.

    Args:
        problem: It is never altered. P need be convex only where Ax = b, and where variables with
            lb = ub are fixed.

    Returns:
        The warnings, as for a P that is asymmetric or indefinite by less than 1e-5 of its size.

    Raises:
        InputError: It is malformed, or further from symmetric or convex.

    Examples:
        >>> harness.check_problem(problem)
        []
    """
    return check_objective(well_formed(problem))


def check_objective(problem: Problem) -> list[str]:
    """``check_problem`` for a problem that is known to be well formed."""
    P: Matrix = problem.P
    warnings = []
    if asymmetry := tolerated_asymmetry(P):
        warnings.append(f"P is asymmetric by {asymmetry:.2g} of its largest entry; used as it is")
    symmetric = Problem((P + P.T) / 2, *problem.unpack()[1:])
    return warnings + curvature_warnings(symmetric, _LARGEST_SPECTRUM)


def is_symmetric(P: Matrix) -> bool:
    """A quick test that P is its transpose bit for bit, as most are."""
    return isinstance(P, np.ndarray) and P.tobytes() == P.T.tobytes()


def asymmetry_of(P: Matrix) -> float:
    """How far P is from its transpose, as a share of its largest entry; 0 for mere rounding."""
    gap = 0.0 if is_symmetric(P) else largest(P - P.T)
    share = gap and gap / largest(P)
    return share if share > _ROUNDING else 0.0


def tolerated_asymmetry(P: Matrix) -> float:
    """``asymmetry_of``, or ``InputError`` if that is too large for P to be meant as symmetric."""
    if (asymmetry := asymmetry_of(P)) > _TOLERATED:
        raise InputError(
            f"P is not symmetric: P and its transpose differ by {asymmetry:.2g} of its largest "
            "entry. Give the whole matrix, not one triangle."
        )
    return asymmetry


def curvature_warnings(problem: Problem, most: int, *, unchecked: bool = True) -> list[str]:
    """Raise ``InputError`` if a symmetric P is indefinite where Ax = b, and warn if it barely is.

    Beyond ``most`` coupled variables only the diagonal is checked. ``unchecked`` warns of that.
    """
    low, high, whole = _eigenvalue_range(problem.P, most)
    if whole and low >= 0:
        return []
    span = f"its eigenvalues run from {low:.2g} to {high:.3g}"
    if low < -_TOLERATED * high:
        if (reduced := reduced_objective(problem)) is None:
            return [f"P is indefinite ({span}), and too large to tell if it is so where Ax = b"]
        low, high, whole = _eigenvalue_range(reduced[0], most)
    if low < -_TOLERATED * high:
        raise InputError(f"P is indefinite, so the problem is not convex: {span}")
    if low < -_ROUNDING * high:
        return [f"P is slightly indefinite ({span}); solvers get it as it is, not regularised"]
    if unchecked and not whole:
        return [f"P couples over {most} variables; its convexity is assumed"]
    return []


def _eigenvalue_range(P: Matrix, most: int) -> tuple[float, float, bool]:
    """P's extreme eigenvalues, and whether all of P was looked at.

    Its diagonal stands in for them if it is convex, or couples more than ``most`` variables.
    """
    spectrum = diagonal = P.diagonal()
    if isinstance(P, np.ndarray) and len(diagonal) <= most and lapack.dpotrf(P.T)[1] == 0:
        return 0.0, largest(diagonal), True
    coupled = np.flatnonzero(np.asarray((P != 0).sum(axis=1)).ravel() > (diagonal != 0))
    if 0 < len(coupled) <= most:
        block = dense(P[coupled][:, coupled])
        # The shift spares a P that is singular, and convex, the far slower eigenvalues.
        if not has_cholesky(block, _ROUNDING * diagonal.max()):
            spectrum = np.concatenate([diagonal, np.linalg.eigvalsh(block)])
    return spectrum.min(), spectrum.max(), len(coupled) <= most


def well_formed(problem: object) -> Problem:
    """The problem with float arrays or ``csc_matrix`` parts, and None for empty blocks.

    Raises ``InputError`` for mismatched shapes, NaN, and infinities that bound nothing.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"expected a qpsolvers.Problem, got {type(problem).__name__}")
    q = _vector("q", problem.q, None)
    n = len(q)
    if n == 0:
        raise InputError("the problem has no variables")
    P = _matrix("P", problem.P, n)
    if P.shape[0] != n:
        raise InputError(f"P has shape {P.shape}, but q has {n} entries")
    G, h = _block("G", problem.G, "h", problem.h, n, np.inf)
    A, b = _block("A", problem.A, "b", problem.b, n, None)
    lb = None if problem.lb is None else _vector("lb", problem.lb, n, -np.inf)
    ub = None if problem.ub is None else _vector("ub", problem.ub, n, np.inf)
    return Problem(P, q, G, h, A, b, lb, ub)


def _block(
    name: str, matrix: Any, side_name: str, side: Any, n: int, infinity: float | None
) -> tuple[Matrix, Vector | None]:
    if matrix is None and side is None:
        return None, None
    if matrix is None or side is None:
        raise InputError(f"{name} and {side_name} must be given together")
    matrix = _matrix(name, matrix, n)
    side = _vector(side_name, side, matrix.shape[0], infinity)
    return (matrix, side) if len(side) else (None, None)


def _floats(name: str, values: Any) -> Vector:
    try:
        array = np.asarray(values)
        if array.dtype.kind != "c":
            return np.asarray(array, dtype=float, order="C")
    except (TypeError, ValueError):
        pass
    raise InputError(f"{name} is not an array of real numbers")


def _matrix(name: str, matrix: Any, n: int) -> Matrix:
    if hasattr(matrix, "tocsc"):
        matrix = spa.csc_matrix(matrix, copy=True)
        matrix.data = entries = _floats(name, matrix.data)
        matrix.sum_duplicates()
    else:
        matrix = entries = _floats(name, matrix)
    if matrix.ndim != 2 or matrix.shape[1] != n:
        raise InputError(f"{name} has shape {matrix.shape}, but q has {n} entries")
    if np.count_nonzero(np.isfinite(entries)) < entries.size:
        raise InputError(f"{name} contains {'NaN' if np.isnan(entries).any() else 'an infinity'}")
    return matrix


def _vector(name: str, values: Any, size: int | None, infinity: float | None = None) -> Vector:
    vector = _floats(name, values).ravel()
    if size is not None and len(vector) != size:
        raise InputError(f"{name} has {len(vector)} entries where {size} are needed")
    finite = np.isfinite(vector)
    if np.count_nonzero(finite) < len(finite):
        for index in np.flatnonzero(~finite & (vector != infinity))[:1]:
            value = "NaN" if np.isnan(vector[index]) else vector[index]
            raise InputError(f"{name}[{index}] is {value}")
    return vector


def well_formed_answer(answer: object, problem: Problem) -> Answer:
    """The answer with float vectors of its own, or ``InputError`` naming what is malformed."""
    if not isinstance(answer, Answer):
        raise InputError(f"expected a harness.Answer, got {type(answer).__name__}")
    answer = as_base(Answer, answer)
    try:
        status = Status(answer.status)
    except ValueError:
        raise InputError(f"status is {answer.status!r}, not a harness.Status") from None
    if status in (Status.SOLVED, Status.INACCURATE) and answer.x is None:
        raise InputError(f"status is '{status}' but x is None")
    n = len(problem.q)
    boxed = problem.lb is not None or problem.ub is not None
    return Answer(
        status,
        _part("x", answer.x, n),
        None if problem.b is None else _part("y", answer.y, len(problem.b)),
        None if problem.h is None else _part("z", answer.z, len(problem.h)),
        _part("z_box", answer.z_box, n) if boxed else None,
        _count(answer.iterations),
        str(answer.message),
        _seconds(answer.time_solver),
    )


def _part(name: str, values: Any, size: int) -> Vector | None:
    if values is None:
        return None
    if type(values) is np.ndarray and values.shape == (size,) and values.dtype == float:
        return values.copy()
    vector = _floats(name, values)
    if vector.size == 0 and name != "x":
        return None
    if vector.size != size or max(vector.shape, default=1) != size:
        raise InputError(f"{name} has shape {vector.shape} where {size} entries are needed")
    return vector.flatten()


def _count(iterations: Any) -> int | None:
    if iterations is None:
        return None
    try:
        if 0 <= (count := operator.index(iterations)) < 2**63:
            return count
    except TypeError:
        pass
    raise InputError(f"iterations is {iterations!r}, not a count")


def _seconds(seconds: Any) -> float | None:
    if seconds is None:
        return None
    if isinstance(seconds, float | Real) and 0 <= float(seconds) < np.inf:
        return float(seconds)
    raise InputError(f"time_solver is {seconds!r}, not a number of seconds")
