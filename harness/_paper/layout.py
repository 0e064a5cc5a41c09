"""paper.md: the claims, then the paper's examples and tables with our figures beside them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from harness._paper.claims import Replication, counting, distinct, published_ratio
from harness._paper.findings import Claim
from harness._paper.published import Example, Experiment, Publication, PublishedTable
from harness._report.document import (
    Block,
    Bullets,
    Cell,
    Gallery,
    Heading,
    Paragraph,
    Picture,
    Table,
)
from harness._report.figures import charts
from harness._report.figures.panels import Axis, Mark, Panel, Plot
from harness._report.figures.styles import Style, styles_of
from harness._report.findings.plots import legend_picture
from harness._report.findings.provenance import alerts, meaning_of_correct, notes, provenance
from harness._report.statistics.entries import BASELINE, Entry
from harness._report.statistics.pairing import MARGIN
from harness._report.statistics.results import SetResults
from harness._report.statistics.scores import Score
from harness._report.wording import MISSING, counted, duration, listing, magnitude, number, percent
from harness._store.reading import StoredRun

_PUBLISHED_STYLE = Style("#666666", "D")


def lay_out(
    paper: Publication,
    run: StoredRun,
    sets: Sequence[SetResults],
    replications: Sequence[Replication],
    claims: Sequence[Claim],
) -> Iterator[Block]:
    by_label = {results.record.label: results for results in sets}
    yield from (Heading(1, "The paper, reproduced"), Paragraph(paper.citation))
    yield from (Paragraph(alert, "alert") for alert in alerts(run))
    yield from (Heading(2, "Findings"), Bullets(headlines(paper, sets, replications, claims)))
    yield Paragraph(conclusion(claims))
    yield Paragraph(
        "Settings that gave the same results count once. "
        f"The form {BASELINE} is the paper's Problem 5.1, and {paper.form} is its Problem 5.2. "
        f"Correct means {meaning_of_correct(run)}. Brackets "
        "hold 95% intervals that allow for overlapping windows. A ratio is a clear difference "
        f"only if its whole interval is over {MARGIN - 1:.0%} from 1."
    )
    yield Heading(2, "What differs from the paper")
    yield Bullets([*paper.differences, *_this_run(paper, run, by_label, replications)])
    yield Heading(2, "The claims")
    for claim in claims if replications else ():
        yield from (Heading(3, claim.title), claim.table, Paragraph(claim.note))
    styles = styles_of([entry for results in sets for entry in results.entries])
    for experiment in paper.experiments:
        chosen = [each for each in replications if each.experiment is experiment]
        yield Heading(2, f"{experiment.example}: {experiment.title}")
        yield from _tables(paper, experiment, chosen)
        if chosen:
            yield from _figures(paper, chosen, styles, run.tolerance)
    yield Heading(2, "The small examples")
    for example in paper.examples:
        yield from (Heading(3, example.title), Paragraph(example.description))
        table = _example(example, by_label[example.set].entries)
        yield table if table.rows else Paragraph("It was not solved in this run.")
    yield from (Heading(2, "Provenance"), *provenance(run))


def headlines(
    paper: Publication,
    sets: Sequence[SetResults],
    replications: Sequence[Replication],
    claims: Sequence[Claim],
) -> list[str]:
    lines = [_standing(paper, replications), *(f"{c.title}. {c.outcome}" for c in claims)]
    examples = [
        [bool(e.correct[e.among("problem", example.problem)].all()) for e in (p.baseline, p.entry)]
        for example in paper.examples
        for results in sets
        for p in distinct(results.pairings)
        if (results.record.label, p.entry.form) == (example.set, example.form)
        and all(e.among("problem", example.problem).any() for e in (p.baseline, p.entry))
    ]
    if examples:
        before, after = np.sum(examples, axis=0)
        lines.append(
            f"Of {len(examples)} solves of the paper's small examples, {before} were correct as "
            f"given, and {after} after reformulating."
        )
    scores = [(t, s) for t in counting(replications) for s in (t.before, t.after) if s.wrong]
    if scores:
        replication, score = max(scores, key=lambda item: item[1].wrong / item[1].cases)
        lines.append(
            f"In {counted(sum(s.wrong for _, s in scores), 'solve')} the solver said that it had "
            f"converged, and was wrong. The worst share is {score.wrong:,} of {score.cases:,}, "
            f"from {score.entry.title} ({replication.experiment.title})."
        )
    return lines


def conclusion(claims: Sequence[Claim]) -> str:
    clauses = [
        f"{verdict} {listing(c.title.lower() for c in claims if c.verdict == verdict)}"
        for verdict in dict.fromkeys(claim.verdict for claim in claims)
    ]
    return f"With the paper's own solvers, this run {'. It '.join(clauses)}."


def _standing(paper: Publication, replications: Sequence[Replication]) -> str:
    """Which of the paper's own solvers this run has, and what the others can show."""
    programs = {column.solver: column.program for column in paper.columns}
    ours = {replication.after.entry.solver.label for replication in replications}
    sentences = ["A comparison is one solver on one model, before and after reformulating."]
    clauses = [
        f"{verb} {listing(names)}"
        for present, verb in ((True, "has"), (False, "lacks"))
        if (names := [name for solver, name in programs.items() if (solver in ours) == present])
    ]
    sentences.append(f"Of the paper's solvers, this run {' and '.join(clauses)}.")
    if stand_ins := sorted(ours - programs.keys()):
        sentences.append(f"Others ({listing(stand_ins)}) can neither confirm nor refute the paper.")
    return " ".join(sentences)


