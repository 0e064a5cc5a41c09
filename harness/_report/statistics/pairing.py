"""One entry against another, paired by problem."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from enum import Enum, auto

import numpy as np

from harness._report.statistics import intervals
from harness._report.statistics.disturbance import widened
from harness._report.statistics.entries import Entry
from harness._report.statistics.intervals import Estimate, Mask, Reals
from harness._report.statistics.scores import median

#: Thousands of pairs resolve differences that come from caches and memory layout, not from the
#: form. So a ratio is a clear difference only when its whole interval is this far from 1.
MARGIN = 1.02
#: With no interval, only a large ratio of times counts, and the fewer the cases the larger. These
#: are the cases, the seconds and the ratio that are enough: one pause upsets a few quick solves.
_ENOUGH = ((10, 0.0, 1.5), (4, 0.0, 5.0), (1, 0.1, 5.0))


class Effect(Enum):
    BETTER = auto()
    WORSE = auto()
    #: There is no clear difference.
    NONE = auto()
    #: There is no interval to tell by.
    UNKNOWN = auto()


class Pairing:
    """``entry`` against ``baseline``, on the ``cases`` that count for both."""

    def __init__(self, entry: Entry, baseline: Entry) -> None:
        _, ours, theirs = np.intersect1d(entry.positions, baseline.positions, return_indices=True)
        new, old = entry.only(ours), baseline.only(theirs)
        both = new.correct & old.correct

        def time_ratio(times: Callable[[Entry], Reals]) -> Estimate:
            now, then = times(entry)[ours], times(baseline)[theirs]
            usable = both & (now > 0) & (then > 0)
            ratio = intervals.geometric_mean(now[usable] / then[usable], new.only(usable).block)
            return widened(ratio, entry.slowdown, baseline.slowdown)

        self.entry, self.baseline = entry, baseline
        #: The two entries on those cases alone, so that row i of each is the same problem.
        self.new, self.old = new, old
        self.cases = len(ours)
        self.rescued = int((new.correct & ~old.correct).sum())
        self.broken = int((old.correct & ~new.correct).sum())
        #: The change in the share of correct answers.
        self.gain = change_in_rate(new.correct, old.correct, new.block)
        #: The ratios are entry / baseline, on the ``timed`` cases where both are correct.
        self.timed = int(both.sum())
        self.time = time_ratio(lambda side: side["time"])
        self.solve_time = time_ratio(lambda side: side["time_solve"])
        self.own_time = time_ratio(lambda side: side.own_times)
        self.iterations = total_ratio(new.only(both), old.only(both), "iterations")
        #: The median seconds that ``entry`` spent reformulating and recovering.
        self.cost = median(entry["time_reformulate"] + entry["time_recover"])

    @property
    def accuracy(self) -> Effect:
        """The effect on these cases. Verdicts are proved, so the counts decide at any size."""
        if self.rescued == self.broken:
            return Effect.NONE
        return Effect.BETTER if self.rescued > self.broken else Effect.WORSE

    @property
    def speed(self) -> Effect:
        """The effect on time, which a few rolling windows may show though they give no interval."""
        if self.time.has_interval:
            return effect_of(self.time)
        slowdown = max(self.entry.slowdown, self.baseline.slowdown)
        ratio = max(self.time.value, 1 / self.time.value) / slowdown
        seconds = max(median(entry.earned_times) for entry in (self.entry, self.baseline))
        if not any(self.timed >= n and seconds >= s and ratio > r for n, s, r in _ENOUGH):
            return Effect.UNKNOWN
        return Effect.WORSE if self.time.value > 1 else Effect.BETTER


def effect_of(ratio: Estimate) -> Effect:
    """What a ratio of times or of iterations shows."""
    if not ratio.has_interval:
        return Effect.UNKNOWN
    if ratio.high < 1 / MARGIN:
        return Effect.BETTER
    return Effect.WORSE if ratio.low > MARGIN else Effect.NONE


def pair_each(
    entries: Sequence[Entry], baselines: Sequence[Entry], key: Callable[[Entry], object]
) -> list[Pairing]:
    """Each entry against the baseline with the same ``key``, if the two share a case."""
    by_key = {key(baseline): baseline for baseline in baselines}
    pairings = (Pairing(entry, by_key[key(entry)]) for entry in entries if key(entry) in by_key)
    return [pairing for pairing in pairings if pairing.cases]


def total_ratio(new: Entry, old: Entry, column: str) -> Estimate:
    """The ratio of a column's totals, where both have a value. Row i of each is one problem."""
    known = ~np.isnan(new[column] + old[column])
    return intervals.ratio_of_totals(new[column][known], old[column][known], new.only(known).block)


def change_in_rate(after: Mask, before: Mask, block: int) -> Estimate:
    """The paired difference of two rates. It has no interval if no case changed."""
    if len(after) and (after == before).all():
        return Estimate(0.0)
    change = intervals.mean(after.astype(float) - before, block)
    if not change.has_interval:
        return change
    if change.low < change.high:
        return Estimate(change.value, max(change.low, -1.0), min(change.high, 1.0))
    # Every case changed the same way, which leaves a bootstrap nothing to vary. The share of
    # cases that could go another way is bounded as any rate of zero is.
    unseen = intervals.rate(0, len(after), block).high
    ends = change.value, math.copysign(1 - unseen, change.value)
    return Estimate(change.value, min(ends), max(ends))
