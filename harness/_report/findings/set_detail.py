"""The tables of one set, with what a reader needs to read them."""

from __future__ import annotations

from collections.abc import Iterator

from harness._model.judgement import Evidence, Verdict
from harness._report.document import Block, Bullets, Fold, Heading, Paragraph, Table
from harness._report.findings import criteria, effects, sequences, tables
from harness._report.findings.provenance import notes
from harness._report.statistics.entries import BASELINE
from harness._report.statistics.results import SetResults
from harness._report.wording import counted, duration, few, listing
from harness._store.reading import StoredRun

#: Longer tables start folded, and longer lists are cut.
_OPEN_ROWS = 26

_EVIDENCE = {
    Evidence.EXACT: "a solution that was proved exactly",
    Evidence.CERTIFIED: "a solution that was proved to within rounding",
    Evidence.KNOWN: "a known solution",
    Evidence.RESIDUALS: "their residuals alone",
}


def set_detail(run: StoredRun, results: SetResults) -> Iterator[Block]:
    manifest = run.manifest
    if results.record.notes:
        yield Bullets(notes(results.record.notes, manifest))
    remarks = " ".join(_remarks(results))
    yield from _explained("Claimed and correct", tables.verdicts(results), remarks)
    if reasons := [*_skip_reasons(results), *_unverified_reasons(results, run.tolerance)]:
        yield Fold("Why cases were skipped or are unverified", [Bullets(notes(reasons, manifest))])
    yield from _forms(results)
    yield from _costs(results, manifest.repeat)
    if manifest.kind != "record":  # A program's multipliers are not always known.
        table = criteria.side_by_side(results)
        yield from _explained("Beside qpbenchmark's criterion", table, criteria.method(results))
    table = sequences.against_cold(results)
    yield from _explained("Warm against cold", table, " ".join(effects.warm_effect(results)))
    deadline = manifest.study.get("deadline")
    if deadline is not None or any(solver.warm for solver in manifest.solvers):
        table = sequences.steps(results, deadline)
        yield from _explained("The slowest steps", table, sequences.steps_note(deadline))


def _remarks(results: SetResults) -> Iterator[str]:
    yield (
        "Claimed is how often the solver said that it succeeded. The median error covers "
        "every point that was returned. The last columns are 95% intervals for other problems "
        "of this kind, where enough cases are independent."
    )
    evidence = results.evidence
    for kind in filter(evidence.__contains__, _EVIDENCE):
        yield f"For {counted(evidence[kind], 'solve')}, verdicts rest on {_EVIDENCE[kind]}."
    if 0 < evidence.get(Evidence.RESIDUALS, 0) < sum(evidence.values()):
        problems = sorted(_first_rows(results, "evidence", Evidence.RESIDUALS))
        yield f"Residuals were used on {few(problems, 'other', _OPEN_ROWS)}."


def _first_rows(results: SetResults, column: str, text: str) -> dict[str, int]:
    """For each problem that has a row with this text, the first such row."""
    rows: dict[str, int] = {}
    for entry in results.entries:
        for row in entry.rows[entry.among(column, text)]:
            rows.setdefault(entry.columns.text("problem", row), row)
    return rows


def _unverified_reasons(results: SetResults, tolerance: float) -> Iterator[str]:
    rows = list(_first_rows(results, "verdict", Verdict.UNVERIFIED).items())
    for problem, row in rows[:_OPEN_ROWS]:
        if reason := results.columns.reason(row, tolerance):
            yield f"{problem}: {reason}"
    if len(rows) > _OPEN_ROWS:
        yield f"harness inspect explains {counted(len(rows) - _OPEN_ROWS, 'other problem')}."


def _skip_reasons(results: SetResults) -> list[str]:
    titles: dict[str, list[str]] = {}
    for entry in results.entries:
        if len(entry.skipped):
            reason = next(iter(entry.columns.counts("message", entry.skipped)), "")
            titles.setdefault(reason[:300] or "no reason was given", []).append(entry.title)
    return [f"{listing(skipping)}: {reason}" for reason, skipping in titles.items()]


def _forms(results: SetResults) -> Iterator[Block]:
    yield from _explained(
        f"Each form against {BASELINE}",
        tables.forms(results),
        f"A rescued case is correct in the form and not in {BASELINE}, and a broken one the "
        f"reverse. Ratios are form / {BASELINE}, where both are correct. The form's cost is "
        "the median time to rewrite the problem and map the answer back, which the solve-only "
        "ratio leaves out.",
    )
    if forms := list(dict.fromkeys(pairing.entry.form for pairing in results.pairings)):
        yield Bullets([f"{form}: {effects.form_effect(results, form)}" for form in forms])
    if len(forms) > 2:
        yield tables.form_effects(results)


def _costs(results: SetResults, repeat: int) -> Iterator[Block]:
    sentences = ["Min to total cover every solve, whatever its verdict."]
    if results.scale.shift > 0:
        sentences.append(
            f"The shifted mean is the geometric mean with {duration(results.scale.shift)} "
            "added to each time and then taken off. An answer that is not correct counts as "
            f"{duration(results.scale.penalty)}."
        )
    if repeat > 1:
        sentences.append(
            f"Each time is the median of {repeat} repeats, and their spread is the median "
            "of (slowest − fastest) / median."
        )
    note = " ".join([*sentences, *effects.clock_effect(results)])
    yield from _explained("Times", tables.times(results, repeat), note)
    note = "They cover every solve that gave a count."
    yield from _explained("Iterations", tables.iterations(results), note)


def _explained(title: str, table: Table, note: str) -> Iterator[Block]:
    """A table between its heading and its note, unless it is empty."""
    if table.rows:
        yield Heading(3, title)
        yield Fold(f"{len(table.rows)} rows", [table]) if len(table.rows) > _OPEN_ROWS else table
        yield Paragraph(note, "note")
