"""qpbenchmark's criterion and ours, side by side."""

from __future__ import annotations

import math

from harness._report.document import Cell, Table, tabulate
from harness._report.findings import tables
from harness._report.statistics.residuals import ResidualScore
from harness._report.statistics.results import SetResults
from harness._report.wording import duration, factor, magnitude, percent


def side_by_side(results: SetResults) -> Table:
    scores = results.residual_scores

    def over_best(score: ResidualScore) -> Cell:
        accuracy = score.entry.solver.accuracy
        least = min(s.shifted_mean for s in scores if s.entry.solver.accuracy == accuracy)
        ratio = score.shifted_mean / least if least > 0 else math.nan
        return Cell.of("relative_mean", ratio, factor)

    columns: dict[str, tables.Column] = {
        **tables.NAMES,
        "Limit": tables.figure("tolerance", magnitude, "residual_tolerance"),
        "Cases": tables.figure("cases"),
        "Success": tables.figure("success_rate", percent),
        "Correct": tables.figure("correct_rate", percent, "verified_rate"),
        "Success, but wrong": tables.figure("passed_but_wrong"),
        "Correct, but no success": tables.figure("correct_but_failed", key="verified_but_failed"),
        "Shifted mean": tables.figure("shifted_mean", duration),
        "Over best": over_best,
    }
    return tabulate(f"{results.stem}_criteria", scores, columns)


def method(results: SetResults) -> str:
    scores = results.residual_scores
    return (
        "Success is qpbenchmark's test: the solver found a solution whose residuals and duality "
        f"gap are under the limit. Of the {sum(score.passed for score in scores):,} answers that "
        f"pass it, the judge finds {sum(score.passed_but_wrong for score in scores):,} wrong. The "
        f"geometric mean of times is shifted by {duration(results.residual_shift)}, and "
        "counts the time limit where nothing was found. Over best divides it by the least at the "
        "same accuracy."
    )
