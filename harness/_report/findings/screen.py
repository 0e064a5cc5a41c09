"""The one screen that a run ends with: a table, what a form did, what to use, and what to run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from harness._report.document import Block, Bullets, Cell, Command, Heading, Paragraph, Table
from harness._report.findings import advice, effects, tables
from harness._report.findings.provenance import caveats, meaning_of_correct
from harness._report.findings.worst import inspection
from harness._report.statistics.entries import BASELINE
from harness._report.statistics.results import SetResults
from harness._report.statistics.scores import Score
from harness._report.wording import MISSING, as_argument, command_line, duration, few
from harness._store.reading import StoredRun

#: The most columns of figures, and the most rows, in the table.
_COLUMNS, _ROWS = 6, 18
#: With more sets or solvers than these, only the first set gets more than its choice.
_SETS, _FEW_SOLVERS = 3, 5
#: The form that the project began with.
_SVD = "svd"
_CONVERGENCE = "convergence is how often a solver says that it succeeded"


def screen(run: StoredRun, sets: Sequence[SetResults]) -> Iterator[Block]:
    """``sets`` come in the order of their importance."""
    crowded = len(sets) > _SETS or len(run.manifest.solvers) > _FEW_SOLVERS
    yield from _table(run, sets)
    forms, cold = forms_by_merit(sets), [results for results in sets if not results.warm]
    describe = effects.form_effect_in_brief if crowded else effects.form_effect
    for form in [_SVD] if _SVD in forms else forms[1:2]:
        if lines := [f"{r.title}: {text}" for r in cold or sets if (text := describe(r, form))]:
            yield Heading(2, f"What the form {form} did ({_CONVERGENCE})")
            yield Bullets(lines[:_SETS])
    yield Heading(2, "What to use")
    for results in sets:
        first = results.record is sets[0].record
        # A real set's worst solver gets an account of its own.
        most = int(results is sets[0] or not (crowded or results.record.stress))
        choice, *rest = [*advice.advice(run, results, most), *effects.warm_effect(results)]
        yield Bullets([f"{results.heading}: {choice}"])
        if rest and (first or not (crowded or results.record.stress)):
            yield Bullets([f"{results.title}: {' '.join(rest)}"])
    yield Bullets(list(caveats(sets)))
    for results in sets[:1]:
        yield from advice.code(run.manifest, results)
    yield from _next(run, sets)


def forms_by_merit(sets: Sequence[SetResults]) -> list[str]:
    """``original``, and then the others by their correct answers on the first set."""
    scores = [score for results in sets[:1] for score in results.scores]

    def merit(form: str) -> tuple[bool, int]:
        return form == BASELINE, sum(s.correct for s in scores if s.entry.form == form)

    return sorted(dict.fromkeys(score.entry.form for score in scores), key=merit, reverse=True)


def _table(run: StoredRun, sets: Sequence[SetResults]) -> Iterator[Block]:
    """The sets go side by side if they fit, or else one under another. Failing that, it is cut."""
    scores = {
        (f"{r.title}, of {r.record.cases:,}", s.entry.name, s.entry.form): s
        for r in sets
        for s in sorted(r.scores, key=lambda score: (-score.correct, score.shifted_mean))
        if s.cases
    }
    if not scores:
        return
    titles, solvers = (list(dict.fromkeys(key[i] for key in scores)) for i in (0, 1))
    forms = run.manifest.forms
    yield Heading(2, f"Correct answers ({meaning_of_correct(run)}) and their median time, by form")
    if len(titles) * len(forms) > _COLUMNS >= len(forms) and len(titles) * len(solvers) <= _ROWS:
        rows = [
            [Cell(title), Cell(solver), *(_cell(scores.get((title, solver, f))) for f in forms)]
            for title in titles
            for solver in solvers
        ]
        yield Table("", ["Set", "Solver", *forms], rows, groups=[""] * len(rows[0]))
        return
    shown = forms_by_merit(sets)[: max(2, _COLUMNS // len(titles))]
    columns = [(title, form) for title in titles[: _COLUMNS // len(shown)] for form in shown]
    rows = [
        [Cell(solver), *(_cell(scores.get((title, solver, form))) for title, form in columns)]
        for solver in solvers[:_ROWS]
    ]
    groups, header = zip(("", "Solver"), *columns, strict=True)
    yield Table("", header, rows, labels=1, groups=groups)
    left_out = [form for form in forms if form not in shown] + solvers[_ROWS:]
    left_out += [title.rpartition(", of ")[0] for title in titles if title not in groups]
    if left_out:
        yield Paragraph(f"The table leaves out {few(left_out, 'other')}.", "note")


def _cell(score: Score | None) -> Cell:
    if score is None:
        return Cell(MISSING)
    time = duration(float(f"{score.median_time:.2g}"))
    return Cell(f"{score.correct:,} {time:>6}", tone=tables.rate_tone(score))


def _next(run: StoredRun, sets: Sequence[SetResults]) -> Iterator[Block]:
    directory = as_argument(run.directory)
    page = f"The full report is {run.directory / 'report.html'}."
    details = Command(command_line("report", directory, "--details"))
    for results in sets:
        unsolvable = [] if results.record.stress else results.unsolvable
        for entry, row in (unsolvable or results.worst)[:1]:
            subject = "why a case has no solution" if unsolvable else "the worst answer"
            yield Paragraph(f"{page} For every table, and {subject}:")
            yield details
            yield inspection(run, directory, entry, row, published=False)
            return
    yield Paragraph(f"{page} For every table:")
    yield details
