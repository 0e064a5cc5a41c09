"""The paper's three claims, each judged from a measured interval."""

from __future__ import annotations

from collections.abc import Sequence
from enum import StrEnum
from itertools import product

from harness._paper.published import Experiment, Publication
from harness._report.statistics.entries import BASELINE
from harness._report.statistics.pairing import (
    MARGIN,
    Effect,
    Pairing,
    change_in_rate,
    effect_of,
    total_ratio,
)
from harness._report.statistics.results import SetResults
from harness._report.statistics.scores import Score


class Finding(StrEnum):
    REPRODUCED = "the claimed gain"
    SMALLER = "a smaller gain than claimed"
    PERHAPS_SMALLER = "a gain that may be smaller than claimed"
    NO_DIFFERENCE = "no clear difference"
    OPPOSITE = "the opposite effect"
    NO_CLAIM = "the paper claims no gain"
    NO_ROOM = "every solve converged already"
    UNDECIDED = "there were too few cases to tell"
    BUSY = "the machine was too busy to tell"


#: Any other effect is no clear difference.
_FINDINGS = {
    Effect.BETTER: Finding.REPRODUCED,
    Effect.WORSE: Finding.OPPOSITE,
    Effect.UNKNOWN: Finding.UNDECIDED,
}


class Replication:
    """One of our solvers in one experiment, before and after reformulating."""

    def __init__(
        self, experiment: Experiment, column: int, own: bool, before: Score, after: Score
    ) -> None:
        self.experiment, self.before, self.after = experiment, before, after
        self.name = after.entry.name
        #: The index of the published column that it stands beside.
        self.column = column
        #: Whether the solver is the one that the paper ran for that column.
        self.own = own
        self.pairing = Pairing(after.entry, before.entry)
        new, old = self.pairing.new, self.pairing.old
        #: Measured as the paper does: on what solvers claim, and over every solve.
        self.convergence = change_in_rate(new.claimed, old.claimed, new.block)
        self.total_time = total_ratio(new, old, "time")
        self.total_iterations = total_ratio(new, old, "iterations")


def find_replications(paper: Publication, sets: Sequence[SetResults]) -> list[Replication]:
    """The replications that have results, in the order of the paper's tables."""
    scores = {
        (s.entry.problem_set.label, s.entry.solver.label, s.entry.solver.accuracy, s.entry.form): s
        for results in sets
        for s in results.scores
        if s.cases
    }
    replications = []
    for experiment, (index, column) in product(paper.experiments, enumerate(paper.columns)):
        for solver, accuracy in column.ours:
            key, own = (experiment.set, solver, accuracy), solver == column.solver
            before, after = scores.get((*key, BASELINE)), scores.get((*key, paper.form))
            if before and after:
                replications.append(Replication(experiment, index, own, before, after))
    return replications


def distinct(pairings: Sequence[Pairing]) -> list[Pairing]:
    """Those that count: a setting that changed none of a solver's results is no new evidence."""
    first: dict[object, Pairing] = {}
    for pairing in pairings:
        results = [
            values.tobytes()
            for e in (pairing.baseline, pairing.entry)
            for values in (e["position"], e["iterations"], e["error"], e.correct)
        ]
        entry = pairing.entry
        key = (entry.problem_set.label, entry.solver.label, entry.form, *results)
        first.setdefault(key, pairing)
    return list(first.values())


def counting(replications: Sequence[Replication]) -> list[Replication]:
    """The replications whose pairings are ``distinct``."""
    kept = distinct([each.pairing for each in replications])
    return [each for each in replications if each.pairing in kept]


def published_ratio(replication: Replication, quantity: str, statistic: str) -> float:
    """The paper's figure after reformulating over its figure before, in the same column."""
    tables = replication.experiment.after, replication.experiment.before
    after, before = (getattr(table, quantity)[statistic][replication.column] for table in tables)
    return float(after / before)


def convergence_finding(replication: Replication) -> Finding:
    change, tables = replication.convergence, replication.experiment
    if tables.after.rate[replication.column] <= tables.before.rate[replication.column]:
        return Finding.NO_CLAIM
    if replication.before.claimed_rate.value == replication.after.claimed_rate.value == 1:
        return Finding.NO_ROOM
    if not change.has_interval:
        return Finding.NO_DIFFERENCE if change.value == 0 else Finding.UNDECIDED
    if change.low > 0:
        return Finding.REPRODUCED
    return Finding.OPPOSITE if change.high < 0 else Finding.NO_DIFFERENCE


def iterations_finding(replication: Replication) -> Finding:
    if published_ratio(replication, "iterations", "mean") > 1 / MARGIN:
        return Finding.NO_CLAIM
    return _FINDINGS.get(effect_of(replication.total_iterations), Finding.NO_DIFFERENCE)


def time_finding(replication: Replication, least_saving: float) -> Finding:
    if published_ratio(replication, "time", "total") > 1 / MARGIN:
        return Finding.NO_CLAIM
    ratio = replication.pairing.time
    is_busy = max(replication.before.entry.slowdown, replication.after.entry.slowdown) > 1
    # A busy machine widens the interval, which may then hold the claimed gain and no gain alike.
    unclear = Finding.BUSY if is_busy and ratio.low <= 1 - least_saving else Finding.NO_DIFFERENCE
    finding = _FINDINGS.get(effect_of(ratio), unclear)
    if finding is not Finding.REPRODUCED or ratio.high <= 1 - least_saving:
        return finding
    return Finding.SMALLER if ratio.low > 1 - least_saving else Finding.PERHAPS_SMALLER
