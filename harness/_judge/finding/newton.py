"""Solving the conditions of one active set far beyond double precision."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy.sparse as spa
from scipy.sparse.linalg import splu

from harness._model.arrays import ROUNDING, Mask, Vector
from harness._numerics.conditions import CONVERGED, Conditions, Pair
from harness._numerics.deadline import check_deadline

#: Ways to factorise, each a weight for the objective and a damping of the multipliers. The first
#: suits most problems. A lighter objective makes the elimination start with the constraints,
#: which tells nearly parallel rows apart down to a few units of rounding.
_FACTORISATIONS = ((1.0, 1e-11), (2.0**-24, 1e-13), (2.0**-48, 1e-14))
#: The damping of variables. It keeps those that nothing determines where they started.
_DAMPING = 1e-11
_MOST_STEPS = 40


@dataclass(frozen=True, eq=False)
class Settled:
    """Where the iteration ended. ``share`` is the worst residual, as a share of its terms."""

    pair: Pair
    residuals: Vector
    share: float
    #: How far each entry would move in one more step.
    drift: Vector


def settle(
    conditions: Conditions, start: Pair, free: Mask, definite: Mask, *, sharp: bool = True
) -> Settled:
    """Move the ``free`` entries until their residuals vanish, ignoring their limits.

    This is iterative refinement: residuals are exact, and a damped factorisation in doubles
    turns them into steps. The damping lets the system be singular. Variables on which P is
    ``definite`` need none. Unless it is ``sharp``, nearly parallel rows are not told apart.
    """
    best = None
    for settled in _attempts(conditions, start, free, definite):
        if settled.share <= CONVERGED or not sharp:
            return settled
        # Inconsistent conditions stall under every factorisation, and the first strays least.
        if best is None or settled.share < min(best.share / 1e3, ROUNDING):
            best = settled
    return best or Settled(start, conditions.residuals(start), np.inf, np.full(len(free), np.inf))


def _attempts(conditions: Conditions, start: Pair, free: Mask, definite: Mask) -> Iterator[Settled]:
    square = conditions.matrix[free][:, free].tocoo()
    primal = np.flatnonzero(free) < conditions.n
    curvature = square.diagonal()
    inertia = _DAMPING * np.where(curvature > 0, curvature.clip(max=1.0), 1.0)
    inertia[np.flatnonzero(definite[free[: conditions.n]])] = 0.0
    first = conditions.residuals(start)
    for weight, damping in _FACTORISATIONS:
        check_deadline()
        rows, columns = np.where(primal, weight, 1.0), np.where(primal, 1.0, 1 / weight)
        diagonal = np.where(primal, weight * inertia, damping)
        weighted = square.copy()
        weighted.data *= rows[square.row] * columns[square.col]
        try:
            factors = splu((weighted + spa.diags_array(diagonal)).tocsc(), diag_pivot_thresh=0.01)
        except RuntimeError:  # A pivot was exactly zero.
            continue
        pair, residuals, shares = start, first, [np.inf, np.inf]
        while True:
            check_deadline()
            step = np.zeros(len(free))
            step[free] = -columns * factors.solve(rows * residuals[free])
            share = float(conditions.shares(pair, np.abs(residuals))[free].max(initial=0.0))
            stalled = len(shares) > 3 and not share < shares[-2] / 4
            if share <= CONVERGED / 100 or stalled or len(shares) > _MOST_STEPS:
                break
            shares.append(share)
            pair = pair.plus(step)
            residuals = conditions.residuals(pair)
        yield Settled(pair, residuals, share, np.abs(step))
