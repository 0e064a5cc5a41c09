"""SCS."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from harness import Status
from harness_solvers.base import Adapter, Call, Outcome
from harness_solvers.preparation import Needs

_STATUSES = {1: Status.SOLVED, 2: Status.INACCURATE, -2: Status.INFEASIBLE, -1: Status.UNBOUNDED}
#: SCS has no settings object to ask, so only the types of these values are relied on.
_EXAMPLES = {
    "acceleration_interval": 1,
    "acceleration_lookback": 1,
    "acceleration_regularization": 1.0,
    "acceleration_relaxation": 1.0,
    "acceleration_type_1": 1,
    "adaptive_diag_scale": 1,
    "adaptive_scale": True,
    "alpha": 1.0,
    "eps_abs": 1.0,
    "eps_infeas": 1.0,
    "eps_rel": 1.0,
    "linear_solver": "",
    "log_csv_filename": "",
    "max_iters": 1,
    "normalize": True,
    "rho_x": 1.0,
    "scale": 1.0,
    "time_limit_secs": 1.0,
    "write_data_filename": "",
}


class Scs(Adapter):
    name = package = "scs"
    description = "Operator splitting on a homogeneous embedding"
    matrices = "sparse"
    needs = Needs(finite_h=True, constraint=True)
    iteration_options = ("max_iters",)
    time_option = "time_limit_secs"
    signed_options = ("acceleration_lookback", "acceleration_regularization")

    def defaults(self) -> Mapping[str, Any]:
        return _EXAMPLES

    def tolerances(self, tolerance: float) -> Mapping[str, Any]:
        return {"eps_abs": tolerance, "eps_rel": 0.0}

    def outcome(self, call: Call) -> Outcome:
        info = call.solution.extras
        words = info["status"]
        # At a limit SCS reports its best guess as "inaccurate", however far off it is.
        if "time_limit_secs" in words:
            return Outcome(Status.TIMEOUT, words, info["iter"])
        if "max_iters" in words:
            return Outcome(Status.ITERATION_LIMIT, words, info["iter"])
        return Outcome(_STATUSES.get(info["status_val"], Status.FAILED), words, info["iter"])
