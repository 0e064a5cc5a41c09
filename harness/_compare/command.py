"""Comparing two runs, and saying what was found."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from rich.console import Console

from harness._compare import details
from harness._compare.changes import Thresholds, measure
from harness._compare.gate import decide
from harness._compare.matching import match_runs, nothing_shared, unmatched
from harness._compare.outcomes import classify
from harness._compare.settings import differences, why_times_differ, why_verdicts_differ
from harness._compare.summary_file import append_markdown
from harness._compare.wrong_claims import wrong_claims
from harness._report.document import Block, Bullets, Heading, Paragraph
from harness._report.output import terminal
from harness._report.statistics.results import time_limit
from harness._report.wording import counted, listing
from harness._store.reading import StoredRun, open_run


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
) -> bool:
    """Print how ``new`` differs from ``old``. True if nothing regressed past a threshold."""
    limits = Thresholds(
        time_threshold, iterations_threshold, error_threshold, lost_threshold, wrong_threshold
    )
    before = open_run(old)
    after = open_run(new, before.tolerance)
    matches, left_out = match_runs(before, after)
    outcomes = [classify(match, time_limit(after.manifest)) for match in matches]
    changes = [measure(*entries) for match in matches if (entries := match.attempted())]
    obstacles = why_times_differ(before.manifest, after.manifest)
    timed, lacking = not obstacles, unmatched(before, matches)
    decision = decide(outcomes, changes, lacking, limits, strict=strict, timed=timed)
    if decision.passed and not changes:
        raise nothing_shared(before, after, left_out)

    left_out += [
        f"the damaged file {name} of the {side} run"
        for side, run in (("old", before), ("new", after))
        for name in run.damaged
    ]
    background = [
        *details.tables(changes, outcomes, timed=timed),
        *details.moves(outcomes),
        *_section("Not compared", left_out),
        *_section("Notes", [*details.notes(changes, limits, before.tolerance, timed=timed)]),
    ]
    settings = _section("What differs", differences(before.manifest, after.manifest))
    alerts = [Paragraph(doubt, "alert") for doubt in _doubts(before, after, obstacles)]
    faults = _section("Regressions", [s for kind in decision.regressions.values() for s in kind])
    headline = Heading(1, decision.headline(sum(change.pairs for change in changes)))

    # The eye lands on the last line of a terminal, and on the first of a page.
    cases = wrong_claims(after, decision.wrong, most=3, published=False)
    terminal.show([*background, *settings, *alerts, *cases, *faults, headline], console)
    if markdown is not None:
        cases = wrong_claims(after, decision.wrong, most=10, published=True)
        append_markdown(markdown, [headline, *alerts, *cases, *faults, *settings], background)
    return decision.passed


def _section(title: str, items: list[str]) -> list[Block]:
    return [Heading(2, title), Bullets(items)] if items else []


def _doubts(before: StoredRun, after: StoredRun, obstacles: list[str]) -> Iterator[str]:
    if obstacles:
        yield (
            f"Times are not comparable: the runs have different {listing(obstacles)}. "
            "They fail nothing."
        )
    yield from why_verdicts_differ(before.manifest, after.manifest)
    for side, run in (("old", before), ("new", after)):
        if count := int(run.rows["proof_interrupted"].sum()):
            yield (
                f"In the {side} run the search for a reference was interrupted for "
                f"{counted(count, 'solve')}, which may be unverified for that reason alone. "
                "Resume it to try again."
            )
