"""Solving the problem once in a worker, and catching the call that reaches qpsolvers."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, NoReturn
from unittest.mock import patch

import qpsolvers
from qpsolvers import Problem

from harness._inspect.script import Call
from harness._model.answer import Answer, Status
from harness._model.arrays import copied
from harness._model.form import answer_of
from harness._model.validation import well_formed
from harness._plugins.registry import load_registry
from harness._plugins.sources import PluginFile
from harness._running.process import Worker, WorkerLost
from harness._running.timing import attempt

#: Seconds on top of the solver's own limit, for imports and licence checks.
_START_UP = 10.0


@dataclass(frozen=True, eq=False)
class Trial:
    """One solve. ``options`` are laid over those for one thread and the time limit."""

    problem: Problem
    form: str
    solver: str
    options: Mapping[str, Any]
    timeout: float
    plugins: tuple[PluginFile, ...]


def answer_to(trial: Trial, worker: Worker) -> Answer:
    """The answer in the original variables. After a timeout or a crash the worker is gone."""
    try:
        return worker.call(_solve, trial, timeout=trial.timeout + _START_UP)
    except WorkerLost as lost:
        status = Status.TIMEOUT if lost.cause == "deadline" else Status.CRASH
        return Answer(status, message=lost.message)


def call_of(trial: Trial, worker: Worker) -> Call | None:
    """What the adapter hands to qpsolvers; None if it never gets there.

    Adapters rewrite infinite bounds and add options, so only the call itself is sure to
    behave as the trial does. The solver is not run.
    """
    try:
        return worker.call(_intercept, trial, timeout=trial.timeout + _START_UP)
    except WorkerLost:
        return None


def replay(call: Call, timeout: float, worker: Worker) -> Answer:
    """What the saved script will get."""
    try:
        return worker.call(_replay, call, timeout=timeout + _START_UP)
    except WorkerLost as lost:
        return Answer(Status.FAILED, message=lost.message)


def _solve(trial: Trial) -> Answer:
    registry = load_registry(trial.plugins)
    solver = registry.solver(trial.solver)
    options = {**solver.resource_options(trial.timeout), **trial.options}
    return attempt(trial.problem, registry.form(trial.form), solver, options).answer


class _Intercepted(BaseException):
    """Not an ``Exception``, so that no adapter takes it for the solver's failure."""


def _intercept(trial: Trial) -> Call | None:
    calls = []

    def catch(solver: str, problem: Problem, **options: Any) -> NoReturn:
        # qpsolvers adds these two to every call.
        if options.get("initvals") is None:
            options.pop("initvals", None)
        if not options.get("verbose"):
            options.pop("verbose", None)
        calls.append(Call(well_formed(copied(problem)), solver, options))
        raise _Intercepted

    table = qpsolvers.solvers.solve_function
    with patch.dict(table, {name: partial(catch, name) for name in table}):
        _solve(trial)
    return calls[0] if calls else None


def _replay(call: Call) -> Answer:
    try:
        solution = qpsolvers.solve_problem(call.problem, call.solver, **call.options)
    except Exception as error:
        return Answer(Status.FAILED, message=repr(error))
    return answer_of(solution)
