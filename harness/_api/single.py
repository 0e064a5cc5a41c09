"""The cure and the check for one problem, in the caller's own process."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from importlib.util import find_spec
from types import EllipsisType
from typing import Any

from numpy.typing import ArrayLike
from qpsolvers import Problem, Solution

from harness._api.user_problems import case_of, claim_of, is_cvxpy
from harness._model.answer import Answer, Status
from harness._model.arrays import copied, entry_count
from harness._model.conventions import as_meant, for_solving
from harness._model.errors import InputError
from harness._model.form import Form, Reformulation, answer_of
from harness._model.given_scales import with_scale
from harness._model.judgement import DEFAULT_TOLERANCE, Judgement
from harness._model.measure import explain
from harness._model.problem_set import Case
from harness._model.solver import Solver, accuracy_name
from harness._model.validation import check_problem, well_formed_answer
from harness._model.verdicts import checked_tolerance, verdict_of
from harness._plugins.registry import Registry, load_registry
from harness._running.display import seeking
from harness._running.proposers import Proposers
from harness._running.timing import attempt
from harness._study.solvers import preset_options
from harness._study.spec import study_from


@cache
def _installed() -> Registry:
    return load_registry()


@cache
def _proposers() -> Proposers:
    return Proposers(_installed())


def _form(form: str | Form) -> Form:
    return form if isinstance(form, Form) else _installed().form(str(form))


def reformulate(problem: Problem, form: str | Form = "auto") -> Reformulation:
    """Rewrite a problem, leaving the given one as it is.

    Solve the result's ``problem`` with anything, and pass the solution to its ``recover``.
    ``form`` is a name, names joined with ``+``, or a ``Form``. Raises ``InputError`` for a
    malformed problem or an unknown name, and ``Unsupported`` if the form does not apply,
    or is one like ``refine`` that solves more than once.
    """
    return _form(form).apply(copied(as_meant(problem)))


@dataclass(frozen=True)
class Settings:
    """How ``solve`` is to solve."""

    solver: Solver
    form: Form
    accuracy: str
    options: Mapping[str, Any]

    @classmethod
    def of(
        cls, solver: str | Solver, form: str | Form, accuracy: object, options: Mapping[str, Any]
    ) -> Settings:
        """With names looked up among the installed plugins."""
        chosen = solver if isinstance(solver, Solver) else _installed().solver(str(solver))
        return cls(chosen, _form(form), accuracy_name(accuracy), dict(options))

    @property
    def in_force(self) -> dict[str, Any]:
        """The user's options, laid over those of the accuracy."""
        return {**preset_options(self.solver, self.accuracy), **self.options}

    def with_options(self, more: Mapping[str, Any]) -> Settings:
        return replace(self, options={**self.options, **more})


def solve(
    problem: Problem,
    solver: str | Solver,
    form: str | Form = "auto",
    *,
    accuracy: str | float = "default",
    options: Mapping[str, Any] | None = None,
    timeout: float | None = None,
) -> Answer:
    """Reformulate, solve and recover. The answer is in the original variables.

    The answer is the solver's claim, and ``verify`` checks it. A failure is a ``status``, not
    an exception. The solver runs in this process, so ``timeout`` is only its own time limit.
    By default that is 10 s, and 1 s more for every 100 variables and matrix entries. ``math.inf``
    sets none.
    """
    settings = Settings.of(solver, form, accuracy, options or {})
    return answer_to(for_solving(as_meant(problem)), settings, timeout)


def answer_to(problem: Problem, settings: Settings, timeout: float | None) -> Answer:
    """Solve a well-formed problem. ``harness record`` wraps this, and sees it as one solve."""
    if settings.options:
        settings.solver.check_options(settings.options)
    limit = _time_limit(timeout, problem)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # qpsolvers warns of what the status already says.
        return attempt(problem, settings.form, settings.solver, settings.in_force, limit).answer


def cvxpy_solver(
    solver: str | Solver,
    form: str | Form = "auto",
    *,
    accuracy: str | float = "default",
    options: Mapping[str, Any] | None = None,
    timeout: float | None = None,
) -> Any:
    """``solve`` as a solver for CVXPY: ``problem.solve(solver=harness.cvxpy_solver("osqp"))``.

    Values, duals and the status come back as CVXPY expects. Further keywords of
    ``problem.solve`` are options of the solver. It needs the extra ``cvxpy``.
    """
    if find_spec("cvxpy") is None:
        raise InputError("CVXPY is not installed: pip install cvxpy")
    from harness._api.cvxpy_solver import HarnessSolver

    return HarnessSolver(Settings.of(solver, form, accuracy, options or {}), timeout)


def _time_limit(timeout: float | None, problem: Problem) -> float | None:
    """The default is meant to end a solver that cycles, and never one that is getting on."""
    if timeout is None:
        return 10 + (len(problem.q) + entry_count(problem)) / 100
    return None if timeout == math.inf else timeout


def verify(
    problem: Problem | Any,
    x: ArrayLike | Answer | Solution | EllipsisType | None = ...,
    tolerance: float = DEFAULT_TOLERANCE,
    *,
    scale: Mapping[str, float] | None = None,
    proof_timeout: float | None = None,
) -> Judgement:
    """Judge an answer from anywhere against the problem's proved solution.

    A bare ``x`` is a claim that it solves the problem, and None is no answer. An ``Answer``
    can also claim that there is no solution. A CVXPY problem takes no ``x``: the values that its
    variables hold are judged.

    ``scale`` gives the size that a variable's error is measured on, by a name or a slice, as in
    ``{"steer": 0.1, "x[22:32]": math.inf}``. ``proof_timeout`` is the limit, in seconds, for
    finding the solution. Raises ``InputError`` for a problem that is malformed or not convex,
    for an ``x`` of the wrong size, and for a scale that names no variable.
    """
    from harness._judge.finding.proving import judge_of
    from harness._judge.measuring.judge import measures_of

    tolerance = checked_tolerance(tolerance)
    study = study_from({"scale": scale, "proof_timeout": proof_timeout})
    claim: Any = answer_of(x) if isinstance(x, Solution) else x
    if is_cvxpy(problem):
        if x is not ...:
            raise InputError("a CVXPY problem holds its own values, so verify takes no x for it")
        case, claim = case_of("the problem", problem), claim_of(problem)
    elif x is ...:
        raise InputError("verify needs the answer x, unless the problem is one of CVXPY")
    else:
        case = Case("the problem", as_meant(problem))
    case = with_scale(case, study.scale)
    for warning in check_problem(case.problem):
        warnings.warn(warning, stacklevel=2)
    if not isinstance(claim, Answer):
        claim = Answer(Status.FAILED if claim is None else Status.SOLVED, claim)
    answer = well_formed_answer(claim, case.problem)
    with seeking(case):
        judge = judge_of(case, lambda: _proposers()(), study.proof_seconds)
    (measure,) = measures_of([(judge, answer)])
    verdict = verdict_of(answer.status, measure.low, measure.high, tolerance)
    reason = explain(answer.status, measure, tolerance)
    worst = (None, None) if measure.worst is None else (measure.worst.name, measure.worst.error)
    return Judgement(verdict, measure.error, judge.reference.evidence, reason, *worst)
