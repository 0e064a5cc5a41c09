"""The figures that asv tracks. Lower is better in each.

asv flags a figure that grows by a tenth, or from zero. It compares nothing with NaN.

Only a correct answer earns its time, error and iterations. Any other is charged a fixed worst
value, so a figure cannot improve because a solver gives up sooner, or calls its failure a solution.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from math import nan
from statistics import fmean, geometric_mean
from typing import NamedTuple

#: asv compares ratios, and would take a change from 1e-16 to 2e-16 for a doubling.
_LEAST_ERROR = 1e-12
#: A clock that counts coarsely may read zero, which has no logarithm.
_LEAST_SECONDS = 1e-7
_MOST_ITERATIONS = 10**6


class Solve(NamedTuple):
    """What is needed of one row of results. A missing number is NaN."""

    position: int
    status: str
    verdict: str
    time_limit: float
    worst_error: float = nan
    iterations: float = nan
    message: str = ""


def rank(solve: Solve | None) -> float:
    """0 for a correct answer, 2 for a wrong answer, and 1 for anything else that was tried."""
    return nan if solve is None else {"correct": 0, "wrong": 2}.get(solve.verdict, 1)


def wrong(solves: Sequence[Solve | None]) -> float:
    """The number of wrong answers. Here and below, None is a solve that was not attempted."""
    return sum(rank(solve) == 2 for solve in solves) if any(solves) else nan


def unverified(solves: Sequence[Solve | None]) -> float:
    """The share of cases with no correct answer."""
    return fmean(rank(solve) != 0 for solve in solves) if solves else nan


def error(solves: Sequence[Solve | None]) -> float:
    """The geometric mean of the worst variable's error. A lost case counts as 1."""
    correct, lost = _split(solves)
    # A true claim of infeasibility has no error.
    errors = [s.worst_error if s.worst_error > _LEAST_ERROR else _LEAST_ERROR for s in correct]
    return _mean([min(value, 1) for value in errors] + [1] * lost) if correct or lost else nan


def iterations(solves: Sequence[Solve | None]) -> float:
    """The geometric mean of the counts, each at least 1. A lost case counts as a million."""
    correct, lost = _split(solves)
    counts = [max(solve.iterations, 1) for solve in correct if solve.iterations >= 0]
    return _mean(counts + [_MOST_ITERATIONS] * lost) if counts else nan


def seconds(solves: Sequence[Solve | None], timed: Mapping[int, float]) -> float:
    """The geometric mean of the times, given by position. A lost case counts as the time limit."""
    correct, lost = _split(solves)
    times = [max(timed[s.position], _LEAST_SECONDS) for s in correct if s.position in timed]
    if not times:
        return nan
    return _mean(times + [max(solve.time_limit for solve in solves if solve)] * lost)


def _split(solves: Sequence[Solve | None]) -> tuple[list[Solve], int]:
    """The correct solves, and the number of lost ones. A skipped solve is neither."""
    correct = [solve for solve in solves if solve and solve.verdict == "correct"]
    skipped = sum(solve.verdict == "skipped" for solve in solves if solve)
    return correct, len(solves) - len(correct) - skipped


def _mean(values: Sequence[float]) -> float:
    return float(f"{geometric_mean(values):.4g}")
