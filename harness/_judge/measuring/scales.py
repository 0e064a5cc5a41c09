"""The scales that violations and differences in the objective are measured on.

They depend on the data and on one point, and on no multiplier. Multiplying a row or the
objective by a positive number multiplies its scale by the same. docs/judging.md gives the rules.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import scipy.sparse as spa

from harness._model.arrays import DUST, Mask, Vector, entries, largest
from harness._numerics.program import Blocks, Program
from harness._numerics.reductions import group_max, group_sum, row_sizes
from harness._numerics.summation import exact_product

#: Solvers work to absolute tolerances, so data often hold leftovers such as a position of 1e-9.
#: A variable whose size is under this share of its neighbours' takes theirs, up to ``_MODEST``.
_LEFTOVER, _MODEST = 1e-2, 0.1
#: A right side this many times its row's terms is a far limit, and says nothing about size.
_FAR = 100.0
#: Curvature costs the square of a distance, so a zero objective is held to this share of it.
_SQUARED = 1e-2


@dataclass(frozen=True, eq=False)
class Scales:
    """A scale for each variable, for each row of [G; A], and for each block's objective."""

    variables: Vector
    rows: Vector
    objectives: Vector


def scales_at(
    program: Program, blocks: Blocks, x: Vector, overall: float, objectives: Vector
) -> Scales:
    """The scales at a point x of about size ``overall``, for a program without dust.

    ``objectives`` holds the ``objective_terms`` of a solution.
    """
    n, sizes = len(x), np.abs(x)
    block, diagonal, prices = blocks.labels[:n], np.abs(program.P.diagonal()), np.abs(program.q)
    rows = _Rows(program)
    terms = np.maximum(rows.sums(sizes), np.abs(program.sides))
    costs = sizes * (prices + program.reach.dot(sizes) / 2)

    def affordable(worth: Vector | float) -> Vector:
        """The size at which a variable alone costs this much; infinite if nothing tells."""
        size = np.fmin(worth / prices, np.sqrt(2 * worth / diagonal))
        return np.where(size > 0, size, np.inf)

    # A variable may be as large as the largest in its block. A block that rests near zero may be
    # of modest size, if its variables then cost no more than others typically do.
    tallest = blocks.maxima(sizes)
    ceiling = tallest[block]
    if blocks.count > 1 or ceiling[0] < overall:
        pulls = np.divide(prices, diagonal, out=np.zeros(n), where=diagonal > 0)
        typical = float(np.quantile(costs[costs > 0], 0.5, method="higher")) if costs.any() else 0.0
        resting = np.minimum(blocks.maxima(pulls, _MODEST)[block], affordable(typical))
        resting[(prices + diagonal == 0) & (ceiling > 0)] = 0.0
        ceiling = np.maximum(ceiling, np.minimum(resting, overall))
    limits = rows.limits()
    own = rows.own_sizes(sizes, terms, np.minimum(ceiling, limits))
    if blocks is not program.blocks:  # A slack row still tells how large its variables may be.
        linked = program.blocks.maxima(sizes)[program.blocks.labels[:n]]
        ceiling = np.where(np.isfinite(own), np.maximum(ceiling, linked), ceiling)
    room = np.minimum(own, np.minimum(ceiling, limits))
    if (unplaced := np.isinf(own) & (ceiling == tallest[block])).any():
        room[unplaced] = np.minimum(room, affordable(blocks.maxima(costs)[block]))[unplaced]
    room = np.maximum(room, sizes)

    if (idle := (objectives == 0) | (tallest < blocks.maxima(room))).any():
        share = np.where(objectives == 0, _SQUARED, 1.0)[block]
        floor = _typical_total(blocks, room * (prices + share * diagonal * room / 2))
        # A block with no costs at all cannot miss its objective.
        objectives = np.where(
            idle, np.maximum(objectives, np.where(floor, floor, np.inf)), objectives
        )
    return Scales(room, np.maximum(terms, rows.maxima(room)), objectives)


def own_scales(program: Program, x: Vector) -> Scales:
    """The scales at a point, when no solution is known."""
    objectives = objective_terms(program, program.blocks, x, None)
    return scales_at(program, program.blocks, x, max(largest(x), program.length), objectives)


