"""Checking the certificates that a program has no solution."""

from __future__ import annotations

import numpy as np
import scipy.sparse as spa

from harness._model.arrays import DUST, ROUNDING, Vector
from harness._numerics.program import Program
from harness._numerics.summation import exact_product


def contradiction(program: Program, multipliers: Vector, x: Vector) -> Vector | None:
    """Check a Farkas certificate, with x a point that comes close to the constraints.

    The rows times their multipliers must add up to one that no point within the bounds meets,
    by more than rounding explains. A coefficient of the sum that cancels to rounding is zero.
    So only a point with ``weights @ abs(point) >= 1`` could be feasible as the numbers are
    stored. Gives those weights, or None if there is no contradiction.
    """
    if not (multipliers[: len(program.h)] >= 0).all():
        return None
    columns = spa.csr_array(program.rows.T)
    row = exact_product(columns, [multipliers], np.zeros(len(x)))
    terms = abs(columns) @ np.abs(multipliers)
    cancelled = np.abs(row) <= ROUNDING * terms
    corner = np.where(cancelled, 0.0, np.where(row > 0, program.lb, program.ub))
    excess = row @ corner - multipliers @ program.sides
    noise = DUST * (
        np.abs(multipliers) @ np.abs(program.sides) + terms @ np.maximum(np.abs(x), np.abs(corner))
    )
    if not noise < excess < np.inf:
        return None
    weights: Vector = DUST * terms * cancelled / excess
    return weights


def descends(program: Program, ray: Vector) -> bool:
    """Check a ray: each row of P, A and G allows it to within rounding, and q falls beyond it."""
    if (ray[np.isfinite(program.lb)] < 0).any() or (ray[np.isfinite(program.ub)] > 0).any():
        return False
    rows = spa.vstack([spa.csr_array(program.rows), spa.csr_array(program.symmetric)], "csr")
    change = exact_product(rows, [ray], np.zeros(rows.shape[0]))
    change[len(program.h) :] = np.abs(change[len(program.h) :])
    allowed = (change <= ROUNDING * (abs(rows) @ np.abs(ray))).all()
    return bool(allowed and -program.q @ ray > 1e-12 * np.abs(program.q) @ np.abs(ray))