def _this_run(
    paper: Publication,
    run: StoredRun,
    sets: dict[str, SetResults],
    replications: Sequence[Replication],
) -> list[str]:
    lines = []
    for record in (sets[experiment.set].record for experiment in paper.experiments):
        lines += [f"This run's data. {note}" for note in record.notes]
        if record.cases != paper.cases:
            lines.append(
                f"Windows. This run has {record.cases:,} and the paper {paper.cases:,}, so the "
                "totals do not compare."
            )
    unmeasured = {solver.label for solver in run.manifest.solvers}
    unmeasured -= {replication.after.entry.solver.label for replication in replications}
    lines += [
        f"No figures for {solver}: its solves were skipped or not attempted. report.md says why."
        for column in paper.columns
        for solver, _ in column.ours
        if solver in unmeasured
    ]
    return notes(list(dict.fromkeys([*lines, *run.manifest.notes])), run.manifest)


def _tables(
    paper: Publication, experiment: Experiment, replications: Sequence[Replication]
) -> Iterator[Block]:
    for table, form in ((experiment.before, BASELINE), (experiment.after, paper.form)):
        columns = {
            "": [
                "Conv. rate",
                "Correct",
                *(f"Time, {name}" for name in table.time),
                *(f"Iterations, {name}" for name in table.iterations),
            ]
        }
        for index, column in enumerate(paper.columns):
            columns[f"Paper: {column.title}"] = _published_column(table, index)
            for replication in (each for each in replications if each.column == index):
                score = replication.before if form == BASELINE else replication.after
                columns[f"Ours: {replication.name}"] = _our_column(table, score)
        rows = [[Cell(text) for text in row] for row in zip(*columns.values(), strict=True)]
        yield from (Heading(3, f"{table.title}: {form}"), Table("", list(columns), rows, labels=1))
    yield Paragraph("As in the paper, times and iterations cover every solve, correct or not.")


def _published_column(table: PublishedTable, index: int) -> list[str]:
    return [
        f"{table.rate[index]:g}%",
        MISSING,
        *(f"{figures[index]:.4f} s" for figures in table.time.values()),
        *(f"{figures[index]:,}" for figures in table.iterations.values()),
    ]


def _our_column(table: PublishedTable, score: Score) -> list[str]:
    return [
        percent(score.claimed_rate.value, 2),
        percent(score.correct_rate.value, 2),
        *(duration(getattr(score.time, name)) for name in table.time),
        *(number(getattr(score.iterations, name)) for name in table.iterations),
    ]


def _figures(
    paper: Publication,
    replications: Sequence[Replication],
    styles: dict[str, Style],
    tolerance: float,
) -> Iterator[Block]:
    experiment = replications[0].experiment
    ours = {replication.name: styles[replication.name] for replication in replications}
    ratios = _ratio_panel(paper, replications)
    with_paper = {mark.name: _PUBLISHED_STYLE for mark in ratios.marks} | ours
    stem = f"paper_{experiment.set}"
    pictures = [Picture(f"{stem}_time", "Ratios of times", Plot(ratios, with_paper))]
    entries = [score.entry for each in replications for score in (each.before, each.after)]
    pictures += [
        Picture(f"{stem}_errors_{panel.title}", f"Errors on {panel.title}", Plot(panel, ours))
        for panel in charts.error_shares(entries, tolerance)
    ]
    yield Gallery(pictures, legend_picture(f"{stem}_legend", ours))


def _ratio_panel(paper: Publication, replications: Sequence[Replication]) -> Panel:
    """The paper's ratio of times for each column, and under it ours, with their intervals."""
    rows: dict[str, list[float]] = {}
    for replication in replications:
        ratio = replication.pairing.time
        title = f"paper {paper.columns[replication.column].title}"
        rows[title] = [published_ratio(replication, "time", "total")]
        rows[replication.name] = [ratio.value, ratio.low, ratio.high]
    marks = []
    for row, (name, figures) in enumerate(rows.items()):
        logs, level = np.log10(figures), np.full(len(figures), float(row))
        marks += [Mark(name, "thick", logs[1:], level[1:]), Mark(name, "dots", logs[:1], level[:1])]
    across = Axis(f"{paper.form} / {BASELINE}", "log", rule=0)
    across = across.fitted([np.zeros(1), *(mark.x for mark in marks)])
    return Panel("Ratio of times", across, Axis("", "rows", names=list(rows)), marks)


def _example(example: Example, entries: Sequence[Entry]) -> Table:
    forms = BASELINE, example.form
    outcomes = {(entry.name, entry.form): _outcome(entry, example.problem) for entry in entries}
    rows = []
    for name in dict.fromkeys(entry.name for entry in entries):
        ours = [outcomes.get((name, form), "") for form in forms]
        if any(ours):
            theirs = example.published.get(name, [MISSING] * 2) if example.published else []
            rows.append([Cell(text or MISSING) for text in (name, *ours, *theirs)])
    header = ["Solver", *(f"Ours: {form}" for form in forms)]
    header += ["Paper: original", "Paper: reformulated"] if example.published else []
    return Table("", header, rows, labels=len(header))


def _outcome(entry: Entry, problem: str) -> str:
    for row in entry.rows[entry.among("problem", problem)]:
        verdict, status = (entry.columns.text(name, row) for name in ("verdict", "status"))
        error = float(entry.columns.values["error"][row])
        measured = "" if np.isnan(error) else f", error {magnitude(error)}"
        return f"{verdict} (status {status}{measured})"
    return ""
