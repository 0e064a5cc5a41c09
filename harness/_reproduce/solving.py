"""Solving a problem once, and finding the call of qpsolvers behind it."""

from __future__ import annotations

import faulthandler
import math
import sys
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from types import FrameType
from typing import Any, TypeVar

import numpy as np
import qpsolvers
from qpsolvers import Problem

from harness._model.answer import Answer, Status
from harness._model.arrays import copied, digest_of, sparse, with_matrices
from harness._model.errors import InputError, described
from harness._model.form import Form
from harness._model.later_members import later_call
from harness._model.solver import Solver
from harness._model.text import python_literal
from harness._model.validation import well_formed
from harness._plugins.registry import Registry, shared_registry
from harness._plugins.silence import flush_output
from harness._plugins.sources import PluginFile
from harness._process.child import ChildProcess
from harness._process.serving import take_output
from harness._process.worker import ProcessLost
from harness._running.solving import as_preferred, with_resource_options
from harness._running.timing import Attempt, Pipeline, attempt, lost_attempt

T = TypeVar("T", "SolveRequest", "Call")

#: Seconds on top of the solver's own limit, for imports and licence checks.
_START_UP = 10.0


@dataclass(frozen=True, eq=False)
class SolveRequest:
    """One solve. ``options`` are laid over those for one thread and the time limit."""

    problem: Problem
    form: str
    solver: str
    options: Mapping[str, Any]
    timeout: float
    plugins: tuple[PluginFile, ...]


@dataclass(frozen=True, eq=False)
class Call:
    """The arguments of ``qpsolvers.solve_problem``, and the seconds that it may take."""

    problem: Problem
    solver: str
    options: Mapping[str, Any]
    timeout: float


def attempt_in_child(request: SolveRequest) -> Attempt:
    """The answer, with the end of what the solver printed."""
    return _in_child(_solve, request)


def attempt_here(request: SolveRequest, registry: Registry) -> Attempt:
    """Solve where a debugger or a profiler can follow. What the plugin raises ends the command."""
    pipeline = Pipeline(registry.form(request.form), registry.solver(request.solver), reraise=True)
    limit = None if request.timeout == math.inf else request.timeout
    if not faulthandler.is_enabled():
        faulthandler.enable(2)
    flush_output()
    try:
        return pipeline.attempt(request.problem, request.options, limit)
    except KeyboardInterrupt:
        traceback.print_exc()  # It shows where a solver hangs.
        raise
    except (InputError, OSError, SystemExit) as error:
        # The command line would end quietly on these. The frames are kept for a debugger.
        raise RuntimeError(described(error)).with_traceback(error.__traceback__) from error
    finally:
        flush_output()


def repeating_call(request: SolveRequest, answer: Answer) -> tuple[Call, Answer] | None:
    """A call of qpsolvers that ends as the request did, and its answer; None if there is none.

    Adapters rewrite infinite bounds and add options, so they are asked for the call. It is then
    tried, because the fault may lie in what the adapter does around it.
    """
    # A plugin that makes no such call runs its own solver, and a hang would use up all the grace.
    grace = 1.0 if answer.status == Status.TIMEOUT else _START_UP
    with ChildProcess(partial(shared_registry, request.plugins)) as child:
        try:
            call = child.call(_call, request, timeout=request.timeout + grace)
            if call is None:
                return None
            repeated = _in_child(_replay, call).answer
            alike = child.call(_ends_alike, request, answer, repeated, timeout=_START_UP + 60)
        except ProcessLost:
            return None
    return (call, repeated) if alike else None


def same_numbers(first: Problem, second: Problem) -> bool:
    """Whether two well-formed problems are equal, but for dense or sparse matrices."""
    return len({digest_of(with_matrices(each, sparse), 0.0) for each in (first, second)}) == 1


def _in_child(function: Callable[[T], Attempt], solve: T) -> Attempt:
    with ChildProcess() as child:
        try:
            return child.call(function, solve, timeout=solve.timeout + _START_UP)
        except ProcessLost as lost:
            return lost_attempt(lost)


def plugins_of(request: SolveRequest) -> tuple[Form, Solver]:
    """The request's form and solver, for a worker, which loads them once."""
    registry = shared_registry(request.plugins)
    return registry.form(request.form), registry.solver(request.solver)


def _solve(request: SolveRequest) -> Attempt:
    form, solver = plugins_of(request)
    take_output()  # What plugins print as they are imported is no part of the solve.
    result = attempt(request.problem, form, solver, request.options, request.timeout)
    return result._replace(output=take_output())


def _call(request: SolveRequest) -> Call | None:
    form, solver = plugins_of(request)
    options = with_resource_options(solver, request.options, request.timeout)
    try:
        posed = as_preferred(form.apply(copied(request.problem)).problem, solver)
        told = later_call(Solver.qpsolvers_call, solver, posed, options)
        found = told or _first_call(solver, posed, options)
        if found is None:
            return None
        for name, value in found[2].items():
            python_literal(name, value)  # Raises for one that a script cannot spell out.
        return Call(well_formed(found[0]), *found[1:], request.timeout)
    except (Exception, SystemExit):  # The request itself has reported any fault of the plugin's.
        return None


class _Reached(BaseException):
    """Not an ``Exception``, so that no adapter takes it for the solver's failure."""


def _first_call(
    solver: Solver, problem: Problem, options: Mapping[str, Any]
) -> tuple[Problem, str, Mapping[str, Any]] | None:
    """For a plugin that does not say: run it, and stop it as it enters ``solve_problem``."""

    # A trace function sees the call under whichever name the plugin has imported it.
    def on_call(frame: FrameType, event: str, argument: object) -> None:
        if frame.f_code is qpsolvers.solve_problem.__code__:
            given = frame.f_locals
            keywords = dict(given["kwargs"])
            if given["initvals"] is not None:
                keywords["initvals"] = given["initvals"]
            if given["verbose"]:
                keywords["verbose"] = given["verbose"]
            raise _Reached(given["problem"], given["solver"], keywords)

    sys.settrace(on_call)
    try:
        solver.solve(problem, options)
    except _Reached as reached:
        return reached.args[0], reached.args[1], reached.args[2]
    finally:
        sys.settrace(None)
    return None


def _replay(call: Call) -> Attempt:
    try:
        solution = qpsolvers.solve_problem(call.problem, call.solver, **call.options)
    except Exception as error:
        return Attempt(Answer(Status.ERROR, message=described(error)), None)
    x = None if solution.x is None else np.asarray(solution.x, dtype=float)
    return Attempt(Answer(Status.SOLVED if solution.found else Status.FAILED, x), None)


def _ends_alike(request: SolveRequest, answer: Answer, repeated: Answer) -> bool:
    """Whether qpsolvers, which tells only found from not found, repeats the plugin's answer."""
    if repeated.status == Status.ERROR:
        return repeated.message[:200] in answer.message + answer.traceback
    if answer.status in (Status.CRASH, Status.ERROR):
        return repeated.status == answer.status
    if answer.x is None or answer.status not in (Status.SOLVED, Status.INACCURATE):
        return repeated.status in (answer.status, Status.FAILED)
    if repeated.x is None or (answer.status == Status.SOLVED != repeated.status):
        return False
    try:
        x = plugins_of(request)[0].apply(copied(request.problem)).recover(repeated.x)
        return np.allclose(x, answer.x, rtol=1e-6, atol=1e-12 * abs(x).max(), equal_nan=True)
    except ValueError:  # The adapter gave qpsolvers a problem of another size.
        return False
