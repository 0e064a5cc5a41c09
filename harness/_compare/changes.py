"""How the errors, iterations and times of one entry changed between two runs."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from harness._model.errors import InputError
from harness._report.statistics.disturbance import widened
from harness._report.statistics.entries import Entry
from harness._report.statistics.intervals import Estimate, Indices, Mask, Reals, geometric_mean
from harness._report.statistics.pairing import total_ratio
from harness._report.statistics.scores import median

#: Errors below this are rounding, and count as equal.
ERROR_FLOOR = 1e-12
#: Fewer correct pairs than this support no claim about time.
FEWEST_TIMED = 20
#: The most that a slowdown is put down to the machine.
LARGEST_DRIFT = 2.0


@dataclass(frozen=True)
class Thresholds:
    time: float
    iterations: float
    error: float
    lost: int
    wrong: int

    def __post_init__(self) -> None:
        for name in ("time", "iterations", "error"):
            if not (ratio := getattr(self, name)) >= 1:
                raise InputError(
                    f"the threshold for {name} is a ratio of new to old, and must be at least 1, "
                    f"but is {ratio:g}. For 25% more, give 1.25."
                )
        for name, count in (("lost solves", self.lost), ("wrong answers", self.wrong)):
            if count < 0:
                raise InputError(f"the threshold for {name} cannot be negative: {count}")


@dataclass(frozen=True)
class TimeChange:
    """New against old by one clock, on the cases that are correct in both."""

    ratio: Estimate
    #: The ratio of the fastest tenth of the solves, which other processes disturb least.
    quiet: float
    #: How much slower every part of the work became, which is the mark of a slower machine.
    drift: float

    def slower_than(self, threshold: float) -> bool:
        allowed = threshold * self.drift
        return self.ratio.low > allowed and self.quiet > allowed


class Change:
    """New against old, where row i of each entry is the same problem.

    Ratios are new / old, on the cases that are correct in both runs. So a wrong answer counts in
    no ratio, just as an honest failure does not.
    """

    def __init__(self, old: Entry, new: Entry) -> None:
        before, after = old.correct, new.correct
        both = before & after
        timed = ~np.isnan(old.earned_times + new.earned_times)
        drift = _drift(old, new, timed)

        def time_change(column: str) -> TimeChange:
            chosen = timed & (old[column] > 0) & (new[column] > 0)
            now, then = new[column][chosen], old[column][chosen]
            ratio = geometric_mean(now / then, new.only(chosen).block)
            if len(now) < FEWEST_TIMED:
                return TimeChange(Estimate(ratio.value), math.nan, drift)
            quiet = float(np.quantile(now, 0.1) / np.quantile(then, 0.1))
            return TimeChange(widened(ratio, new.slowdown, old.slowdown), quiet, drift)

        self.entry, self._old = new, old
        self.pairs = len(before)
        self.correct_before, self.correct_after = int(before.sum()), int(after.sum())
        self.lost, self.gained = int((before & ~after).sum()), int((after & ~before).sum())
        self._growth = _error_ratios(old, new)
        measured = both & ~np.isnan(self._growth)
        self.error = geometric_mean(self._growth[measured], new.only(measured).block)
        self.iterations = total_ratio(new.only(both), old.only(both), "iterations")
        self.time = time_change("time")
        #: By the solver's own clock, where both runs have it.
        self.own_time = time_change("time_solver")
        #: Whether either run was timed on a busy machine. The intervals of times allow for that.
        self.is_busy = max(old.slowdown, new.slowdown) > 1

    @property
    def clocks(self) -> dict[str, TimeChange]:
        return {"time": self.time, "time by the solver's own clock": self.own_time}

    def is_doubtfully_slower(self, threshold: float) -> bool:
        """Whether it is clearly slower, though not for certain by its own fault."""
        clocks = self.clocks.values()
        return any(t.ratio.low > threshold and not t.slower_than(threshold) for t in clocks)

    def further_off(self, limit: float) -> Indices:
        """The new rows that are wrong in both runs, with an error over ``limit`` times the old."""
        return self.entry.rows[self._old.wrong & self.entry.wrong & (self._growth > limit)]


def _error_ratios(old: Entry, new: Entry) -> Reals:
    """By ``worst_error``. Formats 1 and 2 lack it, and then both sides give ``error``."""
    lacking = np.isnan(old["worst_error"] + new["worst_error"])
    then, now = (
        np.where(lacking, run["error"], run["worst_error"]).clip(ERROR_FLOOR, 1 / ERROR_FLOOR)
        for run in (old, new)
    )
    return np.asarray(now / then)


def _drift(old: Entry, new: Entry, timed: Mask) -> float:
    """The slowdown that the solver and the form have in common.

    They are different code, timed within a moment of each other. A change to one slows that one
    alone, and a busy machine slows both.
    """

    def parts(entry: Entry) -> Reals:
        form = entry["time_reformulate"] + entry["time_recover"]
        return np.array([median(entry["time_solve"][timed]), median(form[timed])])

    before, after = parts(old), parts(new)
    if not (before > 0).all() or np.isnan(after).any():
        return 1.0
    return float(np.clip((after / before).min(), 1.0, LARGEST_DRIFT))
