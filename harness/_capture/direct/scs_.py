"""SCS 3: minimise ½xᵀPx + cᵀx with b − Ax in a product of cones, from P's upper triangle."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from ..observer import NotJudged, Observer
from .conic import NONNEGATIVE, SECOND_ORDER, ZERO, conic_qp
from .data import Outcome, Qp, copies
from .shadow import Following, Shadow

_STATUSES = {1: "solved", 2: "inaccurate", -2: "infeasible", -1: "unbounded"}
#: Cones come in this order. "f" is the old name of "z", and the box cone comes before "q".
_CONES = {"f": ZERO, "z": ZERO, "l": NONNEGATIVE, "q": SECOND_ORDER}


class Scs(Shadow):
    library = solver = "scs"
    holds_its_solver = True

    def init(self, real: Any, data: Any, cone: Any, **settings: Any) -> None:
        self.data = copies(data, "PAbc")
        self.cone, self.settings = copies(cone, cone.keys()), settings

    def update(self, real: Any, b: Any = None, c: Any = None, **settings: Any) -> None:
        self.data |= copies({"b": b, "c": c}, "bc")
        self.settings = self.settings | settings

    def problem(self, real: Any, *_: Any, **__: Any) -> Qp:
        for name, sizes in self.cone.items():
            if name not in (*_CONES, "bl", "bu") and sizes.any():
                raise NotJudged(
                    "semidefinite cones" if name == "s" else "exponential or power cones"
                )
        P, A, b, c = self.data.get("P"), self.data["A"], self.data["b"], self.data["c"]
        cones = [(_CONES[name], int(size)) for name in _CONES for size in self.cone.get(name, ())]
        if not len(self.cone.get("bl", ())):
            return replace(conic_qp(P, c, A, b, cones), options=self.settings)

        # The box cone is t·bl ≤ s ≤ t·bu with t ≥ 0, where (t, s) are its rows of b − Ax.
        first = len(b) - len(self.cone["bl"]) - 1
        if first != sum(size for kind, size in cones if kind != SECOND_ORDER):
            raise NotJudged("second-order cones beside a box cone")
        if A[first].count_nonzero() or b[first] <= 0:
            raise NotJudged("a box cone whose size is not a positive constant")
        qp = conic_qp(P, c, A, b.copy(), [*cones, (NONNEGATIVE, len(b) - first)])
        lower, upper = qp.rows[0].lower, qp.rows[0].upper
        lower[first + 1 :] = b[first + 1 :] - b[first] * self.cone["bu"]
        upper[first + 1 :] = b[first + 1 :] - b[first] * self.cone["bl"]
        upper[first] = float("inf")
        return replace(qp, options=self.settings)

    def outcome(self, result: Any, real: Any) -> Outcome:
        info = result["info"]
        status = _STATUSES.get(info["status_val"], "failed")
        milliseconds = info["solve_time"] + (info["setup_time"] if self.solves == 1 else 0.0)
        return Outcome(status, info["status"], result["x"], info["iter"], milliseconds / 1000)


def wrap(scs: Any, observer: Observer) -> None:
    """``scs.solve`` goes through this class too."""
    Following(observer, Scs).methods(scs.SCS, "solve", "__init__", ("update",))
