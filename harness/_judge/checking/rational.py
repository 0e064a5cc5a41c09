"""Turning a refined pair into one that meets the conditions in rational arithmetic."""

from __future__ import annotations

from typing import Any

import numpy as np
from flint import fmpq, fmpq_mat

from harness._judge.finding.agreement import Activity
from harness._judge.finding.refinement import Refined
from harness._model.arrays import Matrix, Vector
from harness._numerics.conditions import CONVERGED

#: The most equations and matrix entries that are taken on. Either costs about a second.
MAX_EQUATIONS, _MAX_ENTRIES = 250, 200_000


def exact_solution(refined: Refined) -> Vector | None:
    """The variables and multipliers of an exact solution, rounded; None if none was proved.

    Tight constraints stay tight, and multipliers that vanish stay zero. The equations that
    remain may be singular, and an unknown that they leave open keeps its value.
    """
    conditions, n, activity = refined.conditions, refined.conditions.n, Activity.at(refined)
    (unknown,) = np.concatenate([~activity.tight[:n], activity.binding[n:]]).nonzero()
    (equations,) = np.concatenate([~activity.binding[:n], activity.tight[n:]]).nonzero()
    if len(equations) > MAX_EQUATIONS or conditions.matrix.nnz > _MAX_ENTRIES:
        return None
    start = refined.pair.high
    if refined.share > CONVERGED * 1e6:
        return None  # The stored numbers disagree by rounding, so there is nothing exact to find.
    limit = np.where(
        conditions.upper - start < start - conditions.lower, conditions.upper, conditions.lower
    )
    limit[unknown] = start[unknown]
    values = _rationals(limit)
    residuals = _product(conditions.matrix, values, conditions.offset)

    square = conditions.matrix[equations][:, unknown].tocoo()
    system: Any = fmpq_mat(len(equations), len(unknown) + 1)
    for i, j, entry in zip(
        square.row.tolist(), square.col.tolist(), _rationals(square.data), strict=True
    ):
        system[i, j] = entry
    for i, k in enumerate(equations.tolist()):
        system[i, len(unknown)] = residuals[k]
    echelon, rank = system.rref()
    pivot = 0
    for i in range(rank):
        while echelon[i, pivot] == 0:
            pivot += 1
        if pivot == len(unknown):
            return None
        values[unknown[pivot]] -= echelon[i, len(unknown)]

    residuals = _product(conditions.matrix, values, conditions.offset)
    limits = zip(conditions.lower.tolist(), conditions.upper.tolist(), strict=True)
    if not all(map(_holds, values, residuals, limits)):
        return None
    rounded: Vector = conditions.units * [int(value.p) / int(value.q) for value in values]
    return rounded


def _holds(value: fmpq, residual: fmpq, limits: tuple[float, float]) -> bool:
    """Whether a value is within its limits, and at the one that its residual presses it on."""
    for side, limit in zip((-1, 1), limits, strict=True):
        gap = 1 if np.isinf(limit) else side * (fmpq(*limit.as_integer_ratio()) - value)
        if gap < 0 or (gap > 0 and side * residual < 0):
            return False
    return True


def _rationals(values: Vector) -> list[fmpq]:
    return [fmpq(*value.as_integer_ratio()) for value in values.tolist()]


def _product(matrix: Matrix, values: list[fmpq], offset: Vector) -> list[fmpq]:
    totals, entries = _rationals(offset), matrix.tocoo()
    for i, j, entry in zip(
        entries.row.tolist(), entries.col.tolist(), _rationals(entries.data), strict=True
    ):
        totals[i] += entry * values[j]
    return totals
