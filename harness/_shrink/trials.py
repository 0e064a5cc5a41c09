"""Solving a candidate and judging the answer, each in a process that can be killed."""

from __future__ import annotations

import operator
import re
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from math import inf
from time import perf_counter
from typing import NamedTuple

import numpy as np
from qpsolvers import Problem

from harness._judge.finding.proving import some_judge
from harness._judge.measuring.judge import Judge
from harness._judge.reference import Reference, Unknown
from harness._model.answer import Answer, Status
from harness._model.arrays import digest_of
from harness._model.judgement import Verdict
from harness._model.measure import Measure
from harness._model.problem_set import Case
from harness._model.verdicts import verdict_of
from harness._plugins.registry import shared_registry
from harness._plugins.sources import PluginFile
from harness._process.child import ChildProcess
from harness._process.fork import Fork
from harness._process.worker import ProcessLost
from harness._reproduce.solving import SolveRequest, plugins_of
from harness._running.messages import proof_deadline
from harness._running.proposers import Proposers
from harness._running.timing import attempt

#: A solve of this pays for a new process's imports and licence checks, which are then no hang.
_WARM_UP, _WARM_UP_SECONDS = Problem(np.eye(1), -np.ones(1)), 10.0
_LOADING_SECONDS = 120.0


class Symptom(NamedTuple):
    """How a solve ended, without the numbers that differ from one problem to the next."""

    status: Status
    #: The words of the message, which name an exception's type. Of a crash, the whole message.
    words: frozenset[str] = frozenset()
    #: The file and line of each frame of an exception's traceback.
    frames: frozenset[str] = frozenset()


class Solve(NamedTuple):
    answer: Answer
    symptom: Symptom
    seconds: float


@dataclass(frozen=True, eq=False)
class Trial:
    """A case, the solver's answer to it, and what the judge found."""

    case: Case
    solve: Solve
    measure: Measure
    reference: Reference
    tolerance: float

    @property
    def verdict(self) -> Verdict:
        low, high = self.measure.low, self.measure.high
        return verdict_of(self.solve.answer.status, low, high, self.tolerance)


class Workers:
    """One process that solves and one that judges, so that a crash does not cost the judge's."""

    def __init__(self, plugins: tuple[PluginFile, ...]) -> None:
        self._plugins = plugins
        # Plugin files are loaded in each fork, so that none inherits their random state.
        self._solving = ChildProcess(partial(shared_registry, ()))
        self._judging = ChildProcess(partial(_proposers, plugins))

    def close(self) -> None:
        """End both processes."""
        self._solving.close()
        self._judging.close()

    def restart_solver(self) -> None:
        """Give the next solve a new process, which remembers no other problem."""
        self._solving.call(_end_fork, timeout=inf)

    def solve(self, request: SolveRequest) -> Solve:
        """The solver's answer, or the crash or the timeout that came instead."""
        try:
            return self._solving.call(_solve_in_fork, request, timeout=inf)
        except ProcessLost as lost:
            return _lost(lost)

    def judged(self, case: Case, solve: Solve, seconds: float, tolerance: float) -> Trial:
        """The solve, held against a reference that may take ``seconds`` to find."""
        arguments = self._plugins, case, solve.answer, seconds
        with suppress(ProcessLost):
            found = self._judging.call(_measure, *arguments, timeout=proof_deadline(seconds))
            return Trial(case, solve, *found, tolerance)
        unknown = Unknown("the search lost its process", interrupted=True)
        measure = Measure(0.0, inf, remark="No reference was found.")
        return Trial(case, solve, measure, unknown, tolerance)


def _lost(lost: ProcessLost) -> Solve:
    if lost.cause == "deadline":
        return _HANG
    symptom = Symptom(Status.CRASH, frozenset([lost.message]))
    return Solve(Answer(Status.CRASH, message=lost.message), symptom, 0.0)


_HANG = Solve(Answer(Status.TIMEOUT), Symptom(Status.TIMEOUT), 0.0)

# The rest runs in the workers.
_fork: Fork | None = None
_survives_warm_up = True
#: The last case's judge, which serves again when that case is solved with other settings.
_judges: dict[object, Judge] = {}


@cache
def _proposers(plugins: tuple[PluginFile, ...]) -> Proposers:
    return Proposers(shared_registry(plugins))


def _solve_in_fork(request: SolveRequest) -> Solve:
    global _fork, _survives_warm_up
    try:
        if _fork is None:
            _fork = Fork(operator.call)
            _fork.call(_load, request.plugins, timeout=_LOADING_SECONDS)
            if _survives_warm_up:
                _solve_in_fork(replace(request, problem=_WARM_UP, timeout=_WARM_UP_SECONDS))
                _survives_warm_up = _fork is not None
                return _solve_in_fork(request)
        # The grace lets a solver's own limit come first, which spares the process.
        solve: Solve = _fork.call(_solve, request, timeout=1.1 * request.timeout + 0.05)
        return solve
    except ProcessLost as lost:
        _fork = None
        return _lost(lost)


def _end_fork() -> None:
    global _fork
    if _fork is not None:
        _fork.close()
    _fork = None


def _load(plugins: tuple[PluginFile, ...]) -> None:
    np.random.seed()  # noqa: NPY002  Else a random failure would repeat in each fork.
    shared_registry(plugins)


def _solve(request: SolveRequest) -> Solve:
    start = perf_counter()
    result = attempt(request.problem, *plugins_of(request), request.options, request.timeout)
    answer, seconds = result.answer, perf_counter() - start
    if answer.status is Status.TIMEOUT or seconds > request.timeout:
        return _HANG
    words = frozenset(re.findall(r"[^\W\d]{2,}", answer.message))
    frames = frozenset(re.findall(r'File ".*", line \d+', answer.traceback))
    return Solve(answer, Symptom(answer.status, words, frames), seconds)


def _measure(
    plugins: tuple[PluginFile, ...], case: Case, answer: Answer, seconds: float
) -> tuple[Measure, Reference]:
    key = digest_of(case.problem, 0.0), tuple(case.names or ()), tuple(case.row_names or ())
    if key not in _judges:
        _judges.clear()
        _judges[key] = some_judge(case, _proposers(plugins), None, seconds)
    return _judges[key].measure(answer), _judges[key].reference
