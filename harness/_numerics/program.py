"""A QP in which every part is present, though it may be empty. The numerics work on these."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy.sparse as spa
from numpy.typing import NDArray
from qpsolvers import Problem
from scipy.linalg import lapack

from harness._model.arrays import DUST, Mask, Matrix, Vector, bounds_of, dense, entries, largest
from harness._model.convexity import definite_variables
from harness._model.validation import well_formed
from harness._numerics.reductions import group_max, group_min, group_sum, row_sizes

#: The most operations that are spent on cond(A).
_LARGEST_SVD = 2e9
#: A KKT matrix of this order or more is kept as an array if this share of it is not zero.
_DENSE_ORDER, _DENSE_SHARE = 300, 0.2
#: A term of this many times the smallest in its row is a big-M term, which is often 0.
_BIG_M = 1e6
#: A variable whose coefficients are over this many times its neighbours' is in a smaller unit.
_OTHER_UNIT = 1e8


@dataclass(frozen=True, eq=False)
class Blocks:
    """A division into independent problems: how many, and which each variable and row is in."""

    count: int
    labels: NDArray[np.intp]

    def sums(self, values: Vector | Mask) -> Vector:
        """Each block's total of a value for each variable, or for each variable and row."""
        return group_sum(self.labels[: len(values)], values, self.count)

    def maxima(self, values: Vector, least: float = 0.0) -> Vector:
        """Each block's largest such value."""
        return group_max(self.labels[: len(values)], values, self.count, least)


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
        P, q, G, h, A, b, _, _ = problem.unpack()
        n = len(q)
        if A is None or b is None:
            A, b = np.empty((0, n)), np.empty(0)
        if G is None or h is None:
            G, h = np.empty((0, n)), np.empty(0)
        elif not (finite := np.isfinite(h)).all():
            G, h = G[finite], h[finite]
        return cls(P, q, A, b, G, h, *bounds_of(problem))

    @property
    def problem(self) -> Problem:
        """The same as qpsolvers has it, with a symmetric P."""
        parts = self.symmetric, self.q, self.G, self.h, self.A, self.b, self.lb, self.ub
        return well_formed(Problem(*parts))

    @property
    def order(self) -> int:
        """Variables plus rows."""
        return len(self.q) + len(self.b) + len(self.h)

    @property
    def is_dense(self) -> bool:
        return type(self.P) is type(self.A) is type(self.G) is np.ndarray

    @cached_property
    def kkt_entries(self) -> int:
        """How many entries of the KKT matrix are not zero."""
        return _nonzeros(self.symmetric) + 2 * _nonzeros(self.rows)

    @property
    def has_dense_kkt(self) -> bool:
        """Whether the KKT matrix is so large and full that BLAS beats sparse arithmetic on it."""
        return self.order >= _DENSE_ORDER and self.kkt_entries >= _DENSE_SHARE * self.order**2

    def densified(self) -> Program:
        """The same program in dense arrays."""
        if self.is_dense:
            return self
        return replace(self, P=dense(self.P), A=dense(self.A), G=dense(self.G))

    def relaxed(self, d: Vector, w: Vector) -> Program:
        """Minimise ½xᵀdiag(d)x + ½‖s‖² over (x, s), with wᵢsᵢ added to each row's right side."""
        m, k, free = len(w), len(self.h), np.full(len(w), np.inf)
        rows = spa.hstack([spa.csr_array(self.rows), spa.diags_array(-w, shape=(m, m))], "csr")
        P, q = spa.diags_array(np.append(d, np.ones(m)), format="csr"), np.zeros(len(d) + m)
        bounds = np.append(self.lb, -free), np.append(self.ub, free)
        return Program(P, q, rows[k:], self.b, rows[:k], self.h, *bounds)

    def objective(self, x: Vector) -> float:
        """½xᵀPx + qᵀx."""
        return float(x.dot(0.5 * self.P.dot(x) + self.q))

    @cached_property
    def symmetric(self) -> Matrix:
        """P's symmetric part, which is all that the objective sees. P itself if it is symmetric."""
        return (self.P + self.P.T) / 2 if _nonzeros(self.P != self.P.T) else self.P

    @cached_property
    def magnitudes(self) -> Matrix:
        """The magnitudes of that part's entries."""
        return abs(self.symmetric)

    @cached_property
    def definite(self) -> Mask | None:
        """The variables whose block of that part is definite; None if it is not convex."""
        return definite_variables(self.symmetric)

    @cached_property
    def rows(self) -> Matrix:
        """G above A: an array if both are, and otherwise compressed rows."""
        if type(self.G) is type(self.A) is np.ndarray:
            return np.concatenate([self.G, self.A])
        return spa.vstack([spa.csr_array(self.G), spa.csr_array(self.A)], format="csr")

    @cached_property
    def sides(self) -> Vector:
        """h above b."""
        return np.concatenate([self.h, self.b])

    @cached_property
    def box(self) -> Vector:
        """The largest magnitude that each variable's bounds allow."""
        return np.maximum(np.abs(self.lb), np.abs(self.ub))

    @cached_property
    def condition(self) -> float | None:
        """cond(A); None if there are no equalities, or if their SVD would take long."""
        m, n = self.A.shape
        if not 0 < m * n * min(m, n) <= _LARGEST_SVD:
            return None
        _, values, _, failed = lapack.dgesdd(dense(self.A), compute_uv=False)
        if failed:
            return None
        return float(values[0] / values[-1]) if values[-1] else np.inf

    @cached_property
    def blocks(self) -> Blocks:
        """The independent problems that this one holds."""
        return self.blocks_without(np.zeros(len(self.sides), bool))

    def blocks_without(self, dropped: Mask) -> Blocks:
        """The independent problems that it would hold without some rows."""
        if type(self.P) is np.ndarray and np.count_nonzero(self.P[0]) == len(self.q):
            return Blocks(1, np.zeros(self.order, np.intp))
        from scipy.sparse.csgraph import connected_components  # A slow import.

        row, column, _ = entries(self.rows)
        kept, pairs = ~dropped[row], entries(self.P)
        ends = np.append(pairs[0], len(self.q) + row[kept]), np.append(pairs[1], column[kept])
        links = spa.csr_array((np.ones(len(ends[0])), ends), (self.order, self.order))
        count, labels = connected_components(links, directed=False)
        return Blocks(count, labels.astype(np.intp))

    @cached_property
    def length(self) -> float:
        """The size of x that the data suggest, which is at most 1.

        It is the largest |qⱼ/Pⱼⱼ| or distance from the origin to a constraint that the origin
        breaks. If that is rounding noise beside the bounds and right sides, their size is taken.
        """
        sizes, diagonal = row_sizes(self.rows), self.P.diagonal()
        sides = np.concatenate([self.h, -np.abs(self.b)])[sizes > 0] / sizes[sizes > 0]
        # How far the origin is inside each constraint, which is negative if it is outside.
        inside = np.concatenate([-self.lb, self.ub, sides])
        minimisers = self.q[diagonal > 0] / diagonal[diagonal > 0]
        displacement = largest(np.append(minimisers, inside[inside < 0]))
        box = largest(inside[: 2 * len(self.q)])
        limit = min(1.0, box or 1.0, max(largest(inside[inside < np.inf]), displacement) or 1.0)
        return min(displacement, limit) if displacement > DUST * limit else limit

    @cached_property
    def without_noise(self) -> Program:
        """The same program with 0 for each right side and bound that is only rounding noise.

        A bound is compared with its variable's size, and a right side with the largest term in its
        row. Big-M terms, and variables that are fixed at 0, do not count.
        """
        values = np.concatenate([self.sides, self.lb, self.ub])
        if not np.count_nonzero(values[np.abs(values) <= DUST * max(largest(self.rows), 1.0)]):
            return self
        (row, column, coefficients), m = entries(abs(self.rows)), len(self.sides)
        least = group_min(row, coefficients, m)
        # A variable's unit shows in its curvature, or else in its price and its coefficients.
        roots, prices = np.sqrt(np.abs(self.P.diagonal())), np.abs(self.q)
        in_rows = group_max(column, coefficients / least[row], len(self.q), 1.0)
        ratios = np.where(roots > 0, _over_least(roots), np.maximum(_over_least(prices), in_rows))
        sizes = self.length / (ratios / _OTHER_UNIT).clip(min=1.0)

        terms = coefficients * np.minimum(sizes, self.box * (self.box > DUST * sizes))[column]
        ordinary = terms < _BIG_M * group_min(row, terms, m)[row]
        loads = group_max(row[ordinary], terms[ordinary], m, 0.0)
        # A row with no term falls back on its coefficients, and an empty row on the other rows'.
        least[np.isinf(least)] = min(largest(coefficients) or 1.0, 1.0)
        loads = np.concatenate([np.where(loads > 0, loads, self.length * least), sizes, sizes])
        cleaned = np.where(np.abs(values) <= DUST * loads, 0.0, values)
        if np.array_equal(cleaned, values):
            return self
        h, b, lb, ub = np.split(cleaned, np.cumsum([len(self.h), len(self.b), len(self.q)]))
        return replace(self, b=b, h=h, lb=lb, ub=ub)


def _nonzeros(matrix: Matrix) -> int:
    return int(np.count_nonzero(matrix) if type(matrix) is np.ndarray else matrix.count_nonzero())


def _over_least(values: Vector) -> Vector:
    """Each value over the smallest positive one."""
    ratios: Vector = values / values.min(where=values > 0, initial=np.inf)
    return ratios
