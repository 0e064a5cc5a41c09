"""Optimality conditions in floating point, each relative to its own scale.

No measure here changes when the objective or a row is multiplied by a positive number.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from harness._judge.program import Program, largest, row_sizes
from harness._judge.reference import Optimum
from harness._model.arrays import Vector

#: An objective that cancels to less than this share of its terms is measured against the share.
_CANCELLATION = 1e-2


@dataclass(frozen=True)
class Residuals:
    """How nearly a point and its multipliers satisfy the KKT conditions."""

    feasibility: float
    stationarity: float
    #: An estimate of |f(x) - f*|: the duality gap, with no cancellation among its terms.
    gap: float


def ratio(amounts: Vector, scales: Vector | float) -> float:
    """The largest positive amount over its scale; infinite if one is NaN."""
    worst = float(np.where(amounts <= 0, 0.0, amounts / scales).max(initial=0.0))
    return np.inf if np.isnan(worst) else worst


def infeasibility(program: Program, x: Vector, size: float) -> float:
    """The worst violation, relative to its row's terms, for a solution of ∞-norm ``size``."""
    reach = np.minimum(np.abs(x), size)
    worst = ratio(np.maximum(program.lb - x, x - program.ub), size)
    for M, side, excess in (
        (program.A, program.b, np.abs(program.A @ x - program.b)),
        (program.G, program.h, program.G @ x - program.h),
    ):
        scales = np.maximum(np.maximum(abs(M) @ reach, np.abs(side)), row_sizes(M) * size)
        worst = max(worst, ratio(excess, scales))
    return worst


def objective_scale(program: Program, x: Vector) -> float:
    """What a difference in the objective is measured against."""
    return max(abs(program.objective(x)), _CANCELLATION * program.objective_terms(x))


def residuals(
    program: Program, x: Vector, y: Vector, z: Vector, z_box: Vector, size: float
) -> Residuals:
    """Measure a point. A multiplier of the wrong sign counts as 0, and so spoils stationarity."""
    z = np.maximum(z, 0.0)
    bound = np.where(z_box < 0, program.lb, program.ub)
    z_box, bound = (np.where(np.isfinite(bound), part, 0.0) for part in (z_box, bound))
    Px = program.P @ x
    gradient = Px + program.q + program.A.T @ y + program.G.T @ z + z_box
    # With no linear term, the solution may lie in P's null space, where Px vanishes too.
    slope = max(largest(Px), largest(program.q) or 1e-4 * largest(row_sizes(program.P)) * size)
    gap = (
        np.abs(x) @ np.abs(gradient)
        + np.abs(y) @ np.abs(program.A @ x - program.b)
        + z @ np.abs(program.G @ x - program.h)
        + np.abs(z_box) @ np.abs(x - bound)
    )
    return Residuals(
        infeasibility(program, x, size),
        ratio(np.abs(gradient), slope),
        float(gap) if np.isfinite(gap) else np.inf,
    )


def defect_from_optimum(optimum: Optimum, x: Vector) -> tuple[float, float]:
    """Bounds on how far x is from being a solution, given any one solution.

    All solutions of a convex QP are feasible and share Px and the objective, so the answer's
    own multipliers are not needed. The bounds differ by what the optimum itself may be off.
    """
    program, best = optimum.program, optimum.x
    size = min(largest(x), largest(best)) or largest(best) or max(largest(x), 1.0)
    step = x - best
    # From eᵀPe ≤ 2·uncertainty, by Cauchy and Schwarz.
    doubt = np.sqrt(2 * optimum.uncertainty * np.abs(program.P.diagonal()))
    reach = (abs(program.P) @ np.ones(len(x))) * size
    distance = max(infeasibility(program, x, size), ratio(np.abs(program.P @ step) - doubt, reach))

    difference = abs(program.objective(x) - program.objective(best))
    scale = objective_scale(program, best)
    if scale <= 100 * optimum.uncertainty:
        # The optimal value is 0 with nothing to be relative to. qᵀx is shared by all solutions.
        difference = abs(float(program.q @ step))
        scale = float(np.abs(program.q).sum()) * size or np.inf
    if not np.isfinite(difference):
        return np.inf, np.inf
    low = max(distance - optimum.resolution, (difference - optimum.uncertainty) / scale, 0.0)
    high = max(distance + optimum.resolution, (difference + optimum.uncertainty) / scale)
    return low, high
