"""The ways to make a problem smaller or plainer. None of them solves anything."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import scipy.sparse as spa
from numpy.typing import NDArray
from qpsolvers import Problem
from scipy.sparse.csgraph import maximum_bipartite_matching

from harness._model.arrays import DUST, Mask, Matrix, Vector, bounds_of
from harness._model.given_scales import given_scales
from harness._model.names import constraint_name, variable_name
from harness._model.problem_set import Case
from harness._model.validation import well_formed

Indices: TypeAlias = NDArray[np.intp]


class Reduction(NamedTuple):
    """Variables, rows, bounds or numbers, and what gives the case with some of them gone."""

    items: Indices
    without: Callable[[Indices], Case]


def with_names(case: Case) -> Case:
    """The case with a name for each variable and row, and its given scales by those names."""
    problem, scales = case.problem, given_scales(case)
    names = [variable_name(case, j) for j in range(len(problem.q))]
    counts = zip(("h", "b"), row_counts(problem), strict=True)
    rows = [constraint_name(case, side, i) for side, count in counts for i in range(count)]
    sizes = {} if scales is None else dict(zip(names, scales.tolist(), strict=True))
    scale = {name: size for name, size in sizes.items() if not np.isnan(size)}
    return replace(case, names=names, row_names=rows, scale=scale)


def row_counts(problem: Problem) -> tuple[int, int]:
    """The numbers of inequalities and of equalities."""
    h, b = problem.h, problem.b
    return 0 if h is None else len(h), 0 if b is None else len(b)


KINDS = ("rows", "accurate variables", "variables at 0", "variables", "bounds")


def structural(kind: str, case: Case, solution: Vector | None, x: Vector | None) -> Reduction:
    """One of the ``KINDS`` of dropping rows or bounds, or of fixing variables. x is the answer."""
    _, q, G, h, _, _, lb, ub = case.problem.unpack()
    point = np.zeros(len(q)) if solution is None else solution
    # Slack rows, and variables with small errors, are the likeliest to play no part.
    if kind == "rows":
        excess: list[Any] = [
            [] if G is None else G @ point - h,
            np.zeros(row_counts(case.problem)[1]),
        ]
        order = np.argsort(np.concatenate(excess), kind="stable")
        return Reduction(order, partial(_without_rows, case))
    if kind == "bounds":
        finite = np.isfinite(np.concatenate(bounds_of(case.problem)))
        chosen = finite if finite.any() else np.repeat([lb is not None, ub is not None], len(q))
        return Reduction(np.flatnonzero(chosen), partial(_without_bounds, case))
    order = np.arange(len(q))
    if kind == "accurate variables" and x is not None:
        order = np.argsort(np.abs(x - point), kind="stable")
    values = None if kind == "variables at 0" else point
    return Reduction(order, partial(_without_variables, case, values))


def rounding(case: Case, simpler: Callable[[Vector], Vector]) -> Reduction:
    """Replace numbers by simpler ones."""
    numbers = np.concatenate([_entries(part) for part in _editable_parts(case.problem)])
    plain = np.where(np.isfinite(numbers), simpler(numbers), numbers)

    def without(chosen: Indices) -> Case:
        changed = numbers.copy()
        changed[chosen] = plain[chosen]
        return _with_problem(case, _with_numbers(case.problem, changed))

    return Reduction(np.flatnonzero(plain != numbers), without)


def _to_digits(digits: int, numbers: Vector) -> Vector:
    return np.array([float(f"{number:.{digits}g}") for number in numbers.tolist()])


#: The plainest first: 0, then ±1, and then so many digits.
ROUNDINGS: Sequence[Callable[[Vector], Vector]] = (
    np.zeros_like,
    np.sign,
    *(partial(_to_digits, digits) for digits in (1, 2, 3, 4, 6, 9, 12)),
)


def _with_problem(case: Case, problem: Problem, **changes: Any) -> Case:
    """What the problem set knew of the solution does not hold for another problem."""
    unknown: dict[str, Any] = {"solution": None, "outcome": None, "negated_rows": None}
    return replace(case, problem=well_formed(problem), **unknown, **changes)


def _without_rows(case: Case, rows: Indices) -> Case:
    """Rows are counted through G and then A."""
    P, q, G, h, A, b, lb, ub = case.problem.unpack()
    kept = np.ones(sum(row_counts(case.problem)), bool)
    kept[rows] = False
    inequalities, equalities = np.split(kept, [row_counts(case.problem)[0]])
    if G is not None and h is not None:
        G, h = G[inequalities], h[inequalities]
    if A is not None and b is not None:
        A, b = A[equalities], b[equalities]
    names = list(compress(case.row_names or (), kept))
    return _with_problem(case, Problem(P, q, G, h, A, b, lb, ub), row_names=names)


def _without_variables(case: Case, point: Vector | None, variables: Indices) -> Case:
    """The case with some variables fixed at a point or at 0, less the rows that are then idle."""
    P, q, G, h, A, b, lb, ub = case.problem.unpack()
    kept = np.ones(len(q), bool)
    kept[variables] = False
    fixed = np.where(kept, 0.0, 0.0 if point is None else point)
    problem = Problem(
        P[kept][:, kept],
        _moved(q, P, -fixed)[kept],
        *((None, None) if G is None else (G[:, kept], _moved(h, G, fixed))),
        *((None, None) if A is None else (A[:, kept], _moved(b, A, fixed))),
        *(None if bound is None else bound[kept] for bound in (lb, ub)),
    )
    names = list(compress(case.names or (), kept))
    given = case.scale or {}
    smaller = _with_problem(
        case,
        problem,
        names=names,
        scale={name: given[name] for name in names if name in given},
        auxiliary=None if case.auxiliary is None else case.auxiliary[kept],
    )
    idle = empty_rows(problem) & ~empty_rows(case.problem)
    # At the solution, equalities that have come to outnumber their variables are redundant.
    if point is not None and A is not None and not _surplus(A).any():
        idle[row_counts(problem)[0] :] |= _surplus(problem.A)
    return _without_rows(smaller, np.flatnonzero(idle))


def _moved(side: Any, matrix: Matrix, fixed: Vector) -> Vector:
    """``side - matrix @ fixed``, with 0 where only rounding is left."""
    moved = side - matrix @ fixed
    return np.where(np.abs(moved) < DUST * (abs(matrix) @ np.abs(fixed)), 0.0, moved)


def empty_rows(problem: Problem) -> Mask:
    """Which rows of G and then A hold no variable."""
    ones = np.ones(len(problem.q))
    matrices: list[Matrix] = [problem.G, problem.A]
    sums = [abs(matrix) @ ones for matrix in matrices if matrix is not None]
    return np.asarray(np.concatenate([[], *sums]) == 0)


def _surplus(A: Matrix) -> Mask:
    """The rows that are left over when as many as possible get a variable of their own."""
    return np.asarray(maximum_bipartite_matching(spa.csr_array(A != 0), perm_type="column") < 0)


def _without_bounds(case: Case, chosen: Indices) -> Case:
    """Bounds are counted through lb and then ub."""
    bounds = np.concatenate(bounds_of(case.problem))
    bounds[chosen] = np.where(chosen < len(case.problem.q), -np.inf, np.inf)
    lb, ub = (side if np.isfinite(side).any() else None for side in np.split(bounds, 2))
    return _with_problem(case, Problem(*case.problem.unpack()[:6], lb, ub))


def _triangle(P: Matrix, offset: int = 0) -> Matrix:
    return np.triu(P, offset) if isinstance(P, np.ndarray) else spa.triu(P, offset, format="csc")


def _editable_parts(problem: Problem) -> list[Any]:
    """Copies of the problem's parts. P's upper triangle stands for P, which so stays symmetric."""
    P, *others = problem.unpack()
    return [_triangle(P), *(None if part is None else part.copy() for part in others)]


def _entries(part: Any) -> Vector:
    """A part's numbers as a vector that shares its memory."""
    if part is None:
        return np.zeros(0)
    return np.asarray(part.ravel() if isinstance(part, np.ndarray) else part.data)


def _with_numbers(problem: Problem, numbers: Vector) -> Problem:
    upper, *others = parts = _editable_parts(problem)
    ends = np.cumsum([len(_entries(part)) for part in parts])
    for part, own in zip(parts, np.split(numbers, ends[:-1]), strict=True):
        # Zeros that were stored from the start stay, since a solver may fail because of them.
        loses_entries = hasattr(part, "nnz") and np.count_nonzero(own) < part.count_nonzero()
        _entries(part)[:] = own
        if loses_entries:
            part.eliminate_zeros()
    return Problem(upper + _triangle(upper, 1).T, *others)
