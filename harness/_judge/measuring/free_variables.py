"""The objective and the constraints, tested for the variables on which solutions differ.

Such free variables have no true value to be compared with. A large variable beside them must not
hide their errors, so the agreed variables add nothing to the scales here. What the agreed
variables' own errors can explain is subtracted from each violation.
"""

from __future__ import annotations

import numpy as np
import scipy.sparse as spa

from harness._judge.measuring.misses import COST_SHARE, costs_at, largest_terms, shares
from harness._judge.reference import Solvable
from harness._judge.stack import Stack
from harness._model.arrays import DUST, EPS, Vector, largest
from harness._numerics.program import Blocks, Program
from harness._numerics.reductions import row_sizes
from harness._numerics.summation import exact_product


class FreeVariables:
    """The tests against one of a program's many solutions."""

    def __init__(self, program: Program, reference: Solvable, solution: Vector) -> None:
        assert reference.agreed is not None
        self._program, self._solution, self._free = program, solution, ~reference.agreed
        self._stack, self._P = Stack.symmetric([program]), spa.csr_array(program.symmetric)
        self._blocks = blocks = _blocks_at(program, solution)
        uncertainty = reference.uncertainty
        self._distance = uncertainty.distance if uncertainty else 0.0
        self._gap = blocks.sums(uncertainty.gap) if uncertainty else 0.0
        self._gradient = exact_product(self._P, [solution], program.q)
        self._terms = self._objective_terms()

    def violations(self, x: Vector, scales: Vector) -> Vector:
        """As ``misses.violations``, for the rows that have a free variable."""
        stack, magnitudes, sizes = self._stack, abs(self._program.rows), np.abs(x)
        excused = magnitudes @ (self._agreed_errors(x) + DUST * sizes)
        largest_term = largest_terms(stack, scales * self._free)[0]
        terms = np.maximum(magnitudes @ (sizes * self._free), largest_term)
        broken = np.where(terms > 0, shares(stack.violations(x[None])[0][0] - excused, terms), 0.0)
        return np.append(broken, np.zeros(2 * len(x)))

    def objective_bounds(self, x: Vector, scales: Vector, fixed_scales: Vector) -> Vector:
        """The least that the worst block's objective can be off, the figure found, and the most.

        ``scales`` follow the answer's own values, which may lie anywhere among the solutions. So
        a block that has a cost of its own is held to the ``fixed_scales`` where those are smaller.
        """
        program, blocks, step = self._program, self._blocks, x - self._solution
        slope = exact_product(self._P, [x / 2, self._solution / 2], program.q)
        steepest = np.abs(self._gradient) + program.magnitudes @ np.abs(step)
        excused = blocks.sums(self._agreed_errors(x) * steepest)
        excused += 8 * EPS * blocks.sums(np.abs(slope) * (np.abs(x) + np.abs(self._solution)))
        miss = np.abs(blocks.sums(step * slope)) - excused

        has_cost = self._terms[blocks.labels[: len(x)]] > 0
        sizes = np.where(has_cost, np.minimum(scales, fixed_scales), scales) * self._free
        costs = blocks.sums(costs_at(sizes, self._gradient, program.P.diagonal()))
        scale = np.maximum(self._terms, COST_SHARE * costs)
        scale[scale == 0] = np.inf  # Variables that cost nothing cannot miss the objective.
        return np.array([shares(miss + sign * self._gap, scale).max() for sign in (-1, 0, 1)])

    def _agreed_errors(self, x: Vector) -> Vector:
        return np.where(self._free, 0.0, np.abs(x - self._solution) + self._distance)

    def _objective_terms(self) -> Vector:
        """Each block's quadratic and linear cost in its free variables, or 0 if only rounding.

        Both are the same at every solution.
        """
        sums, x = self._blocks.sums, self._solution * self._free
        slope = exact_product(self._P, [x], np.zeros(len(x)))
        curved = sums(np.abs(slope) > 16 * DUST * (self._program.magnitudes @ np.abs(x))) > 0
        linear = x * exact_product(self._P, [self._solution - x], self._program.q)
        priced = np.abs(sums(linear)) > 16 * DUST * sums(np.abs(linear))
        return curved * np.abs(sums(x * slope)) / 2 + priced * np.abs(sums(linear))


def _blocks_at(program: Program, solution: Vector) -> Blocks:
    """The independent problems that remain without the rows that a solution leaves slack.

    Those rows have no multiplier, so every solution has the same objective in each block.
    """
    sizes = np.abs(solution)
    margin = 1e-6 * (abs(program.rows) @ sizes) + DUST * row_sizes(program.rows) * largest(sizes)
    slack = program.sides - program.rows @ solution > margin
    slack[len(program.h) :] = False
    return program.blocks_without(slack)
