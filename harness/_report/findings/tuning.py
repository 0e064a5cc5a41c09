"""What a tuning found: the choice, how it did on held-out problems, and the code to paste."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from harness._report.document import Block, Cell, Command, Paragraph, tabulate
from harness._report.findings import tables
from harness._report.findings.worst import shown_directory
from harness._report.statistics import intervals
from harness._report.statistics.entries import BASELINE, Entry
from harness._report.statistics.intervals import Mask, Reals
from harness._report.wording import command_line, counted, duration, listing, number
from harness._store.reading import StoredRun
from harness._store.tuning import (
    LEAST_SAVING,
    STUDY_FILE,
    WORTH_AN_EDIT,
    Configuration,
    Finalist,
    Tuning,
)

#: With fewer held-out problems, even no miss leaves a rate of 85% possible.
_FEWEST = 20
#: A search of fewer configurations than this has barely begun.
_FEW_CONFIGURATIONS = 30
_EXPECTED = "To expect on others (95% interval)"
_LIBRARIES = {"cvxpy": "CVXPY", "qpsolvers": "qpsolvers"}


class _HeldOut:
    """One configuration on the held-out problems. The arrays are in the order of those."""

    def __init__(self, name: str, correct: Mask, times: Reals, block: int) -> None:
        self.name, self.cases, self.correct = name, len(correct), int(correct.sum())
        self.rate = intervals.rate(self.correct, self.cases, block)
        self.time = intervals.geometric_mean(times[times > 0], block).value


def _title(settings: Configuration) -> str:
    accuracy = f" at accuracy {settings.accuracy}" * (settings.accuracy != "default")
    form = f" on {settings.form}" * (settings.form != BASELINE)
    return f"{settings.label}{accuracy}{form}{', started warm' * (settings.start == 'warm')}"


def no_solution(explain: str) -> list[Block]:
    words = "Each problem is infeasible or unbounded, so no solver will help. To see why:"
    return [Paragraph(words), Command(explain)]


def findings(run: StoredRun, entries: Sequence[Entry], *, published: bool) -> Iterator[Block]:
    if (tuning := run.manifest.tuning) is None:
        yield Paragraph("This tuning has not ended. Repeat its command to resume it.", "alert")
        return
    if not tuning.advised and not tuning.recorded:
        yield from no_solution(tuning.explain)
        return
    finalists = {finalist.role: finalist for finalist in tuning.finalists}
    results = _held_out(tuning, entries)
    yield Paragraph(" ".join(_method(tuning, results, run.tolerance)))
    if results:
        yield _table(list(results.values()))
    if doubts := " ".join(_doubts(tuning, results)):
        yield Paragraph(doubts, "alert")
    if tuning.unsolvable:
        yield Command(tuning.explain)

    opening = list(_today(tuning))
    # Between the least edit and the best result, the table is enough.
    roles = list(tuning.advised)
    for role in dict.fromkeys(roles[:1] + roles[-1:]):
        advice = _advice(tuning, finalists[role], results.get(role))
        yield Paragraph(" ".join([*opening, *advice]))
        yield from _code(finalists[role])
        opening = []
    if not roles:
        yield Paragraph(" ".join(opening))
    elif tuning.recorded:
        yield Paragraph("Then check the edited program, on other data if you can:")
        yield Command("harness record -- python PROGRAM")
    else:
        study = f"{shown_directory(run, published=published)}/{STUDY_FILE}"
        yield Paragraph(f"To try {'the last' if roles[1:] else 'it'} on other problems:")
        yield Command(command_line("run", study, "--set", "OTHER"))


def _method(tuning: Tuning, results: dict[str, _HeldOut], tolerance: float) -> Iterator[str]:
    yield f"The search tried {len(tuning.tried):,} of {counted(tuning.space, 'configuration')}."
    if len(tuning.tried) < min(tuning.space, _FEW_CONFIGURATIONS):
        yield "Raise --minutes to try more."
    if results:
        count = next(iter(results.values())).cases
        problems = counted(count, f"{'later' if tuning.later else 'other'} problem")
        yield f"The best were then tested on {problems} that it never saw."
    yield f"Correct means within a tolerance of {tolerance:g}."
    if tuning.recorded and results:
        yield "Times are of the solver's call alone. The program's were taken earlier."


def _today(tuning: Tuning) -> Iterator[str]:
    """How the recorded program did, and the conclusion if that is to leave it alone."""
    if not tuning.recorded or not (verdicts := tuning.recorded.verdicts):
        return
    total, correct = sum(verdicts.values()), verdicts.get("correct", 0)
    which = " that have a solution" * bool(tuning.unsolvable)
    yield f"Your program was correct on {correct:,} of {counted(total, 'judged problem')}{which}."
    if tuning.advised:
        first, speed_up = next(iter(tuning.advised.items()))
        if first != "own" and not speed_up and any(f.role == "own" for f in tuning.finalists):
            yield "With the best settings found for its own solver, some problems are still missed."
    elif correct < total:
        yield "Nothing that was tried did better. Try more solvers, or more --minutes."
    elif tuning.replay_differs:
        yield "Keep what you have. Without a faithful replay, nothing can be shown to be faster."
    else:
        yield (
            f"Keep what you have: nothing that was always correct was clearly {WORTH_AN_EDIT:g} "
            f"times as fast and saved {duration(LEAST_SAVING)} a call."
        )


def _advice(tuning: Tuning, finalist: Finalist, held_out: _HeldOut | None) -> Iterator[str]:
    settings, speed_up = finalist.configuration, tuning.advised[finalist.role]
    count, correct = settings.tried, settings.tried - settings.missed
    if held_out:
        count, correct = count + held_out.cases, correct + held_out.correct
    title = _title(settings)
    if speed_up:
        # Each speed-up is on the advice before it, and only the first advice is printed.
        first, *later = tuning.advised
        if finalist.role == first:
            yield f"To make the solver's call {number(speed_up)} times as fast, use {title}."
        else:
            gain = math.prod(tuning.advised[role] or 1.0 for role in later)
            yield f"Or, for a call {number(gain)} times as fast as that, use {title}."
    else:
        yield f"{'Use' if correct == count else 'The nearest is'} {title}."
    yield f"It was correct on {correct:,} of the {counted(count, 'problem')} that it was tried on."
    if correct < count:
        yield "Nothing that was tried was always correct: try more solvers, or more --minutes."
    if finalist.packages:
        yield f"Install {listing(finalist.packages)} where the program runs."
    if tuning.recorded:
        yield "This replaces today's settings:"


def _code(finalist: Finalist) -> Iterator[Block]:
    for library, lines in finalist.lines.items():
        heading = f"# With {_LIBRARIES.get(library, library)}:\n" * (len(finalist.lines) > 1)
        yield Command(heading + lines, "python")


def _held_out(tuning: Tuning, entries: Sequence[Entry]) -> dict[str, _HeldOut]:
    """By role, with the recorded program first."""
    found = {(*entry.solver.identity, entry.form): entry for entry in entries}
    results, block = {}, 1
    for finalist in sorted(tuning.finalists, key=lambda finalist: finalist.role != "today"):
        settings, name = finalist.configuration, _title(finalist.configuration)
        entry = found.pop((settings.label, settings.accuracy, settings.start, settings.form), None)
        if entry is None:
            continue
        if finalist.role == "today":
            faithful = tuning.replay_differs == ""
            name = "Today's settings, replayed" if faithful else f"A replay with {settings.solver}"
        # A problem that a finalist refuses is one that it does not solve.
        rows = entry.all_rows
        whole = replace(entry, rows=rows[np.argsort(entry.columns.values["position"][rows])])
        block = whole.block
        results[finalist.role] = _HeldOut(name, whole.correct, whole["time"], block)
    if results and (recorded := tuning.recorded):
        measured = np.array(recorded.verified), np.array(recorded.seconds, dtype=float)
        return {"": _HeldOut(f"Your program ({recorded.solvers})", *measured, block), **results}
    return results


def _doubts(tuning: Tuning, results: dict[str, _HeldOut]) -> Iterator[str]:
    if tuning.replay_differs:
        yield f"No replay stands for your program: {tuning.replay_differs}."
        if tuning.advised:
            yield "The advice may work differently there too."
    result = next(iter(results.values()), None)
    count = result.cases if result else 0
    if not result or count < _FEWEST or not result.rate.has_interval:
        remedy = "Raise --minutes." if count < tuning.held_out else "Give it more problems."
        yield (
            f"There are too few problems to tell how these do on others: {count:,} were held out "
            f"and solved{', and they share data' * (count >= _FEWEST)}. {remedy}"
        )
    if tuning.unsolvable:
        yield (
            f"No solver will help with the {counted(tuning.unsolvable, 'problem')} found to be "
            "infeasible or unbounded. To see why:"
        )


def _table(results: list[_HeldOut]) -> Block:
    def correct(result: _HeldOut) -> Cell:
        hits, count = result.correct, result.cases
        data = {"correct": hits, "problems": count}
        return Cell(f"{hits:,} of {count:,}", tone="good" if hits == count else "bad", data=data)

    columns = {
        "Settings": lambda result: Cell.of("configuration", result.name),
        "Correct": correct,
        _EXPECTED: lambda result: tables.expected("rate", result.rate),
        "Typical time": tables.figure("time", duration),
    }
    if not any(result.rate.has_interval for result in results):
        del columns[_EXPECTED]
    return tabulate("tuning", results, columns, labels=1)