def blocks_at(program: Program, solution: Vector) -> Blocks:
    """The independent problems that remain without the rows that a solution leaves slack.

    Those rows have no multiplier, so every solution has the same objective in each block.
    """
    if not len(program.h):
        return program.blocks
    sizes = np.abs(solution)
    hair = 1e-6 * (abs(program.rows) @ sizes) + DUST * row_sizes(program.rows) * largest(sizes)
    slack = program.sides - program.rows @ solution > hair
    slack[len(program.h) :] = False
    return program.blocks_without(slack)


def objective_terms(program: Program, blocks: Blocks, x: Vector, agreed: Mask | None) -> Vector:
    """For each block, the terms of the objective that all solutions share. Dust counts as 0."""
    P, linear = program.symmetric, program.q * x
    slope, reach = P.dot(x), program.reach.dot(np.abs(x))
    if np.abs(x).dot(reach) > 1e6 * abs(x.dot(slope)):
        slope = exact_product(spa.csr_array(P), [x], np.zeros(len(x)))
    curved = blocks.sums(np.abs(slope) > 16 * DUST * reach) > 0
    terms: Vector = curved * np.abs(blocks.sums(x * slope)) / 2
    if agreed is None:
        return terms + blocks.sums(np.abs(linear))
    rest = np.abs(blocks.sums(linear * ~agreed))
    rest[rest <= 16 * DUST * blocks.sums(np.abs(linear) * ~agreed)] = 0.0
    return terms + blocks.sums(np.abs(linear) * agreed) + rest


class _Rows:
    """The entries of [G; A] that are not zero."""

    def __init__(self, program: Program) -> None:
        self._program, (self._m, self._n) = program, program.rows.shape
        self._row, self._column, self._signed = entries(program.rows)
        self._values = np.abs(self._signed)

    def sums(self, sizes: Vector) -> Vector:
        """Each row's terms, added up."""
        return group_sum(self._row, self._values * sizes[self._column], self._m)

    def maxima(self, sizes: Vector) -> Vector:
        """Each row's largest term."""
        return group_max(self._row, self._values * sizes[self._column], self._m, 0.0)

    def limits(self) -> Vector:
        """The size that a variable cannot pass, for its bounds or a row of terms of one sign."""
        program = self._program
        signs = (program.lb >= 0).astype(float) - (program.ub <= 0)
        adding = self._signed * signs[self._column] * program.sides[self._row] > 0
        capping = group_sum(self._row, ~adding, self._m) == 0
        capping[: len(program.h)] &= program.h > 0
        box = np.maximum(np.abs(program.lb), np.abs(program.ub))
        box[box == 0] = np.inf
        return np.minimum(box, self._least(np.where(capping, np.abs(program.sides), np.inf)))

    def own_sizes(self, sizes: Vector, terms: Vector, ceiling: Vector) -> Vector:
        """The size that the rows give each variable, which is infinite where they give none.

        It is the least at which the variable would equal all the terms of a row that has a right
        side. A variable in no such row, or a leftover, takes its size from its neighbours.
        """
        sides, modest = np.abs(self._program.sides), np.minimum(ceiling, _MODEST)
        anchored = (sides > 0) & (sides <= _FAR * self.sums(sizes))
        own = self._least(np.where(anchored, terms, np.inf))
        for _ in range(2):
            placed = np.isfinite(own)
            if not (own < modest).any() and placed.all():
                break
            loads = self.maxima(np.where(placed, np.maximum(own, sizes), sizes))
            lent = group_max(self._column, loads[self._row] / self._values, self._n, 0.0)
            beside = self.maxima(placed.astype(float))[self._row] > 0
            adopted = ~placed & (group_sum(self._column, beside, self._n) > 0)
            lifted = np.where(
                own < _LEFTOVER * lent, np.maximum(own, np.minimum(lent, modest)), own
            )
            own = np.where(adopted, lent, lifted)
        far = self._least(np.where(sides > 0, terms, np.inf))
        return np.where(np.isinf(own) & (far < ceiling), far, own)

    def _least(self, loads: Vector) -> Vector:
        """For each variable, the least size at which it alone makes up one of its rows' loads."""
        return -group_max(self._column, -loads[self._row] / self._values, self._n, -np.inf)


def _typical_total(blocks: Blocks, costs: Vector) -> Vector:
    """Each block's total cost, if each variable that has one had their geometric mean."""
    number = blocks.sums(costs > 0)
    logs = blocks.sums(np.log(np.where(costs > 0, costs, 1.0)))
    total: Vector = number * np.exp(logs / number.clip(min=1))
    return total
