"""What to use on one set, what went wrong there, and what mends it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from harness._model.text import python_literal
from harness._report.document import Block, Bullets, Command
from harness._report.findings.worst import worst_variable
from harness._report.statistics.entries import Entry
from harness._report.statistics.results import SetResults
from harness._report.statistics.scores import Score
from harness._report.statistics.standings import Standing, best_of, standings, ties_with
from harness._report.wording import duration, few, listing, percent, rough_share, span
from harness._store.manifest import Manifest
from harness._store.reading import StoredRun


def advice(run: StoredRun, results: SetResults, most: int | None = None) -> list[str]:
    """The choice, and then the solvers that missed a case: the ``most`` worst, and the others."""
    if not (field := standings(results)):
        return ["No solve counts: every case was skipped or not attempted."]
    faulty = [s for s in field if s.plain.correct < s.plain.cases]
    accounts = [_account(standing, run.tolerance) for standing in faulty[:most]]
    others = [s for s in faulty[len(accounts) :] if s.plain.wrong or s.plain.failed]
    return [_choice(run, results, field), *accounts, *_others(others)]


def _choice(run: StoredRun, results: SetResults, field: Sequence[Standing]) -> str:
    best, cases = best_of([standing.best for standing in field]), results.record.cases
    if not best.correct:
        return "In this run, no answer is known to be correct."
    title, time = best.entry.title, duration(best.median_time)
    every = "the one case" if cases == 1 else f"all {cases:,}"
    text = f"Use {title}, correct on {every} in {time} each."
    # A busy machine has its own warning, that only large ratios of times count.
    is_quiet = all(entry.slowdown == 1 for entry in results.entries)
    if not best.flawless:
        text = (
            f"Nothing was correct on every case. {title} came nearest, with {best.correct:,} of "
            f"{cases:,}: it {listing(_misses(best))}."
        )
    elif is_quiet and (ties := ties_with(best, results.scores)):
        others = few([score.entry.title for score in ties], "other", most=1)
        if best.correct_rate.has_interval:
            text += f" It ties on time with {others}."
        else:
            text += f" There are too few cases to rank its time against {others}."
    # A set that is built to break solvers is known to hold such cases.
    if not results.record.stress and (count := len(results.unsolvable)):
        some = f"Of the cases, {count:,} {'are' if count > 1 else 'is'}"
        which = "The case is" if cases == 1 else some
        text += f" {which} infeasible or unbounded, and the correct answer is to say so."
    if (deadline := run.manifest.study.get("deadline")) is not None:
        share = percent(best.entry.on_time(deadline))
        text += f" {share} were correct within {duration(deadline)}."
    return text


def _misses(score: Score, size: str = "") -> list[str]:
    """A clause for each way in which a case was not correct."""
    counts = {
        f"was wrong on {score.wrong:,}{size}": score.wrong,
        f"gave no answer on {score.failed:,}": score.failed,
        f"is unverified on {score.unverified:,}": score.unverified,
        f"skipped {len(score.entry.skipped):,}": len(score.entry.skipped),
        f"did not attempt {score.entry.unattempted:,}": score.entry.unattempted,
    }
    return [clause for clause, count in counts.items() if count]


def _account(standing: Standing, tolerance: float) -> str:
    plain, best = standing.plain, standing.best
    text = f"{plain.entry.title} {listing(_misses(plain, _size(plain, tolerance)))}."
    if best.flawless:
        return f"{text} {best.entry.title} was correct on all {best.cases:,}."
    if standing.trials:
        outcomes = [
            f"{p.new.correct.sum():,} of {p.cases:,} with {_remedy(p.entry, plain.entry)}"
            for p in standing.trials
        ]
        first = standing.trials[0]
        text += (
            f" On a sample where it had {first.old.correct.sum():,} of {first.cases:,} correct, "
            f"it got {listing(outcomes)}."
        )
    return text


def _size(score: Score, tolerance: float) -> str:
    """How far off the wrong answers are, with the worst variable."""
    entry, errors = score.entry, score.entry["judged_error"]
    off = entry.wrong & ~entry.columns.said_unsolvable[entry.rows]
    off &= np.isfinite(errors) & (errors > tolerance)
    details = [f"{score.said_unsolvable:,} falsely called unsolvable"] * (score.said_unsolvable > 0)
    if off.any():
        word = entry.problem_set.variable
        # The column "error" is always a share of the largest variable.
        largest = np.allclose(errors[off], entry["error"][off], rtol=1e-3, atol=0)
        scale = f"the largest {word}" if largest else f"a {word}'s own scale"
        count = f"{off.sum():,} " * bool(off.sum() < score.wrong)
        details.append(f"{count}off by {span(errors[off], rough_share)} of {scale}")
        if worst := worst_variable(entry, entry.columns.worst_first(entry.rows[off])[0]):
            details.append(f"at worst, {worst}")
    return f" ({'; '.join(details)})" if details else ""


def _remedy(tried: Entry, plain: Entry) -> str:
    changes = [f"form {tried.form}"] * (tried.form != plain.form)
    if tried.solver.accuracy != plain.solver.accuracy:
        changes.append(f"accuracy {tried.solver.accuracy}")
    return " at ".join(changes)


def _others(faulty: Sequence[Standing]) -> Iterator[str]:
    """Solvers that get no account of their own, by what cures them."""
    groups: dict[str, list[str]] = defaultdict(list)
    sizes = [standing.cure.cases for standing in faulty if standing.cure]
    for standing in faulty:
        plain = standing.plain.entry
        outcome = "Nothing that was tried cures" if standing.trials else "No form in this run cures"
        if standing.best.flawless:
            outcome = f"{_remedy(standing.best.entry, plain)} cures"
        elif cure := standing.cure:
            outcome = f"On {span(sizes, str)} sampled cases, {_remedy(cure.entry, plain)} cures"
        groups[outcome].append(plain.solver.label)
    for outcome, names in groups.items():
        yield f"{outcome[0].upper()}{outcome[1:]} the misses of {few(names, 'other')}."


def code(manifest: Manifest, results: SetResults) -> Iterator[Block]:
    """A line that follows the advice: the choice, or the remedy of the solver that came nearest.

    Another solver's remedy is not offered, since its sample may be as small as two cases.
    """
    field = standings(results)
    if results.warm or not field or len(results.unsolvable) == results.record.cases:
        return
    best = best_of([standing.best for standing in field])
    cure = next(standing.cure for standing in field if standing.best is best)
    if best.flawless:
        entry, tried = best.entry, ""
    elif cure:
        entry, tried = cure.entry, f", as tried on {cure.cases:,} of them"
    else:
        return
    # Earlier formats do not say which plugins harness.solve would find by their names.
    unknown = not manifest.code and (manifest.study.get("plugin") or not manifest.command)
    if unknown or {entry.solver.name, *entry.form.split("+")} & set(manifest.not_installed):
        return
    yield Bullets([f"In Python, for a qpsolvers Problem like those of {results.title}{tried}:"])
    call = f"harness.solve(problem, {_arguments(manifest, entry)})"
    yield Command(f"import harness; x = {call}.x", "python")


def _arguments(manifest: Manifest, entry: Entry) -> str:
    solver, study = entry.solver, manifest.study
    arguments = [repr(solver.name), f"form={entry.form!r}"]
    # The run's own record has the options of its accuracy, unless the solver has no such setting.
    if solver.accuracy != "default" and (solver.options or solver not in manifest.solvers):
        arguments.append(f"accuracy={solver.accuracy!r}")
    # The record's options include those of its accuracy. The user's own are named in the study.
    given = set(study.get("option", ()))
    for spec in study.get("solver", ()):
        if spec.get("label", spec["name"]) in (solver.label, "all"):
            given |= {f"{solver.label}.{key}" for key in spec.get("option", ())}
    if own := [
        f"{key!r}: {python_literal(key, value)}"
        for key, value in solver.options.items()
        if given & {f"{solver.name}.{key}", f"{solver.label}.{key}"}
    ]:
        arguments.append(f"options={{{', '.join(own)}}}")
    return ", ".join(arguments)
