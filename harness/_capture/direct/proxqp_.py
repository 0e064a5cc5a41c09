"""ProxQP: minimise ½xᵀHx + gᵀx with Ax = b, l ≤ Cx ≤ u and l_box ≤ x ≤ u_box.

Its dense solver reads the lower triangle of H, and its sparse one the upper.
"""

from __future__ import annotations

from typing import Any

from ..observer import NotJudged, Observer
from .data import Outcome, Qp, Rows, changed_settings, copies
from .others import count_calls
from .shadow import Following, Shadow

_STATUSES = {
    "PROXQP_SOLVED": "solved",
    "PROXQP_PRIMAL_INFEASIBLE": "infeasible",
    "PROXQP_SOLVED_CLOSEST_PRIMAL_FEASIBLE": "infeasible",
    "PROXQP_DUAL_INFEASIBLE": "unbounded",
    "PROXQP_MAX_ITER_REACHED": "iteration_limit",
}
_DATA, _BOX, _START = ("H", "g", "A", "b", "C", "l", "u"), ("l_box", "u_box"), ("x", "y", "z")
_FIRST_OPTIONS = ("eps_abs", "eps_rel", "rho", "mu_eq", "mu_in", "verbose")


class DenseFunction(Shadow):
    library, solver = "proxsuite", "proxqp"
    triangle = "lower"

    def problem(self, *arguments: Any, **given: Any) -> Qp:
        # One overload has the box before x, y and z. It is taken only if the other does not fit,
        # which has numbers in the eleventh and twelfth places.
        boxed = "u_box" in given or any(hasattr(each, "__len__") for each in arguments[10:12])
        given |= zip((*_DATA, *_BOX * boxed, *_START, *_FIRST_OPTIONS), arguments)
        data = _copies(given)
        return self._qp(data, {k: v for k, v in given.items() if k not in (*_DATA, *_BOX, *_START)})

    def outcome(self, result: Any, real: Any) -> Outcome:
        results = result if real is None else real.results
        word, microseconds = results.info.status.name, results.info.run_time
        status = _STATUSES.get(word, "failed")
        return Outcome(status, word, results.x, results.info.iter, microseconds / 1e6 or None)

    def _qp(self, data: dict[str, Any], options: dict[str, Any]) -> Qp:
        H, g, A, b, C, lower, upper, lb, ub = map(data.get, (*_DATA, *_BOX))
        rows = [Rows("C", C, lower, upper), Rows("A", A, b, b)]
        options = {name: value for name, value in options.items() if value is not None}
        return Qp(H, g, rows, lb, ub, triangle=self.triangle, options=options)


class SparseFunction(DenseFunction):
    triangle = "upper"


class DenseObject(DenseFunction):
    def update(self, real: Any, *arguments: Any, **given: Any) -> None:
        boxed = hasattr(real, "is_box_constrained") and real.is_box_constrained()
        given |= zip((*_DATA, *_BOX * boxed), arguments)
        self.data |= _copies(given)

    init = update

    def problem(self, real: Any, *start: Any) -> Qp:
        import numpy as np

        kind = real.which_hessian_type().name if hasattr(real, "which_hessian_type") else "Dense"
        if kind != "Dense" and (H := self.data.get("H")) is not None:
            unread = H if kind == "Zero" else H - np.diag(H.diagonal())
            if unread.any():
                raise NotJudged(f"H is not of the HessianType.{kind} that the solver was told")
        return self._qp(self.data, changed_settings(real.settings, type(real)(1, 0, 0).settings))


class SparseObject(DenseObject):
    triangle = "upper"


def _copies(given: dict[str, Any]) -> dict[str, Any]:
    """An empty array means that there is no such part, or that it stays as it is."""
    return {name: part for name, part in copies(given, _DATA + _BOX).items() if 0 not in part.shape}


def wrap(proxsuite: Any, observer: Observer) -> None:
    dense, sparse = proxsuite.proxqp.dense, proxsuite.proxqp.sparse
    Following(observer, DenseFunction).function(dense, "solve")
    Following(observer, SparseFunction).function(sparse, "solve")
    Following(observer, DenseObject).methods(dense.QP, "solve", "init", ("update",))
    Following(observer, SparseObject).methods(sparse.QP, "solve", "init", ("update",))
    for module in (dense, sparse):
        count_calls(observer, module, "solve_in_parallel", "ProxQP's solve_in_parallel")
