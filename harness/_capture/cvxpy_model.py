"""The QP behind a CVXPY problem, and where the user's own variables are in it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import cvxpy as cp
import numpy as np
import scipy.sparse as spa
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

from .cones import EquivalentQp, equivalent_qp
from .observer import NotJudged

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
    #: A variable, ".real" or ".imag" if it is complex, and the columns of that part of it.
    columns: list[tuple[Any, str, slice]]
    #: What CVXPY compiled. It is the same object until the problem is compiled again.
    program: Any
    #: How the QP follows from that, if it has cones. ``columns`` are then those of ``program``.
    reduced: EquivalentQp | None = None

    @classmethod
    def of(cls, problem: Any, data: Mapping[str, Any], chain: Any) -> Model:
        """From what ``get_problem_data`` gave, for any solver. Cones may raise ``NotJudged``."""
        compiled = data["param_prob"]
        # Releases that give a variable with attributes a new id say which.
        renamed = chain.compose_var_id_map() if hasattr(chain, "compose_var_id_map") else {}
        columns = []
        for variable in problem.variables():
            keys = renamed.get(variable.id, [variable.id]) if variable.size else ()
            for place, key in enumerate(keys):
                part = ""
                if variable.is_complex():  # Its real part comes first.
                    part = ".imag" if variable.is_imag() or place else ".real"
                first = compiled.var_id_to_col[key]
                columns.append((variable, part, slice(first, first + compiled.id_to_var[key].size)))
        if not (cones := cones_in(data)):
            return cls(qp_parts(data), columns, compiled)
        if cones != [_CONES["soc"]]:
            raise NotJudged(" and ".join(cones))
        if not _has_plain_cones(data):
            raise TypeError("the cones and limits are not all in the rows")
        P, q, constant, rows, sides = _numbers(compiled)
        sizes = compiled.cone_dims
        reduced = equivalent_qp(P, q, -rows, sides, sizes.zero, sizes.nonneg, sizes.soc, constant)
        return cls(reduced.parts, columns, compiled, reduced)

    @property
    def auxiliary(self) -> Any:
        """Which columns CVXPY added."""
        marks = np.full(self.program.x.size, np.nan)
        for _, _, place in self.columns:
            marks[place] = 0.0
        return np.isnan(self.reduced.point(marks) if self.reduced else marks)

    @property
    def bounds_auxiliaries(self) -> bool:
        bounds = (self.parts.get(side) for side in ("lb", "ub"))
        return any(b is not None and not np.isinf(b[self.auxiliary]).all() for b in bounds)

    def point(self, values: Mapping[int, Any]) -> Any:
        """The values of variables, by their ids, in their columns. The others are NaN."""
        x = np.full(self.program.x.size, np.nan)
        for variable, part, place in self.columns:
            value = values[variable.id]
            value = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
            if part:
                value = value.imag if part == ".imag" else value.real
            x[place] = free_entries(variable, value, place.stop - place.start)
        return self.reduced.point(x) if self.reduced else x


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


def is_written_as_qp(problem: Any) -> bool:
    """In CVXPY 1.6, ``is_qp`` looks only at one side of a constraint, and takes a cone."""
    kinds = cp.constraints.Equality, cp.constraints.Inequality, cp.Zero, cp.NonNeg, cp.NonPos
    linear = (isinstance(each, kinds) and each.expr.is_pwl() for each in problem.constraints)
    return bool(problem.is_qp()) and all(linear)


def compiled(problem: Any) -> tuple[Model, float]:
    """A QP's model at its parameters' present values, and the constant of its objective.

    One with cones is compiled for Clarabel, which comes with CVXPY and takes a P beside them.
    """
    # A twin, so that what the user's problem keeps for its next solve stays as it is.
    twin = cp.Problem(problem.objective, problem.constraints)
    # CVXPY makes first guesses from the values that variables hold, and for some atoms that fails.
    held = [(v, v.value) for v in twin.variables() if not v.attributes.get("sparsity")]
    try:
        for variable, _ in held:
            variable.save_value(None)
        target = QpTarget() if is_written_as_qp(problem) else cp.CLARABEL
        data, chain, inverse = twin.get_problem_data(target, ignore_dpp=True)
    finally:
        for variable, value in held:
            variable.save_value(value)
    model = Model.of(twin, data, chain)
    return model, model.reduced.constant if model.reduced else float(inverse[-1]["offset"])


def model_in_cones(problem: Any, data: Mapping[str, Any], chain: Any) -> Any:
    """The model of a QP that its author wrote with cones, or None if they wrote it without."""
    cones = [] if not cones_in(data) or is_written_as_qp(problem) else cones_in(data)
    if cones and cones != [_CONES["soc"]]:
        raise NotJudged(" and ".join(cones))
    if not problem.is_dcp():
        raise NotJudged("not convex as written")
    if not cones:
        return None
    model = Model.of(problem, data, chain) if _has_plain_cones(data) else compiled(problem)[0]
    return model if model.reduced else None


def qp_parts(data: Mapping[str, Any]) -> dict[str, Any]:
    """The QP in a solver's data, where the equalities come first."""
    program = data["param_prob"]
    equalities = program.cone_dims.zero if hasattr(program, "cone_dims") else 0
    if "F" in data:
        P, q, G, h, A, b = (data[key] for key in ("P", "q", "F", "G", "A", "b"))
    else:
        P, q, _, rows, sides = _numbers(program)
        sign = -1 if program.formatted else 1  # Formatting negates the equalities.
        A, b = sign * rows[:equalities], -sign * sides[:equalities]
        G, h = -rows[equalities:], sides[equalities:]
    lb, ub = getattr(program, "lower_bounds", None), getattr(program, "upper_bounds", None)
    return {"P": P, "q": q, "G": G, "h": h, "A": A, "b": b, "lb": lb, "ub": ub}


def _numbers(program: Any) -> tuple[Any, ...]:
    """P, q, the constant, and rows and sides. Conic solvers each lay these out in their own way."""
    quadratic = program.P is not None
    *square, q, constant, rows, sides = program.apply_parameters(quad_obj=quadratic)
    return square[0] if quadratic else spa.csc_matrix((len(q), len(q))), q, constant, rows, sides


def cones_in(data: Mapping[str, Any]) -> list[str]:
    """What a solver's data hold besides linear constraints."""
    sizes = getattr(data["param_prob"], "cone_dims", None)
    return sorted({words for name, words in _CONES.items() if getattr(sizes, name, None)})


def _has_plain_cones(data: Mapping[str, Any]) -> bool:
    """Whether a solver's data have every cone and limit in their rows, in the usual order."""
    program = data["param_prob"]
    apart = (getattr(program, name, None) for name in ("lower_bounds", "upper_bounds"))
    in_rows = all(bounds is None for bounds in apart) and not getattr(program, "dir_cones", None)
    return in_rows and bool(program.formatted)
