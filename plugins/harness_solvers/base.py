"""What every adapter over qpsolvers shares."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module, metadata
from typing import Any

import numpy as np
import qpsolvers
from qpsolvers import Problem, Solution

import harness
from harness import Answer, Status
from harness_solvers.options import converted, refusal, type_fault
from harness_solvers.preparation import Needs, prepare
from harness_solvers.watching import WatchedProblem

TOLERANCES = {"low": 1e-3, "mid": 1e-6, "high": 1e-9}
ITERATION_CAP = 10**6

#: The statuses that come with a point. After the others, x is a certificate or left-over memory.
_WITH_POINT = (Status.SOLVED, Status.INACCURATE, Status.ITERATION_LIMIT)


@dataclass(frozen=True)
class Outcome:
    """How a solve ended, with the solver's own words."""

    status: Status
    words: str
    iterations: int | None = None


@dataclass(frozen=True)
class Call:
    """One finished call of ``qpsolvers.solve_problem``."""

    solution: Solution
    options: Mapping[str, Any]
    #: The variables of qpsolvers' wrapper that the adapter ``watches``.
    variables: Mapping[str, Any]


class Adapter(harness.Solver):
    """A solver that is reached through one call of ``qpsolvers.solve_problem``.

    That call alone is on the clock. A subclass describes the solver and reads the outcome.
    """

    #: The name to install, which is also the name to import.
    package: str
    needs: Needs = Needs()
    #: The variables of qpsolvers' wrapper that hold what it leaves out of its ``Solution``.
    watches: tuple[str, ...] = ()
    #: The options that cap iterations, limit seconds and count threads, where there are any.
    iteration_options: tuple[str, ...] = ()
    time_option: str | None = None
    thread_option: str | None = None
    #: The options that may be negative.
    signed_options: tuple[str, ...] = ()

    @abstractmethod
    def defaults(self) -> Mapping[str, Any]:
        """Every option, with a value of the type that it takes."""

    @abstractmethod
    def tolerances(self, tolerance: float) -> Mapping[str, Any]:
        """The options that make the solver stop at ``tolerance``."""

    @abstractmethod
    def outcome(self, call: Call) -> Outcome:
        """Read how the solve ended."""

    def gave_up(self, error: Exception) -> Outcome | None:
        """What an exception means, if it is the solver's way of giving up."""
        return None

    def solve(self, problem: Problem, options: Mapping[str, Any]) -> Answer:
        with harness.off_the_clock():
            call, read = self._split(problem, options)
        result = call()
        with harness.off_the_clock():
            return read(result)

    def stage(
        self, problem: Problem, options: Mapping[str, Any]
    ) -> tuple[Callable[[], Any], Callable[[Any], Answer]]:
        if type(self).solve is not Adapter.solve:
            return super().stage(problem, options)
        return self._split(problem, options)

    def _split(
        self, problem: Problem, options: Mapping[str, Any]
    ) -> tuple[Callable[[], list[Any]], Callable[[list[Any]], Answer]]:
        kind = WatchedProblem if self.watches else Problem
        prepared = prepare(problem, self.needs, kind, keep_sparse=self.matrices != "dense")
        given, name, keywords = prepared.problem, self.name, self.keywords(options)
        solve_problem = qpsolvers.solve_problem

        def call() -> list[Any]:
            try:
                return [solve_problem(given, name, **keywords)]
            except Exception as error:
                return [error]

        def read(result: list[Any]) -> Answer:
            found, variables = result.pop(), self._variables(given)
            if not isinstance(found, Exception):
                # Objects that watching kept alive die with the result: on the clock, as ever.
                result.append(variables)
                return prepared.recover(self._answer(Call(found, keywords, variables)))
            if (outcome := self.gave_up(found) or _crossed_bounds(problem, found)) is None:
                raise found
            return Answer(outcome.status, message=outcome.words)

        return call, read

    def keywords(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """The options in the types that the solver takes, in a dictionary of their own."""
        return {name: converted(value, self.example(name)) for name, value in options.items()}

    def example(self, name: str) -> Any:
        """A value of the type that an option takes; None if there is no such option."""
        return self.known_options.get(name)

    @cached_property
    def known_options(self) -> Mapping[str, Any]:
        """``defaults``, and the one option that qpsolvers takes for every solver."""
        return {**self.defaults(), "verbose": False}

    def _variables(self, problem: Problem) -> dict[str, Any]:
        return problem.take_variables() if isinstance(problem, WatchedProblem) else {}

    def _answer(self, call: Call) -> Answer:
        solution = call.solution
        if all(name in call.variables for name in self.watches):
            outcome = self.outcome(call)
        else:
            outcome = found_or_not(solution, f"qpsolvers {qpsolvers.__version__} hides the rest")
        parts = (solution.x, solution.y, solution.z, solution.z_box)
        # Copies, since some solvers give lists, and others views of their own memory.
        x, y, z, z_box = (
            np.array(part, dtype=float)
            if outcome.status in _WITH_POINT and part is not None and len(part)
            else None
            for part in parts
        )
        return Answer(outcome.status, x, y, z, z_box, outcome.iterations, outcome.words)

    def version(self) -> str:
        try:
            return metadata.version(self.package)
        except metadata.PackageNotFoundError:
            return ""

    def unavailable(self) -> str | None:
        if self.name in qpsolvers.available_solvers:
            return None
        # qpsolvers swallows import errors, so a broken install looks like a missing one.
        try:
            import_module(self.package)
        except ImportError as error:
            if isinstance(error, ModuleNotFoundError) and error.name == self.package:
                return f"not installed: pip install {self.package}"
            fault = f"{self.package} does not import ({error})"
        else:
            fault = f"qpsolvers cannot use this release of {self.package}"
        return f"{fault}: pip install --upgrade --force-reinstall {self.package}"

    def accuracy_options(self, accuracy: str) -> Mapping[str, Any]:
        if accuracy == "max-iter":
            return dict.fromkeys(self.iteration_options, ITERATION_CAP)
        return self.tolerances(TOLERANCES[accuracy])

    def resource_options(self, timeout: float | None) -> Mapping[str, Any]:
        # Older releases lack some of these options; the runner enforces both limits anyway.
        wanted = ((self.thread_option, 1), (self.time_option, timeout))
        return {
            name: value
            for name, value in wanted
            if name is not None and name in self.known_options and value is not None
        }

    def check_options(self, options: Mapping[str, Any]) -> None:
        # A trial diverts the whole process's output for a moment, so none is made twice.
        if (key := repr(dict(options))) in self._accepted:
            return
        for name, value in options.items():
            if self.example(name) is None:
                raise harness.InputError.unknown(f"{self.name} option", name, self.known_options)
            if fault := self.option_fault(name, value):
                raise harness.InputError(f"{self.name}.{name}={value!r}: {fault}")
        self.try_options(options)
        self._accepted.add(key)

    @cached_property
    def _accepted(self) -> set[str]:
        return set()

    def option_fault(self, name: str, value: Any) -> str | None:
        """Why a known option cannot take this value, as far as can be told without solving."""
        return type_fault(value, self.example(name), signed=name in self.signed_options)

    def try_options(self, options: Mapping[str, Any]) -> None:
        """Let the solver itself refuse values that are out of its range."""
        # It checks them before its first iteration. Going on could take for ever.
        caps = {name: min(options.get(name, 1), 1) for name in self.iteration_options}
        if words := refusal(self, {**options, **caps}):
            given = ", ".join(f"{name}={value!r}" for name, value in options.items())
            raise harness.InputError(f"{self.name} refuses {given}: {words}")


def _crossed_bounds(problem: Problem, error: Exception) -> Outcome | None:
    """Some solvers raise on lb > ub, which makes a problem infeasible and not malformed."""
    if problem.lb is None or problem.ub is None or not (problem.lb > problem.ub).any():
        return None
    return Outcome(Status.FAILED, f"refused lb > ub ({type(error).__name__}: {error})")


def found_or_not(solution: Solution, remark: str) -> Outcome:
    """The outcome when all that is known is qpsolvers' Boolean."""
    if solution.found:
        return Outcome(Status.SOLVED, f"found ({remark})")
    return Outcome(Status.FAILED, f"not found ({remark})")


def refuse_semidefinite(name: str, error: Exception) -> None:
    """Raise ``Unsupported`` if ``error`` says that P has no Cholesky factor."""
    if isinstance(error, qpsolvers.ProblemError) and "not positive definite" in str(error):
        raise harness.Unsupported(f"{name} needs a positive definite P") from error
