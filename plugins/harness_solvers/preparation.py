"""The same problem, written the way a solver can read it."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from harness.matrices import bounds_of, require_dense_size


def prepare(
    problem: Problem, storage: str, finite_h: bool, finite_bounds: bool, constraint: bool
) -> harness.Reformulation:
    """Rewrite ``problem`` with the same solution, in arrays that the solver may spoil.

    Args:
        storage: ``dense``, ``sparse``, or ``any``, which is sparse if any matrix was.
        finite_h: Leave out the rows with h = ∞.
        finite_bounds: Leave out infinite bounds, so that a partly infinite box becomes rows of G.
        constraint: Add 0 ≤ 1 if there is no other, or qpsolvers would call SciPy's LSQR instead.
    """
    sparse = storage == "sparse" or (storage == "any" and problem.has_sparse)
    q, h, b, lb, ub = map(_array, (problem.q, problem.h, problem.b, problem.lb, problem.ub))
    n = len(q)
    if not sparse:  # Bounds count too, since several solvers take them as rows.
        require_dense_size(sum([len(part) for part in (q, h, b, lb, ub) if part is not None]), n)
    P, G, A = _matrix(problem.P, sparse), _matrix(problem.G, sparse), _matrix(problem.A, sparse)
    drop_rows = finite_h and _infinite(h)
    move_bounds = finite_bounds and (_infinite(lb) or _infinite(ub))
    bare = constraint and all(part is None for part in (h, b, lb, ub))
    if not (drop_rows or move_bounds or bare):
        return harness.Reformulation(Problem(P, q, G, h, A, b, lb, ub))

    unlimited = np.full(n, np.inf)
    sides = [np.empty(0) if h is None else h, unlimited, unlimited]
    if move_bounds:
        lower, upper = bounds_of(problem)
        sides[1:] = -lower, upper
        lb = ub = None
    kept = np.isfinite(np.concatenate(sides))
    identity = spa.identity(n, format="csr")
    blocks = [spa.csr_matrix((0, n) if G is None else G), -identity, identity]
    G, h = spa.vstack(blocks, format="csr")[kept], np.concatenate(sides)[kept]
    if constraint and not len(h) and all(part is None for part in (b, lb, ub)):
        G, h = spa.csr_matrix((1, n)), np.ones(1)  # 0 ≤ 1
    if len(h):
        G = G.tocsc() if sparse else G.toarray()
    else:
        G = h = None
    back = partial(_with_original_multipliers, problem, kept)
    return harness.Reformulation(Problem(P, q, G, h, A, b, lb, ub), back)


def _with_original_multipliers(
    original: Problem, kept: Any, answer: harness.Answer
) -> harness.Answer:
    """``kept`` marks which rows of G, lower bounds and upper bounds make up the new G."""
    stacked = np.zeros(len(kept))
    if kept.any():
        if answer.z is None:
            return replace(answer, z_box=None)
        stacked[kept] = answer.z
    z, lower, upper = np.split(stacked, [-2 * len(original.q), -len(original.q)])
    z_box = upper - lower if answer.z_box is None else upper - lower + answer.z_box
    boxed = original.lb is not None or original.ub is not None
    return replace(answer, z=z if len(z) else None, z_box=z_box if boxed else None)


def _infinite(vector: Any) -> bool:
    return vector is not None and bool(np.count_nonzero(np.isinf(vector)))


def _array(values: Any) -> Any:
    """A copy, since ECOS scales its input in place, and in C order, which DAQP assumes."""
    return None if values is None else np.array(values, dtype=float, order="C")


def _matrix(matrix: Any, sparse: bool) -> Any:
    if matrix is None or not sparse:
        return _array(matrix.toarray() if hasattr(matrix, "toarray") else matrix)
    if isinstance(matrix, spa.csc_matrix) and matrix.has_canonical_format:
        return matrix
    canonical = spa.csc_matrix(matrix, dtype=float, copy=True)
    canonical.sum_duplicates()
    return canonical
