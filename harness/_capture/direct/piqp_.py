"""PIQP: minimise ½xᵀPx + cᵀx with Ax = b, h_l ≤ Gx ≤ h_u and x_l ≤ x ≤ x_u.

It reads the upper triangle of P.
"""

from __future__ import annotations

import sys
from typing import Any

from ..observer import Observer
from .data import Outcome, Qp, Rows, changed_settings, copies
from .shadow import Following, Shadow

_STATUSES = {
    "PIQP_SOLVED": "solved",
    "PIQP_PRIMAL_INFEASIBLE": "infeasible",
    "PIQP_DUAL_INFEASIBLE": "unbounded",
    "PIQP_MAX_ITER_REACHED": "iteration_limit",
}
_ORDER = ("P", "c", "A", "b", "G", "h_l", "h_u", "x_l", "x_u")
#: Releases before 0.6 have no h_l, and these names.
_RENAMED = {"h": "h_u", "x_lb": "x_l", "x_ub": "x_u"}


class Piqp(Shadow):
    library = solver = "piqp"

    def update(self, real: Any, *arguments: Any, **given: Any) -> None:
        release = tuple(map(int, sys.modules["piqp"].__version__.split(".")[:2]))
        given |= zip([name for name in _ORDER if name != "h_l" or release >= (0, 6)], arguments)
        given = {_RENAMED.get(name, name): value for name, value in given.items()}
        self.data |= copies(given, _ORDER)

    setup = update

    def problem(self, real: Any) -> Qp:
        P, c, A, b, G, h_l, h_u, x_l, x_u = map(self.data.get, _ORDER)
        options = changed_settings(real.settings, type(real)().settings)
        rows = [Rows("G", G, h_l, h_u), Rows("A", A, b, b)]
        return Qp(P, c, rows, x_l, x_u, triangle="upper", options=options)

    def outcome(self, result: Any, real: Any) -> Outcome:
        if (status := _STATUSES.get(result.name)) is None:
            return Outcome("failed", result.name)
        info = real.result.info
        seconds = info.run_time if real.settings.compute_timings else None
        return Outcome(status, result.name, real.result.x, info.iter, seconds)


def wrap(piqp: Any, observer: Observer) -> None:
    for owner in (piqp.DenseSolver, piqp.SparseSolver):
        Following(observer, Piqp).methods(owner, "solve", "setup", ("update",))
