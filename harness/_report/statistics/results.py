"""Everything that the reports say about a run, aggregated once."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from harness._model.errors import InputError
from harness._report.statistics.entries import BASELINE, Entry, split_run, split_trial
from harness._report.statistics.pairing import pair_each
from harness._report.statistics.residuals import SHIFT, ResidualScore
from harness._report.statistics.scores import Score, time_scale
from harness._report.statistics.sweeps import find_sweeps
from harness._store.manifest import Manifest
from harness._store.reading import StoredRun


@dataclass(frozen=True)
class Scoring:
    """What ``harness report`` may be told: the criterion that leads, and a shift in seconds."""

    criterion: str = "verified"
    shift: float | None = None

    def __post_init__(self) -> None:
        if self.shift is not None and not 0 <= self.shift < np.inf:
            raise InputError(f"the shift must be 0 or more seconds, but is {self.shift:g}")


class SetResults:
    """One set, from one start. If that is warm, ``cold`` has the entries of the other."""

    def __init__(
        self, run: StoredRun, entries: list[Entry], cold: list[Entry], stem: str, scoring: Scoring
    ) -> None:
        first, shift, timeout = entries[0], scoring.shift, time_limit(run.manifest)
        self.entries, self.columns = entries, first.columns
        self.record, self.warm, self.title = first.problem_set, first.solver.warm, first.scope
        self.heading = self.title + " (built to break solvers)" * self.record.stress
        #: How the names of its files start.
        self.stem = stem
        self.scale = time_scale(entries, timeout, shift)
        self.scores = [Score(entry, self.scale) for entry in entries]
        self.residual_shift = SHIFT if shift is None else shift
        self.residual_scores = [
            ResidualScore(e, self.residual_shift, timeout) for e in entries if len(e.all_rows)
        ]
        originals = [entry for entry in entries if entry.form == BASELINE]
        others = [entry for entry in entries if entry.form != BASELINE]
        #: Each form against ``original``, and each warm entry against the same from cold.
        self.pairings = pair_each(others, originals, lambda entry: entry.name)
        self.against_cold = pair_each(entries, cold, lambda entry: (entry.name, entry.form))
        self.sweeps = find_sweeps(entries)
        #: How many verdicts rest on each kind of evidence.
        self.evidence = self.columns.counts("evidence", np.concatenate([e.rows for e in entries]))
        #: The remedies that were tried on a sample.
        self.trial = [entry for entry in split_trial(run) if entry.scope == self.title]

    @cached_property
    def worst(self) -> list[tuple[Entry, int]]:
        """The worst answer of each entry that missed a case, the worst of all first."""
        found = {
            row: entry
            for entry in self.entries
            for row in self.columns.worst_first(entry.rows[~entry.correct])[:1]
        }
        return [(found[row], row) for row in self.columns.worst_first(np.array([*found], int))]

    @property
    def unsolvable(self) -> list[tuple[Entry, int]]:
        """A row for each case that some solver correctly called infeasible or unbounded."""
        found = {}
        for entry in self.entries:
            for row in entry.rows[entry.correct & self.columns.said_unsolvable[entry.rows]]:
                found[self.columns.values["position"][row]] = entry, row
        return list(found.values())


def aggregate(run: StoredRun, scoring: Scoring | None = None) -> list[SetResults]:
    scopes = split_run(run)
    groups = [
        (entries, scopes[label, "cold"] if start == "warm" else [])
        for (label, start), entries in scopes.items()
        if entries
    ]
    names = stems([entries[0].scope for entries, _ in groups])
    return [
        SetResults(run, entries, cold, stem, scoring or Scoring())
        for (entries, cold), stem in zip(groups, names, strict=True)
    ]


def time_limit(manifest: Manifest) -> float | None:
    """The seconds that the study allowed each solve, if it says."""
    timeout = manifest.study.get("timeout")
    return float(timeout) if isinstance(timeout, int | float) and np.isfinite(timeout) else None


def stems(names: Sequence[str]) -> list[str]:
    """A distinct stem for the files of each name, safe on every file system."""
    found: list[str] = []
    for name in names:
        stem = re.sub(r"[^a-z0-9]+", "-", name.lower())[-40:].strip("-") or "unnamed"
        while stem in found:
            stem += f"-{len(found) + 1}"
        found.append(stem)
    return found
