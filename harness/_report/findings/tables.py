"""The tables of one set."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from operator import attrgetter
from typing import Any

from harness._report import wording
from harness._report.document import Cell, Table, Tone, tabulate
from harness._report.statistics.entries import BASELINE, Entry
from harness._report.statistics.intervals import Estimate
from harness._report.statistics.pairing import Effect, Pairing, effect_of
from harness._report.statistics.results import SetResults
from harness._report.statistics.scores import Score
from harness._report.statistics.sweeps import Sweep, breaking_points
from harness._report.wording import duration, factor, magnitude, number, percent

Show = Callable[[float], str]
Column = Callable[[Any], Cell]

#: Statuses whose own names could be taken for a verdict or a column.
_FAILURES = {"failed": "Gave up", "error": "Raised"}
_TONES: dict[Effect, Tone] = {Effect.BETTER: "good", Effect.WORSE: "bad"}


def figure(attribute: str, show: Show = number, key: str = "") -> Column:
    """The column that shows one attribute of each item."""
    value = attrgetter(attribute)
    return lambda item: Cell.of(key or attribute.replace(".", "_"), value(item), show)


def _solver(entry: Entry) -> Cell:
    return Cell(entry.name, data={"solver": entry.solver.label, "accuracy": entry.solver.accuracy})


NAMES: dict[str, Column] = {
    "Solver": lambda item: _solver(item.entry),
    "Form": lambda item: Cell.of("form", item.entry.form),
}
PAIRS = {
    **NAMES,
    "Pairs": figure("cases", key="pairs"),
    "Rescued": figure("rescued"),
    "Broken": figure("broken"),
}


def estimated(key: str, estimate: Estimate, show: Show, tone: Tone = "") -> Cell:
    data = {key: estimate.value, f"{key}_low": estimate.low, f"{key}_high": estimate.high}
    return Cell(show(estimate.value), wording.interval(estimate, show), tone, data)


def counted_share(key: str, hits: int, cases: int, tone: Tone = "") -> Cell:
    """A rate as the fact that it is."""
    share = hits / cases if cases else math.nan
    return Cell(percent(share), f"({hits:,} of {cases:,})" if cases else "", tone, {key: share})


def expected(key: str, rate: Estimate) -> Cell:
    """What a rate says of other data."""
    ends = " to ".join(map(wording.rough_percent, (rate.low, rate.high)))
    data = {f"{key}_low": rate.low, f"{key}_high": rate.high}
    return Cell(ends if rate.has_interval else wording.MISSING, data=data)


def rate_tone(score: Score) -> Tone:
    if not score.cases:
        return ""
    return "good" if score.flawless else "fair" if score.correct_rate.value >= 0.95 else "bad"


def grid(name: str, cells: Mapping[Entry, Cell], key: str) -> Table:
    """Solvers down and forms across."""
    forms = list(dict.fromkeys(entry.form for entry in cells))
    solvers = {entry.name: _solver(entry) for entry in cells}
    found = {(entry.name, entry.form): cell for entry, cell in cells.items()}

    def cell(solver: str, form: str) -> Cell:
        content = found.get((solver, form), Cell(wording.MISSING))
        return replace(content, data={f"{key}_{form}": content.data.get(key, math.nan)})

    rows = [[label, *(cell(solver, form) for form in forms)] for solver, label in solvers.items()]
    return Table(name, ["Solver", *forms], rows, labels=1)


def overview(results: SetResults) -> Table:
    links = {entry: f"row-{row}" for entry, row in results.worst}

    def cell(score: Score) -> Cell:
        details = [duration(score.median_time)] * (score.correct > 0)
        if 0 < score.cases < results.record.cases:
            details.append(wording.counted(score.cases, "case"))
        detail = f"({', '.join(details)})" if details else ""
        share, link = score.correct_rate.value, links.get(score.entry, "")
        return Cell(percent(share), detail, rate_tone(score), {"verified": share}, link)

    return grid(f"{results.stem}_overview", {s.entry: cell(s) for s in results.scores}, "verified")


def verdicts(results: SetResults) -> Table:
    scores = results.scores

    def failures(status: str) -> Column:
        return lambda score: Cell.of(f"failed_{status}", score.failures.get(status, 0), number)

    columns: dict[str, Column] = {
        **NAMES,
        "Cases": figure("cases"),
        "Claimed": lambda s: counted_share("claimed", s.claimed, s.cases),
        "Correct": lambda s: counted_share("verified", s.correct, s.cases, rate_tone(s)),
        "Wrong": figure("wrong"),
    }
    if any(score.said_unsolvable for score in scores):
        key = "wrong_said_unsolvable"
        columns["Of those, called unsolvable"] = figure("said_unsolvable", key=key)
    columns["Median error"] = figure("median_error", magnitude)
    if any(score.unverified for score in scores):
        columns["Unverified"] = figure("unverified")
    for status in sorted({status for score in scores for status in score.failures}):
        columns[_FAILURES.get(status, status.replace("_", " ").capitalize())] = failures(status)
    if any(len(score.entry.skipped) for score in scores):
        columns["Skipped"] = lambda s: Cell.of("skipped", len(s.entry.skipped), number)
    if any(score.entry.unattempted for score in scores):
        columns["Not attempted"] = figure("entry.unattempted", key="not_attempted")
    columns["Claimed, on other data"] = lambda s: expected("claimed", s.claimed_rate)
    columns["Correct, on other data"] = lambda s: expected("verified", s.correct_rate)
    return tabulate(f"{results.stem}_verdicts", scores, columns)


def statistics(attribute: str, show: Show) -> Mapping[str, Column]:
    names = "min", "max", "mean", "std", "total"
    return {name.capitalize(): figure(f"{attribute}.{name}", show) for name in names}


def times(results: SetResults, repeat: int) -> Table:
    columns: dict[str, Column] = {
        **NAMES,
        "Timed": figure("time.count", key="timed"),
        **statistics("time", duration),
        "Median if correct": figure("median_time", duration),
    }
    if any(not math.isnan(score.median_own_time) for score in results.scores):
        columns["Own clock"] = figure("median_own_time", duration)
    columns["Shifted mean"] = figure("shifted_mean", duration)
    if repeat > 1:
        columns["Repeat spread"] = figure("repeat_spread", percent)
    return tabulate(f"{results.stem}_times", [s for s in results.scores if s.cases], columns)


def iterations(results: SetResults) -> Table:
    columns = {
        **NAMES,
        "Counted": figure("iterations.count", key="counted"),
        **statistics("iterations", number),
    }
    scores = [score for score in results.scores if score.iterations.count]
    return tabulate(f"{results.stem}_iterations", scores, columns)


def ratio(attribute: str, key: str) -> Column:
    """The column of one of a pairing's ratios."""

    def cell(pairing: Pairing) -> Cell:
        estimate = getattr(pairing, attribute)
        return estimated(key, estimate, factor, _TONES.get(effect_of(estimate), ""))

    return cell


