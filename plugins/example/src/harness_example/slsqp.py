"""SciPy's SLSQP, a general nonlinear method that qpsolvers does not wrap."""

from collections.abc import Mapping
from importlib.metadata import version
from types import MappingProxyType
from typing import Any

import numpy as np
from qpsolvers import Problem

import harness
from harness import Answer, Status

#: SLSQP's exit modes. The rest are breakdowns of its least-squares subproblem.
STATUSES = {0: Status.SOLVED, 4: Status.INFEASIBLE, 9: Status.ITERATION_LIMIT}
PRESETS: dict[str, dict[str, float]] = {
    "low": {"ftol": 1e-3},
    "mid": {"ftol": 1e-6},
    "high": {"ftol": 1e-9},
    "max-iter": {"maxiter": 10**6},
}


class Slsqp(harness.Solver):
    name = "slsqp"
    description = "SciPy's sequential least-squares programming"
    matrices = "dense"
    limits = MappingProxyType(
        dict.fromkeys(("infeasible", "unbounded"), "a local method, which finds no certificates")
    )

    def solve(self, problem: Problem, options: Mapping[str, Any]) -> Answer:
        with harness.off_the_clock():
            # Imported here because every worker loads this module, whatever it is to run.
            from scipy.optimize import minimize

        P, q, G, h, A, b, lb, ub = problem.unpack_as_dense()
        n = len(q)
        if A is None or b is None:
            A, b = np.empty((0, n)), np.empty(0)
        if G is None or h is None:
            G, h = np.empty((0, n)), np.empty(0)
        m = len(h)
        # Bounds go in as rows, since SLSQP gives no multipliers for its own. It takes no infinity.
        rows = np.vstack([G, -np.eye(n), np.eye(n)])
        free = np.full(n, np.inf)
        sides = np.concatenate([h, free if lb is None else -lb, free if ub is None else ub])
        finite = np.isfinite(sides)
        C, d = rows[finite], sides[finite]

        constraints: list[Any] = [
            {"type": "eq", "fun": lambda x: b - A @ x, "jac": lambda x: -A},
            {"type": "ineq", "fun": lambda x: d - C @ x, "jac": lambda x: -C},
        ]
        result = minimize(  # type: ignore[call-overload]
            lambda x: 0.5 * x @ P @ x + q @ x,
            np.zeros(n),
            jac=lambda x: P @ x + q,
            method="SLSQP",
            constraints=constraints,
            options=dict(options),
        )

        status = STATUSES.get(result.status, Status.FAILED)
        y, z = result["multipliers"][: len(b)], np.zeros(len(sides))
        z[finite] = result["multipliers"][len(b) :]
        z_box = z[m + n :] - z[m : m + n]
        return Answer(status, result.x, y, z[:m], z_box, result.nit, result.message)

    def version(self) -> str:
        return version("scipy")

    def accuracy_options(self, accuracy: str) -> Mapping[str, Any]:
        return PRESETS[accuracy]

    def check_options(self, options: Mapping[str, Any]) -> None:
        # SciPy only warns about a name that it does not know.
        for name, value in options.items():
            if name not in ("ftol", "maxiter"):
                raise harness.InputError.unknown("slsqp option", name, ("ftol", "maxiter"))
            if isinstance(value, bool | str) or not 0 < value < 2**31:
                raise harness.InputError(f"slsqp.{name} must be a positive number, not {value!r}")
            if name == "maxiter" and value % 1:
                raise harness.InputError(f"slsqp.maxiter must be a whole number, not {value!r}")
