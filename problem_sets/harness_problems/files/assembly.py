"""From the arrays in a file to a checked problem."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy.sparse as spa
from numpy.typing import ArrayLike, NDArray
from qpsolvers import Problem

import harness
from harness.matrices import dense, is_far
from harness_problems.sources import check_count

MAX_DIMENSION = 2_000_000
PARTS = ("P", "q", "G", "h", "A", "b", "lb", "ub")


def check_dimension(size: int) -> None:
    """Refuse a problem with too many variables or constraints."""
    check_count(size, MAX_DIMENSION, "variables or constraints")


def check_real(name: str, array: Any) -> None:
    if array.dtype.kind not in "fiub":
        raise harness.InputError(f"{name} is not an array of real numbers")


def vector(name: str, array: Any) -> NDArray[np.float64]:
    """A row or a column, dense or sparse, as a vector of floats."""
    if sum(length > 1 for length in array.shape) > 1:
        raise harness.InputError(f"{name} has shape {array.shape}, but must be a vector")
    check_dimension(max(array.shape, default=0))
    return dense(array).astype(float).ravel()


def limits(name: str, values: ArrayLike, size: int, rows: Any = None) -> NDArray[np.float64]:
    """One side of ``size`` ranges, on the ``rows`` or else on variables, with true infinities."""
    side = np.array(values, dtype=float).ravel()
    if len(side) != size:
        raise harness.InputError(f"{name} has {len(side)} entries where {size} are needed")
    if np.isnan(side).any():
        raise harness.InputError(f"{name}[{np.isnan(side).argmax()}] is NaN")
    return np.where(is_far(np.abs(side), rows), np.copysign(np.inf, side), side)


def assembled(parts: Mapping[str, Any]) -> Problem:
    """The problem in floats, without blocks that constrain nothing."""
    given = {name: _real(name, part) for name in PARTS if (part := parts.get(name)) is not None}
    for name in ("P", "q"):
        if name not in given:
            raise harness.InputError(f"{name} is missing")
    for matrix, side in ("Gh", "Ab"):
        if all(0 in given[name].shape for name in (matrix, side) if name in given):
            given.pop(matrix, None)
            given.pop(side, None)
    for name, infinity in (("lb", -np.inf), ("ub", np.inf)):
        if name in given and np.array_equal(given[name], np.full(len(given["q"]), infinity)):
            del given[name]
    return Problem(**given)


def warnings_about(problem: Problem, names: Sequence[str] | None = None) -> list[str]:
    """Raise ``InputError`` unless the problem is a convex QP, and return any warnings."""
    warnings = harness.check_problem(problem)
    if problem.lb is not None and problem.ub is not None:
        for index in np.flatnonzero(problem.lb > problem.ub)[:1]:
            warnings.append(
                f"variable {names[index] if names else index} has the lower bound "
                f"{problem.lb[index]:g} above its upper bound {problem.ub[index]:g}, so the "
                "problem is infeasible"
            )
    return warnings


def _real(name: str, part: Any) -> Any:
    check_real(name, part)
    if name not in ("P", "G", "A"):
        return vector(name, part)
    check_dimension(max(part.shape, default=0))
    if isinstance(part, np.ndarray):
        return np.array(part, dtype=float, ndmin=2, order="C")
    matrix = spa.csc_matrix(part, dtype=float)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return matrix


def _copied(problem: Problem) -> Problem:
    """The problem in arrays of its own, so that no caller can change a later case."""
    parts: list[Any] = [None if part is None else part.copy() for part in problem.unpack()]
    return Problem(*parts)


def single(
    name: str, parts: Mapping[str, Any], constant: float = 0.0, notes: Sequence[str] = ()
) -> harness.Cases:
    """The one case of a file that holds one problem. ``parts`` may include a case's names."""
    if not np.isfinite(constant):
        raise harness.InputError(f"the objective's constant is {constant}".replace("nan", "NaN"))
    problem = assembled(parts)
    naming = {key: parts[key] for key in ("names", "row_names", "negated_rows") if key in parts}
    return harness.Cases(
        1,
        lambda _: harness.Case(name, _copied(problem), constant=constant + 0.0, **naming),
        notes=[*notes, *warnings_about(problem, parts.get("names"))],
        case_names=[name],
    )
