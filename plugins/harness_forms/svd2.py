"""Fassino, Torrente and Uberti's closed form for two equalities (Theorem 2.2 and Problem 4.1)."""

import math

import numpy as np
from qpsolvers import Problem

import harness
from harness._numerics.reductions import row_norms
from harness_forms.equalities import Equalities, EqualityForm, rank_tolerance
from harness_forms.matrices import Array
from harness_forms.svd import by_svd

_SUM_AND_DIFFERENCE = {s: np.array([[s, 1.0], [-s, 1.0]]) for s in (1.0, -1.0)}


class Svd2(EqualityForm):
    name = "svd2"
    description = "As svd, from the closed form of Theorem 2.2; for exactly two equalities"

    def apply(self, problem: Problem) -> harness.Reformulation:
        rows = 0 if problem.b is None else len(problem.b)
        if rows != 2:
            raise harness.Unsupported(f"svd2 needs two equalities, and the problem has {rows}")
        return super().apply(problem)

    def rewrite(self, A: Array, b: Array) -> Equalities:
        return by_svd(A, b, two_row_svd)


def two_row_svd(A: Array) -> tuple[Array, Array, Array]:
    """Uᵀ, the singular values and Wᵀ of two rows u₁, u₂ of norm 1 or 0, cut to their rank.

    Equation (14), σ₂ = √(1 − |cos θ|), cancels to nothing for the rows that matter.
    ‖u₂ − s u₁‖/√2 is the same number and does not.
    """
    cosine = A[0].dot(A[1])
    if cosine == 0:
        Ut, rows = np.eye(2), A
    else:
        signs = _SUM_AND_DIFFERENCE[math.copysign(1.0, cosine)]
        # Adding before scaling keeps the difference of two close rows exact.
        Ut, rows = signs * math.sqrt(0.5), signs.dot(A) * math.sqrt(0.5)
    sigma = row_norms(rows)
    floor = rank_tolerance(A) * max(sigma)
    if min(sigma) <= floor:
        kept = sigma > floor
        Ut, sigma, rows = Ut[kept], sigma[kept], rows[kept]
    return Ut, sigma, rows / sigma[:, None]
