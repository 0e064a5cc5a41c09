"""Units in which a program's numbers are near 1, whatever it was written in."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from harness._model.arrays import DUST, Matrix, Vector
from harness._numerics.program import Program
from harness._numerics.reductions import group_max, group_min, group_sum, row_sizes

_SWEEPS = 12


def balance(program: Program, matrix: Matrix, *, undo_units: bool) -> tuple[Vector, Vector]:
    """Powers of two for the columns and the rows of a KKT matrix in coordinate form.

    With ``undo_units``, geometric means first take out the units that the variables were written
    in. That misleads where entries are tiny by nature, as high powers of a fraction are. Ruiz's
    iteration then brings each row's largest entry near 1. Last, each independent block is scaled
    so that its solution and its objective's slope are probably near 1 too.
    """
    n, size = len(program.q), matrix.shape[0]
    row, column, logs = matrix.row, matrix.col, np.log2(np.abs(matrix.data))
    count, block = program.blocks.count, program.blocks.labels
    curved = (row < n) & (column < n)
    (priced,) = np.nonzero(program.q)
    prices = np.log2(np.abs(program.q[priced]))
    scale, cost = np.zeros(size), np.zeros(count)

    def entries() -> Vector:
        values: Vector = logs + scale[row] + scale[column] + curved * cost[block[row]]
        return values

    telling = ~curved | (row == column)
    # Rows and objective come first, so that what they were multiplied by leaves no trace.
    scale[n:] -= _maxima(row, logs, size)[n:]
    cost -= _maxima(block[row[curved]], logs[curved], count)
    for _ in range(_SWEEPS if undo_units else 0):
        scale[n:] -= _means(row[telling], entries()[telling], size)[n:]
        cost -= _means(block[row[curved & telling]], entries()[curved & telling], count)
        halved = entries() / np.where(curved, 2, 1)
        scale[:n] -= _means(row[telling], halved[telling], size)[:n]
    for _ in range(_SWEEPS // 2):
        scale -= _maxima(row, entries(), size) / 2

    reach = _reach(program, np.exp2(scale))
    # The objective's largest slope at a point of that size becomes 1.
    slopes = np.maximum(
        group_max(block[priced], prices + scale[priced] + cost[block[priced]], count, -np.inf),
        group_max(block[row[curved]], entries()[curved], count, -np.inf) + reach,
    )
    slopes = np.nan_to_num(slopes, neginf=0.0)
    scale, reach, cost = np.round(scale), np.round(reach)[block], np.round(cost - slopes)[block]
    units = np.concatenate([(scale + reach)[:n], (scale - cost)[n:]])
    weights = np.concatenate([(scale + cost)[:n], (scale - reach)[n:]])
    return np.exp2(units), np.exp2(weights)


def _reach(program: Program, scale: Vector) -> Vector:
    """For each block, the logarithm of a size that its solution probably has.

    Constraints that keep x away from the origin say most, since a far bound is never one.
    """
    n, count, block = len(program.q), program.blocks.count, program.blocks.labels
    places = np.concatenate([block[:n], block[:n], block[n:]])
    # How far the origin is inside each constraint, which is negative if it is outside.
    sides = np.concatenate([program.h, -np.abs(program.b)])
    # A right side that only its row's smallest terms can feel says nothing of the size of x.
    sides[np.abs(sides) <= DUST * program.length * row_sizes(program.rows)] = 0.0
    lengths = np.concatenate([-program.lb / scale[:n], program.ub / scale[:n], sides * scale[n:]])
    forced = group_max(places, -lengths, count, 0.0)
    allowed = group_min(places, lengths, count)
    diagonal = program.P.diagonal()
    pulls = np.where(diagonal > 0, np.abs(program.q) / diagonal / scale[:n], 0.0)
    pulled = group_max(block[:n], pulls, count, 0.0)
    guess = np.where(forced > 0, forced, np.minimum(allowed, np.where(pulled > 0, pulled, np.inf)))
    reach: Vector = np.log2(np.where(np.isfinite(guess), guess, 1.0))
    return reach


def _means(groups: NDArray[np.intp], values: Vector, count: int) -> Vector:
    sizes: Vector = np.bincount(groups, minlength=count).clip(min=1).astype(float)
    return group_sum(groups, values, count) / sizes


def _maxima(groups: NDArray[np.intp], values: Vector, count: int) -> Vector:
    return np.nan_to_num(group_max(groups, values, count, -np.inf), neginf=0.0)
