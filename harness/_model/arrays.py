"""Array types, and what works alike on dense and sparse problems."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import scipy.sparse as spa
from numpy.typing import NDArray
from qpsolvers import Problem

from harness._model.errors import Unsupported

Vector: TypeAlias = NDArray[np.float64]
Mask: TypeAlias = NDArray[np.bool_]
#: A dense array or a ``scipy.sparse.csc_matrix``.
Matrix: TypeAlias = Any

#: The spacing of doubles at 1.
EPS = float(np.finfo(float).eps)
#: A number this small beside those that it was probably computed from is rounding dust.
DUST = 64 * EPS
#: A condition that holds to this share of its terms holds but for rounding.
ROUNDING = 16 * EPS
#: The most entries that a solver may hold densely: 800 MB, of which it makes several copies.
_DENSE_LIMIT = 10**8


def dense(matrix: Matrix) -> Vector:
    """The matrix as an array; the same object if it is one already.

    Examples:
        >>> harness.matrices.dense(harness.matrices.sparse(problem.A))
        array([[1., 1.]])
    """
    array: Vector = matrix if isinstance(matrix, np.ndarray) else matrix.toarray()
    return array


def require_dense_size(rows: int, columns: int) -> None:
    """Raise ``Unsupported`` if so many ``rows`` and ``columns`` are too large to hold densely.

    Examples:
        >>> harness.matrices.require_dense_size(10**6, 10**6)
        Traceback (most recent call last):
        Unsupported: as dense matrices the problem has ...
    """
    if rows * columns > _DENSE_LIMIT:
        raise Unsupported(
            f"as dense matrices the problem has {rows:,} × {columns:,} entries, "
            f"over the limit of {_DENSE_LIMIT:,}"
        )


def sparse(matrix: Matrix) -> Matrix:
    """The matrix in compressed columns; the same object if it is so already.

    Examples:
        >>> harness.matrices.sparse(problem.P).nnz
        2
    """
    return matrix if isinstance(matrix, spa.csc_matrix) else spa.csc_matrix(matrix)


def with_matrices(problem: Problem, convert: Callable[[Matrix], Matrix]) -> Problem:
    """The same problem with P, G and A passed through ``convert``.

    Examples:
        >>> harness.matrices.with_matrices(problem, harness.matrices.sparse).A.format
        'csc'
    """
    P, q, G, h, A, b, lb, ub = problem.unpack()
    return Problem(
        convert(P),
        q,
        None if G is None else convert(G),
        h,
        None if A is None else convert(A),
        b,
        lb,
        ub,
    )


def bounds_of(problem: Problem) -> tuple[Vector, Vector]:
    """lb and ub, which are infinite where the problem has none.

    Examples:
        >>> harness.matrices.bounds_of(problem)
        (array([-inf, -inf]), array([inf, inf]))
    """
    lb, ub, free = problem.lb, problem.ub, np.full(len(problem.q), np.inf)
    return -free if lb is None else lb, free if ub is None else ub


def largest(values: Matrix) -> float:
    """The largest magnitude among the ``values`` of a vector or a matrix; 0 if it has none.

    Examples:
        >>> harness.matrices.largest(np.array([1.0, -3.0]))
        3.0
    """
    sizes = np.abs(values if isinstance(values, np.ndarray) else values.data)
    # On short vectors argmax takes a third of max's time. It too finds a NaN first.
    return float(sizes.flat[sizes.argmax()]) if sizes.size else 0.0


def entries(matrix: Matrix) -> tuple[NDArray[np.intp], NDArray[np.intp], Vector]:
    """The row, the column and the value of each nonzero entry of a matrix. None has no entries.

    Examples:
        >>> harness.matrices.entries(problem.A)
        (array([0, 0]), array([0, 1]), array([1., 1.]))
    """
    if matrix is None:
        matrix = np.zeros((0, 0))
    if isinstance(matrix, np.ndarray):
        row, column = matrix.nonzero()
        return row, column, matrix[row, column]
    listed = matrix.tocoo()
    kept = listed.data != 0
    return listed.row[kept].astype(np.intp), listed.col[kept].astype(np.intp), listed.data[kept]


def scaled(matrix: Matrix, rows: Vector, columns: Vector) -> Matrix:
    """A copy with each row and each column times its factor: an array, or else compressed rows."""
    if isinstance(matrix, np.ndarray):
        product: Matrix = matrix * rows[:, None]
        product *= columns
        return product
    product = spa.csr_array(matrix, copy=True)
    product.data *= np.repeat(rows, np.diff(product.indptr))
    product.data *= columns[product.indices]
    return product


def copied(problem: Problem) -> Problem:
    """A problem that shares no memory with the given one."""
    parts: list[Any] = [None if part is None else part.copy() for part in problem.unpack()]
    return Problem(*parts)


def entry_count(problem: Problem) -> int:
    """How many numbers P, G and A hold."""
    matrices = (M for M in (problem.P, problem.G, problem.A) if M is not None)
    return sum(M.size if isinstance(M, np.ndarray) else M.nnz for M in matrices)


def structure_of(problem: Problem) -> list[object]:
    """What problems in one workspace share: sizes, sparsity patterns, and infinite limits."""
    structure: list[object] = []
    for part in problem.unpack():
        if part is None:
            structure.append(None)
        elif not isinstance(part, np.ndarray):
            part = sparse(part).sorted_indices()
            structure.append((part.shape, part.indptr.tobytes(), part.indices.tobytes()))
        else:
            structure.append(part.shape if part.ndim == 2 else np.isinf(part).tobytes())
    return structure


def digest_of(problem: Problem, constant: float) -> str:
    """A hash of a well-formed problem's numbers, as stored in the ``digest`` column."""
    digest = hashlib.blake2b(repr(constant).encode(), digest_size=12)
    for part in problem.unpack():
        if part is None:
            digest.update(b"-")
            continue
        digest.update(str(part.shape).encode())
        if isinstance(part, np.ndarray):
            digest.update(part.tobytes())
        else:
            for array in (part.data, part.indices.astype(np.int64), part.indptr.astype(np.int64)):
                digest.update(array.tobytes())
    return digest.hexdigest()
