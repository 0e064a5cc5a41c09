"""CasADi's ``qpsol`` and ``conic``, which make a ``Function`` that solves when it is called."""

from __future__ import annotations

import sys
from functools import partial
from typing import Any

from ..observer import Callback, NotJudged, Observer
from .data import Csc, Outcome, Qp, Rows
from .others import count_calls
from .shadow import Following, Shadow

_NOT_OPTIONS = ("print", "error_on_fail", "record_time")


class AnyFunction(Shadow):
    """A function that was not seen to be made as a QP solver."""

    library = solver = "casadi"

    def problem(self, function: Any, *_: Any) -> Qp | None:
        if self.solves == 1:
            self.is_solver = "lam_x" in function.name_out()
        if self.is_solver:
            raise NotJudged("a CasADi solver of another kind, such as nlpsol or a map of many")
        return None


class Conic(AnyFunction):
    """Minimises ½xᵀhx + gᵀx with lba ≤ ax ≤ uba and lbx ≤ x ≤ ubx."""

    def __init__(self, name: str, plugin: str, model: Any, options: Any = None) -> None:
        super().__init__()
        self.solver, self.model, options = plugin, dict(model), dict(options or {})
        self.discrete = any(options.pop("discrete", ()))
        own = {name: v for name, v in options.items() if not name.startswith(_NOT_OPTIONS)}
        self.options = dict(options.get(plugin, own))

    def problem(self, function: Any, inputs: Any, *_: Any) -> Qp:
        casadi = sys.modules["casadi"]
        given = inputs if isinstance(inputs, dict) else dict(zip(function.name_in(), inputs))
        if any(isinstance(value, (casadi.SX, casadi.MX)) for value in given.values()):
            raise NotJudged("CasADi's solver is built into a function whose calls are not seen")
        if self.discrete:
            raise NotJudged("integer variables")
        return self._qp(partial(_input, function, given))

    def _qp(self, value_of: Any) -> Qp:
        if value_of("q").nnz() or value_of("p").nnz():
            raise NotJudged("semidefinite cones")
        g, lower, upper, lb, ub = (_flat(value_of(n)) for n in ("g", "lba", "uba", "lbx", "ubx"))
        rows = [Rows("a", _matrix(value_of("a")), lower, upper)]
        return Qp(_matrix(value_of("h")), g, rows, lb, ub, options=self.options)

    def outcome(self, result: Any, function: Any) -> Outcome:
        statistics = function.stats()
        words, count = str(statistics.get("return_status", "")), statistics.get("iter_count", -1)
        status = "solved" if statistics["success"] else "failed"
        if statistics.get("unified_return_status") == "SOLVER_RET_LIMITED":
            status = "iteration_limit"
        elif "inaccurate" in words:
            status = "inaccurate" if words == "solved inaccurate" else "failed"
        elif "infeasib" in words.lower():
            only = not any(word in words.lower() for word in ("dual", "unbounded"))
            status = "infeasible" if only else "failed"
        x = result["x"] if isinstance(result, dict) else result[0]
        return Outcome(status, words, _flat(x), None if count < 0 else count)


class Qpsol(Conic):
    """Minimises f(x, p) with lbg ≤ g(x, p) ≤ ubg and lbx ≤ x ≤ ubx."""

    def _qp(self, value_of: Any) -> Qp:
        if not hasattr(self, "coefficients"):
            self.coefficients, self.names = _coefficients(self.model)
        H, q, constant, A, offset = self.coefficients(0, value_of("p"))
        lower, upper = (_flat(value_of(side)) - _flat(offset) for side in ("lbg", "ubg"))
        lb, ub = _flat(value_of("lbx")), _flat(value_of("ubx"))
        rows = [Rows("g", _matrix(A), lower, upper)]
        qp = Qp(_matrix(H), _flat(q), rows, lb, ub, options=self.options)
        qp.constant, qp.names = float(constant), self.names
        return qp


def _coefficients(model: dict[str, Any]) -> tuple[Any, list[str]]:
    """A function whose values at x = 0 are the QP's data, and a name for each entry of x."""
    casadi = sys.modules["casadi"]
    symbolic, x = type(model["x"]), casadi.vec(model["x"])
    f, g = symbolic(model.get("f", 0)), casadi.vec(symbolic(model.get("g", symbolic(0, 1))))
    if not (casadi.is_quadratic(f, x) and (g.is_empty() or casadi.is_linear(g, x))):
        raise NotJudged("the objective is not quadratic, or a constraint is not linear")
    outputs = [*casadi.hessian(f, x), f, casadi.jacobian(g, x), g]
    if symbolic is casadi.SX:
        names = [entry.name() for entry in casadi.vertsplit(x)]
    else:
        parts = [(part.name(), part.numel()) for part in x.primitives()]
        names = [f"{name}[{k}]" if size > 1 else name for name, size in parts for k in range(size)]
    return casadi.Function("data", [x, model.get("p", symbolic(0, 1))], outputs), names


def _input(function: Any, given: dict[str, Any], name: str) -> Any:
    """An input as CasADi reads it: by default, from one number, or from a transposed vector."""
    casadi, pattern = sys.modules["casadi"], function.sparsity_in(name)
    value = casadi.DM(given.get(name, casadi.DM()))
    if value.is_empty():
        value = casadi.DM(function.default_in(function.index_in(name)))
    if value.is_scalar():
        return casadi.DM(pattern, float(value))
    if value.numel() > pattern.numel():
        raise NotJudged("one call of a CasADi solver that holds several problems")
    return casadi.project(value if value.shape == pattern.shape else value.T, pattern)


def _flat(value: Any) -> Any:
    return value.full().ravel(order="F")


def _matrix(value: Any) -> Csc:
    rows, columns = value.sparsity().get_triplet()
    return Csc.of_entries(rows, columns, value.nonzeros(), value.shape)


def wrap(casadi: Any, observer: Observer) -> None:
    following = Following(observer, AnyFunction)

    def before_making(kind: type[Conic], *arguments: Any) -> Callback:
        def after(function: Any, seconds: float) -> None:
            if not isinstance(function, BaseException):
                following.keep(function, kind(*arguments))

        return after

    observer.wrap(casadi, "qpsol", "casadi", partial(before_making, Qpsol))
    observer.wrap(casadi, "conic", "casadi", partial(before_making, Conic))
    following.methods(casadi.Function, "call")
    for name in ("solve", "solve_limited"):
        count_calls(observer, casadi.Opti, name, "CasADi's Opti")
