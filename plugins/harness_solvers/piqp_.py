"""PIQP."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from harness import Status
from harness_solvers.base import Adapter, Call, Outcome
from harness_solvers.options import attributes
from harness_solvers.preparation import Needs

_STATUSES = {
    "PIQP_SOLVED": Status.SOLVED,
    "PIQP_PRIMAL_INFEASIBLE": Status.INFEASIBLE,
    "PIQP_DUAL_INFEASIBLE": Status.UNBOUNDED,
    "PIQP_MAX_ITER_REACHED": Status.ITERATION_LIMIT,
    "PIQP_INVALID_SETTINGS": Status.ERROR,
}


class Piqp(Adapter):
    name = package = "piqp"
    description = "Proximal interior-point method"
    matrices = "any"
    # It takes an infinite h, but prints a warning whatever `verbose` says.
    needs = Needs(finite_h=True)
    iteration_options = ("max_iter",)
    thread_option = "num_threads"

    def defaults(self) -> Mapping[str, Any]:
        import piqp

        return attributes(piqp.DenseSolver().settings)

    def tolerances(self, tolerance: float) -> Mapping[str, Any]:
        return {
            "eps_abs": tolerance,
            "eps_rel": 0.0,
            "eps_duality_gap_abs": tolerance,
            "eps_duality_gap_rel": 0.0,
        }

    def outcome(self, call: Call) -> Outcome:
        info = call.solution.extras["info"]
        return Outcome(_STATUSES.get(info.status.name, Status.FAILED), info.status.name, info.iter)
