"""The first screen: what to use, what to avoid, and how sure that is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

from harness._model.answer import Status
from harness._model.judgement import Evidence
from harness._report.document import Block, Bullets, Heading, Paragraph
from harness._report.findings import criteria, worst
from harness._report.statistics.entries import BASELINE
from harness._report.statistics.pairing import Effect, Pairing
from harness._report.statistics.results import SetResults
from harness._report.statistics.standings import Standing, ranked, standings
from harness._report.wording import (
    counted,
    duration,
    listing,
    percent,
    rough_percent,
    without_folders,
)
from harness._store.reading import StoredRun

#: How many solvers or sets a sentence names.
_NAMED = 3
_FORMS = (
    f"A solver runs on a form of the problem: {BASELINE} is as given, and the others rewrite it."
)


def advice(run: StoredRun, sets: Sequence[SetResults], *, published: bool) -> Iterator[Block]:
    """It speaks of cold starts, unless the run has none. Warm ones get a sentence of their own."""
    main = leading(sets)
    field = standings(main)
    order = ranked(field)
    yield Heading(2, "What to use")
    if not any(standing.cases for standing in field):
        yield Bullets(["No solve counts: every case was skipped or not attempted."])
    else:
        warm = [results for results in sets if results not in main]
        use = [choice(main), *_by_set(main, order), *_cure(main), *_warm(warm)]
        yield Bullets(use)
        yield Paragraph(_FORMS, "note")
        yield Heading(2, "What to avoid")
        avoid = [*_wrong(field), *_silent(field), *_harm(main), criteria.disagreement(main)]
        yield Bullets(list(filter(None, avoid)))
        yield from worst.the_worst(run, main, published=published)
    yield Heading(2, "How sure this is")
    yield Bullets([*_evidence(run, sets), *_reach(order), *_licence_faults(sets)])


def leading(sets: Sequence[SetResults]) -> list[SetResults]:
    return [results for results in sets if not results.warm] or list(sets)


def _every_case(sets: Sequence[SetResults]) -> str:
    count = sum(results.record.cases for results in sets)
    cases = "the one case" if count == 1 else f"all {count:,} cases"
    return cases + f" of the {len(sets)} sets" * (len(sets) > 1)


def choice(sets: Sequence[SetResults]) -> str:
    """The best solver and form for these sets together."""
    if not (order := ranked(standings(sets))):
        return "Nothing here can be recommended: no answer was verified."
    best, time = order[0], duration(order[0].median_time)
    if not best.flawless:
        ties = sum(standing.correct == best.correct for standing in order) - 1
        return (
            f"Nothing was right on {_every_case(sets)}. The nearest is {best.title}, which was "
            f"right on {best.correct:,}, in a median of {time}."
            + f" It is the fastest of {ties + 1} with that count."
            * (ties > 0)
        )
    sentence = f"Use {best.title}. It was right on {_every_case(sets)}, in a median of {time}."
    if not (others := [standing for standing in order[1:] if standing.flawless]):
        return sentence + " Nothing else was always right." * (len(standings(sets)) > 1)
    effects, second = best.speed_against(others[0]), others[0].title
    sentence += f" It is the fastest of the {len(others) + 1} choices that were always right"
    if all(effect is Effect.BETTER for effect in effects):
        return f"{sentence}, and clearly faster than the next, {second}."
    if all(effect is Effect.UNKNOWN for effect in effects):
        return f"{sentence}, but too few cases are independent to tell it from {second}."
    return (
        f"{sentence}, but is not clearly faster than {second}{' on every set' * (len(sets) > 1)}."
    )


def _by_set(sets: Sequence[SetResults], order: Sequence[Standing]) -> Iterator[str]:
    """The sets on which another choice is always right where the best is not, or clearly faster."""
    better = defaultdict(list)
    for results in sets if len(sets) > 1 and order else ():
        own = {standing.title: standing for standing in standings([results])}
        local, overall = next(iter(ranked(list(own.values()))), None), own.get(order[0].title)
        if local is None or overall is None or not local.flawless or local is overall:
            continue
        if not overall.flawless or local.speed_against(overall) == [Effect.BETTER]:
            better[local.title].append(results.title)
    for title, names in list(better.items())[:_NAMED]:
        shown = listing(names) if len(names) <= _NAMED else counted(len(names), "set")
        yield f"For {shown} alone, use {title}, the fastest that was always right there."


def _cure(sets: Sequence[SetResults]) -> Iterator[str]:
    by_form: dict[str, list[Pairing]] = defaultdict(list)
    for pairing in (pairing for results in sets for pairing in results.pairings):
        by_form[pairing.entry.form].append(pairing)
    counts = {
        form: (sum(p.rescued for p in own), sum(p.broken for p in own), sum(p.cases for p in own))
        for form, own in by_form.items()
    }
    if not counts:
        return
    form = max(counts, key=lambda name: counts[name][0] - counts[name][1])
    rescued, broken, cases = counts[form]
    if rescued > broken:
        yield (
            f"If you must keep your solver, try the form {form}. Of {counted(cases, 'solve')}, it "
            f"made {rescued:,} right that were not on {BASELINE}, and lost {broken:,} that were."
        )
    elif any(score.correct < score.cases for results in sets for score in results.scores):
        yield f"Over all solvers together, no form got more answers right than {BASELINE}."


def _warm(sets: Sequence[SetResults]) -> Iterator[str]:
    if not sets:
        return
    order = ranked(standings(sets))
    lost = sum(pairing.broken for results in sets for pairing in results.against_cold)
    best = "nothing was always right"
    if order and order[0].flawless:
        time = duration(order[0].median_time)
        best = f"{order[0].title} was the fastest that was always right, in a median of {time}"
    yield f"From a warm start, {best}. Warm starts lost {counted(lost, 'right answer')}."


def _as_given(field: Sequence[Standing]) -> list[Standing]:
    counting = [standing for standing in field if standing.cases]
    return [standing for standing in counting if standing.form == BASELINE] or counting


def _wrong(field: Sequence[Standing]) -> Iterator[str]:
    """People run the problem as given, so that comes first if anything is wrong there."""
    faulty = sorted((s for s in field if s.wrong), key=lambda s: -s.wrong / s.cases)
    if not faulty:
        yield "No claim was found wrong."
        return
    as_given = [standing for standing in faulty if standing.form == BASELINE]
    rewritten = [standing for standing in faulty if standing.form != BASELINE]
    first, *others = as_given or rewritten
    sentence = (
        f"Do not trust {first.title}: it made a wrong claim on {first.wrong:,} of "
        f"{counted(first.cases, 'case')}."
    )
    named = [f"{s.title} ({percent(s.wrong / s.cases)} of cases)" for s in others[: _NAMED - 1]]
    if len(others) >= _NAMED:
        named.append(f"{counted(len(others) - len(named), 'other')}")
    yield sentence + (f" Wrong claims also came from {listing(named)}." if named else "")
    if as_given and rewritten:
        most = rewritten[0]
        yield (
            f"Forms other than {BASELINE} had wrong claims too, most often {most.title}: "
            f"{most.wrong:,} of {counted(most.cases, 'case')}."
        )


def _silent(field: Sequence[Standing]) -> Iterator[str]:
    if failing := [standing for standing in _as_given(field) if standing.failed]:
        most = max(failing, key=lambda standing: standing.failed / standing.cases)
        yield (
            f"The most likely to give no answer is {most.title}, which gave none on "
            f"{most.failed:,} of {counted(most.cases, 'case')}."
        )


def _harm(sets: Sequence[SetResults]) -> Iterator[str]:
    pairings = [pairing for results in sets for pairing in results.pairings]
    # A loss that is within chance is left to the detail.
    if harmed := [p for p in pairings if p.accuracy is Effect.WORSE and not p.gain.high >= 0]:
        most = max(harmed, key=lambda pairing: (pairing.broken - pairing.rescued) / pairing.cases)
        yield (
            f"A form can do harm. On {most.entry.scope}, {most.entry.form} cost {most.entry.name} "
            f"{counted(most.broken, 'right answer')} of {most.cases:,}, and gained "
            f"{most.rescued:,}."
        )


def _evidence(run: StoredRun, sets: Sequence[SetResults]) -> Iterator[str]:
    scores = [score for results in sets for score in results.scores]
    each = ", for each variable on its own scale" * (run.manifest.judge >= 3)
    sentence = f"Right means within {run.tolerance:g} of the solution{each}."
    if weak := sum(results.evidence.get(Evidence.RESIDUALS, 0) for results in sets):
        total = counted(sum(score.cases for score in scores), "solve")
        sentence += f" For {weak:,} of {total}, no solution was found to compare with."
    elif any(score.cases for score in scores):
        sentence += " Every verdict rests on a known, proved or certified solution."
    if doubtful := sum(score.unverified for score in scores):
        sentence += f" {counted(doubtful, 'claim')} could be neither confirmed nor refuted."
    yield sentence
    if skipped := [score.entry for score in scores if len(score.entry.skipped)]:
        solves = counted(sum(len(entry.skipped) for entry in skipped), "solve")
        names = list(dict.fromkeys(entry.name for entry in skipped))
        solvers = listing(names) if len(names) <= _NAMED else counted(len(names), "solver")
        yield f"The rates leave out {solves} that {solvers} skipped as unsupported or unlicensed."


def _reach(order: Sequence[Standing]) -> Iterator[str]:
    """The counts are facts. This is the inference about problems that were not run."""
    if not order:
        return
    rates = [score.verified for score in order[0].scores if score.cases]
    facts = "The counts are exact for these problems on this machine."
    if not (bounds := [rate.low for rate in rates if rate.has_interval]):
        yield f"{facts} Too few cases are independent to say what holds for others."
        return
    sentence = (
        f"{facts} On other problems like them, expect {order[0].title} to be right on at least "
        f"{rough_percent(min(bounds))}, with 95% confidence"
    )
    sentence += " for the least certain set" * (len(bounds) > 1)
    overlapping = any(score.entry.problem_set.overlap > 1 for score in order[0].scores)
    sentence += ". That is cautious, as neighbouring cases share data" * overlapping
    if small := len(rates) - len(bounds):
        sentence += f". It leaves out {counted(small, 'set')} with too few independent cases"
    yield f"{sentence}."


def _licence_faults(sets: Sequence[SetResults]) -> list[str]:
    """Why each solver was unlicensed. Unlike other skips, the user can do something about it."""
    reasons: dict[str, str] = {}
    for entry in (entry for results in sets for entry in results.entries):
        columns, rows = entry.columns, entry.skipped
        for row in rows[columns.among("status", Status.UNLICENSED, rows=rows)][:1]:
            reasons.setdefault(entry.solver.label, columns.text("message", row)[:300].rstrip("."))
    return [
        f"{solver} is unlicensed here: {without_folders(reason, '') or 'it gave no reason'}."
        for solver, reason in reasons.items()
    ]
