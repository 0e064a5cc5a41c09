"""Certificates that a program has no solution: where to find one, and how it is checked."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as spa

from harness._judge.finding.conditions import ROUNDING, Conditions
from harness._judge.program import Program
from harness._model.arrays import DUST, Vector
from harness._numerics.summation import exact_product


def elastic(program: Program, *, undo_units: bool) -> Program:
    """The program of least squared violation. Its first variables are the program's own.

    It always has a solution, unless bounds cross. There x is feasible, or the multipliers are a
    Farkas certificate. Each violation is measured in its row's balanced unit.
    """
    n, k, m = len(program.q), len(program.h), len(program.sides)
    plain = replace(program, P=spa.csr_array((n, n)), q=np.zeros(n))
    weights = Conditions.of(plain, undo_units=undo_units).weights[n:]
    give = spa.diags_array(-1 / weights, shape=(m, m))
    rows = spa.hstack([spa.csr_array(program.rows), give], "csr")
    return Program(
        spa.diags_array(np.concatenate([np.zeros(n), np.ones(m)]), format="csr"),
        np.zeros(n + m),
        rows[k:],
        program.b,
        rows[:k],
        program.h,
        np.concatenate([program.lb, np.full(m, -np.inf)]),
        np.concatenate([program.ub, np.full(m, np.inf)]),
    )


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


def recession(program: Program, *, undo_units: bool) -> Program:
    """The projection of -q on the directions that are flat and never leave the constraints.

    Its solution is a ray of descent, or zero. Lengths are measured in balanced units.
    """
    n = len(program.q)
    conditions = Conditions.of(program, undo_units=undo_units)
    P = spa.csr_array(program.symmetric)
    flat = spa.vstack([spa.csr_array(program.A), P[P.diagonal() != 0]], "csr")
    return Program(
        spa.diags_array(1 / (conditions.units * conditions.weights)[:n], format="csr"),
        program.q,
        flat,
        np.zeros(flat.shape[0]),
        program.G,
        np.zeros(len(program.h)),
        np.where(np.isfinite(program.lb), 0.0, -np.inf),
        np.where(np.isfinite(program.ub), 0.0, np.inf),
    )


def descends(program: Program, ray: Vector) -> bool:
    """Check a ray: each row of P, A and G allows it to within rounding, and q falls beyond it."""
    if (ray[np.isfinite(program.lb)] < 0).any() or (ray[np.isfinite(program.ub)] > 0).any():
        return False
    rows = spa.vstack([spa.csr_array(program.rows), spa.csr_array(program.symmetric)], "csr")
    change = exact_product(rows, [ray], np.zeros(rows.shape[0]))
    change[len(program.h) :] = np.abs(change[len(program.h) :])
    allowed = (change <= ROUNDING * (abs(rows) @ np.abs(ray))).all()
    return bool(allowed and -program.q @ ray > 1e-12 * np.abs(program.q) @ np.abs(ray))
