"""What those who solve a sequence ask: warm against cold, and the steps that come late."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from harness._report.document import Cell, Table, tabulate
from harness._report.findings import tables
from harness._report.statistics.entries import Entry
from harness._report.statistics.intervals import Reals
from harness._report.statistics.results import SetResults
from harness._report.statistics.scores import present
from harness._report.wording import duration, magnitude, number, percent


def against_cold(results: SetResults) -> Table:
    """Each warm entry beside the same solver and form from a cold start."""
    columns: dict[str, tables.Column] = {
        **tables.PAIRS,
        "Time ratio": tables.ratio("time", "time_ratio"),
        "Own-clock ratio": tables.ratio("own_time", "own_clock_ratio"),
        "Iteration ratio": tables.ratio("iterations", "iteration_ratio"),
    }
    return tabulate(f"{results.stem}_starts", results.against_cold, columns)


def steps(results: SetResults, deadline: float | None) -> Table:
    """The slow steps and the worst violation of each entry."""

    def column(key: str, show: tables.Show, measure: Callable[[Entry], float]) -> tables.Column:
        return lambda score: Cell.of(key, measure(score.entry), show)

    columns = {
        **tables.NAMES,
        "99th percentile": column("time_p99", duration, lambda e: _quantile(e["time"], 0.99)),
        "Worst time": column("time_max", duration, lambda e: _quantile(e["time"], 1.0)),
    }
    if results.warm:
        columns["Worst update"] = column("update_max", duration, _worst_update)
        columns["Set-ups"] = column("set_ups", number, lambda e: int((e["step"] == 0).sum()))
    if deadline is not None:
        columns["Correct in time"] = column("right_in_time", percent, lambda e: e.on_time(deadline))
    columns["Worst violation"] = column("worst_violation", magnitude, _worst_violation)
    return tabulate(f"{results.stem}_steps", [s for s in results.scores if s.cases], columns)


def steps_note(deadline: float | None) -> str:
    note = (
        "The times cover every solve, whatever its verdict. From a warm start, a set-up is a solve "
        "that begins afresh, and an update is any other. The worst violation is the most by which "
        "an answer broke a constraint, in that constraint's units."
    )
    return note if deadline is None else f"{note} In time means within {duration(deadline)}."


def _quantile(values: Reals, share: float) -> float:
    """A value that occurred, with at least this share of the others at or below it."""
    values = present(values)
    return float(np.quantile(values, share, method="inverted_cdf")) if len(values) else math.nan


def _worst_update(entry: Entry) -> float:
    return _quantile(entry["time"][entry["step"] > 0], 1.0)


def _worst_violation(entry: Entry) -> float:
    residuals = entry["primal_residual"]
    # A solution that holds NaN has no residual, and meets no constraint.
    offered = entry.columns.offered[entry.rows]
    return _quantile(np.where(offered & np.isnan(residuals), np.inf, residuals), 1.0)
