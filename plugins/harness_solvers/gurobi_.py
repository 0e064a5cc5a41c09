"""Gurobi."""

from __future__ import annotations

import io
import threading
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from types import MappingProxyType
from typing import Any

import numpy as np
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from harness import Status
from harness_solvers.base import Adapter, Call, Outcome
from harness_solvers.options import attributes, converted, diverted, type_fault

_STATUSES = {
    "OPTIMAL": Status.SOLVED,
    "SUBOPTIMAL": Status.INACCURATE,
    "INFEASIBLE": Status.INFEASIBLE,
    "UNBOUNDED": Status.UNBOUNDED,
    "ITERATION_LIMIT": Status.ITERATION_LIMIT,
    "TIME_LIMIT": Status.TIMEOUT,
}
_LARGEST_SPECTRUM = 1000
#: qpsolvers builds every model in Gurobi's default environment, which is not thread-safe.
_ENVIRONMENT = threading.RLock()


class Gurobi(Adapter):
    name = "gurobi"
    package = "gurobipy"
    description = "Commercial barrier and simplex methods"
    matrices = "sparse"
    watches = ("model",)
    iteration_options = ("BarIterLimit", "IterationLimit")
    time_option = "TimeLimit"
    thread_option = "Threads"
    limits = MappingProxyType(
        {"unbounded": "its presolve answers INF_OR_UNBD, and does not say which"}
    )

    def defaults(self) -> Mapping[str, Any]:
        import gurobipy

        # An environment that is never started needs no licence.
        defaults = {}
        with gurobipy.Env(empty=True) as environment:
            for name in attributes(gurobipy.GRB.Param):
                with suppress(gurobipy.GurobiError):  # Passwords cannot be read back.
                    defaults[name] = environment.getParam(name)
        return defaults

    def tolerances(self, tolerance: float) -> Mapping[str, Any]:
        # The barrier stops on the first; the other two govern the simplex method.
        return dict.fromkeys(("BarConvTol", "FeasibilityTol", "OptimalityTol"), tolerance)

    def outcome(self, call: Call) -> Outcome:
        model = call.variables["model"]
        word = _status_names().get(model.Status, f"status {model.Status}")
        iterations = int(model.BarIterCount + model.IterCount + getattr(model, "PDHGIterCount", 0))
        # "Infeasible or unbounded" is a claim only where one of the two is ruled out.
        if word == "INF_OR_UNBD" and _bounded_below(call.solution.problem):
            return Outcome(Status.INFEASIBLE, word, iterations)
        return Outcome(_STATUSES.get(word, Status.FAILED), word, iterations)

    def gave_up(self, error: Exception) -> Outcome | None:
        from gurobipy import GRB, GurobiError

        if not isinstance(error, GurobiError):
            return None
        if error.errno in (GRB.Error.NO_LICENSE, GRB.Error.SIZE_LIMIT_EXCEEDED):
            return Outcome(Status.UNLICENSED, str(error))
        if error.errno in (GRB.Error.NUMERIC, GRB.Error.Q_NOT_PSD, GRB.Error.OUT_OF_MEMORY):
            return Outcome(Status.FAILED, str(error))
        return None

    def solve(self, problem: Problem, options: Mapping[str, Any]) -> harness.Answer:
        with harness.off_the_clock():
            _ENVIRONMENT.acquire()
        try:
            with harness.off_the_clock():
                if fault := _licence_fault():
                    return harness.Answer(Status.UNLICENSED, message=fault)
            return super().solve(problem, options)
        finally:
            _ENVIRONMENT.release()

    def example(self, name: str) -> Any:
        if name in self.known_options:
            return self.known_options[name]
        # Gurobi ignores case and underscores in names, so its users write them in many ways.
        plain = name.lower().replace("_", "")
        return next((v for known, v in self.known_options.items() if known.lower() == plain), None)

    def option_fault(self, name: str, value: Any) -> str | None:
        import gurobipy

        default = self.example(name)
        if (fault := type_fault(value, default, signed=True)) or name == "verbose":
            return fault
        with diverted(io.StringIO()), gurobipy.Env(empty=True) as environment:
            try:
                environment.setParam(name, converted(value, default))
            except gurobipy.GurobiError as error:
                return str(error)
            taken = environment.getParam(name)
        # Some releases move a number into its range and carry on. Gurobi's infinity is 1e100.
        if isinstance(taken, str) or min(taken, 1e100) == min(value, 1e100):
            return None
        return f"out of range; the nearest value that Gurobi allows is {taken:g}"


def _bounded_below(problem: Problem) -> bool:
    """Whether the objective plainly has a minimum over any feasible set that is not empty."""
    box = (problem.lb, problem.ub)
    if not problem.q.any() or all(side is not None and np.isfinite(side).all() for side in box):
        return True
    if len(problem.q) > _LARGEST_SPECTRUM:
        return False
    spectrum = np.linalg.eigvalsh(spa.csc_matrix(problem.P).toarray())
    return bool(spectrum[0] > 1e-10 * spectrum[-1])


@cache
def _licence_fault() -> str | None:
    """Start the default environment, which reads the licence and prints a banner."""
    import gurobipy

    try:
        with diverted(io.StringIO()):
            gurobipy.Model().dispose()
    except gurobipy.GurobiError as error:
        return str(error)
    return None


@cache
def _status_names() -> dict[int, str]:
    from gurobipy import GRB

    return {code: name for name, code in attributes(GRB.Status).items()}
