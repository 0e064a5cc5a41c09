"""The detail on one set."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from harness._model.judgement import Evidence, Verdict
from harness._report.document import Block, Bullets, Fold, Heading, Paragraph, Table
from harness._report.figures.styles import Style
from harness._report.findings import criteria, sequences, tables
from harness._report.findings.plots import Plots
from harness._report.findings.provenance import notes
from harness._report.findings.set_summary import answer, form_answers
from harness._report.findings.worst import worst_cases
from harness._report.statistics.entries import BASELINE, Entry
from harness._report.statistics.results import SetResults, deadline_of, has_steps
from harness._report.wording import counted, duration, listing
from harness._store.reading import StoredRun

#: Longer tables start folded.
_OPEN_ROWS = 26

_EVIDENCE = {
    Evidence.EXACT: "an exact certificate",
    Evidence.CERTIFIED: "a certificate to within rounding",
    Evidence.KNOWN: "a known solution",
    Evidence.RESIDUALS: "residuals alone (weaker evidence)",
}


@dataclass(frozen=True)
class Section:
    """The part of the report on one set."""

    run: StoredRun
    results: SetResults
    stem: str
    styles: dict[str, Style]
    shift: float | None

    def blocks(self) -> Iterator[Block]:
        record = self.results.record
        yield Bullets(answer(self.results))
        if record.notes:
            yield Bullets(notes(record.notes, self.run.manifest))
        yield from self._rates()
        if entries := [entry for entry in self.results.entries if len(entry.rows)]:
            yield from Plots(self.run, self.results, self.stem, self.styles).blocks(entries)
            yield from self._forms()
            yield from self._costs()
            yield from self._criteria()
            yield from self._sequence()
            yield from worst_cases(self.run, self.results)

    def _table(self, table: Table, summary: str) -> Iterator[Block]:
        if len(table.rows) > _OPEN_ROWS:
            yield Fold(f"{summary}, {len(table.rows)} rows", [table])
        elif table.rows:
            yield table

    def _rates(self) -> Iterator[Block]:
        results = self.results
        yield Heading(3, "Claimed and verified")
        if len(results.scores) > _OPEN_ROWS // 2:
            yield Paragraph("The verified rate, with the claimed rate where it differs.", "note")
            yield tables.overview(f"{self.stem}_overview", results)
        verdicts = tables.verdicts(f"{self.stem}_verdicts", results)
        yield from self._table(verdicts, "Rates, intervals and ways of failing")
        yield Paragraph(" ".join(self._remarks()), "note")
        if reasons := self._skip_reasons():
            yield Fold("Why cases were skipped", [Bullets(reasons)])
        if reasons := self._unverified_reasons():
            yield Fold("Why claims are unverified", [Bullets(reasons)])

    def _remarks(self) -> Iterator[str]:
        results, overlap = self.results, self.results.record.overlap
        yield (
            "The rates are exact counts of these cases. The columns for other data are 95% "
            "intervals of what to expect on further problems of the same kind."
        )
        if self.run.manifest.judge >= 3:
            yield "An answer's error is that of its worst variable, on that variable's own scale."
        yield "The median error covers every point that was returned, whatever its verdict."
        if kinds := [
            f"{words} for {counted(results.evidence[kind], 'solve')}"
            for kind, words in _EVIDENCE.items()
            if kind in results.evidence
        ]:
            yield f"Evidence: {listing(kinds)}."
        if 0 < results.evidence.get(Evidence.RESIDUALS, 0) < sum(results.evidence.values()):
            yield f"Residuals were used on {self._residual_problems()}."
        if overlap > 1:
            yield f"Intervals allow for {overlap:,} consecutive cases sharing data."
        if any(score.cases and not score.verified.has_interval for score in results.scores):
            yield "Where there is none, too few cases are independent for an interval."

    def _residual_problems(self) -> str:
        problems: dict[str, int] = {}
        weak = self.results.entries[0].columns.among("evidence", Evidence.RESIDUALS)
        for entry in self.results.entries:
            problems |= entry.columns.counts("problem", entry.rows[weak[entry.rows]])
        names = sorted(problems)
        return listing(names if len(names) <= 20 else [*names[:15], f"{len(names) - 15:,} more"])

    def _unverified_reasons(self) -> list[str]:
        """One claim of each problem that has any, for the first few problems."""
        columns = self.results.entries[0].columns
        rows: dict[str, int] = {}
        for entry in self.results.entries:
            for row in entry.rows[entry.among("verdict", Verdict.UNVERIFIED)]:
                rows.setdefault(columns.text("problem", row), row)
        lines = [
            f"{problem}: {reason}"
            for problem, row in list(rows.items())[:_OPEN_ROWS]
            if (reason := columns.reason(row, self.run.tolerance))
        ]
        if lines and len(rows) > _OPEN_ROWS:
            lines.append(
                f"harness inspect explains {counted(len(rows) - _OPEN_ROWS, 'other problem')}."
            )
        return notes(lines, self.run.manifest)

    def _skip_reasons(self) -> list[str]:
        reasons: dict[str, list[Entry]] = {}
        for entry in self.results.entries:
            if len(entry.skipped):
                reason = next(iter(entry.columns.counts("message", entry.skipped)), "")
                reasons.setdefault(reason or "no reason was given", []).append(entry)
        lines = []
        for reason, entries in reasons.items():
            solvers = ", ".join(dict.fromkeys(entry.name for entry in entries))
            forms = ", ".join(dict.fromkeys(entry.form for entry in entries))
            lines.append(f"{solvers} on {forms}: {reason[:300]}")
        return notes(lines, self.run.manifest)

    def _forms(self) -> Iterator[Block]:
        if self.results.pairings:
            yield Heading(3, f"Each form against {BASELINE}")
            if len(sentences := form_answers(self.results)) > tables.FORMS_IN_WORDS:
                yield tables.form_effects(f"{self.stem}_effects", self.results)
                yield Fold("Which solvers each form helped and hurt", [Bullets(sentences)])
            else:
                yield Bullets(sentences)
            yield from self._table(tables.forms(f"{self.stem}_forms", self.results), "All pairs")
            yield Paragraph(
                f"Paired by problem. Ratios are form / {BASELINE} on the cases that both got "
                "right: the geometric mean for times, and of the totals for iterations. The "
                "form's cost is the median time of reformulating and recovering, which the "
                "solve-only ratio leaves out. There are no brackets where too few cases are "
                "independent, or no verdict changed.",
                "note",
            )

    def _criteria(self) -> Iterator[Block]:
        if self.run.manifest.kind != "record":  # A program's multipliers are not always known.
            table = criteria.side_by_side(f"{self.stem}_criteria", self.results)
            yield Heading(3, "Beside qpbenchmark's criterion")
            yield from self._table(table, "Both criteria")
            yield criteria.method(self.shift)

    def _sequence(self) -> Iterator[Block]:
        results, deadline = self.results, deadline_of(self.run.manifest)
        if results.against_cold:
            yield Heading(3, "Warm against cold")
            yield from self._table(sequences.against_cold(f"{self.stem}_starts", results), "Pairs")
            yield Paragraph(
                "Paired by problem. Broken cases are right from a cold start alone, and rescued "
                "ones from a warm start alone. Ratios are warm / cold where both are right.",
                "note",
            )
        if has_steps(self.run.manifest):
            yield Heading(3, "The slowest steps")
            yield from self._table(
                sequences.steps(f"{self.stem}_steps", results, deadline), "Steps"
            )
            yield Paragraph(sequences.steps_note([results], deadline), "note")

    def _costs(self) -> Iterator[Block]:
        scale, repeat = self.results.scale, self.run.manifest.repeat
        note = "Min to total cover every timed solve, whatever its verdict."
        if scale.shift > 0:
            note += (
                f" The shifted geometric mean has a shift of {duration(scale.shift)}, and "
                f"charges {duration(scale.penalty)} for an answer that was not verified."
            )
        if repeat > 1:
            note += (
                f" Each time is the median of {repeat} repeats, and their spread is the median "
                "of (slowest − fastest) / median."
            )
        yield Heading(3, "Time and iterations")
        yield from self._table(tables.times(f"{self.stem}_times", self.results, repeat), "Times")
        yield Paragraph(note, "note")
        if (counts := tables.iterations(f"{self.stem}_iterations", self.results)).rows:
            yield from self._table(counts, "Iterations")
            yield Paragraph("Iterations, over every solve that reported a count.", "note")
