"""The tables and notes of a comparison."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby

from harness._compare.changes import FEWEST_TIMED, Change, Thresholds
from harness._compare.matching import place
from harness._compare.outcomes import Outcomes
from harness._report.document import Block, Cell, Heading, Table, tabulate
from harness._report.findings.tables import NAMES, Column, estimated, figure
from harness._report.wording import counted, factor, number


def tables(
    changes: Sequence[Change], outcomes: Sequence[Outcomes], *, timed: bool
) -> Iterator[Block]:
    """For each set, the verdicts and the ratios."""
    newly_wrong = {place(found.entry): len(found.newly_wrong) for found in outcomes}

    def fault(count: int) -> Cell:
        return Cell(number(count), tone="bad" if count else "")

    verdicts: dict[str, Column] = {
        **NAMES,
        "Pairs": figure("pairs"),
        "Verified before": figure("verified_before"),
        "Verified after": figure("verified_after"),
        "Lost": lambda c: fault(c.verified_before + c.gained - c.verified_after),
        "Gained": figure("gained"),
        "Newly wrong": lambda c: fault(newly_wrong[place(c.entry)]),
    }
    ratios: dict[str, Column] = {
        **NAMES,
        "Error ratio": lambda c: estimated("", c.error, factor),
        "Iteration ratio": lambda c: estimated("", c.iterations, factor),
    }
    times: dict[str, Column] = {
        **NAMES,
        "Time ratio": lambda c: estimated("", c.time.ratio, factor),
    }
    if any(change.own_time.ratio.value > 0 for change in changes):
        times["Own-clock ratio"] = lambda c: estimated("", c.own_time.ratio, factor)
    for label, group in groupby(changes, key=lambda change: change.entry.scope):
        chosen = list(group)
        yield Heading(2, label)
        for columns in [verdicts, ratios, times] if timed else [verdicts, ratios]:
            yield tabulate("", chosen, columns)


def moves(outcomes: Sequence[Outcomes]) -> Iterator[Block]:
    """Every change of status or verdict, for better or worse."""
    rows = [
        [Cell(place(found.entry)), Cell(before), Cell(after), Cell(number(count))]
        for found in outcomes
        for (before, after), count in found.moves.most_common()
    ]
    if rows:
        yield Heading(2, "Changes of verdict and status")
        yield Table("", ["Where", "Before", "After", "Solves"], rows, labels=3)


def notes(
    changes: Sequence[Change], limits: Thresholds, tolerance: float, *, timed: bool
) -> Iterator[str]:
    yield (
        f"Both runs are judged at tolerance {tolerance:g}. Ratios are new / old, with 95% "
        "intervals where enough cases are independent. They cover the cases that both runs got "
        "right."
    )
    if not timed:
        return
    if untold := sum(not change.time.ratio.has_interval for change in changes):
        yield (
            f"Time fails nothing in {untold} of {counted(len(changes), 'row')}: a claim needs "
            f"an interval, and at least {FEWEST_TIMED} cases that both runs got right."
        )
    for change in changes:
        doubtful = [
            time
            for time in change.clocks.values()
            if time.ratio.low > limits.time and not time.slower_than(limits.time)
        ]
        for time in doubtful[:1]:
            yield (
                f"{place(change.entry)} is slower, but a busy machine could explain it: the solver "
                f"and the form slowed together by ×{factor(time.drift)}, and the fastest "
                f"solves by ×{factor(time.quiet)}. Run again to tell."
            )
