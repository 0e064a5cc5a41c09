"""Verdicts, errors and iterations, from real runs. Lower is better in each."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from math import nan
from statistics import fmean, geometric_mean
from typing import NamedTuple, TypeVar

import harness

from ._subjects import CASES, DEFAULT_FORMS, DEFAULT_SETS, FORMS, REGISTRY, SOLVERS, TIMEOUT

F = TypeVar("F", bound=Callable[..., float])

#: asv's limit, in seconds, for this module's runs.
timeout = 600
#: asv compares ratios, and would take a change from 1e-16 to 2e-16 for a doubling.
ERROR_FLOOR = 1e-12
#: An active-set method that is always installed. Its error is the form's and not a tolerance's.
_PLAIN_SOLVER = "quadprog"


class Solve(NamedTuple):
    """What is scored of one row of results. A missing number is NaN."""

    status: str
    verdict: str
    error: float
    iterations: float


class Score(NamedTuple):
    """The tracked figures of some solves. NaN is what asv shows as skipped."""

    unverified: float = nan
    error: float = nan
    iterations: float = nan


#: By solver, form and set.
Scores = dict[tuple[str, str, str], Score]


def score(solves: Sequence[Solve]) -> Score:
    """Sum up solves so that losing an answer never looks like a gain in accuracy."""
    if not (solves := [solve for solve in solves if solve.verdict != "skipped"]):
        return Score()
    # The count at a timeout tells only how fast the machine was.
    counts = [s.iterations for s in solves if s.status != "timeout" and s.iterations >= 0]
    return Score(
        fmean(solve.verdict != "correct" for solve in solves),
        float(f"{geometric_mean(map(_bounded_error, solves)):.4g}"),
        round(fmean(counts), 3) if counts else nan,
    )


def _bounded_error(solve: Solve) -> float:
    """The error, between the floor and 1. Where there is none, the verdict picks an end."""
    if solve.verdict != "failed" and solve.error >= 0:
        return min(max(solve.error, ERROR_FLOOR), 1.0)
    return ERROR_FLOOR if solve.verdict == "correct" else 1.0


def _run(solvers: Sequence[str], forms: Sequence[str]) -> Scores:
    """Score a run of those solvers and forms that this commit and environment offer."""
    available = REGISTRY.available_solvers()
    rows = harness.run(
        solver=[name for name in solvers if name in available],
        form=[name for name in forms if name in REGISTRY.forms],
        set=[name for name in DEFAULT_SETS if name in REGISTRY.sets],
        limit=CASES,
        timeout=TIMEOUT,
        budget=timeout,
        jobs=1,
        progress=False,
    ).astype({"error": float, "iterations": float})
    return {
        (str(solver), str(form), str(problem_set)): score(
            [Solve(*row) for row in group[list(Solve._fields)].itertuples(index=False)]
        )
        for (solver, form, problem_set), group in rows.groupby(["solver", "form", "problem_set"])
    }


def _in_unit(unit: str) -> Callable[[F], F]:
    def label(benchmark: F) -> F:
        vars(benchmark)["unit"] = unit
        return benchmark

    return label


def setup_cache() -> Scores:
    """Solve everything once for all the benchmarks of this module."""
    others = [form for form in FORMS if form not in DEFAULT_FORMS]
    return _run(SOLVERS, DEFAULT_FORMS) | (_run([_PLAIN_SOLVER], others) if others else {})


class Solvers:
    """Each solver on the default forms."""

    params = (SOLVERS, DEFAULT_FORMS, DEFAULT_SETS)
    param_names = ("solver", "form", "set")

    @_in_unit("share")
    def track_unverified(self, scores: Scores, solver: str, form: str, problem_set: str) -> float:
        return scores.get((solver, form, problem_set), Score()).unverified

    @_in_unit("relative error")
    def track_error(self, scores: Scores, solver: str, form: str, problem_set: str) -> float:
        return scores.get((solver, form, problem_set), Score()).error

    @_in_unit("iterations")
    def track_iterations(self, scores: Scores, solver: str, form: str, problem_set: str) -> float:
        return scores.get((solver, form, problem_set), Score()).iterations


class Forms:
    """Every form, with one solver."""

    params = (FORMS, DEFAULT_SETS)
    param_names = ("form", "set")

    @_in_unit("relative error")
    def track_error(self, scores: Scores, form: str, problem_set: str) -> float:
        return scores.get((_PLAIN_SOLVER, form, problem_set), Score()).error
