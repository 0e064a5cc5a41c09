"""qpbenchmark's test of success and its shifted mean, beside the judge's verdicts."""

from __future__ import annotations

import numpy as np

from harness._model.answer import Status
from harness._model.solver import tolerance_of
from harness._report.statistics.entries import Entry
from harness._report.statistics.scores import TimeScale, shifted_geometric_mean

#: qpbenchmark's shift in seconds, and its tolerance for a solver's default settings.
SHIFT, _DEFAULT_TOLERANCE = 10.0, 1.0
#: What a failure costs in a row that does not say: the longer of the default time limits.
_LIMIT = 60.0


class ResidualScore:
    """``cases`` includes those that the solver refused, which qpbenchmark counts as failures."""

    def __init__(self, entry: Entry, shift: float, timeout: float | None) -> None:
        columns, values, rows = entry.columns, entry.columns.values, entry.all_rows
        self.entry = entry
        self.cases = len(rows)
        self.tolerance = tolerance_of(entry.solver.accuracy) or _DEFAULT_TOLERANCE

        offers = [Status.SOLVED, *[Status.INACCURATE] * entry.solver.inaccurate_is_found]
        passed = found = columns.among("status", *offers, rows=rows)
        for name in ("primal_residual", "dual_residual", "duality_gap"):
            passed = passed & (values[name][rows] < self.tolerance)
        self.passed = int(passed.sum())
        self.success_rate = self.passed / self.cases
        self.correct_rate = int(entry.correct.sum()) / self.cases
        #: The answers on which the two criteria disagree.
        self.passed_but_wrong = int((passed & columns.wrong[rows]).sum())
        self.correct_but_failed = int((columns.correct[rows] & ~passed).sum())

        # Whatever was found keeps its time, even with residuals that are too large.
        scale = TimeScale(shift, timeout or _LIMIT)
        limits = np.nan_to_num(values["time_limit"][rows].astype(float), nan=scale.penalty)
        charged = np.where(found, values["time"][rows].astype(float), limits)
        self.shifted_mean = shifted_geometric_mean(charged, scale)
