"""Making a row of each recorded solve, in a process that can be killed."""

from __future__ import annotations

import gc
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

from harness._judge.finding.usual import usual_judges
from harness._judge.measuring.judge import Judge
from harness._judge.reference import Unsolvable
from harness._model.answer import Answer
from harness._model.arrays import digest_of, entry_count, largest
from harness._model.errors import InputError
from harness._model.given_scales import with_scale
from harness._model.problem_set import Case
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

#: A batch holds no more solves than this, and not many more numbers than this.
_MOST_SOLVES, _MOST_NUMBERS = 1000, 2**21
#: The deadline for reading and measuring a batch, and the time for a conflict's certificate.
_BATCH_SECONDS, _CAUSE_SECONDS = 600.0, 5.0


class Job(NamedTuple):
    """A solve to judge, with what its row is to be filed under."""

    position: int
    solve: Solve
    solver: SolverRecord
    key: int


class Judging(NamedTuple):
    """What all the jobs of a recording share."""

    origin: Origin
    scale: Mapping[str, float]
    plugins: tuple[PluginFile, ...]
    proof_seconds: float


class _Read(NamedTuple):
    job: Job
    case: Case
    answer: Answer


def judged(jobs: Sequence[Job], judging: Judging) -> Iterator[Row]:
    """The jobs' rows. If a proof kills the worker, only that solve is left without a reference."""
    left = {job.position: job for job in jobs}
    faults: dict[int, str] = {}
    with Worker(preload=[__name__]) as worker:
        while left:
            try:
                for rows in worker.stream(_judge_all, list(left.values()), faults, judging):
                    if isinstance(rows, OSError):
                        raise rows
                    for row in rows:
                        del left[row.position]
                        yield row
            except ProcessLost as lost:
                if lost.stage != Stage.PROVING or lost.subject in faults:
                    raise InputError(f"the solves cannot be judged: {lost}") from lost
                faults[lost.subject] = lost.message


def _judge_all(
    jobs: Sequence[Job], faults: Mapping[int, str], judging: Judging
) -> Iterator[list[Row] | OSError]:
    """Runs in the worker. ``faults`` says how earlier proofs ended, by position."""
    gc.set_threshold(50_000)  # A batch makes many objects and little garbage.
    proposers, seconds = None, judging.proof_seconds
    explained: set[str] = set()
    try:
        for batch in _batches(jobs, judging.scale):
            hints = {k: read.answer.x for k, read in batch.items() if read.answer.x is not None}
            usual = usual_judges({k: read.case for k, read in batch.items()}, hints)
            yield _rows([batch.pop(k) for k in usual], list(usual.values()), judging.origin)
            for position, read in batch.items():
                # This import and the plugins are slow to load, and many recordings need neither.
                from harness._judge.finding.proving import some_judge

                proposers = proposers or Proposers(load_registry(judging.plugins))
                announce(Stage.PROVING, position, proof_deadline(seconds))
                judge = some_judge(read.case, proposers, faults.get(position), seconds)
                # Measuring an answer may need a proof too, of the values of auxiliary variables.
                announce(Stage.PROVING, position, proof_deadline(seconds) + 3 * _CAUSE_SECONDS)
                (row,) = _rows([read], [judge], judging.origin)
                if row.outcome and row.outcome not in explained:
                    row = row._replace(cause=_cause(judge, proposers))
                    explained.add(row.outcome)
                yield [row]
    except OSError as error:  # A program that is still running may have thinned the recording.
        yield error


def _batches(jobs: Sequence[Job], scale: Mapping[str, float]) -> Iterator[dict[int, _Read]]:
    batch, numbers = {}, 0
    for job in jobs:
        announce(Stage.OVERHEAD, 0, _BATCH_SECONDS)
        case = with_scale(job.solve.case(), scale, strict=False)
        batch[job.position] = _Read(job, case, job.solve.answer(case.problem))
        numbers += entry_count(case.problem)
        if len(batch) >= _MOST_SOLVES or numbers >= _MOST_NUMBERS or job is jobs[-1]:
            yield batch
            batch, numbers = {}, 0


def _rows(reads: Sequence[_Read], judges: Sequence[Judge], origin: Origin) -> list[Row]:
    timed = []
    for (job, case, answer), judge in zip(reads, judges, strict=True):
        facts = job.solve.facts
        whole = answer if answer.x is None else replace(answer, x=judge.completed(answer.x))
        parts = (0.0, facts["seconds"], 0.0) if "seconds" in facts else None
        item = Item(job.position, digest_of(case.problem, case.constant), 0.0, 0, {})
        attempt = Attempt(whole, parts, facts.get("step", 0))
        timed.append(
            TimedSolve(item, job.solver, facts.get("form", "original"), job.key, [attempt])
        )
    return list(map(_as_recorded, rows_of(timed, judges, origin), reads, judges))


def _as_recorded(row: Row, read: _Read, judge: Judge) -> Row:
    """The row with the columns that only a recording has."""
    solve, problem, reference = read.job.solve, read.case.problem, judge.reference
    if solve.facts["library"] == "cvxpy":  # Its multipliers are those of the user's constraints.
        row = row._replace(dual_residual=None, duality_gap=None)
    return row._replace(
        caller=solve.caller,
        options=json.dumps(solve.facts.get("in_force", solve.facts["options"])),
        model=_kind_of(read.case),
        constraints=sum(len(side) for side in (problem.h, problem.b) if side is not None),
        outcome=reference.outcome.value if isinstance(reference, Unsolvable) else "",
    )


def _kind_of(case: Case) -> str:
    """Such as ``QP in w with A, G``."""
    problem, arrays = case.problem, _arrays_in(tuple(case.names or ()))
    parts = ", ".join(name for name in ("A", "G", "lb", "ub") if getattr(problem, name) is not None)
    kind = "QP" if largest(problem.P) else "LP"
    return kind + f" in {arrays}" * bool(arrays) + f" with {parts}" * bool(parts)


@lru_cache(maxsize=16)
def _arrays_in(names: tuple[str, ...]) -> str:
    """The names of a model's arrays, without the digits, which may stand for a size or a date."""
    stems = {name.partition("[")[0] for name in names if "[" in name}
    return ", ".join(sorted({re.sub(r"\d+", "", stem) for stem in stems}))


def _cause(judge: Judge, proposers: Proposers) -> str:
    """A line for each constraint that ``inspect`` finds in conflict, or variable that runs away."""
    # These imports are slow, and most programs never come here.
    from harness._inspect.unsolvable import why_unsolvable
    from harness._report.document import Table

    tables = [b for b in why_unsolvable(judge, proposers, _CAUSE_SECONDS) if isinstance(b, Table)]
    rows = [row[: table.labels] for table in tables for row in table.rows]
    return "\n".join(" ".join(cell.text for cell in row).strip() for row in rows)
