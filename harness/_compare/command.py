"""Comparing two runs, and saying what was found."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import groupby
from pathlib import Path

from rich.console import Console

from harness._compare.changes import FEWEST_TIMED, Change, Thresholds, TimeChange, measure
from harness._compare.matching import match_runs, nothing_shared, unmatched
from harness._compare.settings import differences, why_times_differ, why_verdicts_differ
from harness._compare.summary_file import append_markdown
from harness._model.judgement import Verdict
from harness._report.document import Block, Bullets, Cell, Heading, Paragraph, tabulate
from harness._report.findings.tables import NAMES, Column, estimated, figure
from harness._report.output import terminal
from harness._report.statistics.results import time_limit
from harness._report.wording import counted, factor, listing, number, with_interval
from harness._store.reading import open_run


def compare_runs(
    old: Path,
    new: Path,
    *,
    time_threshold: float,
    iterations_threshold: float,
    error_threshold: float,
    lost_threshold: int,
    strict: bool,
    console: Console,
    markdown: Path | None = None,
) -> bool:
    """Print how ``new`` differs from ``old``. True if nothing regressed past a threshold."""
    limits = Thresholds(time_threshold, iterations_threshold, error_threshold, lost_threshold)
    before = open_run(old)
    after = open_run(new, before.tolerance)
    matches, left_out = match_runs(before, after)
    lacking = unmatched(before, matches)
    if not (matches or (strict and lacking)):
        raise nothing_shared(before, after, left_out)
    changes = [measure(match, time_limit(after.manifest)) for match in matches]
    obstacles = why_times_differ(before.manifest, after.manifest)
    faults = list(regressions(changes, limits, timed=not obstacles))
    faults += [
        f"{entry.scope}, {entry.title}: the new run lacks, skips or has other numbers for "
        f"{counted(len(rows), 'verified solve')}, first {entry.columns.text('problem', rows[0])}."
        for entry, rows in (lacking if strict else ())
    ]

    blocks = list(_tables(changes, timed=not obstacles))
    blocks += [
        Heading(2, "What differs"),
        Bullets(
            differences(before.manifest, after.manifest)
            or ["Nothing in versions, options or machine."]
        ),
    ]
    left_out += [
        f"the damaged file {name} of the {side} run"
        for side, run in (("old", before), ("new", after))
        for name in run.damaged
    ]
    if left_out:
        blocks += [Heading(2, "Not compared"), Bullets(left_out)]
    blocks += [
        Heading(2, "Notes"),
        Bullets([*_notes(changes, limits, obstacles, before.tolerance)]),
    ]
    if obstacles:
        reason = f"Times are not comparable: the runs have different {listing(obstacles)}."
        blocks.append(Paragraph(f"{reason} They fail nothing.", "alert"))
    doubts = why_verdicts_differ(before.manifest, after.manifest)
    doubts += [
        f"In the {side} run the search for a reference was interrupted for "
        f"{counted(count, 'solve')}, which may be unverified for that reason alone. Resume it to "
        "try again."
        for side, run in (("old", before), ("new", after))
        if (count := int(run.rows["proof_interrupted"].sum()))
    ]
    blocks += [Paragraph(doubt, "alert") for doubt in doubts]
    missing = sum(len(rows) for _, rows in lacking)
    if missing and not strict:
        verified = counted(int((before.rows["verdict"] == Verdict.CORRECT).sum()), "solve")
        warning = (
            f"NOT COMPARED: {missing:,} of the {verified} that the old run verified. The new run "
            "lacks them, skips them or has other numbers for them. --strict makes that a failure."
        )
        blocks.append(Paragraph(warning, "alert"))
    conclusion: list[Block] = []
    if faults:
        conclusion += [Heading(2, counted(len(faults), "regression")), Bullets(faults)]
    else:
        pairs = counted(sum(change.pairs for change in changes), "pair")
        rest = f", but {missing:,} verified before were not compared" * (missing > 0)
        conclusion.append(Heading(2, f"No regression in {pairs} of solves{rest}."))
    terminal.show([*blocks, *conclusion], console)
    if markdown is not None:
        append_markdown(markdown, [*conclusion, *blocks])
    return not faults


def _place(change: Change) -> str:
    return f"{change.entry.scope}, {change.entry.title}"


def _clocks(change: Change) -> list[tuple[str, TimeChange]]:
    return [("time", change.time), ("time by its own clock", change.own_time)]


def regressions(changes: Sequence[Change], limits: Thresholds, *, timed: bool) -> Iterator[str]:
    """A sentence on each change past its threshold.

    Errors and iteration counts repeat exactly from run to run, so their estimates decide.
    """
    too_many_lost = sum(len(change.lost) for change in changes) > limits.lost
    for change in changes:
        if too_many_lost and len(change.lost):
            columns = change.entry.columns
            fates = (f"{n:,} {v}" for v, n in columns.counts("verdict", change.lost).items())
            yield (
                f"{_place(change)}: lost {counted(len(change.lost), 'correct verdict')} "
                f"(now {listing(fates)}), first on {columns.text('problem', change.lost[0])}."
            )
        for what, ratio, limit, past in (
            ("error", change.error, limits.error, change.error.value > limits.error),
            (
                "iterations",
                change.iterations,
                limits.iterations,
                change.iterations.value > limits.iterations,
            ),
            *(
                (clock, time.ratio, limits.time, timed and time.slower_than(limits.time))
                for clock, time in _clocks(change)
            ),
        ):
            if past:
                yield f"{_place(change)}: {what} ×{with_interval(ratio, factor)}, past {limit:g}."


def _tables(changes: Sequence[Change], *, timed: bool) -> Iterator[Block]:
    verdicts: dict[str, Column] = {
        **NAMES,
        "Pairs": figure("pairs"),
        "Verified before": figure("verified_before"),
        "Verified after": figure("verified_after"),
        "Lost": lambda c: Cell(number(len(c.lost)), tone="bad" if len(c.lost) else ""),
        "Gained": figure("gained"),
        "Newly wrong": figure("newly_wrong"),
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


def _notes(
    changes: Sequence[Change], limits: Thresholds, obstacles: Sequence[str], tolerance: float
) -> Iterator[str]:
    yield (
        f"Both runs are judged at tolerance {tolerance:g}. Ratios are new / old, with 95% "
        "intervals where enough cases are independent. Times and iterations cover the cases "
        "that both runs got right."
    )
    if 0 < (lost := sum(len(change.lost) for change in changes)) <= limits.lost:
        yield f"{counted(lost, 'correct verdict')} lost, within the {limits.lost} allowed."
    if borderline := sum(change.borderline for change in changes):
        yield f"Not counted as lost: {counted(borderline, 'timeout')} on solves near the limit."
    if obstacles:
        return
    if untold := sum(not change.time.ratio.has_interval for change in changes):
        yield (
            f"Time fails nothing in {untold} of {counted(len(changes), 'row')}: a claim needs "
            f"an interval, and at least {FEWEST_TIMED} cases that both runs got right."
        )
    for change in changes:
        doubtful = [
            time
            for _, time in _clocks(change)
            if time.ratio.low > limits.time and not time.slower_than(limits.time)
        ]
        for time in doubtful[:1]:
            yield (
                f"{_place(change)} is slower, but a busy machine could explain it: the solver "
                f"and the form slowed together by ×{factor(time.drift)}, and the fastest "
                f"solves by ×{factor(time.quiet)}. Run again to tell."
            )
