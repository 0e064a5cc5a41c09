"""Clarabel."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from harness import Status
from harness_solvers.base import Adapter, Call, Outcome
from harness_solvers.options import attributes
from harness_solvers.preparation import Needs

_STATUSES = {
    "Solved": Status.SOLVED,
    "AlmostSolved": Status.INACCURATE,
    "PrimalInfeasible": Status.INFEASIBLE,
    "DualInfeasible": Status.UNBOUNDED,
    "MaxIterations": Status.ITERATION_LIMIT,
    "MaxTime": Status.TIMEOUT,
}


class Clarabel(Adapter):
    name = package = "clarabel"
    description = "Interior-point method for conic problems"
    matrices = "sparse"
    needs = Needs(constraint=True)
    watches = ("result",)
    iteration_options = ("max_iter",)
    time_option = "time_limit"
    thread_option = "max_threads"

    def defaults(self) -> Mapping[str, Any]:
        import clarabel

        return attributes(clarabel.DefaultSettings())

    def tolerances(self, tolerance: float) -> Mapping[str, Any]:
        return {"tol_feas": tolerance, "tol_gap_abs": tolerance, "tol_gap_rel": 0.0}

    def outcome(self, call: Call) -> Outcome:
        result = call.variables["result"]
        word = str(result.status)
        return Outcome(_STATUSES.get(word, Status.FAILED), word, result.iterations)
