"""The few constraints of an infeasible problem that contradict one another."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as spa
from numpy.typing import NDArray
from qpsolvers import Problem

from harness._judge.finding.proving import quick_proof
from harness._judge.finding.search import Proposer, Search
from harness._judge.reference import Solvable, Unsolvable
from harness._model.arrays import DUST, Vector
from harness._numerics.deadline import seconds_left, time_limit
from harness._numerics.program import Program
from harness._numerics.summation import exact_product

#: No further constraint is tried for leaving out after this long.
_SECONDS = 10.0
#: The most entries of a matrix whose rank is computed.
_LARGEST_RANK = 10**6

#: Positions among all constraints: the rows, then the lower bounds, and then the upper bounds.
_Places = NDArray[np.intp]


class Conflict(NamedTuple):
    """Constraints that no point meets together, each as its side's name and its index there."""

    constraints: list[tuple[str, int]]
    #: How far each is broken, at least, wherever the others hold. NaN if that is not known.
    misses: Vector
    #: Whether each is needed, as far as could be found.
    minimal: bool


class _Support(NamedTuple):
    """The constraints that one certificate uses, with ``Conflict``'s other fields."""

    places: _Places
    misses: Vector
    minimal: bool


def conflict_in(problem: Problem, proposers: Sequence[Proposer], seconds: float) -> Conflict | None:
    """Those in a checked Farkas certificate, less any that are not needed.

    None if no certificate is found in ``seconds``.
    """
    program = Program.of(problem).without_noise
    limited = np.zeros(0, int) if problem.h is None else np.flatnonzero(np.isfinite(problem.h))
    names = [("h", int(i)) for i in limited]
    names += [("b", i) for i in range(len(program.b))]
    names += [(side, j) for side in ("lb", "ub") for j in range(len(program.q))]

    crossing = program.lb - program.ub
    if (crossed := crossing > DUST * abs(program.ub)).any():
        j = int(np.where(crossed, crossing, 0.0).argmax())
        return Conflict([("lb", j), ("ub", j)], crossing[[j, j]], True)
    with time_limit(seconds):
        best = _support(program, np.arange(len(names)), proposers)
    if best is None:
        return None
    needed, run = np.zeros(0, np.intp), len(best.places)
    with time_limit(_SECONDS):
        while not best.minimal and len(untried := np.setdiff1d(best.places, needed)):
            # Leave out a run of constraints, and halve the run when the contradiction goes with it.
            run = max(1, min(run, len(untried) // 2))
            if fewer := _support(program, np.setdiff1d(best.places, untried[:run]), proposers):
                best, run = fewer, 2 * run
            elif seconds_left() <= 0:
                break
            elif run == 1:
                needed = np.append(needed, untried[0])
            else:
                run //= 2
    minimal = best.minimal or bool(np.isin(best.places, needed).all())
    return Conflict([names[place] for place in best.places], best.misses, minimal)


def _support(program: Program, places: _Places, proposers: Sequence[Proposer]) -> _Support | None:
    """What a certificate for the constraints at these places uses; None if none is found."""
    n, k, m = len(program.q), len(program.h), len(program.sides)
    kept, lower, upper = np.split(np.isin(np.arange(m + 2 * n), places), [m, m + n])
    if not kept.any():
        return None
    rows = spa.csr_array(program.rows)
    part = Program(
        spa.eye_array(n, format="csr"),
        np.zeros(n),
        rows[k:][kept[k:]],
        program.b[kept[k:]],
        rows[:k][kept[:k]],
        program.h[kept[:k]],
        np.where(lower, program.lb, -np.inf),
        np.where(upper, program.ub, np.inf),
    )
    with np.errstate(all="ignore"):
        proof = quick_proof(part)
        # The whole may be infeasible only to within rounding, which a certificate still shows.
        if isinstance(proof, Solvable) and len(places) < m + 2 * n:
            return None
        found = Search(part, proposers).certificate()
    if found is None:
        # Rows that are almost collinear may need rational arithmetic.
        unmeasured = _Support(places, np.full(len(places), np.nan), False)
        return unmeasured if isinstance(proof, Unsolvable) else None
    multipliers = np.zeros(m)
    multipliers[kept] = found.multipliers
    # The rows' sum is least at the lower bound where it is positive, and else at the upper.
    total = exact_product(spa.csr_array(rows.T), [multipliers], np.zeros(n))
    total[np.abs(total) <= DUST * (abs(rows).T @ np.abs(multipliers))] = 0.0
    weights = np.concatenate([multipliers, total.clip(min=0.0), total.clip(max=0.0)])
    sides = np.concatenate([-program.sides, part.lb, part.ub])
    used = np.flatnonzero((weights != 0) & np.isfinite(sides))
    # Wherever x is, the constraints' violations times their weights add up to this.
    excess = math.fsum(weights[used] * sides[used])
    unbounded = np.setdiff1d(np.arange(n), (used[used >= m] - m) % n)
    summands = (spa.diags_array(multipliers) @ rows)[multipliers != 0][:, unbounded]
    return _Support(used, excess / np.abs(weights[used]), _cancel_in_one_way(summands))


def _cancel_in_one_way(summands: spa.csr_array) -> bool:
    """Whether no other combination of rows that add up to 0 does so, apart from its multiples.

    Then no certificate does with fewer constraints, and they need not be left out one by one.
    """
    summands = summands[:, np.unique(summands.indices)]
    count, columns = summands.shape
    if not 0 < count * columns <= _LARGEST_RANK:
        return bool(count == 1)
    matrix = summands.toarray()
    matrix /= np.abs(matrix).max(axis=0)
    # A row whose multiplier is only rounding noise falls below the tolerance, and lowers the rank.
    return bool(np.linalg.matrix_rank(matrix, tol=1e-9) == count - 1)
