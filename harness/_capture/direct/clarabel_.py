"""Clarabel: minimise ½xᵀPx + qᵀx with b − Ax in a product of cones, from P's upper triangle."""

from __future__ import annotations

import sys
from dataclasses import replace
from typing import Any

from ..observer import NotJudged, Observer
from .conic import NONNEGATIVE, SECOND_ORDER, ZERO, conic_qp
from .data import Outcome, Qp, changed_settings, loses_entries, matrix, upper_entries, vector
from .shadow import Following, Shadow

_STATUSES = {
    "Solved": "solved",
    "AlmostSolved": "inaccurate",
    "PrimalInfeasible": "infeasible",
    "DualInfeasible": "unbounded",
    "MaxIterations": "iteration_limit",
    "MaxTime": "timeout",
}
_CONES = {"ZeroConeT": ZERO, "NonnegativeConeT": NONNEGATIVE, "SecondOrderConeT": SECOND_ORDER}
_OTHER_CONES = {"PSDTriangleConeT": "semidefinite cones", "ExponentialConeT": "exponential cones"}


class Clarabel(Shadow):
    library = solver = "clarabel"

    def init(self, real: Any, P: Any, q: Any, A: Any, b: Any, cones: Any, settings: Any) -> None:
        self.P, self.q, self.A, self.b = upper_entries(P), vector(q), matrix(A), vector(b)
        self.lost_entries = loses_entries(P, "upper")
        self.cones = [(type(cone).__name__, getattr(cone, "dim", 0)) for cone in cones]
        self.update(real, settings=settings)

    def update(self, real: Any, **given: Any) -> None:
        if "settings" in given:
            defaults = sys.modules["clarabel"].DefaultSettings()
            self.options = changed_settings(given["settings"], defaults)
        for name, stored in {"P": self.P.data, "q": self.q, "A": self.A.data, "b": self.b}.items():
            new = given.get(name, ())
            if hasattr(new, "tocsc"):  # It has the pattern of the old matrix.
                stored[:] = new.data
            elif len(new) == 2 and hasattr(new[0], "__len__"):
                stored[list(new[0])] = new[1]
            elif len(new):
                stored[:] = new

    def problem(self, real: Any) -> Qp:
        for name, _ in self.cones:
            if name not in _CONES:
                raise NotJudged(_OTHER_CONES.get(name, "power cones"))
        cones = [(_CONES[name], size) for name, size in self.cones]
        return replace(conic_qp(self.P, self.q, self.A, self.b, cones), options=self.options)

    def outcome(self, result: Any, real: Any) -> Outcome:
        word = str(result.status)
        status = _STATUSES.get(word, "failed")
        return Outcome(status, word, result.x, result.iterations, result.solve_time)


def wrap(clarabel: Any, observer: Observer) -> None:
    # The class is set up in __new__. Python also gives the arguments to __init__, if it has one.
    observer.replace(clarabel.DefaultSolver, "__init__", lambda *arguments, **keywords: None)
    Following(observer, Clarabel).methods(clarabel.DefaultSolver, "solve", "__init__", ("update",))
