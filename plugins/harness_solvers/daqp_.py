"""DAQP."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from typing import Any

import harness
from harness import Status
from harness_solvers.base import Adapter, Call, Outcome

#: The exit flags of DAQP's ``constants.h``.
_STATUSES = {
    4: (Status.INACCURATE, "optimal, but a constraint is violated"),
    2: (Status.INACCURATE, "soft optimal"),
    1: (Status.SOLVED, "optimal"),
    -1: (Status.INFEASIBLE, "infeasible"),
    -2: (Status.FAILED, "cycling"),
    -3: (Status.UNBOUNDED, "unbounded"),
    -4: (Status.ITERATION_LIMIT, "iteration limit"),
    -5: (Status.FAILED, "nonconvex"),
    -6: (Status.FAILED, "overdetermined initial working set"),
    -7: (Status.TIMEOUT, "time limit"),
    -8: (Status.FAILED, "unsupported"),
}
_NONCONVEX = -5


class Daqp(Adapter):
    name = package = "daqp"
    description = "Dual active-set method for small dense problems"
    matrices = "dense"
    watches = ("exitflag", "info")
    iteration_options = ("iter_limit",)
    time_option = "time_limit"
    signed_options = ("eps_prox", "eta_prox", "eq_reduction", "fval_bound")

    def defaults(self) -> Mapping[str, Any]:
        import daqp

        parameters = inspect.signature(daqp.solve).parameters.values()
        numbers = {p.name: p.default for p in parameters if type(p.default) in (int, float)}
        # Some real-valued options have a default that is written as a whole number.
        whole = ("cycle_tol", "iter_limit", "eq_reduction", "presolve")
        return {name: value if name in whole else float(value) for name, value in numbers.items()}

    def tolerances(self, tolerance: float) -> Mapping[str, Any]:
        return {"primal_tol": tolerance, "dual_tol": tolerance}

    def outcome(self, call: Call) -> Outcome:
        flag = call.variables["exitflag"]
        if flag == _NONCONVEX and not call.options.get("eps_prox", self.known_options["eps_prox"]):
            raise harness.Unsupported("daqp needs a positive definite P when eps_prox is 0")
        status, words = _STATUSES.get(flag, (Status.FAILED, "unknown"))
        return Outcome(status, f"{words} (exit flag {flag})", call.variables["info"]["iterations"])
