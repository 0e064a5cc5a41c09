"""The equalities as Wᵀx = Σ⁻¹UᵀD b, where D A = U Σ Wᵀ and D normalises the rows.

The form is from the paper of Fassino, Torrente and Uberti, whose numbering is used here.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from harness_forms.equalities import (
    Equalities,
    EqualityForm,
    in_range,
    rank_tolerance,
    require_consistent,
    row_divisors,
)
from harness_forms.matrices import Array


class Svd(EqualityForm):
    name = "svd"
    description = "The equality constraints made orthonormal by a singular value decomposition"
    default = True

    def rewrite(self, A: Array, b: Array) -> Equalities:
        return by_svd(A, b, truncated_svd)


def by_svd(A: Array, b: Array, svd: Callable[[Array], tuple[Array, Array, Array]]) -> Equalities:
    """The equalities of Problem 3.2. ``svd`` gives Uᵀ, Σ and Wᵀ of the normalised rows."""
    norms = row_divisors(A, b)
    A, b = A / norms[:, None], b / norms
    Ut, sigma, Wt = svd(A)
    side = in_range(Ut.dot(b) / sigma)
    if len(sigma) < len(b):
        require_consistent(A, b, side @ Wt)
    return Equalities(Wt, side, lambda y: (y / sigma).dot(Ut) / norms)


def truncated_svd(A: Array) -> tuple[Array, Array, Array]:
    """Uᵀ, the singular values and Wᵀ of A = U Σ Wᵀ, cut to the numerical rank (Remark 3.3)."""
    # LAPACK is called directly, since at the paper's size numpy's wrapper costs as much as the
    # factorisation. Aᵀ is in Fortran order already, and its left factor is Wᵀ in C order.
    W, sigma, Ut, failed = lapack.dgesdd(A.T, full_matrices=0)
    if failed:
        W, sigma, Ut, failed = lapack.dgesvd(A.T, full_matrices=0)
    if failed:
        raise np.linalg.LinAlgError("the SVD of the equalities did not converge")
    floor = rank_tolerance(A) * sigma[0]
    if sigma[-1] > floor:
        return Ut, sigma, W.T
    rank = np.count_nonzero(sigma > floor)
    return Ut[:rank], sigma[:rank], W.T[:rank]
