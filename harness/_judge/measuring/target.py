"""The three tests of a point: its error, its objective and its constraints."""

from __future__ import annotations

from functools import cached_property
from math import inf

import numpy as np
import scipy.sparse as spa

from harness._judge.measuring.scales import (
    Scales,
    blocks_at,
    objective_terms,
    own_scales,
    scales_at,
)
from harness._judge.reference import Solvable
from harness._model.arrays import DUST, EPS, Mask, Vector, largest
from harness._model.measure import SLACK, Measure
from harness._numerics.program import Blocks, Program
from harness._numerics.summation import exact_product


class Target:
    """One solution, with the scales that points are held against it on."""

    def __init__(
        self, program: Program, reference: Solvable, solution: Vector, auxiliary: Mask | None = None
    ) -> None:
        program, agreed = program.without_dust, reference.agreed
        self._program, self._x, self._agreed = program, solution, agreed
        self._doubt = reference.doubt
        #: The variables that the error covers.
        self._counted: Mask | slice = slice(None) if agreed is None else agreed
        if auxiliary is not None:
            self._counted = ~auxiliary if agreed is None else agreed & ~auxiliary
        self._swept = swept = _without_dust(program, solution, agreed)
        size = largest(swept[self._counted])
        self._overall = size or program.length
        self._size = size or max(self._overall, largest(self._scales.variables[self._counted]))
        self._objective = _Objective(program, self._blocks, solution)

    @cached_property
    def _blocks(self) -> Blocks:
        return blocks_at(self._program, self._x)

    @cached_property
    def _terms(self) -> Vector:
        return objective_terms(self._program, self._blocks, self._swept, self._agreed)

    @cached_property
    def _scales(self) -> Scales:
        return self._scales_at(self._swept)

    def measure(self, x: Vector) -> Measure:
        """The three tests on a finite point."""
        program, agreed, doubt = self._program, self._agreed, self._doubt
        error, spread = None, 0.0
        if isinstance(self._counted, slice) or self._counted.any():
            error = largest((x - self._x)[self._counted]) / self._size
            spread = largest(doubt.distance[self._counted]) / self._size if doubt else 0.0

        # Where solutions differ, the point's own values are the terms of its constraints.
        # They are taken within their bounds, or a 0 would hide the size that those demand.
        held = x.clip(program.lb, program.ub)
        own = None if agreed is None else self._scales_at(np.where(agreed, self._swept, held))
        objectives = np.minimum(self._scales.objectives, (own or self._scales).objectives)
        violation, violated = worst_violation(program, x, own or self._scales)

        change, noise = self._objective.change(x, objectives)
        change = np.abs(change) - self._objective.rounding
        if doubt:
            noise += self._blocks.sums(doubt.gap)
        drift, margin = _worst(change, objectives)[0], _worst(noise, objectives)[0]

        low = max((error or 0.0) - spread, (drift - margin) / SLACK, violation / SLACK)
        high = max((error or 0.0) + spread, (drift + margin) / SLACK, violation / SLACK)
        remark = ""
        if doubt and doubt.loose and low > 1e-9 and _exactly_feasible(program, x):
            low = 0.0
            remark = "x meets the equalities exactly, and the reference only to within rounding."
        return Measure(low, high, error, drift, violation, violated, remark)

    def _scales_at(self, x: Vector) -> Scales:
        overall = max(self._overall, largest(x))
        return scales_at(self._program, self._blocks, x, overall, self._terms)


def refutation(program: Program, x: Vector, feasible: Vector | None) -> Measure:
    """What speaks against a point when no solution is known. Nothing can speak for it."""
    program = program.without_dust
    scales = own_scales(program, x)
    violation, violated = worst_violation(program, x, scales)
    drift = None
    if feasible is not None:
        wider = np.maximum(scales.objectives, own_scales(program, feasible).objectives)
        change, noise = _Objective(program, program.blocks, feasible).change(x, wider)
        drift = _worst(change - noise, wider)[0]
    return Measure(max(violation, drift or 0.0) / SLACK, inf, None, drift, violation, violated)


