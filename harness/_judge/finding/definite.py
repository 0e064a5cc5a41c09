"""The outcome of a small, strictly convex program, proved exactly and with no solver's help."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from harness._judge.checking.enclosure import enclosed_solution
from harness._judge.finding.dual_method import Infeasible, Solved, certify
from harness._judge.finding.geometry import factor_equalities, guess_active_set, strictly_convex
from harness._judge.finding.kkt import OverBudget
from harness._judge.reference import NARROW, Solvable, Unsolvable
from harness._model.answer import Status
from harness._model.arrays import DUST, largest
from harness._model.judgement import Evidence
from harness._numerics.program import Program
from harness._numerics.reductions import row_sizes


def prove_definite(program: Program, work: int) -> Solvable | Unsolvable | None:
    """The outcome, or None if the program is not strictly convex or ``work`` is not enough.

    If it is infeasible as stored, right sides and bounds that are rounding error are set to 0 and
    it is tried again. The result is None if it is still infeasible by rounding alone.
    """
    program = program.densified()
    if not strictly_convex(program):
        return None
    with suppress(OverBudget, OverflowError):
        outcome = _outcome(program, work)
        if isinstance(outcome, Solvable) or program.without_noise is program:
            return outcome
        outcome = _outcome(program.without_noise, work)
        return outcome and replace(outcome, evidence=Evidence.CERTIFIED)
    return None


def _outcome(program: Program, work: int) -> Solvable | Unsolvable | None:
    equalities = factor_equalities(program.A, program.b)
    guess = guess_active_set(program, equalities)
    kept = equalities.independent
    whole = len(kept) == len(program.b)
    if whole and (x := enclosed_solution(program, guess)) is not None:
        return Solvable(Evidence.EXACT, (x,))
    reduced = program if whole else replace(program, A=program.A[kept], b=program.b[kept])
    outcome = certify(reduced, guess, work)
    if isinstance(outcome, Infeasible):
        return _infeasible(program, outcome, work) if outcome.margin > DUST else None
    if whole:
        return Solvable(Evidence.EXACT, (outcome.x,))

    rest = np.setdiff1d(np.arange(len(program.b)), kept)
    A, b = program.A[rest], program.b[rest]
    if all(_holds(row, side, outcome) for row, side in zip(A.tolist(), b.tolist(), strict=True)):
        return Solvable(Evidence.EXACT, (outcome.x,))
    # The equalities dropped as dependent do not hold exactly, so each goes back in as two
    # inequalities, which the dual method allows to be dependent.
    stored: Solved | Infeasible | None = None
    with suppress(OverBudget, OverflowError):
        G, h = np.vstack([program.G, A, -A]), np.concatenate([program.h, b, -b])
        stored = certify(replace(reduced, G=G, h=h), guess, work)
    scales = abs(A).sum(axis=1) * largest(outcome.x) + abs(b)
    if (abs(A @ outcome.x - b) <= DUST * scales).all():
        also = (stored.x,) if isinstance(stored, Solved) else ()
        return Solvable(Evidence.CERTIFIED, (outcome.x, *also))
    if isinstance(stored, Solved):
        return Solvable(Evidence.EXACT, (stored.x,), nearly_infeasible=None)
    return None if stored is None else _infeasible(program, stored, work)


def _infeasible(program: Program, proof: Infeasible, work: int) -> Unsolvable:
    """The reference. If the contradiction is narrow, it has the point of least violation."""
    nearest, n = None, len(program.q)
    if 0 < proof.margin <= NARROW:
        # Row i may be broken by wᵢsᵢ. With w this small, minimising ‖x‖² + ‖s‖² all but ignores x.
        w = 1e-3 * np.sqrt(proof.margin) * row_sizes(program.rows)
        elastic = program.relaxed(np.ones(n), np.where(w > 0, w, 1.0)).densified()
        with suppress(OverBudget, OverflowError):
            guess = guess_active_set(elastic, factor_equalities(elastic.A, elastic.b))
            if isinstance(found := certify(elastic, guess, work), Solved):
                nearest = found.x[:n]
    return Unsolvable(Evidence.EXACT, Status.INFEASIBLE, nearest=nearest)


def _holds(row: list[float], side: float, solved: Solved) -> bool:
    values = solved.point.values
    total = sum(Fraction(entry) * values.get(j, 0) for j, entry in enumerate(row) if entry)
    return bool(total == Fraction(side) * solved.point.denominator)
