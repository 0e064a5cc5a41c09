"""Sentences on what a form, a warm start or another clock changes on one set."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import permutations

from harness._report.statistics.pairing import Effect, Pairing, effect_of
from harness._report.statistics.results import SetResults
from harness._report.wording import counted, factor, listing, percent, span

#: With more solvers than this, a clause counts them and does not name them.
_NAMED = 2


def form_effect(results: SetResults, form: str) -> str:
    """What a form did to convergence, to correct answers and to time, against ``original``."""
    if not (pairings := [p for p in results.pairings if p.entry.form == form]):
        return ""
    return f"{_convergence(pairings)}. {_changes(pairings, lambda p: p.entry.name)}"


def form_effect_in_brief(results: SetResults, form: str) -> str:
    """The same on one line, for many solvers."""
    if not (pairings := [p for p in results.pairings if p.entry.form == form]):
        return ""
    counts = Counter(pairing.accuracy for pairing in pairings)
    helped, hurt = counted(counts[Effect.BETTER], "solver"), counts[Effect.WORSE]
    ratios = [pairing.time.value for pairing in pairings if pairing.speed is not Effect.UNKNOWN]
    time = f" Time {span(ratios, lambda ratio: f'×{ratio:.1f}')}." if ratios else ""
    return f"{_convergence(pairings)}. Helped {helped}, hurt {hurt}.{time}"


def _convergence(pairings: Sequence[Pairing]) -> str:
    """The paper's rate: how often a solver says that it succeeded."""
    cases = sum(pairing.cases for pairing in pairings)
    before = sum(int(pairing.old.claimed.sum()) for pairing in pairings) / cases
    after = sum(int(pairing.new.claimed.sum()) for pairing in pairings) / cases
    change = "stayed at" if before == after else f"went from {percent(before)} to"
    return f"Convergence {change} {percent(after)}"


def _changes(pairings: Sequence[Pairing], name: Callable[[Pairing], str]) -> str:
    def who(chosen: Sequence[Pairing], detail: Callable[[Sequence[Pairing]], str]) -> str:
        if len(chosen) > _NAMED:
            return f"{counted(len(chosen), 'solver')} ({detail(chosen)})"
        return listing(f"{name(pairing)} ({detail([pairing])})" for pairing in chosen)

    def gain(chosen: Sequence[Pairing]) -> str:
        return f"{sum(pairing.rescued - pairing.broken for pairing in chosen):+,}"

    def ratio(chosen: Sequence[Pairing]) -> str:
        return span([pairing.time.value for pairing in chosen], lambda r: f"×{factor(r)}")

    counts = [
        f"{verb} for {who(chosen, gain)}"
        for verb, effect in (("rose", Effect.BETTER), ("fell", Effect.WORSE))
        if (chosen := [pairing for pairing in pairings if pairing.accuracy is effect])
    ]
    times = [
        f"{verb} for {who(chosen, ratio)}"
        for verb, effect in (("fell", Effect.BETTER), ("rose", Effect.WORSE))
        if (chosen := [pairing for pairing in pairings if pairing.speed is effect])
    ]
    correct = f"Correct answers {listing(counts)}." if counts else "As many were correct as before."
    if all(pairing.speed is Effect.UNKNOWN for pairing in pairings):
        return f"{correct} Too few correct ones to compare times."
    if not times and any(pairing.entry.slowdown > 1 for pairing in pairings):
        return f"{correct} The machine was too busy to compare times."
    return f"{correct} Time {listing(times or ['did not clearly change'])}."


def warm_effect(results: SetResults) -> Iterator[str]:
    """Every loss is named, however few cases it is."""
    if pairings := results.against_cold:
        yield f"Against a cold start: {_changes(pairings, lambda p: p.entry.title)}"
    if losses := [f"{p.entry.title} ({p.broken:,} of {p.cases:,})" for p in pairings if p.broken]:
        yield f"Correct from a cold start and not from a warm one: {listing(losses)}."


def clock_effect(results: SetResults) -> Iterator[str]:
    """The first pair of solvers that their own clocks clearly put in the other order."""
    scores = [score for score in results.scores if score.entry.form == results.entries[0].form]
    for a, b in permutations(scores, 2):
        if a.median_time < b.median_time and a.median_own_time > b.median_own_time:
            pairing = Pairing(a.entry, b.entry)
            call, own = pairing.time, pairing.own_time
            if effect_of(call) is Effect.BETTER and effect_of(own) is Effect.WORSE:
                yield (
                    f"The ranking differs by the solvers' own clocks: {a.entry.title} takes "
                    f"×{factor(call.value)} the time of {b.entry.name} as a call from Python, but "
                    f"×{factor(own.value)} by those clocks."
                )
                return