def _without_dust(program: Program, solution: Vector, agreed: Mask | None) -> Vector:
    """The solution with 0 where it differs from 0 only through the rounding of the data.

    In large units dust is not small. It shows in that 0 is as good a value as the solution's.
    Where the origin is one of many solutions, it stands for them all.
    """
    P, origin = program.symmetric, np.zeros(len(solution))
    candidates = [origin] if agreed is None else [origin, solution * ~agreed]
    # An equality with a right side rules the origin out at once.
    for zeroed in candidates[bool(np.count_nonzero(program.b)) :]:
        step = zeroed - solution
        change = step @ (P @ (zeroed + solution) / 2 + program.q)
        terms = np.abs(program.q) @ np.abs(step)
        if agreed is not None and zeroed is origin:
            terms += np.abs(step * ~agreed) @ (program.reach @ np.abs(step))
        as_good = terms and abs(change) <= 16 * DUST * terms
        if as_good and worst_violation(program, zeroed, own_scales(program, zeroed))[0] <= DUST:
            return zeroed
    if np.count_nonzero(solution[np.abs(solution) <= DUST]):
        return np.where(np.abs(solution) <= DUST * program.length, 0.0, solution)
    return solution


class _Objective:
    """The objective of each block, relative to its value at one point."""

    def __init__(self, program: Program, blocks: Blocks, start: Vector) -> None:
        self._program, self._blocks, self._start = program, blocks, start
        self._P = P = program.symmetric
        self._gradient = P.dot(start) + program.q
        self._terms = program.reach.dot(np.abs(start)) + np.abs(program.q)
        #: No point in doubles need come closer than the rounding of ``start`` costs.
        self.rounding = 8 * EPS * blocks.sums(np.abs(self._gradient * start))

    def change(self, x: Vector, scales: Vector) -> tuple[Vector, Vector]:
        """f(x) - f(start), and how far rounding may have moved that."""
        step, sums = x - self._start, self._blocks.sums
        slope, sizes = self._gradient + 0.5 * self._P.dot(step), np.abs(step)
        noise = 8 * EPS * sums(sizes * (self._terms + self._program.reach.dot(sizes)))
        if np.count_nonzero(noise > 1e-9 * scales):
            slope = exact_product(spa.csr_array(self._P), [x / 2, self._start / 2], self._program.q)
            noise = 8 * EPS * sums(np.abs(step * slope))
        return sums(step * slope), noise


def worst_violation(program: Program, x: Vector, scales: Scales) -> tuple[float, str]:
    """The largest violation of a constraint on its own scale, and the constraint's name."""
    k, m, n = len(program.h), len(program.sides), len(x)
    excess = program.rows @ x - program.sides
    excess[k:] = np.abs(excess[k:])
    bounds = np.concatenate([program.lb, program.ub])
    violation, index = _worst(
        np.concatenate([excess, program.lb - x, x - program.ub]),
        np.concatenate(
            [scales.rows, np.maximum(np.abs(bounds), np.concatenate([scales.variables] * 2))]
        ),
    )
    for name, first in (("ub", m + n), ("lb", m), ("b", k), ("h", 0)):
        if violation and index >= first:
            return violation, f"{name}[{index - first}]"
    return 0.0, ""


def _worst(amounts: Vector, scales: Vector) -> tuple[float, int]:
    """The largest positive amount over its scale, and its place. NaN counts as infinite."""
    if len(amounts) == 1 and scales[0] > 0:  # One block, which is usual, is quicker as a float.
        share = float(amounts[0] / scales[0])
        return max(share, 0.0) if share == share else inf, 0
    shares = np.where(amounts <= 0, 0.0, amounts / scales)
    index = int(shares.argmax())
    share = float(shares[index])
    return share if share == share else inf, index


def _exactly_feasible(program: Program, x: Vector) -> bool:
    excess = exact_product(spa.csr_array(program.rows), [x], -program.sides)
    inside = (program.lb <= x).all() and (x <= program.ub).all()
    return bool(inside and (excess <= 0).all() and not excess[len(program.h) :].any())
