"""OSQP 0.6 and 1.x: minimise ½xᵀPx + qᵀx with l ≤ Ax ≤ u, from the upper triangle of P."""

from __future__ import annotations

from typing import Any

from ..observer import NotJudged, Observer
from .data import Outcome, Qp, Rows, copies, loses_entries, matrix, upper_entries
from .shadow import Following, Shadow

_STATUSES = {
    "solved": "solved",
    "solved inaccurate": "inaccurate",
    "primal infeasible": "infeasible",
    "dual infeasible": "unbounded",
    "maximum iterations reached": "iteration_limit",
    "run time limit reached": "timeout",
}
#: The codes with which 1.x raises, if it is asked to.
_CODES = {3: "infeasible", 5: "unbounded", 7: "iteration_limit", 8: "timeout"}
#: The names that 0.6 has for two settings.
_RENAMED = {"polish": "polishing", "warm_start": "warm_starting"}


class Osqp(Shadow):
    library = solver = "osqp"
    holds_its_solver = True

    def setup(
        self,
        real: Any,
        P: Any = None,
        q: Any = None,
        A: Any = None,
        l: Any = None,  # noqa: E741
        u: Any = None,
        **settings: Any,
    ) -> None:
        self.P, self.lost_entries = upper_entries(P), loses_entries(P, "upper")
        self.A: Any = None if A is None else matrix(A).sorted_indices()
        self.data = copies({"q": q, "l": l, "u": u}, "qlu")
        self.refused: set[str] = set()
        self.settings: dict[str, Any] = {}
        self.update_settings(real, **settings)

    def update_settings(self, real: Any, **settings: Any) -> None:
        self.settings |= {_RENAMED.get(name, name): value for name, value in settings.items()}

    def update(self, real: Any, *arguments: Any, **given: Any) -> None:
        given |= zip(("q", "l", "u", "Px", "Px_idx", "Ax", "Ax_idx"), arguments)
        new = copies(given, "qlu")
        vectors = self.data | new
        # It prints an error, raises none and keeps all its old vectors if the limits cross.
        if {"l", "u"} <= vectors.keys() and (vectors["l"] > vectors["u"]).any():
            self.refused |= new.keys()
        else:
            self.data, self.refused = vectors, self.refused - new.keys()
        for name, stored in (("Px", self.P), ("Ax", self.A)):
            if (values := given.get(name)) is not None:
                places = given.get(f"{name}_idx")
                places = slice(None) if places is None or not len(places) else places
                if len(values) != len(stored.data[places]):
                    raise NotJudged
                stored.data[places] = values

    def problem(self, real: Any, *_: Any, **__: Any) -> Qp:
        if self.refused:
            raise NotJudged("osqp refused an update that put l above u, and kept its old data")
        q, lower, upper = map(self.data.get, "qlu")
        rows = [Rows("A", self.A, lower, upper)]
        return Qp(self.P, q, rows, triangle="upper", options=self.settings)

    def outcome(self, result: Any, real: Any) -> Outcome:
        info = result.info
        status = _STATUSES.get(info.status, "failed")
        return Outcome(status, info.status, result.x, info.iter, info.run_time)

    def claim_in(self, error: Exception) -> str | None:
        is_status = type(error).__name__ == "OSQPException" and error.args
        return _CODES.get(error.args[0], "failed") if is_status else None


def wrap(osqp: Any, observer: Observer) -> None:
    Following(observer, Osqp).methods(osqp.OSQP, "solve", "setup", ("update", "update_settings"))
