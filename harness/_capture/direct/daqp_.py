"""DAQP: minimise ½xᵀHx + fᵀx with blower ≤ Ax ≤ bupper.

Limits beyond the number of A's rows come first, and are bounds on the first variables.
"""

from __future__ import annotations

import sys
from typing import Any

from ..observer import NotJudged, Observer
from .data import Outcome, Qp, Rows, copies
from .shadow import Following, Shadow

_STATUSES = {
    4: "inaccurate",
    2: "inaccurate",
    1: "solved",
    -1: "infeasible",
    -3: "unbounded",
    -4: "iteration_limit",
    -7: "timeout",
}
_ORDER = ("H", "f", "A", "bupper", "blower", "sense", "break_points")
_DATA, _START = (*_ORDER, "is_avi"), ("primal_start", "dual_start")
#: The bits of a constraint's sense. One that is immutable stays active, or stays left out.
_ACTIVE, _AT_LOWER, _IMMUTABLE, _SOFT, _BINARY = 1, 2, 4, 8, 16


class Daqp(Shadow):
    """``daqp.solve``."""

    library = solver = "daqp"

    def problem(self, *arguments: Any, **given: Any) -> Qp:
        given |= zip(_DATA, arguments)
        options = {name: v for name, v in given.items() if name not in (*_DATA, *_START)}
        return _qp(copies(given, _DATA), options)

    def outcome(self, result: Any, real: Any) -> Outcome:
        x, _, flag, info = result
        status, seconds = _STATUSES.get(flag, "failed"), info["setup_time"] + info["solve_time"]
        if flag < 0:  # It may not have started, and then has set neither count nor time.
            return Outcome(status, f"exit flag {flag}")
        return Outcome(status, f"exit flag {flag}", x, info["iterations"], seconds)


class DaqpModel(Daqp):
    def update(self, real: Any, *arguments: Any, **given: Any) -> None:
        given |= zip((*_ORDER, *_START, "is_avi"), arguments)
        self.data |= copies(given, _DATA)

    setup = update

    def problem(self, real: Any) -> Qp:
        defaults = sys.modules["daqp"].Model().settings
        return _qp(self.data, {k: v for k, v in real.settings.items() if v != defaults[k]})


def _qp(data: dict[str, Any], options: dict[str, Any]) -> Qp:
    import numpy as np

    A, upper = data["A"], data["bupper"]
    lower = data.get("blower", np.full(len(upper), -np.inf))
    sense = data.get("sense", np.zeros(len(upper))).astype(int)
    if (sense & _BINARY).any():
        raise NotJudged("integer variables")
    if (sense & _SOFT).any() or len(data.get("break_points", ())) > 1:
        raise NotJudged("soft constraints")
    if np.any(data.get("is_avi")):
        raise NotJudged("a variational inequality")
    fixed, active = sense & _IMMUTABLE > 0, sense & _ACTIVE > 0
    side = np.where(sense & _AT_LOWER, lower, upper)
    lower = np.where(fixed, np.where(active, side, -np.inf), lower)
    upper = np.where(fixed, np.where(active, side, np.inf), upper)
    count, bounded = len(data.get("f", A.T)), len(upper) - (len(A) if A.size else 0)
    lb, ub = np.full(count, -np.inf), np.full(count, np.inf)
    lb[:bounded], ub[:bounded] = lower[:bounded], upper[:bounded]
    rows = [Rows("A", A, lower[bounded:], upper[bounded:])]
    return Qp(data.get("H"), data.get("f"), rows, lb, ub, options=options)


def wrap(daqp: Any, observer: Observer) -> None:
    Following(observer, Daqp).function(daqp, "solve")
    if hasattr(daqp, "Model"):
        # The compiled class cannot be changed, so a subclass takes its name.
        model = type("Model", (daqp.Model,), {"__module__": "daqp", "__doc__": daqp.Model.__doc__})
        observer.replace(daqp, "Model", model)
        Following(observer, DaqpModel).methods(model, "solve", "setup", ("update",))
