"""Making a row of each recorded solve, in a process that can be killed."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import NamedTuple

from harness._judge.finding.proving import some_judge
from harness._model.arrays import digest_of
from harness._model.errors import InputError
from harness._model.given_scales import with_scale
from harness._plugins.registry import load_registry
from harness._plugins.sources import PluginFile
from harness._process.serving import announce
from harness._process.worker import ProcessLost, Worker
from harness._running.messages import Item, Stage, proof_deadline
from harness._running.proposers import Proposers
from harness._running.rows import Origin, TimedSolve, rows_of
from harness._running.timing import Attempt
from harness._store.columns import Row
from harness._store.manifest import SolverRecord
from harness._store.recordings import Solve


class Job(NamedTuple):
    """A solve to judge, with what its row is to be filed under."""

    problem_set: str
    position: int
    solve: Solve
    solver: SolverRecord
    machine: str
    scale: Mapping[str, float]
    key: int


def judged(jobs: Sequence[Job], plugins: tuple[PluginFile, ...], seconds: float) -> Iterator[Row]:
    """The jobs' rows, in order. A proof that costs a worker costs that row its evidence alone."""
    done, fault = 0, None
    while done < len(jobs):
        with Worker() as worker:
            try:
                for row in worker.stream(_rows, jobs[done:], fault, plugins, seconds):
                    done, fault = done + 1, None
                    yield row
            except ProcessLost as lost:
                if fault is not None:
                    raise InputError(f"{jobs[done].solve.name} cannot be judged: {lost}") from lost
                fault = lost.message


@cache
def _proposers(plugins: tuple[PluginFile, ...]) -> Proposers:
    return Proposers(load_registry(plugins))


def _rows(
    jobs: Sequence[Job], fault: str | None, plugins: tuple[PluginFile, ...], seconds: float
) -> Iterator[Row]:
    """Runs in the worker. ``fault`` is how the proof of the first job ended before."""
    for job in jobs:
        announce(Stage.PROVING, job.position, proof_deadline(seconds))
        case, facts = with_scale(job.solve.case(), job.scale, strict=False), job.solve.facts
        answer = job.solve.answer(case.problem)
        judge, fault = some_judge(case, _proposers(plugins), fault, seconds), None
        # Measuring an answer may need a proof too, of the values of its auxiliary variables.
        announce(Stage.PROVING, job.position, proof_deadline(seconds))
        if answer.x is not None:
            answer = replace(answer, x=judge.completed(answer.x))
        parts = (0.0, facts["seconds"], 0.0) if "seconds" in facts else None
        item = Item(job.position, digest_of(case.problem, case.constant), 0.0, 0, {})
        attempt = Attempt(answer, parts, facts.get("step", 0))
        timed = TimedSolve(item, job.solver, facts.get("form", "original"), job.key, [attempt])
        (row,) = rows_of([timed], [judge], Origin(job.problem_set, job.machine, "program"))
        if facts["library"] == "cvxpy":  # Its multipliers are those of the user's constraints.
            row = row._replace(dual_residual=None, duality_gap=None)
        options = json.dumps(facts.get("in_force", facts["options"]))
        yield row._replace(caller=job.solve.caller, options=options)
