"""Finding the strongest evidence that a problem allows."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from qpsolvers import Problem

from harness._judge.finding.definite import prove_definite
from harness._judge.measuring.judge import Judge
from harness._judge.reference import MORE_TIME, Reference, Solvable, Unknown, Unsolvable
from harness._model.answer import Status
from harness._model.arrays import DUST, Vector, digest_of
from harness._model.conventions import without_far_limits
from harness._model.errors import described
from harness._model.judgement import PROOF_SECONDS, Evidence
from harness._model.problem_set import Case
from harness._model.validation import well_formed
from harness._numerics.deadline import seconds_left, time_limit
from harness._numerics.program import Program

if TYPE_CHECKING:
    from harness._judge.finding.search import Proposer, Search

#: The most variables plus rows, and the work (see ``System``), for the rational method: first as
#: a quick try of a fraction of a second, and then as a last resort of about ten seconds.
_QUICK_ORDER, _QUICK_WORK = 600, 10_000_000
_LAST_ORDER, _LAST_WORK = 2500, 250_000_000
#: A witness is kept if its problem is beyond the quick try, or if it took this long to find.
_SLOW_SECONDS = 0.5
_OUT_OF_TIME = f"the proof ran out of time ({MORE_TIME})"

#: Gives the proposers. It is called only when one is needed.
Proposers = Callable[[], Sequence["Proposer"]]


def judge_of(case: Case, proposers: Proposers, seconds: float = PROOF_SECONDS) -> Judge:
    """The judge of a well-formed case, with the best reference that is found in ``seconds``."""
    case = replace(case, problem=without_far_limits(case.problem))
    program = Program.of(case.problem)
    with np.errstate(all="ignore"), time_limit(seconds):
        judged, reference = _reference(case, program, proposers)
        if isinstance(reference, Solvable) and _may_be_infeasible(program, reference):
            infeasible = _search(program.without_noise, proposers).infeasible()
            reference = replace(reference, nearly_infeasible=infeasible)
    return Judge(case, judged, reference, partial(_solution, proposers, seconds), given=program)


def _solution(proposers: Proposers, seconds: float, problem: Problem) -> Vector | None:
    """A proved solution, or else a proposed one, which the judge then measures like any point."""
    case = Case("", well_formed(problem))
    program = Program.of(case.problem)
    with time_limit(seconds):
        _, reference = _reference(case, program, proposers)
        if isinstance(reference, Solvable):
            return reference.solutions[0]
        return _search(program, proposers).guess(case.problem)


def some_judge(
    case: Case, proposers: Proposers, fault: str | None, seconds: float = PROOF_SECONDS
) -> Judge:
    """``judge_of``, or a judge with no reference if the search raises or an earlier try failed.

    ``fault`` says how that try failed, and is None if there was none.
    """
    if fault is not None:
        unknown = Unknown(f"the search failed ({fault}; {MORE_TIME})", interrupted=True)
    else:
        try:
            return judge_of(case, proposers, seconds)
        except (ArithmeticError, ValueError, RuntimeError, MemoryError) as error:
            cause = f"the search failed ({described(error)})"
            unknown = Unknown(cause, interrupted=isinstance(error, MemoryError))
    return Judge(case, Program.of(case.problem), unknown)


def quick_proof(program: Program) -> Reference | None:
    """The reference by the rational method, if the program is small, strictly convex and quick."""
    return prove_definite(program, _QUICK_WORK) if program.order <= _QUICK_ORDER else None


def _reference(case: Case, program: Program, proposers: Proposers) -> tuple[Program, Reference]:
    """The program that answers are measured on, which may be a repaired one, and its reference."""
    if case.outcome is not None:
        return program, Unsolvable(Evidence.KNOWN, case.outcome)
    if case.solution is not None:
        return program, Solvable(Evidence.KNOWN, (case.solution,))
    if proved := quick_proof(program):
        return program, proved
    from harness._judge.finding.repair import convexified_reference  # A slow import.

    prove = partial(_proved, digest=digest_of(case.problem, 0.0), proposers=proposers)
    return convexified_reference(program, prove, partial(_refined, proposers=proposers))


def _refined(program: Program, proposers: Proposers) -> Vector | Unsolvable | Unknown:
    """A solution to within rounding, without the cost of a rational proof, or why there is none."""
    from harness._judge.checking.witnesses import Optimal

    program = _uncrossed(program.without_noise) or program
    search = _search(program, proposers)
    for witness in search.witnesses():
        if isinstance(witness, Optimal):
            return witness.high[: len(program.q)]
        if unsolvable := witness.checked(program):
            return unsolvable
    return search.failure()


def _proved(program: Program, digest: str, proposers: Proposers) -> Reference:
    """The reference from the cache or a search, or as a last resort from the rational method."""
    clean = _uncrossed(program.without_noise)
    if clean is None:
        return Unsolvable(Evidence.EXACT, Status.INFEASIBLE)
    found = _searched(clean, digest, proposers)
    if isinstance(found, Unknown):
        if program.order > _LAST_ORDER or seconds_left() <= 0:
            return found
        if proved := prove_definite(program, _LAST_WORK):
            return proved
        if seconds_left() <= 0:
            return Unknown(_OUT_OF_TIME, found.feasible, interrupted=True)
        return found
    return found if clean is program else replace(found, evidence=Evidence.CERTIFIED)


def _uncrossed(program: Program) -> Program | None:
    """The program with bounds that cross by rounding made equal; None if any cross by more."""
    crossing = program.lb - program.ub
    if not (crossing > 0).any():
        return program
    if (crossing > DUST * (np.abs(program.lb) + np.abs(program.ub))).any():
        return None
    return replace(program, ub=np.maximum(program.lb, program.ub))


def _searched(program: Program, digest: str, proposers: Proposers) -> Reference:
    from harness._judge.finding import cache  # A slow import, which most runs do not need.

    if (kept := cache.load(digest)) and (reference := kept.checked(program)):
        return reference
    search, start = _search(program, proposers), time.monotonic()
    for witness in search.witnesses():
        if reference := witness.checked(program):
            cut_short = search.interrupted
            if cut_short and isinstance(reference, Solvable) and reference.undecided is not None:
                remark = f"The search was cut short ({MORE_TIME})."
                return replace(reference, remark=remark, interrupted=True)
            if program.order > _QUICK_ORDER or time.monotonic() - start > _SLOW_SECONDS:
                cache.keep(digest, witness)
            return reference
    return search.failure()


def _may_be_infeasible(program: Program, reference: Solvable) -> bool:
    """Whether the solution is so large that some right side is lost in its row's rounding."""
    if reference.evidence is Evidence.KNOWN:
        return False
    sides = np.abs(program.without_noise.sides)
    # Rows that hold only to within rounding may hide a contradiction far below their right sides.
    inexact = reference.uncertainty is not None and reference.uncertainty.inexact_equalities
    share = 1e-6 if inexact else 16 * DUST
    lost = sides[sides < share * (abs(program.rows) @ np.abs(reference.solutions[0]))]
    return reference.nearly_infeasible is None or bool(np.count_nonzero(lost))


def _search(program: Program, proposers: Proposers) -> Search:
    from harness._judge.finding.search import Search  # A slow import, which most runs do not need.

    return Search(program, proposers())
