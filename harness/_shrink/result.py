"""The script for the smallest problem, with its exact solution."""

from __future__ import annotations

import math
from fractions import Fraction
from pathlib import Path

from qpsolvers import Problem

from harness._judge.reference import Solvable, Unsolvable
from harness._model.answer import Answer, Status
from harness._model.arrays import EPS, entry_count
from harness._model.judgement import PROOF_SECONDS, Evidence, Verdict
from harness._model.problem_set import Case
from harness._reproduce.script import DATA, save_script
from harness._reproduce.solving import repeating_call, same_numbers
from harness._shrink.search import Search
from harness._shrink.trials import Trial, Workers

#: The most variables, and entries of matrices, that a script holds as literal numbers.
_LITERAL_VARIABLES, _LITERAL_ENTRIES = 20, 300
#: The tolerance within which two problems have the same solution.
_SAME_SOLUTION = 1e-8


def write_result(search: Search, description: str, out: Path) -> str:
    """Write the script for the best problem, and say what it needs."""
    best = search.steps[-1]
    problem, reference, answer = best.case.problem, best.reference, best.solve.answer
    literal = len(problem.q) <= _LITERAL_VARIABLES and entry_count(problem) <= _LITERAL_ENTRIES
    solution = None
    if isinstance(reference, Solvable) and reference.agreed is None:
        exact = literal and reference.evidence is Evidence.EXACT
        solution = [_as_fraction(v) if exact else v for v in reference.solutions[0].tolist()]
    elif isinstance(reference, Solvable) and literal:
        description += f"\nOne of the solutions is x = {reference.solutions[0].tolist()}."
    request = search.settings.request_for(problem)
    found = repeating_call(request, answer) if request.form == "original" else None
    call = found[0] if found and _same_truth(best, search.workers, found[0].problem) else None
    worst = best.measure.worst
    save_script(out, call or request, answer.status, description, solution, worst, literal=literal)
    needs = "qpsolvers and the solver" if call else "the harness"
    return needs if literal else f"{needs}, and reads {DATA}"


def _same_truth(best: Trial, workers: Workers, posed: Problem) -> bool:
    """Whether what is known of the problem holds for the one that the adapter gives qpsolvers.

    If not, the adapter is at fault, and a call of qpsolvers would blame a solver that is correct.
    """
    problem, reference = best.case.problem, best.reference
    if same_numbers(problem, posed):
        return True
    if isinstance(reference, Solvable) and len(posed.q) == len(problem.q):
        truth = Answer(Status.SOLVED, reference.solutions[0])
    elif isinstance(reference, Unsolvable):
        truth = Answer(reference.outcome)
    else:
        return False
    solve = best.solve._replace(answer=truth)
    trial = workers.judged(Case("", posed), solve, PROOF_SECONDS, _SAME_SOLUTION)
    return trial.verdict is Verdict.CORRECT


def _as_fraction(value: float) -> float | Fraction:
    """A short fraction that is the value but for rounding, if there is one."""
    fraction = Fraction(value).limit_denominator(1000)
    is_short = abs(fraction.numerator) < 10**6
    return fraction if is_short and math.isclose(fraction, value, rel_tol=2 * EPS) else value
