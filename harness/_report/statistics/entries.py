"""A run's rows, split by set, solver and form into NumPy arrays."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from harness._model.answer import Status
from harness._model.judgement import Verdict
from harness._model.measure import explain_row
from harness._model.solver import STARTS
from harness._report.statistics.disturbance import most_slowdown
from harness._report.statistics.intervals import Indices, Mask, Reals, block_length
from harness._store.manifest import SetRecord, SolverRecord
from harness._store.reading import StoredRun

BASELINE = "original"


class Columns:
    """The columns of a run as arrays. Text is held as codes into its distinct values."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.values: dict[str, NDArray[Any]] = {}
        self.texts: dict[str, pd.Index[str]] = {}
        for name in rows.columns:
            column = rows[name].array
            if isinstance(column, pd.Categorical):
                self.values[name], self.texts[name] = column.codes, column.categories
            else:
                self.values[name] = np.asarray(column)
        # The error that reports show is the one that is held to the tolerance: the worst
        # variable's. Judges before the third stored none, and held the whole vector's to it.
        worst = self.values["worst_error"]
        self.values["judged_error"] = np.where(np.isnan(worst), self.values["error"], worst)
        self.correct = self.among("verdict", Verdict.CORRECT)
        self.wrong = self.among("verdict", Verdict.WRONG)
        self.skipped = self.among("verdict", Verdict.SKIPPED)
        self.said_unsolvable = self.among("status", Status.INFEASIBLE, Status.UNBOUNDED)
        self.offered = self.among("status", Status.SOLVED, Status.INACCURATE)
        # This is the paper's convergence rate, so calling a problem unsolvable counts only if true.
        self.claimed = self.offered | (self.said_unsolvable & self.correct)

    def among(self, column: str, *texts: str, rows: Indices | slice = slice(None)) -> Mask:
        """Which of ``rows`` hold one of ``texts``."""
        # A null has the code -1, which picks the False at the end.
        chosen = np.append(self.texts[column].isin([str(text) for text in texts]), False)
        return np.asarray(chosen[self.values[column][rows]])

    def text(self, column: str, row: int) -> str:
        code = int(self.values[column][row])
        return "" if code < 0 else str(self.texts[column][code])

    def reason(self, row: int, tolerance: float) -> str:
        """Why a row has its verdict, in whole sentences. Empty for a row of the first judge."""
        stored = {
            name: self.text(name, row) if name in self.texts else values[row]
            for name, values in self.values.items()
        }
        return explain_row(stored, tolerance)

    def counts(self, column: str, rows: Indices) -> dict[str, int]:
        """How often each text occurs in ``rows``, the commonest first."""
        codes, counts = np.unique(self.values[column][rows], return_counts=True)
        order = np.argsort(-counts, kind="stable")
        return {str(self.texts[column][codes[i]]): int(counts[i]) for i in order if codes[i] >= 0}

    def worst_first(self, rows: Indices) -> Indices:
        """Wrong answers come before failures, barely determined ones late, and then by distance."""
        distance = np.fmax(self.values["judged_error"][rows], self.values["defect_low"][rows])
        keys = -np.nan_to_num(distance), self.values["barely_determined"][rows], ~self.wrong[rows]
        return rows[np.lexsort(keys)]  # The last key decides first.


