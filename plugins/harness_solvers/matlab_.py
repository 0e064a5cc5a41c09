"""``quadprog`` in the MATLAB language: MATLAB's own, which the paper uses, and GNU Octave's."""

from __future__ import annotations

import os
import shutil
import threading
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from qpsolvers import Problem

import harness
from harness import Answer, Status
from harness_solvers.base import Adapter, Staged
from harness_solvers.interpreter import Interpreter, InterpreterLost
from harness_solvers.outcome import Outcome
from harness_solvers.preparation import Needs

_FLAGS = {
    4: (Status.SOLVED, "local solution"),
    3: (Status.INACCURATE, "the objective stopped changing"),
    2: (Status.INACCURATE, "the step became too small"),
    1: (Status.SOLVED, "converged"),
    0: (Status.ITERATION_LIMIT, "iteration limit"),
    -2: (Status.INFEASIBLE, "infeasible"),
    -3: (Status.UNBOUNDED, "unbounded"),
    -4: (Status.FAILED, "no direction of descent"),
    -6: (Status.FAILED, "nonconvex"),
    -8: (Status.FAILED, "no step direction"),
}
_SERVER = "serve_quadprog"
#: One interpreter for each command in this process, which takes one problem at a time.
_interpreters: dict[tuple[str, ...], Interpreter] = {}
_TURN = threading.RLock()


class _Quadprog(Adapter):
    """Calls ``quadprog(H, f, A, b, Aeq, beq, lb, ub, [], options)`` in a lasting interpreter."""

    #: The program and its arguments, and how to get it.
    command: tuple[str, ...]
    remedy: str
    in_qpsolvers = False
    # Octave leaves such rows out of the multipliers.
    needs = Needs(finite_h=True)

    def version(self) -> str:
        return "" if self.unavailable() else self._interpreter().release

    def unavailable(self) -> str | None:
        if os.name != "posix" or shutil.which(self.command[0]) is None:
            return f"not installed: {self.remedy}"
        try:
            self._interpreter()
        except (InterpreterLost, OSError) as error:
            return f"{self.command[0]} cannot serve quadprog ({error}): {self.remedy}"
        return None

    def cold_call(self, problem: Problem, keywords: dict[str, Any]) -> Staged:
        keywords.pop("verbose", None)
        request = [*problem.unpack(), *(part for option in keywords.items() for part in option)]
        return partial(self._ask, request), self._read

    def _interpreter(self) -> Interpreter:
        with _TURN:
            running = _interpreters.get(self.command)
            if running is None or not running.usable():
                running = _interpreters[self.command] = Interpreter(self.command)
            return running

    def _ask(self, request: list[Any]) -> list[Any] | Outcome:
        """The reply to one problem. Sending it and fetching the answer are off the clock."""
        with _TURN:
            with harness.off_the_clock():
                interpreter = self._interpreter()
            try:
                with harness.off_the_clock():
                    interpreter.send(request)
                    if refusal := interpreter.receive():
                        return Outcome(Status.ERROR, refusal[0])
                interpreter.solve()
                with harness.off_the_clock():
                    return interpreter.receive()
            except InterpreterLost as lost:
                interpreter.close()
                with harness.off_the_clock():
                    self.unavailable()  # Starts another now, and not within the next one's limit.
                return Outcome(Status.CRASH, f"{self.name} was lost: {lost}")
            except BaseException:
                interpreter.close()  # After Ctrl-C its reply would be taken for the next one.
                raise

    def _read(self, reply: list[Any] | Outcome) -> Answer:
        if isinstance(reply, Outcome):
            return reply.answer()
        if len(reply) == 1:
            status = Status.UNLICENSED if "licens" in reply[0].lower() else Status.FAILED
            return Outcome(status, reply[0]).answer()
        message, (flag,), iterations, (seconds,), x, y, z, lower, upper = reply
        status, words = _FLAGS.get(flag, (Status.FAILED, "unknown"))
        count = int(iterations[0]) if len(iterations) else None
        outcome = Outcome(status, f"{words} (exit flag {flag:g})", count, seconds)
        bounds = [side for side in (-lower, upper) if len(side)]
        z_box = np.sum(bounds, axis=0) if bounds else None
        return self.qualified(outcome, str(message)).answer(x, y, z, z_box)

    @abstractmethod
    def qualified(self, outcome: Outcome, message: str) -> Outcome:
        """The outcome, given the second meanings that this implementation has for exit flags."""


class Octave(_Quadprog):
    name = "octave"
    description = "GNU Octave's quadprog: MATLAB's call, with an active-set method"
    command = ("octave-cli", "--no-init-file", "--no-history", "--quiet", "--eval", _SERVER)
    remedy = "apt-get install octave octave-optim, or Octave with its optim package"
    iteration_options = ("MaxIter",)

    def defaults(self) -> Mapping[str, Any]:
        return {"MaxIter": 200}

    def tolerance_options(self, tolerance: float) -> Mapping[str, Any]:
        return {}

    def qualified(self, outcome: Outcome, message: str) -> Outcome:
        if outcome.status is Status.UNBOUNDED and not outcome.iterations:
            raise harness.Unsupported("octave needs a positive definite P")
        return outcome


class Matlab(_Quadprog):
    """Written from MATLAB's documentation, and not yet tried with MATLAB itself."""

    name = "matlab"
    description = "MATLAB's quadprog, the paper's interior-point method (untried)"
    matrices = "any"
    command = ("matlab", "-singleCompThread", "-batch", _SERVER)
    remedy = "put MATLAB R2019a or later, with the Optimization Toolbox, on the PATH"
    iteration_options = ("MaxIterations",)

    def defaults(self) -> Mapping[str, Any]:
        return {
            "Algorithm": "interior-point-convex",
            "ConstraintTolerance": 1e-8,
            "LinearSolver": "auto",
            "MaxIterations": 200,
            "OptimalityTolerance": 1e-8,
            "StepTolerance": 1e-12,
        }

    def tolerance_options(self, tolerance: float) -> Mapping[str, Any]:
        return dict.fromkeys(("ConstraintTolerance", "OptimalityTolerance"), tolerance)

    def qualified(self, outcome: Outcome, message: str) -> Outcome:
        # -2 also stands for a step that became too small at a point that is not feasible.
        if outcome.status is Status.INFEASIBLE and "step" in message.lower():
            return replace(outcome, status=Status.FAILED, words=" ".join(message.split()))
        return outcome
