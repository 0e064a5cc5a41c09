"""Which of the finalists are worth the edit that they ask for."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from harness._report.statistics import intervals
from harness._report.statistics.intervals import Estimate, Reals
from harness._store.tuning import LEAST_SAVING, WORTH_AN_EDIT


@dataclass(frozen=True)
class Showing:
    """How a finalist, or the recorded program, did."""

    #: Whether its answer was correct, by position, for every problem that it was given.
    correct: Mapping[int, bool]
    #: Its seconds on the held-out problems. None if they cannot be compared with a finalist's.
    times: Reals | None
    #: Seconds that were taken in the recorded program, which a faster finalist must beat too.
    recorded_times: Reals | None = None
    #: How many times too long a busy machine may have made ``times``.
    slowdown: float = 1.0

    def misses_beyond(self, other: Showing) -> int:
        """How many more it missed than the other, of the problems that both were given."""
        shared = self.correct.keys() & other.correct.keys()
        return sum(other.correct[position] - self.correct[position] for position in shared)


def worth_editing(
    today: Showing | None, finalists: Mapping[str, Showing], block: int
) -> dict[str, float | None]:
    """The roles to advise, each with its speed-up on what comes before it, if that is its merit.

    The finalists come from the least edit to the largest. A larger edit has to be correct more
    often, and then replaces what came before, or else as often and clearly faster.
    """
    advised: dict[str, float | None] = {}
    best = today
    for role, finalist in finalists.items():
        if best is None or (misses := finalist.misses_beyond(best)) < 0:
            advised, best = {role: None}, finalist
            continue
        gain = _speed_up(best.times, finalist, block)
        # The replay of a direct call may carry overhead that the program does not have.
        slower_than_recorded = _speed_up(best.recorded_times, finalist, block).value <= 1
        if misses == 0 and gain.low > WORTH_AN_EDIT * best.slowdown and not slower_than_recorded:
            advised[role], best = gain.value, finalist
    return advised


def _speed_up(before: Reals | None, after: Showing, block: int) -> Estimate:
    """A saving that is too small to matter on most calls counts as none."""
    if before is None or after.times is None:
        return Estimate()
    if not np.count_nonzero(before - after.times >= LEAST_SAVING) > len(before) / 2:
        return Estimate(1.0)
    ratios = before / after.times
    return intervals.geometric_mean(ratios[ratios > 0], block)