@dataclass(frozen=True, eq=False)
class Entry:
    """One solver, at one accuracy, from one start and in one form, on one set."""

    problem_set: SetRecord
    solver: SolverRecord
    form: str
    #: The solver's label, with its accuracy where that tells entries apart.
    name: str
    columns: Columns
    #: The rows that count in rates, in the order of their positions; and those that do not.
    rows: Indices
    skipped: Indices
    #: How many cases it was to solve. In a recording, that is only those that it was given.
    due: int

    def __getitem__(self, column: str) -> Reals:
        return self.columns.values[column][self.rows].astype(float, copy=False)

    def among(self, column: str, *texts: str) -> Mask:
        return self.columns.among(column, *texts, rows=self.rows)

    def only(self, chosen: Indices | Mask) -> Entry:
        """The same entry, with some of its ``rows``."""
        return replace(self, rows=self.rows[chosen])

    @property
    def title(self) -> str:
        return f"{self.name} on {self.form}"

    @property
    def scope(self) -> str:
        """The set, and the start if it is warm. Only entries of one scope are ranked together."""
        return self.problem_set.label + ", warm start" * self.solver.warm

    @property
    def positions(self) -> Indices:
        return self.columns.values["position"][self.rows]

    @property
    def block(self) -> int:
        """How many neighbouring cases share data, and so count as one in an interval."""
        return block_length(self.positions, self.problem_set.overlap)

    @property
    def all_rows(self) -> Indices:
        return np.concatenate([self.rows, self.skipped])

    @property
    def correct(self) -> Mask:
        return self.columns.correct[self.rows]

    @property
    def wrong(self) -> Mask:
        return self.columns.wrong[self.rows]

    @property
    def claimed(self) -> Mask:
        return self.columns.claimed[self.rows]

    @property
    def unattempted(self) -> int:
        return max(0, self.due - len(self.all_rows))

    @property
    def earned_times(self) -> Reals:
        """The times of correct answers, and NaN for the rest: they earn no time."""
        times = self["time"]
        return np.where(self.correct & (times > 0), times, np.nan)

    @property
    def own_times(self) -> Reals:
        """The same by the solver's own clock. A clock that ran on few of them speaks for none."""
        times = np.where(self.correct, self["time_solver"], np.nan)
        return times if 2 * (times > 0).sum() > self.correct.sum() else times * np.nan

    @property
    def slowdown(self) -> float:
        """How many times too long a busy machine may have made its times; 1 on a quiet one."""
        return most_slowdown(self["waiting_share"])

    def on_time(self, deadline: float) -> float:
        """The share of cases that were correct within this many seconds."""
        return float((self.earned_times <= deadline).mean())


def split_run(run: StoredRun) -> dict[tuple[str, str], list[Entry]]:
    """The entries of each set and start, in the manifest's order, with those that have no row."""
    columns, manifest = Columns(run.rows), run.manifest
    groups = _groups(run.rows)
    several = len({solver.accuracy for solver in manifest.solvers}) > 1
    entries: dict[tuple[str, str], list[Entry]] = {
        (record.label, start): [] for record, start in product(manifest.sets, STARTS)
    }
    for record, solver, form in product(manifest.sets, manifest.solvers, manifest.forms):
        rows = groups.get((record.label, *solver.identity, form), np.empty(0, np.intp))
        tagged = several and solver.accuracy != "default"
        name = f"{solver.label} ({solver.accuracy})" if tagged else solver.label
        skipped = columns.skipped[rows]
        if manifest.kind != "run" and not len(rows):
            continue
        due = record.cases if manifest.kind == "run" else len(rows)
        entries[record.label, solver.start].append(
            Entry(record, solver, form, name, columns, rows[~skipped], rows[skipped], due)
        )
    return entries


def split_trial(run: StoredRun) -> list[Entry]:
    """An entry for each remedy, in the order in which they were tried."""
    if run.trial is None:
        return []
    columns, entries = Columns(run.trial), []
    sets = {record.label: record for record in run.manifest.sets}
    solvers = {solver.label: solver for solver in run.manifest.solvers}
    for (label, name, accuracy, start, form), rows in _groups(run.trial).items():
        solver = replace(solvers[name], accuracy=accuracy, start=start)
        entries.append(Entry(sets[label], solver, form, name, columns, rows, rows[:0], len(rows)))
    return sorted(entries, key=lambda entry: entry.rows.min())


def _groups(rows: pd.DataFrame) -> dict[Any, Indices]:
    """The rows of each entry, in the order of their positions."""
    names = ["problem_set", "solver", "accuracy", "start", "form"]
    groups: dict[Any, Any] = rows.groupby(names, observed=True).indices
    positions = rows["position"].to_numpy()
    return {key: at[np.argsort(positions[at], kind="stable")] for key, at in groups.items()}
