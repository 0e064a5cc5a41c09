"""Finding the strongest evidence that a problem allows."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from harness._judge.certificate import Infeasible, Solved, certify, confirm
from harness._judge.geometry import (
    active_at,
    factor_equalities,
    guess_active_set,
    independent,
    strictly_convex,
)
from harness._judge.interior import find_optimum
from harness._judge.kkt import OverBudget
from harness._judge.program import EPS, Program, largest
from harness._judge.reference import Reference, Unique, Unknown, Unsolvable
from harness._model.answer import Status
from harness._model.arrays import Vector
from harness._model.errors import InputError
from harness._model.judgement import Evidence
from harness._model.problem_set import Case
from harness._model.validation import check_problem

#: No exact proof is tried with more variables plus rows than this.
MAX_EXACT_ORDER = 2500
#: Hints serve only where a proof is far within its budget, so that they change no evidence.
_MAX_HINTED_ORDER = 50
#: An inconsistency of this relative size is rounding, not infeasibility.
_ROUNDING = 64 * EPS
_INFEASIBLE = Unsolvable(Evidence.EXACT, Status.INFEASIBLE)


def establish(case: Case, program: Program, hint: Vector | None = None) -> Reference:
    """What is true of a well-formed case, whose problem is ``program``.

    ``hint`` is a point that may have the solution's active set. It saves guessing one, and is
    checked as exactly as any other guess.
    """
    if case.outcome is not None:
        return Unsolvable(Evidence.KNOWN, case.outcome)
    if case.solution is not None:
        return Unique(Evidence.KNOWN, (case.solution,))
    small = program.densified() if program.order <= MAX_EXACT_ORDER else None
    strict = small is not None and strictly_convex(small)
    if small is not None and strict and (proved := _confirm(small, hint) or _prove(small)):
        return proved
    try:
        check_problem(case.problem)
    except InputError:
        return Unknown(convex=False)
    if (optimum := find_optimum(program)) is not None:
        return optimum
    return (None if small is None or strict else _prove_unsolvable(small)) or Unknown()


def _confirm(program: Program, hint: Vector | None) -> Unique | None:
    if hint is not None and program.order <= _MAX_HINTED_ORDER and independent(program.A):
        with suppress(OverBudget, OverflowError):
            if solved := confirm(program, active_at(program, hint)):
                return Unique(Evidence.EXACT, (solved.x,))
    return None


def _prove(program: Program, may_loosen: bool = True) -> Unique | Unsolvable | None:
    """The exact outcome of a dense, strictly convex program; None if there is no proof."""
    equalities = factor_equalities(program.A, program.b)
    guess = guess_active_set(program, equalities)
    kept = equalities.independent
    whole = len(kept) == len(program.b)
    reduced = program if whole else replace(program, A=program.A[kept], b=program.b[kept])
    try:
        outcome = certify(reduced, guess)
    except (OverBudget, OverflowError):
        return None
    if isinstance(outcome, Infeasible):
        if outcome.margin > _ROUNDING:
            return _INFEASIBLE
        loose = _prove(_loosened(program, largest(outcome.x)), False) if may_loosen else None
        if isinstance(loose, Unique):
            return Unique(Evidence.RESIDUALS, loose.solutions, fragile=True)
        return None
    if whole:
        return Unique(Evidence.EXACT, (outcome.x,))

    rest = np.setdiff1d(np.arange(len(program.b)), kept)
    A, b = program.A[rest], program.b[rest]
    if all(_holds(row, side, outcome) for row, side in zip(A.tolist(), b.tolist(), strict=True)):
        return Unique(Evidence.EXACT, (outcome.x,))
    # Each of the other rows goes back in as two inequalities, which may be dependent.
    stored: Solved | Infeasible | None = None
    with suppress(OverBudget, OverflowError):
        G, h = np.vstack([program.G, A, -A]), np.concatenate([program.h, b, -b])
        stored = certify(replace(reduced, G=G, h=h), guess)
    scales = abs(A).sum(axis=1) * largest(outcome.x) + abs(b)
    if (abs(A @ outcome.x - b) <= _ROUNDING * scales).all():
        also = (stored.x,) if isinstance(stored, Solved) else ()
        return Unique(Evidence.RESIDUALS, (outcome.x, *also))
    if isinstance(stored, Solved):
        return Unique(Evidence.EXACT, (stored.x,), fragile=True)
    return None if stored is None else _INFEASIBLE


def _loosened(program: Program, size: float) -> Program:
    """Give the inequalities back what rounding may have taken from them."""
    slack = 4 * _ROUNDING * size
    h = program.h + slack * abs(program.G).sum(axis=1)
    return replace(program, h=h, lb=program.lb - slack, ub=program.ub + slack)


def _holds(row: list[float], side: float, solved: Solved) -> bool:
    values = solved.point.values
    total = sum(Fraction(entry) * values.get(j, 0) for j, entry in enumerate(row) if entry)
    return bool(total == Fraction(side) * solved.point.denominator)


def _prove_unsolvable(program: Program) -> Unsolvable | None:
    """Prove infeasibility or unboundedness through two strictly convex programs."""
    n = len(program.q)
    nearest = _prove(replace(program, P=np.eye(n), q=np.zeros(n)))
    if not isinstance(nearest, Unique):
        return nearest
    # The projection of -q on the cone of flat, feasible directions is a ray of descent, or 0.
    flat = np.vstack([program.A, program.P])
    cone = Program(
        np.eye(n),
        program.q,
        flat,
        np.zeros(len(flat)),
        program.G,
        np.zeros(len(program.h)),
        np.where(np.isfinite(program.lb), 0.0, -np.inf),
        np.where(np.isfinite(program.ub), 0.0, np.inf),
    )
    ray = _prove(cone)
    if isinstance(ray, Unique) and largest(ray.solutions[0]) > 1e-9 * largest(program.q):
        exact = nearest.evidence is ray.evidence is Evidence.EXACT
        return Unsolvable(Evidence.EXACT if exact else Evidence.RESIDUALS, Status.UNBOUNDED)
    return None
