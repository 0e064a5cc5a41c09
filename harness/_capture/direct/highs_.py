"""highspy, whose models can be asked for their data. HiGHS keeps the lower triangle of P."""

from __future__ import annotations

import sys
from typing import Any

from ..observer import NotJudged, Observer
from .data import Csc, Outcome, Qp, Rows, changed_settings, vector
from .shadow import Following, Shadow

_STATUSES = {
    "kOptimal": "solved",
    "kInfeasible": "infeasible",
    "kUnbounded": "unbounded",
    "kIterationLimit": "iteration_limit",
    "kTimeLimit": "timeout",
}


class Highs(Shadow):
    library, solver = "highspy", "highs"

    def problem(self, highs: Any) -> Qp:
        model = highs.getModel()
        lp, count = model.lp_, model.lp_.num_col_
        if any(kind.name != "kContinuous" for kind in lp.integrality_):
            raise NotJudged("integer variables")
        if hasattr(highs, "getNumLinearObjectives") and highs.getNumLinearObjectives():
            raise NotJudged("several objectives")
        self.earlier_seconds = highs.getRunTime()  # Its clock runs on from solve to solve.
        A = _matrix(lp.a_matrix_, (lp.num_row_, count))
        return Qp(
            _matrix(model.hessian_, (count, count)),
            vector(lp.col_cost_),
            [Rows("A", A, vector(lp.row_lower_), vector(lp.row_upper_))],
            vector(lp.col_lower_),
            vector(lp.col_upper_),
            triangle="lower",
            constant=lp.offset_,
            maximise=lp.sense_.name == "kMaximize",
            names=list(lp.col_names_),
            row_names=list(lp.row_names_),
            options=changed_settings(highs.getOptions(), sys.modules["highspy"].HighsOptions()),
        )

    def outcome(self, result: Any, highs: Any) -> Outcome:
        word, solution, info = highs.getModelStatus().name, highs.getSolution(), highs.getInfo()
        counts = (info.qp_iteration_count, info.simplex_iteration_count, info.ipm_iteration_count)
        iterations = sum(max(count, 0) for count in counts)
        x = solution.col_value if solution.value_valid else None
        seconds = max(highs.getRunTime() - self.earlier_seconds, 0.0)
        return Outcome(_STATUSES.get(word, "failed"), word, x, iterations, seconds)


def _matrix(stored: Any, shape: tuple[int, int]) -> Csc:
    import numpy as np

    lengths = np.diff(np.array(stored.start_, int))
    outer = np.repeat(np.arange(len(lengths)), lengths)
    inner, values = stored.index_[: len(outer)], stored.value_[: len(outer)]
    if stored.format_.name.startswith("kRowwise"):
        return Csc.of_entries(outer, inner, values, shape)
    return Csc.of_entries(inner, outer, values, shape)


def wrap(highspy: Any, observer: Observer) -> None:
    """``solve``, ``minimize`` and the others all call ``run`` of the compiled class."""
    compiled = [each for each in highspy.Highs.__mro__ if "run" in vars(each)][-1]
    Following(observer, Highs).methods(compiled, "run")
