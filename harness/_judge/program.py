"""A problem with nothing optional in it, which is what the judge's numerics work on."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from qpsolvers import Problem

from harness._model.arrays import Matrix, Vector, dense

EPS = float(np.finfo(float).eps)


@dataclass(frozen=True, eq=False)
class Program:
    """Minimise ½xᵀPx + qᵀx subject to Ax = b, Gx ≤ h and lb ≤ x ≤ ub.

    A and G may have no rows, h is finite, and a missing bound is infinite.
    """

    P: Matrix
    q: Vector
    A: Matrix
    b: Vector
    G: Matrix
    h: Vector
    lb: Vector
    ub: Vector

    @classmethod
    def of(cls, problem: Problem) -> Program:
        """The program of a well-formed problem."""
        P, q, G, h, A, b, lb, ub = problem.unpack()
        n = len(q)
        if A is None or b is None:
            A, b = np.empty((0, n)), np.empty(0)
        if G is None or h is None:
            G, h = np.empty((0, n)), np.empty(0)
        elif not (finite := np.isfinite(h)).all():
            G, h = G[finite], h[finite]
        lb = np.full(n, -np.inf) if lb is None else lb
        ub = np.full(n, np.inf) if ub is None else ub
        return cls(P, q, A, b, G, h, lb, ub)

    @property
    def order(self) -> int:
        """Variables plus rows."""
        return len(self.q) + len(self.b) + len(self.h)

    def densified(self) -> Program:
        """The same program in dense arrays."""
        if type(self.P) is type(self.A) is type(self.G) is np.ndarray:
            return self
        return replace(self, P=dense(self.P), A=dense(self.A), G=dense(self.G))

    def objective(self, x: Vector) -> float:
        """½xᵀPx + qᵀx."""
        return float(x.dot(0.5 * self.P.dot(x) + self.q))

    def objective_terms(self, x: Vector) -> float:
        """The size of the objective at x, had its terms not cancelled one another."""
        return float(0.5 * abs(x.dot(self.P.dot(x))) + np.abs(self.q).dot(np.abs(x)))

    def objective_noise(self, x: Vector) -> float:
        """How far rounding may move the objective at x."""
        size = np.abs(x)
        return float(8 * EPS * size.dot(abs(self.P).dot(size) + np.abs(self.q)))


def row_sizes(matrix: Matrix) -> Vector:
    """The largest magnitude in each row."""
    if not isinstance(matrix, np.ndarray) and matrix.shape[0]:
        return dense(abs(matrix).max(axis=1)).ravel()
    sizes: Vector = np.abs(dense(matrix)).max(axis=1, initial=0.0)
    return sizes


def largest(values: Vector) -> float:
    """The ∞-norm, 0 for no values."""
    sizes = np.abs(values)
    # On short vectors argmax takes a third of max's time. It too finds a NaN first.
    return float(sizes.flat[sizes.argmax()]) if sizes.size else 0.0
