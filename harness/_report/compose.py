"""The report, from the answer at the top to the provenance at the bottom."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from harness._model.judgement import Evidence
from harness._report import charts, tables
from harness._report.answer import answer, form_answers
from harness._report.document import (
    Block,
    Bullets,
    Command,
    Fold,
    Gallery,
    Heading,
    Paragraph,
    Picture,
    Table,
)
from harness._report.drawing import Easel
from harness._report.entries import BASELINE, Entry
from harness._report.intervals import FEWEST_BLOCKS
from harness._report.pairing import MARGIN
from harness._report.panels import Panel
from harness._report.provenance import alerts, notes, provenance
from harness._report.results import SetResults
from harness._report.wording import counted, duration, listing, magnitude, without_folders
from harness._store.reading import StoredRun

#: Longer tables start folded, and so do the plots of more forms than this.
_OPEN_ROWS, _OPEN_FORMS = 26, 3

_EVIDENCE = {
    Evidence.EXACT: "an exact certificate",
    Evidence.KNOWN: "a known solution",
    Evidence.RESIDUALS: "residuals alone (weaker evidence)",
}
_METHOD = (
    "Claimed: the solver said solved, or rightly said infeasible or unbounded. Verified: the "
    "answer is correct within the tolerance, on the original problem. Wrong: it was claimed and "
    "is not. Skipped and unattempted cases are in no rate.",
    "Brackets hold 95% intervals. They treat the cases that share data as one block: Wilson's "
    "interval on the number of blocks for a rate, and a circular block bootstrap for a paired "
    f"difference or ratio. With fewer than {FEWEST_BLOCKS} blocks no interval can be given.",
    f"A ratio counts as a difference only if its whole interval is over {MARGIN - 1:.0%} from 1. "
    "A time includes reformulating, solving and recovering.",
)


def compose(run: StoredRun, sets: Sequence[SetResults], easel: Easel) -> list[Block]:
    blocks: list[Block] = [Heading(1, "QP benchmark report")]
    blocks += [Paragraph(alert, "alert") for alert in alerts(run)]
    blocks += [
        Heading(2, "The answer"),
        Paragraph(f"Verified means correct within {run.tolerance:g}.", "note"),
    ]
    for results in sets:
        blocks += [Heading(3, results.record.label), Bullets(answer(results))]
        if forms := form_answers(results):
            crowded = len(forms) > _OPEN_FORMS
            blocks.append(
                Fold("What each form did", [Bullets(forms)]) if crowded else Bullets(forms)
            )
    if run.manifest.notes:
        blocks += [Heading(3, "Notes on the run"), Bullets(notes(run.manifest.notes, run.manifest))]
    legend = easel.legend()
    for stem, results in zip(stems([s.record.label for s in sets]), sets, strict=True):
        blocks += _Section(run, results, stem, easel, legend).blocks()
    return [
        *blocks,
        Heading(2, "Method"),
        Bullets(_METHOD),
        Heading(2, "Provenance"),
        *provenance(run),
    ]


def stems(names: Sequence[str]) -> list[str]:
    """A distinct stem for the files of each name, safe on every file system."""
    found: list[str] = []
    for name in names:
        stem = re.sub(r"[^a-z0-9]+", "-", name.lower())[-40:].strip("-") or "unnamed"
        while stem in found:
            stem += f"-{len(found) + 1}"
        found.append(stem)
    return found


@dataclass(frozen=True)
class _Section:
    """The part of the report on one set."""

    run: StoredRun
    results: SetResults
    stem: str
    easel: Easel
    legend: Picture

    def blocks(self) -> Iterator[Block]:
        record = self.results.record
        yield Heading(2, record.label)
        if record.notes:
            yield Bullets(notes(record.notes, self.run.manifest))
        yield from self._rates()
        if entries := [entry for entry in self.results.entries if len(entry.rows)]:
            yield from self._plots(entries)
            yield from self._forms()
            yield from self._costs()
            yield from self._worst()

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

    def _remarks(self) -> Iterator[str]:
        results, overlap = self.results, self.results.record.overlap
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
            yield "Where there are no brackets, too few cases are independent for an interval."

    def _residual_problems(self) -> str:
        problems: dict[str, int] = {}
        weak = self.results.entries[0].columns.among("evidence", Evidence.RESIDUALS)
        for entry in self.results.entries:
            problems |= entry.columns.counts("problem", entry.rows[weak[entry.rows]])
        names = sorted(problems)
        return listing(names if len(names) <= 20 else [*names[:15], f"{len(names) - 15:,} more"])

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

    def _plots(self, entries: Sequence[Entry]) -> Iterator[Block]:
        tolerance = self.run.tolerance
        yield from self._gallery(
            "errors",
            "Share of cases within each error",
            "Higher and further left is better; the dashed line is the tolerance. Every point "
            "returned counts, whatever the claim. Cases with no unique solution are left out.",
            charts.error_shares(entries, tolerance),
        )
        yield from self._gallery(
            "profile",
            "Performance profile",
            "The share of cases verified within a factor of the fastest verified answer of any "
            "solver in any form. A curve ends at the verified rate.",
            charts.profiles(entries),
        )
        yield from self._gallery(
            "times",
            "Distribution of times",
            "Verified answers only: the median, the middle half, and the 1st to 99th percentile.",
            charts.time_ranges(entries),
        )
        sweeps = self.results.sweeps
        for stem, sweep in zip(stems([sweep.title for sweep in sweeps]), sweeps, strict=True):
            yield from self._gallery(
                f"error-by-{stem}",
                f"Error against {sweep.title}",
                "The dashed line is the tolerance. A failure without a point is drawn at the top.",
                charts.error_along(sweep, tolerance),
            )
            start = "its longest verified stretch" if sweep.declared else "its smallest value"
            yield Paragraph(
                f"Breaking points: the first {sweep.title} at which a case is not verified, "
                f"moving away from {start}.",
                "note",
            )
            yield tables.breaking_points(f"{self.stem}_breaks-by-{stem}", sweep)
        yield from self._gallery(
            "calendar",
            "Failures over the calendar",
            "A bar shows the share of a period's cases that were not verified. Forms with no "
            "failure have no panel.",
            charts.calendar(entries),
        )

    def _gallery(self, kind: str, title: str, note: str, panels: list[Panel]) -> Iterator[Block]:
        if not panels:
            return
        forms = self.run.manifest.forms
        form_stems = dict(zip(forms, stems(forms), strict=True))
        pictures = {
            panel.title: self.easel.draw(
                f"{self.stem}_{kind}_{form_stems[panel.title]}",
                f"{title}: {self.results.record.label}, {panel.title}",
                panel,
            )
            for panel in panels
        }
        legend = None if panels[0].named_rows else self.legend
        shown = self._featured(list(pictures))
        yield from (Heading(3, title), Paragraph(note, "note"))
        yield Gallery([pictures.pop(form) for form in shown], legend)
        if pictures:
            yield Fold(counted(len(pictures), "more form"), [Gallery([*pictures.values()], legend)])

    def _featured(self, forms: list[str]) -> list[str]:
        """Of many forms, ``original`` and the one with the most verified answers."""
        if len(forms) <= _OPEN_FORMS:
            return forms

        def merit(form: str) -> tuple[bool, int]:
            correct = sum(s.correct for s in self.results.scores if s.entry.form == form)
            return form == BASELINE, correct

        return sorted(forms, key=merit, reverse=True)[:2]

    def _forms(self) -> Iterator[Block]:
        if self.results.pairings:
            yield Heading(3, f"Each form against {BASELINE}")
            yield from self._table(tables.forms(f"{self.stem}_forms", self.results), "All pairs")
            yield Paragraph(
                f"Paired by problem. Ratios are form / {BASELINE} on the cases that both got "
                "right: the geometric mean for times, and of the totals for iterations. The "
                "form's cost is the median time of reformulating and recovering, which the "
                "solve-only ratio leaves out. No brackets: too few independent cases.",
                "note",
            )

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

    def _worst(self) -> Iterator[Block]:
        if not self.results.worst:
            return
        directory = str(self.run.directory)
        if self.run.directory.is_absolute() and directory not in self.run.manifest.command:
            directory = "."
        place = " Run the commands in the run directory." if directory == "." else ""
        yield Heading(3, "Worst cases")
        yield Paragraph(f"The worst answer of each solver, for up to five of them.{place}", "note")
        for entry, row in self.results.worst:
            yield from (Paragraph(self._account(entry, row)), _inspection(directory, entry, row))

    def _account(self, entry: Entry, row: int) -> str:
        problem, verdict, status, message = (
            entry.columns.text(name, row) for name in ("problem", "verdict", "status", "message")
        )
        error = float(entry.columns.values["error"][row])
        text = f"{problem}, {entry.title}: {verdict}, with status {status}"
        text += f" and error {magnitude(error)}" if error >= 0 else ""
        if message and status != "solved":
            text += f" ({without_folders(message, self.run.manifest.command)[:200]})"
        return text + "."


def _inspection(directory: str, entry: Entry, row: int) -> Command:
    flags = {
        "--set": entry.problem_set.label,
        "--problem": entry.columns.text("problem", row),
        "--solver": entry.solver.label,
        "--form": entry.form,
    }
    if entry.solver.accuracy != "default":
        flags["--accuracy"] = entry.solver.accuracy
    words = ["harness", "inspect", _quoted(f"./{directory}" if directory[0] == "-" else directory)]
    for flag, value in flags.items():
        words.append(flag + ("=" if value.startswith("-") else " ") + _quoted(value))
    return Command(" ".join(words))


def _quoted(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    return "$'" + "".join(f"\\x{byte:02x}" for byte in word.encode(errors="replace")) + "'"
