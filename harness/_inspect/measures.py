"""The numbers that tell why a problem is hard."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
import scipy.linalg
from qpsolvers import Problem

from harness._model.arrays import EPS, Matrix, Vector, dense, largest, sparse
from harness._numerics.reductions import row_norms

#: Matrices with more entries than this are not factorised: it would take minutes.
LARGEST_DENSE = 10**7


@dataclass(frozen=True)
class Equalities:
    """A's conditioning. ``cond_unit`` is after each row has been divided by its norm."""

    cond: float
    cond_unit: float
    rank: int
    #: ``cond_unit`` over the singular values that count towards the rank.
    cond_kept: float
    #: Whether the rows beyond the rank agree with the others to within rounding.
    consistent: bool
    #: The norm of the shortest x that meets the equalities.
    distance: float
    #: The smallest sine of an angle between an inequality and the span of the equalities.
    #: Inequalities that lie in the span are left out: they are constant on the feasible set.
    sine: float


@dataclass(frozen=True)
class Theorem:
    """K₂(B) and K₂(C) for B = A P⁻¹Aᵀ and C = WᵀP⁻¹W, with Theorem 3.1's bounds on them."""

    cond_b: float
    cond_c: float
    #: None where c₁₁/cₘₘ < 1/K₂(A)², about which the theorem says nothing.
    b_at_least: float | None
    b_at_most: float
    c_at_most: float


@dataclass(frozen=True)
class Measures:
    """What is known of a problem. None stands for absent, or too large to factorise."""

    variables: int
    equality_count: int
    inequality_count: int
    bound_count: int
    #: The largest magnitudes in P and q.
    curvature: float
    slope: float
    #: Infinite if P is singular to working precision.
    cond_p: float | None
    #: The smallest and largest norm of A's rows, the empty ones apart.
    row_norms: tuple[float, float] | None
    equalities: Equalities | None
    #: None also if P is singular or A lacks full row rank, which the theorem rules out.
    theorem: Theorem | None


def measure(problem: Problem) -> Measures:
    """Measure a well-formed problem."""
    P, q, _, h, A, b, lb, ub = problem.unpack()
    cond_p, norm_range, equalities, theorem = _cond_p(P), None, None, None
    if A is not None and b is not None:
        norms = row_norms(A)
        if norms.any():
            norm_range = float(norms[norms > 0].min()), float(norms.max())
        if len(b) * len(q) <= LARGEST_DENSE:
            equalities, basis = _equalities(problem, dense(A), b, norms)
            if equalities.rank == len(b) and cond_p is not None and cond_p < math.inf:
                theorem = _theorem(P, cond_p, dense(A), equalities.cond, basis)
    return Measures(
        variables=len(q),
        equality_count=_finite(b),
        inequality_count=_finite(h),
        bound_count=_finite(lb) + _finite(ub),
        curvature=largest(P),
        slope=largest(q),
        cond_p=cond_p,
        row_norms=norm_range,
        equalities=equalities,
        theorem=theorem,
    )


def _finite(side: Vector | None) -> int:
    return 0 if side is None else int(np.isfinite(side).sum())


def _is_diagonal(P: Matrix) -> bool:
    return bool((P != 0).sum() == np.count_nonzero(P.diagonal()))


def _cond_p(P: Matrix) -> float | None:
    n = P.shape[0]
    if _is_diagonal(P):
        spectrum, noise = P.diagonal(), 0.0
    elif P.diagonal().min() <= 0:
        return math.inf
    elif n * n <= LARGEST_DENSE:
        spectrum, noise = np.linalg.eigvalsh(dense(P)), n * EPS
    else:
        return None
    low, high = float(spectrum.min()), float(spectrum.max())
    return high / low if low > noise * high else math.inf


def _graded_svd(matrix: Vector) -> tuple[Vector, Vector]:
    """The singular values and Wᵀ of a wide matrix.

    Putting long rows first keeps the small singular values that come from row scaling, which
    would otherwise be lost below ε·σ₁.
    """
    order = np.argsort(-row_norms(matrix))
    W, sigma, _ = scipy.linalg.svd(matrix[order].T, full_matrices=False, lapack_driver="gesvd")
    return np.asarray(sigma, dtype=float), np.asarray(W.T, dtype=float)


def _ratio(sigma: Vector) -> float:
    return float(sigma[0]) / float(sigma[-1]) if len(sigma) and sigma[-1] else math.inf


def _equalities(problem: Problem, A: Vector, b: Vector, norms: Vector) -> tuple[Equalities, Vector]:
    """The measures, and an orthonormal basis of A's rows. The rank is that of the svd form."""
    divisors = np.where(norms > 0, norms, 1.0)
    unit, side = A / divisors[:, None], b / divisors
    U, sigma, Wt = np.linalg.svd(unit, full_matrices=False)
    tolerance = max(*A.shape, 10) * EPS
    rank = int(np.count_nonzero(sigma > tolerance * sigma[0]))
    basis, full = Wt[:rank], rank == len(b)
    x = (side @ U[:, :rank] / sigma[:rank]) @ basis
    rounding = 4 * tolerance * (math.hypot(*x) * math.sqrt(len(b)) + math.hypot(*side))
    cond_kept = _ratio(sigma[:rank]) if rank else 1.0
    measures = Equalities(
        cond=_ratio(_graded_svd(A)[0]) if full else math.inf,
        cond_unit=cond_kept if full else math.inf,
        rank=rank,
        cond_kept=cond_kept,
        consistent=full or (math.hypot(*(unit @ x - side)) <= rounding and not b[norms == 0].any()),
        distance=math.hypot(*x),
        sine=_smallest_sine(problem, basis, tolerance * cond_kept),
    )
    return measures, basis


def _smallest_sine(problem: Problem, basis: Vector, noise: float) -> float:
    if problem.G is None or problem.h is None:
        return 1.0
    norms = row_norms(problem.G)
    rows, smallest = np.flatnonzero((norms > 0) & np.isfinite(problem.h)), 1.0
    G = sparse(problem.G).tocsr()
    for block in np.array_split(rows, 1 + len(rows) * G.shape[1] // LARGEST_DENSE):
        unit = G[block].toarray() / norms[block, None]
        sines = np.linalg.norm(unit - unit @ basis.T @ basis, axis=1)
        smallest = float(sines.min(where=sines > noise, initial=smallest))
    return smallest


def _theorem(P: Matrix, cond_p: float, A: Vector, cond_a: float, basis: Vector) -> Theorem:
    """B and C are never formed: with P = L Lᵀ, K₂(B) = K₂(A L⁻ᵀ)², which rounding spares."""
    m, W = len(A), _graded_svd(A)[1]
    rows = np.vstack([A, basis, W[[0, -1]]])
    if _is_diagonal(P):
        whitened = rows / np.sqrt(P.diagonal())
    else:
        whitened = scipy.linalg.solve_triangular(np.linalg.cholesky(dense(P)), rows.T, lower=True).T
    root_b, root_c = (_ratio(_graded_svd(part)[0]) for part in (whitened[:m], whitened[m:-2]))
    first, last = row_norms(whitened[-2:])
    squared = cond_a * cond_a
    at_least = squared if first >= last else squared / cond_p if first * cond_a >= last else None
    return Theorem(root_b * root_b, root_c * root_c, at_least, squared * cond_p, cond_p)
