"""Everything that the reports say about a run, aggregated once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness._model.judgement import Verdict
from harness._report.entries import Entry, split_run
from harness._report.pairing import Pairing, pair_forms
from harness._report.scores import Score, TimeScale, score, time_scale
from harness._report.sweeps import Sweep, find_sweeps
from harness._store.manifest import Manifest, SetRecord
from harness._store.reading import StoredRun

_WORST_CASES = 5


@dataclass(frozen=True)
class SetResults:
    record: SetRecord
    scores: list[Score]
    pairings: list[Pairing]
    sweeps: list[Sweep]
    scale: TimeScale
    #: How many verdicts rest on each kind of evidence.
    evidence: dict[str, int]
    #: The entry and row of the worst answers.
    worst: list[tuple[Entry, int]]

    @property
    def entries(self) -> list[Entry]:
        return [result.entry for result in self.scores]


def aggregate(run: StoredRun) -> list[SetResults]:
    limit = time_limit(run.manifest)
    return [_set_results(entries, limit) for entries in split_run(run).values() if entries]


def time_limit(manifest: Manifest) -> float | None:
    """The seconds that the study allowed each solve, if it says."""
    timeout = manifest.study.get("timeout")
    return float(timeout) if isinstance(timeout, int | float) and np.isfinite(timeout) else None


def _set_results(entries: Sequence[Entry], timeout: float | None) -> SetResults:
    scale = time_scale(entries, timeout)
    rows = np.concatenate([entry.rows for entry in entries])
    return SetResults(
        record=entries[0].problem_set,
        scores=[score(entry, scale) for entry in entries],
        pairings=pair_forms(entries),
        sweeps=find_sweeps(entries),
        scale=scale,
        evidence=entries[0].columns.counts("evidence", rows),
        worst=_worst(entries),
    )


def _worst(entries: Sequence[Entry]) -> list[tuple[Entry, int]]:
    """Each solver's worst answer: wrong before failed, and then by how far off it is."""
    columns = entries[0].columns
    wrong = columns.among("verdict", Verdict.WRONG)
    found: dict[str, tuple[tuple[bool, float], Entry, int]] = {}
    for entry in entries:
        rows = entry.rows[~entry.verified]
        if wrong[rows].any():
            rows = rows[wrong[rows]]
        if not len(rows):
            continue
        errors = columns.values["error"][rows]
        distances = np.where(np.isnan(errors), columns.values["defect_low"][rows], errors)
        distances[np.isnan(distances)] = 0.0
        row = int(rows[distances.argmax()])
        badness = bool(wrong[row]), float(distances.max())
        if entry.name not in found or badness > found[entry.name][0]:
            found[entry.name] = badness, entry, row
    ranked = sorted(found.values(), key=lambda item: item[0], reverse=True)
    return [(entry, row) for _, entry, row in ranked[:_WORST_CASES]]