def forms(results: SetResults) -> Table:
    def gain(pairing: Pairing) -> Cell:
        tone = _TONES.get(pairing.accuracy, "")
        return estimated("verified_change", pairing.gain, wording.points, tone)

    columns: dict[str, Column] = {
        **PAIRS,
        "Change, in points": gain,
        "Both correct": figure("timed", key="both_right"),
        "Time ratio": ratio("time", "time_ratio"),
        "Solve-only ratio": ratio("solve_time", "solve_time_ratio"),
        "Iteration ratio": ratio("iterations", "iteration_ratio"),
        "Form's cost": figure("cost", duration, "form_cost"),
    }
    return tabulate(f"{results.stem}_forms", results.pairings, columns)


def form_effects(results: SetResults) -> Table:
    """For each form, the number of solvers that it helped, hurt, sped up and slowed down."""

    def solvers(key: str, holds: Callable[[Pairing], bool]) -> Column:
        chosen = [pairing.entry.form for pairing in results.pairings if holds(pairing)]
        return lambda form: Cell.of(key, chosen.count(form))

    columns: dict[str, Column] = {
        f"Against {BASELINE}": lambda form: Cell.of("form", form),
        "Solvers helped": solvers("helped", lambda p: p.accuracy is Effect.BETTER),
        "Helped beyond chance": solvers("helped_beyond_chance", lambda p: p.gain.low > 0),
        "Hurt": solvers("hurt", lambda p: p.accuracy is Effect.WORSE),
        "Hurt beyond chance": solvers("hurt_beyond_chance", lambda p: p.gain.high < 0),
        "Neither": solvers("neither", lambda p: p.accuracy is Effect.NONE),
        "Faster": solvers("faster", lambda p: effect_of(p.time) is Effect.BETTER),
        "Slower": solvers("slower", lambda p: effect_of(p.time) is Effect.WORSE),
    }
    paired = dict.fromkeys(pairing.entry.form for pairing in results.pairings)
    return tabulate(f"{results.stem}_effects", paired, columns, labels=1)


def breaks(name: str, sweep: Sweep) -> Table:
    def cell(entry: Entry) -> Cell:
        falling, rising, holds = breaking_points(entry[sweep.column], entry.correct, sweep.harder)
        both, ends = sweep.harder == "both", {" going down": falling, " going up": rising}
        found = [magnitude(at) + way * both for way, at in ends.items() if not math.isnan(at)]
        text = "everywhere" if not holds else ", ".join(found) or "never"
        tone: Tone = "bad" if not holds else "" if found else "good"
        return Cell(text, tone=tone, data={"breaks": text})

    return grid(name, {entry: cell(entry) for entry in sweep.entries}, "breaks")
