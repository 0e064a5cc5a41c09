"""CVXOPT: minimise ½xᵀPx + qᵀx with Gx ≤ h and Ax = b, from the lower triangle of P."""

from __future__ import annotations

import sys
from typing import Any

from ..observer import NotJudged, Observer
from .data import Csc, Outcome, Qp, Rows, matrix, vector
from .shadow import Following, Shadow

_STATUSES = {"optimal": "solved", "primal infeasible": "infeasible", "dual infeasible": "unbounded"}
_MOST_ITERATIONS = 100


class Cvxopt(Shadow):
    """``solvers.qp``. The others differ in the order of their arguments."""

    library = solver = "cvxopt"
    order: tuple[str, ...] = ("P", "q", "G", "h", "A", "b", "solver", "kktsolver")

    def problem(self, *arguments: Any, **given: Any) -> Qp:
        given |= zip(self.order, arguments)
        dims = given.get("dims") or {}
        if dims.get("q") or dims.get("s"):
            raise NotJudged("second-order cones" if dims.get("q") else "semidefinite cones")
        P, G, A = (_matrix(given.get(name)) for name in "PGA")
        q, h, b = (vector(v) for v in (given.get("q", given.get("c")), *map(given.get, "hb")))
        self.solver = given.get("solver") or "cvxopt"
        options = dict(given.get("options", sys.modules["cvxopt.coneprog"].options))
        self.most_iterations = options.get("maxiters", _MOST_ITERATIONS)
        if isinstance(given.get("kktsolver"), str):
            options["kktsolver"] = given["kktsolver"]
        rows = [Rows("G", G, upper=h), Rows("A", A, b, b)]
        return Qp(P, q, rows, triangle="lower", options=options)

    def outcome(self, result: Any, real: Any) -> Outcome:
        iterations = result.get("iterations")
        other = "iteration_limit" if iterations == self.most_iterations else "failed"
        status = _STATUSES.get(result["status"], other)
        return Outcome(status, result["status"], vector(result["x"]), iterations)


class ConeQp(Cvxopt):
    order = ("P", "q", "G", "h", "dims", "A", "b", "initvals", "kktsolver")


class Lp(Cvxopt):
    order = ("c", "G", "h", "A", "b", "kktsolver", "solver")


class ConeLp(Cvxopt):
    order = ("c", "G", "h", "dims", "A", "b")


def _matrix(values: Any) -> Any:
    if callable(values):
        raise NotJudged("a matrix is given as a function")
    if hasattr(values, "CCS"):
        return Csc.of_entries(values.I, values.J, values.V, values.size)
    return matrix(values)


def wrap(coneprog: Any, observer: Observer) -> None:
    """``cvxopt.solvers`` takes its functions from this module."""
    for name, kind in {"qp": Cvxopt, "coneqp": ConeQp, "lp": Lp, "conelp": ConeLp}.items():
        Following(observer, kind).function(coneprog, name)
