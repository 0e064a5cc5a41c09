"""The QP behind a CVXPY problem, and where the user's own variables are in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as spa
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

#: Inaccurate certificates claim nothing, as in the solvers' adapters.
STATUSES = {
    cp.OPTIMAL: "solved",
    cp.OPTIMAL_INACCURATE: "inaccurate",
    cp.INFEASIBLE: "infeasible",
    cp.UNBOUNDED: "unbounded",
    cp.USER_LIMIT: "iteration_limit",
}
_CONES = {
    "soc": "second-order cones",
    "psd": "semidefinite cones",
    "exp": "exponential cones",
    "p3d": "power cones",
    "pnd": "power cones",
}


class QpTarget(QpSolver):  # type: ignore[misc]
    """What a problem is compiled for to get its QP. It solves nothing."""

    def name(self) -> str:
        return "QP_HARNESS"

    def import_solver(self) -> None:
        return

    def cite(self, data: Any) -> str:
        return ""

    def solve_via_data(self, *arguments: Any, **keywords: Any) -> Any:
        raise NotImplementedError

    def invert(self, solution: Any, inverse_data: Any) -> Any:
        raise NotImplementedError


@dataclass(frozen=True)
class Model:
    """A QP as P, q, G, h, A, b, lb and ub, with the columns of each of the user's variables."""

    parts: dict[str, Any]
    columns: list[tuple[Any, slice]]
    #: What CVXPY compiled. It is the same object until the problem is compiled again.
    program: Any

    @classmethod
    def of(cls, problem: Any, data: Mapping[str, Any], chain: Any) -> Model:
        """From what ``get_problem_data`` gave, for any solver, if it has no cones."""
        compiled = data["param_prob"]
        # Releases that give a variable with attributes a new id say which.
        renamed = chain.compose_var_id_map() if hasattr(chain, "compose_var_id_map") else {}
        columns = []
        for variable in problem.variables():
            for key in renamed.get(variable.id, [variable.id]) if variable.size else ():
                first = compiled.var_id_to_col[key]
                columns.append((variable, slice(first, first + compiled.id_to_var[key].size)))
        return cls(qp_parts(data), columns, compiled)

    @property
    def auxiliary(self) -> Any:
        """Which columns CVXPY added."""
        added = np.ones(len(self.parts["q"]), bool)
        for _, place in self.columns:
            added[place] = False
        return added

    @property
    def bounds_auxiliaries(self) -> bool:
        bounds = (self.parts[side] for side in ("lb", "ub"))
        return any(b is not None and not np.isinf(b[self.auxiliary]).all() for b in bounds)

    def point(self, values: Mapping[int, Any]) -> Any:
        """The values of variables, by their ids, in their columns. The others are NaN."""
        x, met = np.full(len(self.parts["q"]), np.nan), set()
        for variable, place in self.columns:
            value = values[variable.id]
            value = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
            if variable.is_complex():  # Its real part has the first columns.
                value = value.imag if variable.is_imag() or variable.id in met else value.real
                met.add(variable.id)
            x[place] = free_entries(variable, value, place.stop - place.start)
        return x


def free_entries(variable: Any, value: Any, count: int) -> Any:
    """The entries of a value that have columns, in CVXPY's order."""
    if value.size == count and not variable.attributes.get("sparsity"):
        return value.ravel(order="F")
    if variable.attributes["diag"]:
        return np.diagonal(value)
    if variable.attributes["symmetric"]:
        return value[(..., *np.triu_indices(value.shape[-1]))].ravel(order="F")
    if variable.attributes["hermitian"]:
        raise ValueError(f"the variable {variable.name()} is Hermitian, which is not supported")
    return value[variable.sparse_idx]


def compiled(problem: Any) -> tuple[Model, float]:
    """A QP's model at its parameters' present values, and the constant of its objective."""
    # A twin, so that what the user's problem keeps for its next solve stays as it is.
    twin = cp.Problem(problem.objective, problem.constraints)
    # CVXPY makes first guesses from the values that variables hold, and for some atoms that fails.
    held = [(v, v.value) for v in twin.variables() if not v.attributes.get("sparsity")]
    try:
        for variable, _ in held:
            variable.save_value(None)
        data, chain, inverse = twin.get_problem_data(QpTarget(), ignore_dpp=True)
    finally:
        for variable, value in held:
            variable.save_value(value)
    return Model.of(twin, data, chain), float(inverse[-1]["offset"])


def qp_parts(data: Mapping[str, Any]) -> dict[str, Any]:
    """The QP in a solver's data, where the equalities come first."""
    program = data["param_prob"]
    equalities = program.cone_dims.zero if hasattr(program, "cone_dims") else 0
    if "F" in data:
        P, q, G, h, A, b = (data[key] for key in ("P", "q", "F", "G", "A", "b"))
    else:
        # Conic solvers each have a layout of their own, so the numbers are worked out again.
        quadratic = program.P is not None
        *square, q, _, rows, sides = program.apply_parameters(quad_obj=quadratic)
        P = square[0] if quadratic else spa.csc_matrix((len(q), len(q)))
        sign = -1 if program.formatted else 1  # Formatting negates the equalities.
        A, b = sign * rows[:equalities], -sign * sides[:equalities]
        G, h = -rows[equalities:], sides[equalities:]
    lb, ub = getattr(program, "lower_bounds", None), getattr(program, "upper_bounds", None)
    return {"P": P, "q": q, "G": G, "h": h, "A": A, "b": b, "lb": lb, "ub": ub}


def cones_in(data: Mapping[str, Any]) -> list[str]:
    """What a solver's data hold besides linear constraints."""
    sizes = getattr(data["param_prob"], "cone_dims", None)
    return sorted({words for name, words in _CONES.items() if getattr(sizes, name, None)})
