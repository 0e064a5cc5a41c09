"""Comparing two runs, and saying what was found."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from rich.console import Console

from harness._compare import details
from harness._compare.changes import Change, Thresholds
from harness._compare.gate import decide
from harness._compare.matching import match_runs, nothing_shared, place, unmatched
from harness._compare.outcomes import classify
from harness._compare.settings import differences, why_times_differ, why_verdicts_differ
from harness._compare.summary_file import append_markdown
from harness._compare.worst import explanation, wrong_answers
from harness._report.document import Block, Bullets, Command, Heading, Paragraph
from harness._report.findings.provenance import busy_machine
from harness._report.output import terminal
from harness._report.statistics.results import time_limit
from harness._report.wording import counted, listing
from harness._store.reading import StoredRun, open_run

#: The most rows of the table, and the most items of a list, on the one screen.
_ROWS, _ITEMS = 6, 3


def compare_runs(
    old: Path,
    new: Path,
    *,
    time_threshold: float,
    iterations_threshold: float,
    error_threshold: float,
    lost_threshold: int,
    wrong_threshold: int = 0,
    strict: bool,
    console: Console,
    markdown: Path | None = None,
    command: str = "",
    in_full: bool = False,
) -> bool:
    """Print how ``new`` differs from ``old``. True if nothing regressed past a threshold.

    It prints one screen, which offers ``command`` with --details, or everything ``in_full``.
    """
    limits = Thresholds(
        time_threshold, iterations_threshold, error_threshold, lost_threshold, wrong_threshold
    )
    before = open_run(old)
    after = open_run(new, before.tolerance)
    matches, left_out = match_runs(before, after)
    outcomes = [classify(match, time_limit(after.manifest)) for match in matches]
    changes = [Change(*entries) for match in matches if (entries := match.attempted())]
    obstacles = why_times_differ(before.manifest, after.manifest)
    timed, lacking = not obstacles, unmatched(before, matches)
    decision = decide(outcomes, changes, lacking, limits, strict=strict, timed=timed)
    if decision.passed and not changes:
        raise nothing_shared(before, after, left_out)

    background = [
        *details.tables(changes, outcomes, timed=timed),
        *_section("Not compared", left_out),
        *_section("Notes", [*details.notes(changes, limits, before.tolerance, timed=timed)]),
    ]
    settings = differences(before.manifest, after.manifest)
    faults = [sentence for kind in decision.regressions.values() for sentence in kind]
    alerts = [Paragraph(doubt, "alert") for doubt in _doubts(before, after, obstacles)]
    headline = Heading(1, decision.headline(sum(change.pairs for change in changes)))

    # The eye lands on the last lines of a terminal, and on the first of a page.
    most, worst = (None, 10) if in_full else (_ITEMS, 1)
    blocks = [*(background if in_full else _screen(changes, faults, timed=timed))]
    blocks += [*_section("What differs", settings, most), *_section("Regressions", faults, most)]
    blocks += [*_section(*wrong_answers(after, decision.wrong, worst)), *alerts, headline]
    if not in_full:
        blocks += [Paragraph("For every table:"), Command(f"{command} --details")]
    terminal.show([*blocks, *explanation(after, decision, published=False)], console)
    if markdown is not None:
        blocks = [headline, *alerts, *_section(*wrong_answers(after, decision.wrong, 10))]
        blocks += explanation(after, decision, published=True)
        blocks += [*_section("Regressions", faults), *_section("What differs", settings)]
        append_markdown(markdown, blocks, background)
    return decision.passed


def _screen(changes: list[Change], faults: list[str], *, timed: bool) -> list[Block]:
    """The rows that regressed come first."""
    ordered = sorted(changes, key=lambda c: f"{place(c.entry)}:" not in " ".join(faults))
    title = "The new run against the old. A ratio is new over old, so under 1 is better"
    cut = f" ({_ROWS} of {len(changes)} rows)" * (len(changes) > _ROWS)
    return [Heading(2, title + cut), details.overview(ordered[:_ROWS], timed=timed)]


def _section(title: str, items: list[str], most: int | None = None) -> list[Block]:
    cut = f" ({most} of {len(items):,})" if items[:most] != items else ""
    return [Heading(2, title + cut), Bullets(items[:most])] if items else []


def _doubts(before: StoredRun, after: StoredRun, obstacles: list[str]) -> Iterator[str]:
    if obstacles:
        yield f"Times were not compared, since the runs have different {listing(obstacles)}."
    yield from why_verdicts_differ(before.manifest, after.manifest)
    for side, run in (("old", before), ("new", after)):
        yield from (f"In the {side} run, {line.lower()}" for line in busy_machine(run))
        if run.damaged:
            yield f"The {side} run has damaged files, which are left out: {listing(run.damaged)}."
        if count := int(run.rows["proof_interrupted"].sum()):
            yield (
                f"In the {side} run the search for the true solution was interrupted for "
                f"{counted(count, 'solve')}, which may be unverified for that reason alone. "
                "Resume it to try again."
            )
