"""Whether P is convex, and on which variables it is definite, to within rounding."""

from __future__ import annotations

import numpy as np
import scipy.sparse as spa
from scipy.linalg import lapack
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import splu

from harness._model.arrays import EPS, Mask, Matrix


def definite_variables(P: Matrix) -> Mask | None:
    """The variables whose block of a symmetric P is definite; None if P is not convex.

    P is first scaled to a unit diagonal, so that the variables' units play no part. Rounding
    each entry moves an eigenvalue by at most ε times the largest row sum. Several times that
    is taken from the diagonal to show that a block is definite, or added to show it convex.
    """
    P = spa.csr_array(P, copy=True)
    P.eliminate_zeros()
    diagonal = P.diagonal()
    curved = diagonal > 0
    if np.diff(P.indptr)[~curved].any():
        return None
    definite: Mask = curved.copy()
    coupled = np.diff(P.indptr) > 1
    if coupled.any():
        scale = spa.diags_array(diagonal[coupled] ** -0.5)
        unit = scale @ P[coupled][:, coupled] @ scale
        count, block = connected_components(unit, directed=False)
        margin = spa.eye_array(unit.shape[0]) * 32 * EPS * abs(unit).sum(axis=1).max()
        singular = np.bincount(block, ~_positive_pivots(unit - margin, count), count) > 0
        if singular.any() and not _positive_pivots(unit + margin, count).all():
            return None
        definite[coupled] = ~singular[block]
    return definite


def _positive_pivots(matrix: Matrix, blocks: int) -> Mask:
    """Which variables have a positive pivot in a symmetric elimination."""
    size = matrix.shape[0]
    if blocks == 1 and matrix.nnz > size**2 / 10:
        return np.full(size, lapack.dpotrf(matrix.toarray())[1] == 0)
    try:
        factors = splu(
            matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:  # A pivot was exactly zero.
        return np.zeros(size, bool)
    positive: Mask = (factors.U.diagonal() > 0)[factors.perm_c] & (factors.perm_r == factors.perm_c)
    return positive
