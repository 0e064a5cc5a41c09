"""Which rows of two runs are the same solve of the same problem."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from harness._model.errors import InputError
from harness._report.statistics.entries import Entry, split_run
from harness._report.statistics.intervals import Indices
from harness._report.wording import counted
from harness._store.reading import StoredRun

_ALTERED = "the problem has the same name but other data"


@dataclass(frozen=True)
class Paired:
    """An entry of the new run. Row ``after[i]`` is paired with the old run's ``before[i]``."""

    entry: Entry
    #: The same entry in the old run, if it has one.
    old: Entry | None
    #: Skipped solves are among these. They are in the order of the new run's cases.
    before: Indices
    after: Indices
    #: The entry's rows whose problem has no row in the old run, and those where its numbers differ.
    added: Indices
    altered: Indices

    def attempted(self) -> tuple[Entry, Entry] | None:
        """The old and the new entry, cut down to the pairs that neither skipped, if any."""
        if self.old is None:
            return None
        both = ~self.old.columns.skipped[self.before] & ~self.entry.columns.skipped[self.after]
        if not both.any():
            return None
        return replace(self.old, rows=self.before[both]), replace(self.entry, rows=self.after[both])


def match_runs(old: StoredRun, new: StoredRun) -> tuple[list[Paired], list[str]]:
    """Each entry of the new run with its pairs, and a sentence on each kind of solve left out."""
    accuracies = [{solver.accuracy for solver in run.manifest.solvers} for run in (old, new)]
    by_accuracy = any(len(kinds) > 1 for kinds in accuracies)

    def keyed(run: StoredRun) -> dict[tuple[str, ...], Entry]:
        return {
            (*scope, entry.solver.label, entry.form, entry.solver.accuracy * by_accuracy): entry
            for scope, entries in split_run(run).items()
            for entry in entries
        }

    olds, news = keyed(old), keyed(new)
    codes = {
        column: np.append(_texts(old, column).get_indexer(_texts(new, column)), -1)
        for column in ("problem", "digest")
    }
    matches, left_out = [], Counter[str]()
    named_alike = unattempted = 0
    for key, entry in news.items():
        rows = entry.all_rows
        if key not in olds:
            matches.append(Paired(entry, None, rows[:0], rows[:0], rows, rows[:0]))
            continue
        earlier = olds[key].all_rows
        first, second = olds[key].columns, entry.columns
        _, here, there = np.intersect1d(
            first.values["problem"][earlier],
            codes["problem"][second.values["problem"][rows]],
            return_indices=True,
        )
        order = np.argsort(second.values["position"][rows[there]], kind="stable")
        before, after = earlier[here][order], rows[there][order]
        same = first.values["digest"][before] == codes["digest"][second.values["digest"][after]]
        added = np.delete(rows, there)
        matches.append(Paired(entry, olds[key], before[same], after[same], added, after[~same]))
        named_alike += len(before)
        unattempted += min(entry.unattempted, len(earlier) - len(before))
        left_out[_ALTERED] += int((~same).sum())
        left_out["skipped in the old run"] += int((same & first.skipped[before]).sum())
        left_out["skipped in the new run alone"] += int(
            (same & ~first.skipped[before] & second.skipped[after]).sum()
        )
    left_out["not attempted in the new run, which is partial"] = unattempted
    left_out["only in the old run"] = len(old.rows) - named_alike - unattempted
    left_out["only in the new run"] = len(new.rows) - named_alike
    remarks = [f"{counted(count, 'solve')}: {why}" for why, count in left_out.items() if count]
    return matches, remarks


def place(entry: Entry) -> str:
    """The set, solver and form, which tell an entry from all others of its run."""
    return f"{entry.scope}, {entry.title}"


def nothing_shared(old: StoredRun, new: StoredRun, remarks: list[str]) -> InputError:
    return InputError(
        f"the runs share no problems to compare ({'; '.join(remarks) or 'both are empty'}). "
        "Solves are paired by set, problem, form, solver, accuracy and start, and only where "
        f"the problem's numbers are the same. Old run: {_scope(old)}. New run: {_scope(new)}."
    )


def unmatched(old: StoredRun, matches: list[Paired]) -> list[tuple[Entry, Indices]]:
    """For each entry of the old run, the rows that it attempted and that were not compared."""
    compared = np.zeros(len(old.rows), dtype=bool)
    for match in matches:
        compared[match.before[~match.entry.columns.skipped[match.after]]] = True
    entries = (entry for group in split_run(old).values() for entry in group)
    left = ((entry, entry.rows[~compared[entry.rows]]) for entry in entries)
    return [(entry, rows) for entry, rows in left if len(rows)]


def _texts(run: StoredRun, column: str) -> pd.Index[str]:
    return run.rows[column].cat.categories


def _scope(run: StoredRun) -> str:
    manifest = run.manifest
    sets = [record.label for record in manifest.sets]
    solvers = [f"{s.label} ({s.accuracy}{', warm' * s.warm})" for s in manifest.solvers]
    return "; ".join(", ".join(names) for names in (sets, solvers, manifest.forms))
