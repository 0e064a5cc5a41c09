"""OSQP."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from harness import Status
from harness_solvers.base import Adapter, Call, Outcome
from harness_solvers.options import attributes

#: Inaccurate certificates of infeasibility claim nothing, and so count as failures.
_STATUSES = {
    "solved": Status.SOLVED,
    "solved inaccurate": Status.INACCURATE,
    "primal infeasible": Status.INFEASIBLE,
    "dual infeasible": Status.UNBOUNDED,
    "maximum iterations reached": Status.ITERATION_LIMIT,
    "run time limit reached": Status.TIMEOUT,
}


class Osqp(Adapter):
    name = package = "osqp"
    description = "Operator splitting (ADMM)"
    matrices = "sparse"
    iteration_options = ("max_iter",)
    time_option = "time_limit"

    def defaults(self) -> Mapping[str, Any]:
        import osqp

        binding = osqp.OSQP().ext
        settings = binding.OSQPSettings()
        binding.osqp_set_default_settings(settings)
        return attributes(settings)

    def tolerances(self, tolerance: float) -> Mapping[str, Any]:
        return {"eps_abs": tolerance, "eps_rel": 0.0}

    def keywords(self, options: Mapping[str, Any]) -> dict[str, Any]:
        # Left unsaid, OSQP warns on every solve that this default will change.
        return {**super().keywords(options), "raise_error": False}

    def outcome(self, call: Call) -> Outcome:
        info = call.solution.extras["info"]
        return Outcome(_STATUSES.get(info.status, Status.FAILED), info.status, info.iter)

    def gave_up(self, error: Exception) -> Outcome | None:
        from osqp import OSQPException, SolverError

        if isinstance(error, OSQPException):
            for code in (SolverError.OSQP_LINSYS_SOLVER_INIT_ERROR, SolverError.OSQP_NONCVX_ERROR):
                if error.args == (code,):
                    return Outcome(Status.FAILED, code.name)
        return None
