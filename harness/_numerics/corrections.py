"""Asking a solver for a step towards a solution. Nothing that it says is believed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import scipy.sparse as spa
from qpsolvers import Problem

from harness._model.answer import Answer
from harness._model.arrays import Vector
from harness._numerics.conditions import Conditions, Pair

#: Gives a solver's answer to a problem, or None if it has none to give.
Solve = Callable[[Problem], Answer | None]
#: Limits and prices this many times the typical size upset solvers, and seldom matter.
FAR = 1e6


def first_guess(conditions: Conditions, solve: Solve, far: float) -> Pair | None:
    """A solver's pair for the problem without the limits that are beyond ``far``."""
    n, matrix, sides = conditions.n, conditions.matrix, conditions.offset[conditions.n :]
    equal = np.isinf(conditions.lower[n:])
    near = ~equal & (sides < far)
    rows = -matrix[n:, :n]
    lower, upper = conditions.lower[:n], conditions.upper[:n]
    answer = solve(
        Problem(
            spa.csc_matrix(matrix[:n, :n]),
            conditions.offset[:n],
            spa.csc_matrix(rows[near]),
            sides[near],
            spa.csc_matrix(rows[equal]),
            sides[equal],
            np.where(lower > -far, lower, -np.inf),
            np.where(upper < far, upper, np.inf),
        )
    )
    if answer is None or answer.x is None:
        return None
    multipliers = np.zeros(len(sides))
    multipliers[near] = 0.0 if answer.z is None else answer.z
    multipliers[equal] = 0.0 if answer.y is None else answer.y
    return _moved(conditions, Pair.of(np.zeros(len(equal) + n)), answer.x, multipliers)


def corrected(conditions: Conditions, pair: Pair, solve: Solve, zoom: float) -> Pair | None:
    """The pair plus a solver's correction, for which it sees the residuals ``zoom`` times larger.

    This is one round of Weber, Sager and Gleixner's scaled iterative refinement. Each inequality
    gets a slack variable whose price is its present multiplier, so that the multiplier can fall.
    """
    n, matrix, residuals = conditions.n, conditions.matrix, conditions.residuals(pair)
    (unequal,) = np.isfinite(conditions.lower[n:]).nonzero()
    slacks = np.zeros(len(residuals) - n)
    slacks[unequal] = residuals[n:][unequal].clip(min=0.0)
    prices = zoom * np.concatenate([residuals[:n], pair.high[n:][unequal]])
    below, above = (
        (limit - pair.high) - pair.low for limit in (conditions.lower, conditions.upper)
    )
    lower = zoom * np.concatenate([below[:n], -slacks[unequal]])
    upper = zoom * np.concatenate([above[:n], np.full(len(unequal), np.inf)])
    flat = spa.csc_matrix((len(unequal), len(unequal)))
    answer = solve(
        Problem(
            spa.csc_matrix(spa.block_diag([matrix[:n, :n], flat])),
            prices.clip(-FAR, FAR),
            A=spa.csc_matrix(
                spa.hstack([-matrix[n:, :n], spa.eye(len(slacks)).tocsc()[:, unequal]])
            ),
            b=zoom * (residuals[n:] - slacks),
            lb=np.where(lower > -FAR, lower, -np.inf),
            ub=np.where(upper < FAR, upper, np.inf),
        )
    )
    if answer is None or answer.x is None:
        return None
    change = np.zeros(len(slacks)) if answer.y is None else answer.y
    return _moved(conditions, pair, answer.x[:n] / zoom, change / zoom)


def _moved(conditions: Conditions, pair: Pair, x: Vector, multipliers: Vector) -> Pair | None:
    step = np.concatenate([x, multipliers])
    return conditions.clipped(pair.plus(step)) if np.isfinite(step).all() else None
