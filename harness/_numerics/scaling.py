"""Changes of units by powers of two, which round nothing."""

from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from qpsolvers import Problem

from harness._model.answer import Answer
from harness._model.arrays import Matrix, Vector
from harness._model.errors import Unsupported
from harness._model.form import Reformulation

#: One exponent for all rows or variables, or one for each.
Exponents: TypeAlias = int | NDArray[np.intc]


@dataclass(frozen=True, eq=False)
class Units:
    """Exponents of two: x, the objective and each row are multiplied by their power."""

    x: Exponents = 0
    objective: int = 0
    equalities: Exponents = 0
    inequalities: Exponents = 0

    @property
    def unchanged(self) -> bool:
        """Whether every exponent is zero."""
        return not any(map(np.count_nonzero, vars(self).values()))


def exponents_to_unit(sizes: Vector | float) -> NDArray[np.intc]:
    """For each size, the k that brings size · 2ᵏ nearest to 1; 0 if it is 0 or infinite."""
    # frexp rounds up, and gives the exponent 0 to both 0 and infinity.
    return np.asarray(-np.frexp(sizes * 0.5**0.5)[1])


def rescaled(problem: Problem, units: Units) -> Reformulation:
    """The problem in other units. Raises ``Unsupported`` if a number would overflow."""
    P, q, G, h, A, b, lb, ub = problem.unpack()
    try:
        with np.errstate(over="raise"):
            scaled = Problem(
                _matrix(P, units.objective - units.x, units.x),
                _vector(q, units.objective - units.x),
                _matrix(G, units.inequalities, units.x),
                _vector(h, units.inequalities),
                _matrix(A, units.equalities, units.x),
                _vector(b, units.equalities),
                _vector(lb, units.x),
                _vector(ub, units.x),
            )
    except FloatingPointError:
        raise Unsupported("rescaling would pass the range of doubles") from None

    def back(answer: Answer) -> Answer:
        return replace(
            answer,
            x=_vector(answer.x, -units.x),
            y=None if A is None else _vector(answer.y, units.equalities - units.objective),
            z=None if G is None else _vector(answer.z, units.inequalities - units.objective),
            z_box=_vector(answer.z_box, units.x - units.objective),
        )

    return Reformulation(scaled, back)


def _vector(vector: Any, exponents: Exponents) -> Any:
    return None if vector is None else np.ldexp(vector, exponents)


def _matrix(matrix: Matrix, rows: Exponents, columns: Exponents) -> Matrix:
    """Each row times its power, and each column over its own."""
    if matrix is None:
        return None
    if isinstance(matrix, np.ndarray):
        return np.ldexp(matrix, (rows if isinstance(rows, int) else rows[:, None]) - columns)
    rows = rows if isinstance(rows, int) else rows[matrix.indices]
    columns = columns if isinstance(columns, int) else np.repeat(columns, np.diff(matrix.indptr))
    scaled = matrix.copy()
    scaled.data = np.ldexp(matrix.data, rows - columns)
    return scaled
