"""The few constraints of an infeasible problem that contradict one another."""

from __future__ import annotations

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy.sparse as spa
from numpy.typing import NDArray
from qpsolvers import Problem

from harness._judge.finding.proving import quick_proof
from harness._judge.finding.search import Proposer, Search
from harness._judge.reference import Unsolvable
from harness._model.arrays import DUST
from harness._model.judgement import PROOF_SECONDS
from harness._numerics.deadline import time_limit
from harness._numerics.program import Program

#: No further constraint is tried for leaving out after this long.
_SECONDS = 10.0

_Places = NDArray[np.intp]


class Conflict(NamedTuple):
    """Constraints that no point meets together, each as its side's name and its index there."""

    constraints: list[tuple[str, int]]
    #: Whether each was tried, and no contradiction was found without it.
    minimal: bool


def conflict_in(problem: Problem, proposers: Sequence[Proposer]) -> Conflict | None:
    """Those in a checked Farkas certificate, less any that are not needed. None without one."""
    program = Program.of(problem).without_dust
    n, k = len(program.q), len(program.h)
    limited = np.zeros(0, int) if problem.h is None else np.flatnonzero(np.isfinite(problem.h))
    names = [("h", int(i)) for i in limited]
    names += [("b", i) for i in range(len(program.b))]
    names += [(side, j) for side in ("lb", "ub") for j in range(n)]

    crossed = np.flatnonzero(program.lb - program.ub > DUST * abs(program.ub))
    if len(crossed):
        return Conflict([("lb", int(crossed[0])), ("ub", int(crossed[0]))], True)
    rows = spa.csr_array(program.rows)

    def support(places: _Places) -> _Places | None:
        """The constraints that a certificate for these uses; None if none is found."""
        chosen = np.isin(np.arange(len(names)), places)
        kept, lower, upper = np.split(chosen, [len(program.sides), len(program.sides) + n])
        if not kept.any():
            return None
        part = Program(
            spa.eye_array(n, format="csr"),
            np.zeros(n),
            rows[k:][kept[k:]],
            program.b[kept[k:]],
            rows[:k][kept[:k]],
            program.h[kept[:k]],
            np.where(lower, program.lb, -np.inf),
            np.where(upper, program.ub, np.inf),
        )
        with np.errstate(all="ignore"), time_limit(PROOF_SECONDS):
            found = Search(part, proposers).certificate()
            if found is None:
                # Rows that are almost collinear may need rational arithmetic.
                proved = quick_proof(part)
                return places if isinstance(proved, Unsolvable) else None
        # The rows' sum is least at the lower bound where it is positive, and else at the upper.
        total, used = part.rows.T @ found.multipliers, kept.copy()
        used[kept] = found.multipliers != 0
        sides = (total > 0) & (part.lb > -np.inf), (total < 0) & (part.ub < np.inf)
        return np.flatnonzero(np.concatenate([used, *sides]))

    places, deadline = support(np.arange(len(names))), time.monotonic() + _SECONDS
    if places is None:
        return None
    needed, run = np.zeros(0, np.intp), len(places)
    while len(untried := np.setdiff1d(places, needed)) and time.monotonic() < deadline:
        # Leave out a run of constraints, and halve the run when the contradiction goes with it.
        run = max(1, min(run, len(untried) // 2))
        if (fewer := support(np.setdiff1d(places, untried[:run]))) is not None:
            places, run = fewer, 2 * run
        elif run == 1:
            needed = np.append(needed, untried[0])
        else:
            run //= 2
    return Conflict([names[place] for place in places], not len(untried))
