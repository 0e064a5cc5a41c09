"""The script for the smallest problem, with its exact solution."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import partial
from pathlib import Path

from qpsolvers import Problem

from harness._judge.reference import Solvable, Unsolvable
from harness._model.answer import Answer, Status
from harness._model.arrays import EPS, digest_of, entry_count, sparse, with_matrices
from harness._model.judgement import PROOF_SECONDS, Evidence, Verdict
from harness._model.problem_set import Case
from harness._reproduce.script import DATA, write_script
from harness._shrink.sameness import verdict
from harness._shrink.search import Settings
from harness._shrink.trials import Trial, Workers

#: The most variables, and entries of matrices, that a script holds as literal numbers.
_LITERAL_VARIABLES, _LITERAL_ENTRIES = 20, 300
#: The tolerance within which two problems have the same solution.
_SAME_SOLUTION = 1e-8


def write_result(
    best: Trial, settings: Settings, workers: Workers, description: str, out: Path
) -> str:
    """Write the script, and say what it needs."""
    problem, reference, answer = best.case.problem, best.reference, best.solve.answer
    literal = len(problem.q) <= _LITERAL_VARIABLES and entry_count(problem) <= _LITERAL_ENTRIES
    solution = None
    if isinstance(reference, Solvable) and reference.agreed is None:
        exact = literal and reference.evidence is Evidence.EXACT
        solution = [_as_fraction(v) if exact else v for v in reference.solutions[0].tolist()]
    elif isinstance(reference, Solvable) and literal:
        description += f"\nOne of the solutions is x = {reference.solutions[0].tolist()}."
    request, is_equivalent = settings.request_for(problem), partial(_same_truth, best, workers)
    needs_harness = write_script(
        out,
        request,
        answer,
        description,
        solution,
        best.measure.worst,
        literal=literal,
        is_equivalent=is_equivalent,
    )
    needs = "the harness" if needs_harness else "qpsolvers and the solver"
    return needs if literal else f"{needs}, and reads {DATA}"


def _same_truth(best: Trial, workers: Workers, posed: Problem) -> bool:
    """Whether what is known of the problem holds for the one that the adapter gives qpsolvers.

    If not, the adapter is at fault, and a call of qpsolvers would blame a solver that is right.
    """
    problem, reference = best.case.problem, best.reference
    if len({digest_of(with_matrices(each, sparse), 0.0) for each in (problem, posed)}) == 1:
        return True
    if isinstance(reference, Solvable) and len(posed.q) == len(problem.q):
        truth = Answer(Status.SOLVED, reference.solutions[0])
    elif isinstance(reference, Unsolvable):
        truth = Answer(reference.outcome)
    else:
        return False
    trial = workers.judged(Case("", posed), best.solve._replace(answer=truth), PROOF_SECONDS)
    return verdict(trial, _SAME_SOLUTION) is Verdict.CORRECT


def _as_fraction(value: float) -> float | Fraction:
    """A short fraction that is the value but for rounding, if there is one."""
    fraction = Fraction(value).limit_denominator(1000)
    is_short = abs(fraction.numerator) < 10**6
    return fraction if is_short and math.isclose(fraction, value, rel_tol=2 * EPS) else value
