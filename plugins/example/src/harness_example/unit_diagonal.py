"""A change of variables that brings the diagonal of P near 1."""

from dataclasses import replace
from typing import Any

import numpy as np
import scipy.sparse as spa
from qpsolvers import Problem

import harness


class UnitDiagonal(harness.Form):
    """Put x = D u, where Dᵢᵢ is the power of two nearest 1/√Pᵢᵢ, so that nothing is rounded."""

    name = "unit-diagonal"
    description = "Rescale the variables so that the diagonal of P is near 1"

    def apply(self, problem: Problem) -> harness.Reformulation:
        P, q, G, h, A, b, lb, ub = problem.unpack()
        diagonal = P.diagonal()
        d = 2.0 ** np.round(-0.5 * np.log2(np.where(diagonal > 0, diagonal, 1.0)))

        def columns(matrix: Any) -> Any:
            if isinstance(matrix, np.ndarray):
                return matrix * d
            return None if matrix is None else spa.csc_matrix(matrix.multiply(d))

        def back(answer: harness.Answer) -> harness.Answer:
            # The rows are the same rows, so y and z carry over.
            z_box = None if answer.z_box is None else answer.z_box / d
            return replace(answer, x=d * np.asarray(answer.x), z_box=z_box)

        lb, ub = (None if side is None else side / d for side in (lb, ub))
        scaled = Problem(columns(columns(P).T), d * q, columns(G), h, columns(A), b, lb, ub)
        return harness.Reformulation(scaled, back)
