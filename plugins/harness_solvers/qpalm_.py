"""QPALM."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from harness import Status
from harness_solvers.base import Adapter, Call, Outcome
from harness_solvers.options import attributes

_STATUSES = {
    "solved": Status.SOLVED,
    "primal infeasible": Status.INFEASIBLE,
    "dual infeasible": Status.UNBOUNDED,
    "maximum iterations reached": Status.ITERATION_LIMIT,
    "time limit exceeded": Status.TIMEOUT,
}


class Qpalm(Adapter):
    name = package = "qpalm"
    description = "Proximal augmented Lagrangian method with semismooth Newton steps"
    matrices = "sparse"
    iteration_options = ("max_iter",)
    time_option = "time_limit"
    signed_options = ("dual_objective_limit",)

    def defaults(self) -> Mapping[str, Any]:
        import qpalm

        return attributes(qpalm.Settings())

    def tolerances(self, tolerance: float) -> Mapping[str, Any]:
        return {"eps_abs": tolerance, "eps_rel": 0.0}

    def outcome(self, call: Call) -> Outcome:
        info = call.solution.extras["info"]
        return Outcome(_STATUSES.get(info.status, Status.FAILED), info.status, info.iter)
