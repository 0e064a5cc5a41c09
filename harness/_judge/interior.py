"""The judge's own interior-point method, for problems that get no exact proof.

Its result is trusted no more than a solver's: it is used only if its residuals are tiny.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as spa
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from harness._judge.geometry import factor_equalities
from harness._judge.program import EPS, Program, largest, row_sizes
from harness._judge.reference import Optimum
from harness._judge.residuals import infeasibility, objective_scale, ratio, residuals
from harness._model.arrays import Matrix, Vector

#: The relative residuals and gap at which an iterate is good enough, and at which to stop.
TRUSTED, _CONVERGED = 1e-7, 1e-13
_ITERATIONS, _PATIENCE = 150, 15
#: Up to this many variables plus rows, a sparse problem is handled as a dense one.
_DENSE_ORDER = 150

#: In scaled units, a limit beyond the first is far off, and one beyond the second is left out.
_FAR, _INFINITE = 1e6, 1e15


class _Way(NamedTuple):
    """One way to run the method. The next is tried if it does not converge."""

    regularisation: float
    pivoting: bool
    unit: float


_WAYS = (_Way(1e-10, False, 0.0), _Way(1e-12, True, 0.5), _Way(1e-14, True, 1.0))

_Iterate = tuple[Vector, Vector, Vector, Vector]


def find_optimum(program: Program) -> Optimum | None:
    """A solution whose optimality conditions hold to ``TRUSTED``, if the method finds one."""
    if program.order <= _DENSE_ORDER:
        program = program.densified()
    program, blur = _straightened(program)
    for way in _WAYS:
        merit, best, stalled = np.inf, None, 0
        for iterate in islice(_scaled_iterates(program, way), _ITERATIONS):
            score, candidate = _assess(program, iterate, blur)
            stalled = 0 if score < 0.9 * merit else stalled + 1
            if score < merit:
                merit, best = score, candidate
            if merit < _CONVERGED or (merit < TRUSTED and stalled > 2):
                break
            if merit < 1e-3 and stalled > _PATIENCE:
                break
        if merit <= TRUSTED:
            return best
    return None


def _straightened(program: Program) -> tuple[Program, float]:
    """Replace nearly parallel equalities, which hide large errors behind small residuals.

    Also gives the relative accuracy that is lost on the way. A large sparse A is left alone.
    """
    if not len(program.b) or not isinstance(program.A, np.ndarray):
        return program, 0.0
    equalities = factor_equalities(program.A, program.b)
    point = equalities.span @ equalities.target
    free = np.full(len(point), np.inf)
    alone = replace(program, G=program.G[:0], h=program.h[:0], lb=-free, ub=free)
    if equalities.condition < 1e4 or infeasibility(alone, point, largest(point)) > 1e-12:
        return program, 0.0
    return replace(program, A=equalities.span.T, b=equalities.target), equalities.condition * EPS


def _assess(program: Program, iterate: _Iterate, blur: float) -> tuple[float, Optimum]:
    x, y, z, z_box = iterate
    if _solved_at_origin(program, iterate):
        return 0.0, Optimum(program, np.zeros(len(x)), 0.0, blur)
    size = largest(x)
    found = residuals(program, x, y, z, z_box, size)
    uncertainty = found.gap + program.objective_noise(x)
    # When the optimal value is 0 the gap can only be small next to the objective's range.
    span = (largest(row_sizes(program.P)) * size + largest(program.q)) * size
    scale = max(objective_scale(program, x), 1e-7 * span)
    # On an infeasible problem x may shrink until the scale underflows.
    gap = ratio(np.array([found.gap]), scale) if span else 0.0
    score = max(found.feasibility, found.stationarity, gap)
    uncertainty += blur * program.objective_terms(x)
    return score, Optimum(program, x, uncertainty, max(found.feasibility, blur))


def _solved_at_origin(program: Program, iterate: _Iterate) -> bool:
    """No residual is small relative to a solution of 0, so that point has a test of its own."""
    if program.b.any() or (np.concatenate([program.h, -program.lb, program.ub]) < 0).any():
        return False
    _, y, z, z_box = iterate
    z_box = z_box * (np.where(z_box < 0, program.lb, program.ub) == 0)
    gradient = program.q + program.A.T @ y + program.G.T @ (z * (program.h == 0)) + z_box
    return not program.q.any() or largest(gradient) <= 1e-10 * largest(program.q)


def _scaled_iterates(program: Program, way: _Way) -> Iterator[_Iterate]:
    """Iterates (x, y, z, z_box), computed on an equilibrated copy and mapped back."""
    P: Matrix = spa.csc_matrix(program.P + program.P.T) / 2
    C = spa.vstack([spa.csc_matrix(program.A), spa.csc_matrix(program.G)], format="csc")
    rows, columns = _inverse(row_sizes(C)), np.ones(len(program.q))
    for _ in range(8 if C.shape[0] else 0):
        scaled = spa.diags(rows) @ C @ spa.diags(columns)
        rows = rows * np.sqrt(_inverse(row_sizes(scaled)))
        columns = columns * np.sqrt(_inverse(row_sizes(scaled.T))).clip(0.3, 3)
    sides = rows * np.concatenate([program.b, program.h])
    m = len(program.b)
    unit = _unit(sides, m, program.lb / columns, program.ub / columns, way.unit)
    rows, columns = rows / unit, columns * unit
    P, q = spa.diags(columns) @ P @ spa.diags(columns), columns * program.q
    cost = max(largest(P.data), largest(q)) or 1.0
    C = spa.diags(rows) @ C @ spa.diags(columns)
    lb, ub = program.lb / columns, program.ub / columns
    for x, w, z_box in _iterates(P / cost, q / cost, C, sides / unit, m, lb, ub, way):
        w = cost * rows * w
        yield columns * x, w[:m], w[m:], cost * z_box / columns


def _unit(sides: Vector, m: int, lb: Vector, ub: Vector, blend: float) -> float:
    """A guess at the size of x: from what the origin breaks (0) to the typical limit (1)."""
    limits = np.abs(np.concatenate([sides, lb, ub]))
    limits = limits[(limits > 0) & (limits < _INFINITE)]
    typical = float(np.median(limits)) if len(limits) else 1.0
    needed = np.concatenate([np.abs(sides[:m]), -sides[m:], lb, -ub]).max()
    return (
        float(needed ** (1 - blend) * typical**blend)
        if needed > 1e-12 * typical
        else typical ** max(blend, 0.5)
    )


def _inverse(sizes: Vector) -> Vector:
    return 1 / np.where(sizes > 0, sizes, 1.0)


def _iterates(
    P: Matrix, q: Vector, C: Matrix, d: Vector, m: int, lb: Vector, ub: Vector, way: _Way
) -> Iterator[tuple[Vector, Vector, Vector]]:
    """Mehrotra's predictor-corrector method. The first m rows of Cx ≤ d are equalities."""
    n, k = len(q), len(d) - m
    lower, upper = np.flatnonzero(lb > -_INFINITE), np.flatnonzero(ub < _INFINITE)
    eye = spa.eye(n, format="csr")
    C = C.tocsr()
    G = spa.vstack([C[m:], -eye[lower], eye[upper]], format="csr")
    A, B, b, h = C[:m], G[k:], d[:m], np.concatenate([d[m:], -lb[lower], ub[upper]])
    K: Matrix = spa.bmat([[P, C.T], [C, None]], format="csc") if len(d) else P.tocsc()
    if K.shape[0] <= _DENSE_ORDER or K.nnz > 0.1 * K.shape[0] ** 2:
        K = K.toarray()
    At, Gt, Bt, touches = A.T.tocsr(), G.T.tocsr(), B.T.tocsr(), abs(B).T.tocsr()

    # Start from the least-squares point. Far-off limits would drag it away, so they weigh less.
    weight = 1 / np.maximum(h / _FAR, 1.0) ** 2
    diagonal = np.concatenate([touches @ weight[k:], np.zeros(m), -1 / weight[:k]])
    if (solve := _factor(K, diagonal, n, way._replace(regularisation=1e-8))) is None:
        return
    step = solve(np.concatenate([Bt @ (weight * h)[k:] - q, b, h[:k]]))
    x, y = step[:n], step[n : n + m]
    s = h - G @ x
    z = -weight * s
    s, z = (part + 1.0 - 1.5 * part.min(initial=0.0) for part in (s, z))
    z = z * np.sqrt(weight)
    while True:
        dual, equal, slack = P @ x + q + At @ y + Gt @ z, A @ x - b, G @ x + s - h
        weight = z / s
        diagonal = np.concatenate([touches @ weight[k:], np.zeros(m), -1 / weight[:k]])
        if (solve := _factor(K, diagonal, n, way)) is None:
            return
        target, mean = -s * z, s @ z / max(len(s), 1)
        for corrected in (False, True):
            pull = slack + target / z
            step = solve(np.concatenate([-dual - Bt @ (weight * pull)[k:], -equal, -pull[:k]]))
            dx, dy = step[:n], step[n : n + m]
            dz = np.concatenate([step[n + m :], weight[k:] * (B @ dx + pull[k:])])
            ds = (target - s * dz) / z
            length = 1 / max(
                1.0, (-ds / s).max(initial=0) / 0.995, (-dz / z).max(initial=0) / 0.995
            )
            if not corrected and mean:
                reached = (s + length * ds) @ (z + length * dz) / len(s)
                target = target - length * ds * dz + (reached / mean) ** 3 * mean
        x, y, s, z = x + length * dx, y + length * dy, s + length * ds, z + length * dz
        if not np.isfinite(step).all():
            return
        yield x, np.concatenate([y, z[:k]]), Bt @ z[k:]


