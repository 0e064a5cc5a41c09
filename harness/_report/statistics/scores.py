"""The figures of one entry: rates, ways of failing, errors, times and iterations."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from harness._model.judgement import Verdict
from harness._report.statistics.entries import Entry
from harness._report.statistics.intervals import Reals, rate


class Spread:
    """The paper's five statistics, over the ``count`` values that exist."""

    def __init__(self, values: Reals) -> None:
        values = present(values)
        self.count = len(values)
        self.min, self.max, self.mean, self.total = (
            float(statistic(values)) if self.count else math.nan
            for statistic in (np.min, np.max, np.mean, np.sum)
        )
        self.std = float(values.std(ddof=1)) if self.count > 1 else math.nan


@dataclass(frozen=True)
class TimeScale:
    """The constants of a set's shifted geometric means, in seconds."""

    shift: float
    #: What an answer that is not correct is charged.
    penalty: float


class Score:
    """What one entry achieved. ``cases`` leaves out the skipped and the unattempted."""

    def __init__(self, entry: Entry, scale: TimeScale) -> None:
        columns, times = entry.columns, entry["time"]
        self.entry = entry
        self.cases = len(entry.rows)
        self.claimed = int(entry.claimed.sum())
        self.correct = int(entry.correct.sum())
        #: Whether every case of the set was attempted and is correct.
        self.flawless = self.correct == self.cases >= max(1, entry.due)
        self.claimed_rate = rate(self.claimed, self.cases, entry.block)
        self.correct_rate = rate(self.correct, self.cases, entry.block)
        self.wrong = int(entry.wrong.sum())
        #: Of the wrong, those that called a solvable problem infeasible or unbounded.
        self.said_unsolvable = int(columns.said_unsolvable[entry.rows[entry.wrong]].sum())
        self.unverified = int(entry.among("verdict", Verdict.UNVERIFIED).sum())
        #: The statuses behind the verdict ``failed``, with their counts.
        self.failures = columns.counts("status", entry.rows[entry.among("verdict", Verdict.FAILED)])
        self.failed = sum(self.failures.values())
        self.median_error = median(entry["judged_error"])
        #: Over every timed solve, whatever its verdict, as in the paper.
        self.time = Spread(times)
        self.iterations = Spread(entry["iterations"])
        #: Over correct answers alone.
        self.median_time = median(entry.earned_times)
        self.median_own_time = median(entry.own_times)
        self.shifted_mean = shifted_geometric_mean(entry.earned_times, scale)
        #: The median of (slowest repeat − fastest repeat) / median repeat.
        self.repeat_spread = median(
            (entry["time_max"] - entry["time_min"]) / np.where(times > 0, times, np.nan)
        )


def present(values: Reals) -> Reals:
    return values[~np.isnan(values)]


def median(values: Reals) -> float:
    """The median of the values that exist, or NaN."""
    # On the many short series of a report, np.median spends most of its time on checks.
    ordered, count = np.sort(values), int((~np.isnan(values)).sum())
    return float(ordered[(count - 1) // 2] + ordered[count // 2]) / 2 if count else math.nan


def time_scale(entries: Sequence[Entry], timeout: float | None, shift: float | None) -> TimeScale:
    """A penalty above all times, and by default the power of ten below the median as the shift."""
    typical = median(np.concatenate([[], *(entry.earned_times for entry in entries)]))
    if math.isnan(typical):
        return TimeScale(math.nan, math.nan)
    slowest = max(float(present(entry["time"]).max(initial=0.0)) for entry in entries)
    shift = 10.0 ** math.floor(math.log10(typical)) if shift is None else shift
    return TimeScale(shift, max(slowest, timeout or 0.0))


def shifted_geometric_mean(earned: Reals, scale: TimeScale) -> float:
    """exp(mean(log(t + shift))) − shift, with the penalty for each time that was not earned."""
    if not len(earned):
        return math.nan
    charged = np.where(np.isnan(earned), scale.penalty, earned)
    with np.errstate(divide="ignore"):
        return float(np.exp(np.log(charged + scale.shift).mean())) - scale.shift
