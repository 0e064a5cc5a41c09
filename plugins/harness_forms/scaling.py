"""Changes of units by powers of two, which round nothing."""

import math
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from qpsolvers import Problem

import harness
from harness_forms.matrices import Matrix

#: One exponent for all rows, or one for each.
Exponents: TypeAlias = int | NDArray[np.int_]


@dataclass(frozen=True, eq=False)
class Units:
    """Exponents of two: x, the objective and each row are multiplied by their power."""

    x: int = 0
    objective: int = 0
    equalities: Exponents = 0
    inequalities: Exponents = 0

    @property
    def unchanged(self) -> bool:
        """Whether every exponent is zero."""
        return not any(map(np.count_nonzero, vars(self).values()))


def exponent_to_unit(size: float) -> int:
    """The k that brings size · 2ᵏ nearest to 1; 0 for a size of 0."""
    return -round(math.log2(size)) if size else 0


def rescaled(problem: Problem, units: Units) -> harness.Reformulation:
    """The problem in other units. Raises ``Unsupported`` if a number would overflow."""
    P, q, G, h, A, b, lb, ub = problem.unpack()
    try:
        with np.errstate(over="raise"):
            scaled = Problem(
                _matrix(P, units.objective - 2 * units.x),
                _vector(q, units.objective - units.x),
                _matrix(G, units.inequalities - units.x),
                _vector(h, units.inequalities),
                _matrix(A, units.equalities - units.x),
                _vector(b, units.equalities),
                _vector(lb, units.x),
                _vector(ub, units.x),
            )
    except FloatingPointError:
        raise harness.Unsupported("rescaling would pass the range of doubles") from None

    def back(answer: harness.Answer) -> harness.Answer:
        return replace(
            answer,
            x=_vector(answer.x, -units.x),
            y=None if A is None else _vector(answer.y, units.equalities - units.objective),
            z=None if G is None else _vector(answer.z, units.inequalities - units.objective),
            z_box=_vector(answer.z_box, units.x - units.objective),
        )

    return harness.Reformulation(scaled, back)


def _vector(vector: Any, exponents: Exponents) -> Any:
    return None if vector is None else np.ldexp(vector, exponents)


def _matrix(matrix: Matrix, exponents: Exponents) -> Matrix:
    if matrix is None or not np.count_nonzero(exponents):
        return matrix
    if isinstance(matrix, np.ndarray):
        return np.ldexp(matrix, exponents if isinstance(exponents, int) else exponents[:, None])
    scaled = matrix.copy()
    by_entry = exponents if isinstance(exponents, int) else exponents[matrix.indices]
    scaled.data = np.ldexp(matrix.data, by_entry)
    return scaled
