"""A change of variables, x = x₀ + T u, for a small and dense P that is ill-conditioned.

With TᵀPT = I the objective is round, but a direction that P hardly curves is stretched so far that
a solver's tolerance there passes over the bounds. So T comes from P plus a damping that keeps each
variable within its allowed size. The origin moves to the damped minimiser, which leaves a
relative tolerance only the distance from there to the solution to act on.
"""

from dataclasses import replace

import numpy as np
from qpsolvers import Problem
from scipy.linalg import lapack

import harness
from harness._numerics.products import rounded_product
from harness._numerics.reductions import row_norms
from harness.matrices import dense
from harness_forms.inequalities import Inequalities
from harness_forms.matrices import Array, Matrix, stored_like
from harness_forms.variable_sizes import variable_sizes

#: The range of ``_conditioning`` in which P is ill-conditioned, and yet surely definite.
_ILL, _SINGULAR = 1e3, 1e13
#: The most entries of P and the rows together. The exact products are slow beyond that.
_MOST_ENTRIES = 100_000
#: The damping is lowered by this factor at a time.
_STEP = 16.0
#: The origin stops this share short of the minimiser, so that u keeps a size to set its unit by.
_SHORT = 2.0**-14


def whitened(problem: Problem) -> harness.Reformulation:
    """The problem in u; the same object if P does not call for it."""
    P, n = problem.P, len(problem.q)
    rows = n + sum(len(side) for side in (problem.h, problem.b) if side is not None)
    is_dense = isinstance(P, np.ndarray) or 4 * P.nnz >= n * n
    if is_dense and rows * n <= _MOST_ENTRIES and _ILL < _conditioning(dense(P)) < _SINGULAR:
        with np.errstate(all="ignore"):
            H, T, origin = _least_damped(problem)
        if _conditioning(H) > _ILL and np.isfinite(origin).all():
            return _substituted(problem, T, (1 - _SHORT) * origin)
    return harness.Reformulation(problem)


def _inverse_root(H: Array) -> Array | None:
    """The triangular T with TᵀHT = I; None unless H is definite."""
    root, failed = lapack.dpotrf(H)
    return None if failed else lapack.dtrtri(root)[0]


def _conditioning(H: Array) -> float:
    """The largest entry of the inverse, once H has a unit diagonal. No units can lower it."""
    T = _inverse_root(H)
    return np.inf if T is None else float((np.einsum("ij,ij->i", T, T) * H.diagonal()).max())


def _least_damped(problem: Problem) -> tuple[Array, Array, Array]:
    """The damped P, its T and its minimiser on the equalities.

    The damping is what it costs a variable to reach its allowed size. It is lowered for as long as
    bringing the minimiser back within any one limit costs about as little.
    """
    P, q, _, _, A, b, _, _ = problem.unpack()
    sizes, limits = variable_sizes(problem), Inequalities(problem)
    bounded = sizes.allowed < np.inf
    cost = max(sizes.cost, float(abs(q[bounded]) @ sizes.allowed[bounded]))
    tried: list[tuple[Array, Array, Array]] = []
    for lowered in cost / _STEP ** np.arange(16 if bounded.any() else 1):
        H = dense(P) + np.diag(lowered / sizes.allowed**2)
        if (T := _inverse_root(H)) is None or not np.isfinite(H).all():
            raise harness.Unsupported("the damping passes the range of doubles")
        u = -q @ T
        if A is not None:
            u += np.linalg.lstsq(A @ T, b - A @ (T @ u), rcond=None)[0]
        beyond = np.nanmax((limits.C @ (T @ u) - limits.d) / row_norms(limits.C @ T), initial=0.0)
        if tried and beyond**2 > _STEP * lowered:
            break
        tried.append((H, T, T @ u))
    return tried[-1]


def _substituted(problem: Problem, T: Array, origin: Array) -> harness.Reformulation:
    """The problem in u, where x = origin + T u. Its finite limits all become rows of G.

    The new numbers are small differences of large terms, so they are formed exactly.
    """
    P, q, _, _, A, b, _, _ = problem.unpack()
    limits = Inequalities(problem)

    def posed(matrix: Array, side: Array, like: Matrix) -> tuple[Matrix, Array | None]:
        if not len(side):
            return None, None
        shifted = -harness.exact_residual(matrix, origin, side)
        return stored_like(like, rounded_product(matrix, T)), shifted

    def back(answer: harness.Answer) -> harness.Answer:
        multipliers = answer.z if len(limits.d) else np.zeros(0)
        z, z_box = (None, None) if multipliers is None else limits.split(multipliers)
        return replace(answer, x=origin + T @ np.asarray(answer.x), z=z, z_box=z_box)

    # P counts by its symmetric part, and T would magnify any rounding in forming that.
    halves = np.hstack([dense(P), dense(P).T]) / 2
    curvature = rounded_product(T.T, rounded_product(halves, np.vstack([T, T])))
    gradient = harness.exact_residual(halves, np.tile(origin, 2), -q)
    changed = Problem(
        stored_like(P, (curvature + curvature.T) / 2),
        rounded_product(gradient[None], T)[0],
        *posed(limits.C, limits.d, P),
        *((None, None) if b is None else posed(dense(A), b, A)),
    )
    return harness.Reformulation(changed, back)
