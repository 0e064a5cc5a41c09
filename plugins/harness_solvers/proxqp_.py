"""ProxQP."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from harness import Status
from harness_solvers.base import Adapter, Call, Outcome
from harness_solvers.options import attributes

_STATUSES = {
    "PROXQP_SOLVED": Status.SOLVED,
    "PROXQP_PRIMAL_INFEASIBLE": Status.INFEASIBLE,
    "PROXQP_SOLVED_CLOSEST_PRIMAL_FEASIBLE": Status.INFEASIBLE,
    "PROXQP_DUAL_INFEASIBLE": Status.UNBOUNDED,
    "PROXQP_MAX_ITER_REACHED": Status.ITERATION_LIMIT,
}
#: The settings that the dense and the sparse ``solve`` both take as keywords.
_SETTINGS = (
    "check_duality_gap",
    "compute_preconditioner",
    "compute_timings",
    "default_H_eigenvalue_estimate",
    "eps_abs",
    "eps_duality_gap_abs",
    "eps_duality_gap_rel",
    "eps_rel",
    "initial_guess",
    "max_iter",
    "primal_infeasibility_solving",
)


class Proxqp(Adapter):
    name = "proxqp"
    package = "proxsuite"
    description = "Proximal augmented Lagrangian method"
    matrices = "any"
    iteration_options = ("max_iter",)
    signed_options = ("default_H_eigenvalue_estimate",)
    limits = MappingProxyType({"unbounded": "it runs to its iteration limit without noticing"})

    def defaults(self) -> Mapping[str, Any]:
        from proxsuite import proxqp

        settings = attributes(proxqp.Settings())
        steps = {name: settings[f"default_{name}"] for name in ("rho", "mu_eq", "mu_in")}
        return steps | {name: settings[name] for name in _SETTINGS if name in settings}

    def tolerances(self, tolerance: float) -> Mapping[str, Any]:
        return {
            "eps_abs": tolerance,
            "eps_rel": 0.0,
            "check_duality_gap": True,
            "eps_duality_gap_abs": tolerance,
            "eps_duality_gap_rel": 0.0,
        }

    def option_fault(self, name: str, value: Any) -> str | None:
        # ProxQP checks no value itself, and with these at zero it hangs or does nothing.
        if name in ("rho", "mu_eq", "mu_in", "max_iter") and value == 0:
            return "it must be positive"
        return super().option_fault(name, value)

    def outcome(self, call: Call) -> Outcome:
        info = call.solution.extras["info"]
        return Outcome(_STATUSES.get(info.status.name, Status.FAILED), info.status.name, info.iter)
