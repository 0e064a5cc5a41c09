"""The solves that ``harness record`` kept, as cases and answers."""

from __future__ import annotations

import struct
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as spa
from qpsolvers import Problem

from harness._capture.spool import SPARSE_PIECES, Spool, StoredArrays
from harness._model.answer import Answer, Status
from harness._model.conventions import as_meant
from harness._model.cvxpy_names import with_names
from harness._model.errors import InputError, described
from harness._model.problem_set import Case
from harness._model.text import printable
from harness._model.validation import check_objective, well_formed_answer
from harness._store.direct_calls import direct_case
from harness._store.problem_file import PARTS

#: The spool's folder in a run directory.
FOLDER = "recording"
#: Why a solve with one of these statuses has nothing to judge.
_NO_ANSWER = {
    "interrupted": "interrupted",
    "unread": "its answer was not seen",
    "too large": "larger than --max-bytes",
}


@dataclass(frozen=True, eq=False)
class Solve:
    """One solve of a program. ``facts`` holds what all its records say."""

    facts: dict[str, Any]
    problem_arrays: StoredArrays
    answer_arrays: StoredArrays

    @property
    def name(self) -> str:
        return f"solve-{self.facts['index'] + 1}"

    @property
    def caller(self) -> str:
        return printable(self.facts["caller"])

    def case(self) -> Case:
        facts = self.facts
        part: Callable[..., Any] = _with_sparse_matrices(self.problem_arrays.read()).get
        if "blocks" in facts:
            case = direct_case(self.name, facts, part)
        else:
            problem = as_meant(Problem(*map(part, PARTS)), warn=False)
            case = Case(self.name, problem, constant=facts.get("constant", 0.0))
        if len(added := part("auxiliary", ())):
            case = replace(case, auxiliary=np.isin(np.arange(len(case.problem.q)), added))
        return with_names(case, layout) if (layout := facts.get("layout")) else case

    def answer(self, problem: Problem) -> Answer:
        facts = self.facts
        if "status" not in facts:
            return Answer(Status.CRASH, message="its process ended during this solve")
        said: dict[str, Any] = {key: facts.get(key) for key in ("iterations", "time_solver")}
        answer = Answer(
            facts["status"], **self.answer_arrays.read(), message=facts["message"], **said
        )
        try:
            return well_formed_answer(answer, problem)
        except InputError as error:
            return Answer(Status.ERROR, message=str(error))


def _with_sparse_matrices(arrays: dict[str, Any]) -> dict[str, Any]:
    """The inverse of ``named_arrays``."""
    for name in [key.removesuffix("_data") for key in arrays if key.endswith("_data")]:
        *pieces, shape = (arrays.pop(f"{name}_{piece}") for piece in SPARSE_PIECES)
        arrays[name] = spa.csc_matrix(tuple(pieces), shape=tuple(shape))
        arrays[name].check_format()
    return arrays


@dataclass(frozen=True)
class Recording:
    """Each solve that was seen is in ``solves`` or ``passed``, or was thinned out or lost."""

    #: The convex QPs that were kept, in the program's order.
    solves: list[Solve]
    #: How many were passed over, by the reason and the calling line.
    passed: Counter[tuple[str, str]]
    thinned: int
    lost: int
    #: A sentence for each known cause of a loss.
    losses: list[str]
    #: What went wrong in capturing, and how often. With any, some solves may be uncounted.
    faults: Counter[str]
    #: For each Python that solved: its version, its prefix and the versions of its libraries.
    environments: list[dict[str, str]]


def is_recording(directory: Path) -> bool:
    return Spool(directory / FOLDER).exists()


def holds_solves(directory: Path) -> bool:
    """Whether any solve was counted for keeping, be it kept or not."""
    with _explained(directory):
        return Spool(directory / FOLDER).contents().seen > 0


def read_recording(
    directory: Path, *, running: bool = False, judged: Container[str] = ()
) -> Recording:
    """Everything but the arrays, which each solve reads when it is asked.

    ``running`` says that the program has not ended, so that answers may be still to come.
    The solves named in ``judged`` are known to be convex QPs, and are not built to check that.
    """
    spool = Spool(directory / FOLDER)
    passed: Counter[tuple[str, str]] = Counter()
    faults: Counter[str] = Counter()
    environments, solves = [], []
    with _explained(directory):
        contents = spool.contents()
        for facts, count in spool.tallies():
            if "passed" in facts:
                passed[facts["passed"], printable(facts["caller"])] += count
            elif "fault" in facts:
                faults[printable(facts["fault"])] += count
            else:
                environments.append(facts)
        if (untold := contents.faults - faults.total()) > 0:
            faults["Something could not be captured, and the reason was lost"] = untold
        records = defaultdict(list)
        for record in contents.records:
            records[record.facts["index"]].append(record)
        lost = contents.seen - contents.thinned - len(records)
        lost += max(contents.passed - passed.total(), 0)
        # A missing answer shows a crash only if the recording could not have missed it.
        flawless = not (lost or contents.losses or faults)
        for _, own in sorted(records.items()):
            facts = {k: v for part in own for k, v in part.facts.items()}
            solve = Solve(facts, own[0].arrays, own[-1].arrays)
            answered = "status" in solve.facts
            if not answered and running:
                passed["its solver had not returned", solve.caller] += 1
            elif "caller" not in solve.facts or not (answered or flawless):
                lost += 1
            elif solve.name not in judged and (reason := _why_left_out(solve)):
                passed[reason, solve.caller] += 1
            else:
                solves.append(solve)
    return Recording(solves, passed, contents.thinned, lost, contents.losses, faults, environments)


def _why_left_out(solve: Solve) -> str | None:
    if (status := solve.facts.get("status")) in _NO_ANSWER:
        return _NO_ANSWER[status]
    try:
        check_objective(solve.case().problem)
    except InputError as error:
        return "P is not convex" if "not convex" in str(error) else str(error).partition(":")[0]
    return None


@contextmanager
def _explained(directory: Path) -> Iterator[None]:
    try:
        yield
    except (
        OSError,
        ValueError,
        LookupError,
        TypeError,
        MemoryError,
        struct.error,
        zlib.error,
    ) as error:
        raise InputError(f"cannot read the recording in {directory}: {described(error)}") from error
