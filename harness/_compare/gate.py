"""Holding what changed against the thresholds."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from harness._compare.changes import Change, Thresholds
from harness._compare.matching import place
from harness._compare.outcomes import Outcomes, outcome
from harness._model.judgement import Verdict
from harness._report.statistics.entries import Entry
from harness._report.statistics.intervals import Indices
from harness._report.wording import counted, factor, listing

#: Some rows of each of several entries.
Solves = list[tuple[Entry, Indices]]
_UNLESS_STRICT = " (--strict fails on that)"


@dataclass
class Decision:
    """What fails the comparison, and what a reader should know although it does not."""

    #: A few words on each kind of regression, and a sentence on each entry that has it.
    regressions: dict[str, list[str]] = field(default_factory=dict)
    reservations: list[str] = field(default_factory=list)
    #: The wrong answers that are new, or may be, and the other solves that ended worse.
    wrong: Solves = field(default_factory=list)
    lost: Solves = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.regressions

    def headline(self, pairs: int) -> str:
        if self.regressions:
            return f"Regression: {'; '.join(self.regressions)}."
        but = f", but note {listing(self.reservations)}" if self.reservations else ""
        return f"No regression in the {counted(pairs, 'solve')} that both runs made{but}."

    def count(self, solves: Solves, words: Callable[[int], str], *, excuse: str | None) -> None:
        """Note some solves as a regression or, with an ``excuse``, as a reservation."""
        solves = [(entry, rows) for entry, rows in solves if len(rows)]
        if not solves:
            return
        total = words(_total(solves))
        if excuse is not None:
            self.reservations.append(total + excuse)
            return
        self.regressions[total] = [
            f"{place(entry)}: {words(len(rows))}. The first is "
            f"{entry.columns.text('problem', rows[0])}, now {outcome(entry.columns, rows[0])}."
            for entry, rows in solves
        ]


def decide(
    outcomes: Sequence[Outcomes],
    changes: Sequence[Change],
    lacking: Solves,
    limits: Thresholds,
    *,
    strict: bool,
    timed: bool,
) -> Decision:
    """``lacking`` are the old run's solves that were not compared. No gain offsets a loss."""
    wrong = [(found.entry, found.newly_wrong) for found in outcomes]
    unpaired = [(found.entry, found.wrong_unpaired) for found in outcomes]
    lost = [(found.entry, found.lost) for found in outcomes]
    further = [(change.entry, change.further_off(limits.error)) for change in changes]
    decision = Decision(wrong=wrong + unpaired, lost=lost)

    def within(count: int, limit: int) -> str | None:
        return f" within the {limit:,} allowed" if count <= limit else None

    allowed = within(_total(wrong + unpaired * strict), limits.wrong)
    decision.count(wrong, lambda n: counted(n, "new wrong answer"), excuse=allowed)
    decision.count(
        unpaired,
        lambda n: f"{counted(n, 'wrong answer')} in solves that the old run lacks",
        excuse=allowed if strict else _UNLESS_STRICT,
    )
    decision.count(
        further,
        lambda n: f"{counted(n, 'wrong answer')} now over {limits.error:g} times as far off",
        excuse=None,
    )
    decision.count(
        lost,
        lambda n: f"{counted(n, 'solve')} with a worse outcome",
        excuse=within(_total(lost), limits.lost),
    )
    _note_lacking(decision, lacking, strict=strict)
    decision.count(
        [(found.entry, found.newly_unverified) for found in outcomes],
        lambda n: counted(n, "new unverified answer"),
        excuse="",
    )
    decision.count(
        [(found.entry, found.borderline) for found in outcomes],
        lambda n: f"{counted(n, 'new timeout')} that a slower machine could explain",
        excuse="",
    )
    for change in changes:
        for kind, sentence in _ratios_past(change, limits, timed=timed):
            decision.regressions.setdefault(kind, []).append(f"{place(change.entry)}: {sentence}")
    if timed and any(change.is_busy for change in changes):
        decision.reservations.append("that a busy machine may have hidden a slowdown")
    elif timed and any(change.is_doubtfully_slower(limits.time) for change in changes):
        decision.reservations.append("longer times that a slower machine could explain")
    return decision


def _note_lacking(decision: Decision, lacking: Solves, *, strict: bool) -> None:
    """Only a correct or unverified answer is a loss when it goes missing."""
    answered = Verdict.CORRECT, Verdict.UNVERIFIED
    answers = [(e, rows[e.columns.among("verdict", *answered, rows=rows)]) for e, rows in lacking]
    words = f"{counted(_total(answers), 'answer')} of the old run that could not be compared"
    if _total(answers) and strict:
        decision.regressions[words] = [
            f"{place(entry)}: the new run lacks, skips or has other data for "
            f"{counted(len(rows), 'solve')}, such as {entry.columns.text('problem', rows[0])}."
            for entry, rows in answers
            if len(rows)
        ]
    elif _total(answers):
        decision.reservations.append(words + _UNLESS_STRICT)
    if others := _total(lacking) - _total(answers):
        decision.reservations.append(f"{counted(others, 'failed or wrong solve')} not compared")


def _total(solves: Solves) -> int:
    return sum(len(rows) for _, rows in solves)


def _ratios_past(change: Change, limits: Thresholds, *, timed: bool) -> Iterator[tuple[str, str]]:
    """Errors and iteration counts repeat exactly from run to run, so their estimates decide."""
    past = []
    if change.error.value > limits.error:
        past.append(("larger errors", "error", change.error, limits.error))
    if change.iterations.value > limits.iterations:
        past.append(("more iterations", "iterations", change.iterations, limits.iterations))
    for clock, time in change.clocks.items():
        if timed and time.slower_than(limits.time):
            past.append(("longer times", clock, time.ratio, limits.time))
    for kind, what, ratio, limit in past:
        yield kind, f"the {what} grew by a factor of {factor(ratio.value)} ({limit:g} is allowed)."
