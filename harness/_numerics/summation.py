"""Matrix products whose only rounding is that of the result."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
import scipy.sparse as spa
from numpy.typing import ArrayLike, NDArray

from harness._model.arrays import EPS, Matrix, Vector
from harness._model.errors import InputError

#: Multiplying by this splits a double into two halves whose products are exact (Veltkamp).
_SPLITTER = 2.0**27 + 1
#: An array is multiplied this many entries at a time, so that they stay in the processor's cache.
_BLOCK = 100_000
#: The bits in a slice of a vector. They are few, to leave more for the matrix, which is larger.
_VECTOR_BITS = 14

#: Some terms of a product, after the row that each belongs to.
_Terms = tuple[NDArray[np.intp], Vector]


def two_sum(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """The rounded sum, and exactly what the rounding lost (Knuth)."""
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def two_product(a: Vector, b: Vector) -> tuple[Vector, Vector]:
    """The rounded product, and exactly what the rounding lost (Dekker)."""
    product = a * b
    (a_high, a_low), (b_high, b_low) = _halves(a), _halves(b)
    lost = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
    return product, lost


def exact_residual(matrix: Matrix, x: ArrayLike, b: ArrayLike) -> Vector:
    """``matrix @ x - b``, each entry accurate to its last few bits however much of it cancels.

    ``matrix`` is dense or sparse. A two-dimensional ``x`` stands for the unrounded sum of its
    rows. An overflow gives NaN. Raises ``InputError`` if the shapes do not fit.

    Examples:
        >>> harness.exact_residual(np.ones((1, 2)), [1e20, 1.0], [1e20])
        array([1.])
    """
    rows = matrix if isinstance(matrix, spa.csr_array) else spa.csr_array(matrix)
    parts, side = np.atleast_2d(np.asarray(x, dtype=float)), np.asarray(b, dtype=float)
    if parts.ndim != 2 or rows.shape != (*side.shape, parts.shape[1]):
        shapes = f"{rows.shape}, {np.shape(x)} and {side.shape}"
        raise InputError(f"the shapes of the matrix, x and b do not fit: {shapes}")
    with np.errstate(over="ignore", invalid="ignore"):
        return exact_product(rows, list(parts), -side)


def exact_product(matrix: Matrix, parts: Sequence[Vector], offset: Vector) -> Vector:
    """``matrix @ sum(parts) + offset``, each entry right to its last few bits.

    That holds however much of a row cancels. The matrix is an array or in compressed rows.
    An overflow gives NaN.
    """
    exact_terms = _dense_terms if isinstance(matrix, np.ndarray) else _sparse_terms
    rows, terms = zip((np.arange(len(offset)), offset), *exact_terms(matrix, parts), strict=True)
    return _exact_sums(np.concatenate(rows), np.concatenate(terms), len(offset))


def exact_products(matrices: Vector, vectors: Vector) -> Vector:
    """Each matrix of a stack times its vector, as accurately as in ``exact_product``."""
    height, m, n = matrices.shape
    rows, columns = np.divmod(np.flatnonzero((matrices != 0) & (vectors != 0)[:, None]), n)
    terms = two_product(matrices.reshape(-1, n)[rows, columns], vectors[rows // m, columns])
    return _exact_sums(np.tile(rows, 2), np.concatenate(terms), height * m).reshape(height, m)


def _sparse_terms(matrix: Matrix, parts: Sequence[Vector]) -> Iterator[_Terms]:
    """Each entry's product, and what rounding it lost."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    for part in filter(np.any, parts):
        for terms in two_product(matrix.data, part[matrix.indices]):
            yield rows, terms


def _dense_terms(matrix: Vector, parts: Sequence[Vector]) -> Iterator[_Terms]:
    """Both factors are cut into slices that BLAS multiplies exactly (Ozaki et al., 2012).

    A sum of n products of integers of a and b bits needs a + b + log₂n bits, and a double has 53.
    """
    height, n = matrix.shape
    vectors = np.array([piece for part in parts for piece in _slices(part, _VECTOR_BITS)]).T
    bits, step = 53 - _VECTOR_BITS - n.bit_length(), 1 + _BLOCK // n
    for start in range(0, height, step):
        rows = np.arange(height)[start : start + step].repeat(vectors.shape[1])
        for piece in _slices(matrix[start : start + step], bits):
            yield rows, (piece @ vectors).ravel()


def _slices(values: Vector, bits: int) -> Iterator[Vector]:
    """Arrays that add up to ``values``. Each row is a power of two times integers up to 2^bits."""
    sizes = np.abs(values).max(axis=-1, keepdims=True)
    while True:
        grid = np.ldexp(2.0 ** (53 - bits), np.frexp(sizes)[1])
        coarse = (grid + values) - grid
        yield coarse
        values = values - coarse
        sizes = np.abs(values).max(axis=-1, keepdims=True)
        if not (sizes > 0).any():
            return


def _exact_sums(groups: NDArray[np.intp], terms: Vector, count: int) -> Vector:
    """The sum of each of ``count`` groups of terms, right to its last few bits.

    Each pass cuts from every term the part that lies on a grid so coarse that the group's parts
    add up without rounding (Rump, Ogita and Oishi, 2008). Passes go on until what is left of
    the terms can no longer change the sum.
    """
    total, carried = np.zeros(count), np.zeros(count)
    while True:
        left = np.bincount(groups, np.abs(terms), count)
        total[~(left < 1e300)] = np.nan
        open_groups = left > EPS * np.abs(total)
        if not open_groups.any():
            return total + carried
        kept = open_groups[groups] & (terms != 0)
        groups, terms = groups[kept], terms[kept]
        grid = np.ldexp(4.0, np.frexp(left)[1])[groups]
        coarse = (grid + terms) - grid
        terms -= coarse
        total, lost = two_sum(total, np.asarray(np.bincount(groups, coarse, count), float))
        carried += lost


def _halves(values: Vector) -> tuple[Vector, Vector]:
    spread = _SPLITTER * values
    high = spread - (spread - values)
    return high, values - high
