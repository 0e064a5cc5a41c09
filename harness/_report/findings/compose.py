"""The written report, and what the terminal shows of it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from harness._report.document import Block, Bullets, Heading, Paragraph, Part
from harness._report.figures.styles import Style, styles_of
from harness._report.findings import advice, criteria, plots, provenance, tables, tuning
from harness._report.findings.audit import audit
from harness._report.findings.screen import screen
from harness._report.findings.set_detail import set_detail
from harness._report.findings.worst import worst_cases
from harness._report.statistics.intervals import FEWEST_BLOCKS
from harness._report.statistics.pairing import MARGIN
from harness._report.statistics.results import Scoring, SetResults
from harness._report.wording import counted
from harness._store.reading import StoredRun

_METHOD = (
    "An answer is wrong if the solver says that it succeeded and it did not, or falsely calls the "
    "problem infeasible or unbounded. It is unverified if that could not be decided. Skipped and "
    "unattempted cases are in no rate.",
    "Counts are exact for these problems on this machine. Brackets hold 95% intervals for other "
    "problems of the same kind. Cases that share data count as one, and with fewer than "
    f"{FEWEST_BLOCKS} independent cases there is no interval.",
    "A time is that of a whole call from Python, with the form's work. A warm time is that of "
    "updating the last problem and solving. The own clock is what the solver itself reports.",
    f"One time is clearly longer than another only if the whole interval of their ratio is more "
    f"than {MARGIN - 1:.0%} above 1, or there is no interval and the ratio is large. Otherwise "
    "they tie, and the simpler choice is advised.",
)


def compose(run: StoredRun, sets: Sequence[SetResults], scoring: Scoring) -> list[Block]:
    """The written report."""
    styles = styles_of([entry for results in sets for entry in results.entries])
    blocks = [Heading(1, "QP benchmark report"), *_opening(run, sets, scoring, published=True)]
    if run.manifest.tuning is not None:
        blocks += plots.candidates_plot(run.manifest.tuning, run.tolerance)
    if run.manifest.kind == "run":
        blocks += [*plots.opening(run, _ordered(sets)), *_what_to_use(run, sets, styles)]
    if run.manifest.notes and run.manifest.kind != "record":
        notes = provenance.notes(run.manifest.notes, run.manifest)
        blocks += [Heading(2, "Notes on the run"), Bullets(notes)]
    if sets:
        blocks.append(Heading(2, "Each set in detail"))
    for results in _ordered(sets):
        charts = plots.Plots(run, results, styles)
        detail = [*set_detail(run, results), *charts.blocks()]
        if run.manifest.kind != "run":  # A run has these beside its advice.
            detail += [*charts.history(), *worst_cases(run, results)]
        blocks.append(Part(results.stem, _title(results), detail))
    method: list[Block] = [Heading(2, "Method"), Bullets(_METHOD)]
    return [*blocks, *method, Heading(2, "Provenance"), *provenance.provenance(run)]


def summary(
    run: StoredRun, sets: Sequence[SetResults], scoring: Scoring, *, details: bool
) -> Iterator[Block]:
    """What the terminal shows. The conclusion comes last."""
    for results in _ordered(sets) if details else ():
        yield Heading(2, _title(results))
        yield Bullets(advice.advice(run, results))
        yield from set_detail(run, results)
    if run.manifest.kind != "run":
        yield Paragraph(f"The full report is {run.directory / 'report.html'}.")
    yield from _opening(run, sets, scoring, published=False)
    if run.manifest.kind == "run":
        yield from screen(run, _ordered(sets))


def _opening(
    run: StoredRun, sets: Sequence[SetResults], scoring: Scoring, *, published: bool
) -> Iterator[Block]:
    yield from (Paragraph(alert, "alert") for alert in provenance.alerts(run))
    if scoring.criterion == "residuals":
        for results in _ordered(sets):
            if results.residual_scores:
                yield Heading(2, f"By qpbenchmark's criterion: {results.title}")
                yield criteria.side_by_side(results)
                yield Paragraph(criteria.method(results), "note")
    if run.manifest.kind == "record":
        yield from audit(run, published=published)
    if run.manifest.kind == "tune":
        entries = [entry for results in sets for entry in results.entries]
        yield from tuning.findings(run, entries, published=published)


def _what_to_use(
    run: StoredRun, sets: Sequence[SetResults], styles: dict[str, Style]
) -> Iterator[Block]:
    yield Heading(2, "What to use")
    yield Paragraph(
        f"Each table has the share of correct answers ({provenance.meaning_of_correct(run)}) and "
        "their median time. The form original is the problem as given, and the other forms "
        "rewrite it.",
        "note",
    )
    for results in _ordered(sets):
        yield Heading(3, results.heading)
        yield tables.overview(results)
        yield Bullets(advice.advice(run, results))
        yield from advice.code(run.manifest, results)
        yield from worst_cases(run, results)
        yield from plots.Plots(run, results, styles).history()
    if doubts := list(provenance.caveats(sets)):
        yield Heading(3, "What these figures leave open")
        yield Bullets(doubts)


def _title(results: SetResults) -> str:
    return f"{results.title}: {counted(results.record.cases, 'case')}"


def _ordered(sets: Sequence[SetResults]) -> list[SetResults]:
    """Real sets come first, and of those the largest."""
    return sorted(sets, key=lambda results: (results.record.stress, -results.record.cases))