def _factor(K: Matrix, diagonal: Vector, n: int, way: _Way) -> Callable[[Vector], Vector] | None:
    """A solver for K + diag(diagonal): factored with a shift, which refinement then removes."""
    shifted = diagonal + way.regularisation * np.where(np.arange(len(diagonal)) < n, 1, -1)
    if not np.isfinite(shifted).all():
        return None
    rough: Callable[[Vector], Vector]
    if isinstance(K, np.ndarray):
        lu, pivots, singular = lapack.dgetrf(K + np.diag(shifted), overwrite_a=True)
        if singular:
            return None

        def rough(side: Vector) -> Vector:
            return np.asarray(lapack.dgetrs(lu, pivots, side)[0])

    else:
        # The shift makes the matrix quasi-definite, so that any symmetric order of pivots works.
        order: Any = ("COLAMD", 0.1) if way.pivoting else ("MMD_AT_PLUS_A", 0.0)
        try:
            rough = splu((K + spa.diags(shifted)).tocsc(), *order).solve
        except RuntimeError:
            return None

    def solve(side: Vector) -> Vector:
        step = rough(side)
        left = side - K @ step - diagonal * step
        for _ in range(5):
            better = step + rough(left)
            remaining = side - K @ better - diagonal * better
            if not largest(remaining) < 0.5 * largest(left):
                break
            step, left = better, remaining
        return step

    return solve
