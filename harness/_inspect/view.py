"""What ``harness inspect`` prints."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

from qpsolvers import Problem

from harness._inspect.causes import form_to_try, likely_causes
from harness._inspect.conflict import Conflict
from harness._inspect.measures import Measures
from harness._model.judgement import Verdict
from harness._model.measure import explain_row
from harness._report.document import Block, Bullets, Cell, Heading, Paragraph, Table
from harness._report.wording import counted, magnitude

_TOO_LARGE = "too large to compute"
_ROW_TEXTS = ("solver", "accuracy", "start", "form", "status", "verdict", "evidence")
_CONSTRAINTS = {"h": "G[{}] x ≤", "b": "A[{}] x =", "lb": "x[{}] ≥", "ub": "x[{}] ≤"}
_MOST_LISTED = 20


def explanation(title: str, measures: Measures) -> list[Block]:
    """The measures, the likely cause and the form to try."""
    lines = [*_sizes(measures), *_conditioning(measures), *_theorem(measures)]
    table = Table("", ["Measure", "Value"], [[Cell(name), Cell(value)] for name, value in lines])
    causes = likely_causes(measures)
    sentences = [cause.sentence for cause in causes] or ["None of these measures is out of range."]
    advice = [
        f"Likely cause: {sentences[0]}",
        *(f"Also: {sentence}" for sentence in sentences[1:]),
        f"Form to try: {form_to_try(causes)}",
    ]
    return [Heading(2, title), table, Bullets(advice)]


def _cond(value: float | None) -> str:
    return _TOO_LARGE if value is None else "singular" if value == math.inf else magnitude(value)


def _sizes(measures: Measures) -> list[tuple[str, str]]:
    counts = {
        "Variables": measures.variables,
        "Equalities": measures.equality_count,
        "Inequalities": measures.inequality_count,
        "Finite bounds": measures.bound_count,
    }
    return [
        *((name, f"{count:,}") for name, count in counts.items()),
        ("Largest entry of P", magnitude(measures.curvature)),
        ("Largest entry of q", magnitude(measures.slope)),
    ]


def _conditioning(measures: Measures) -> list[tuple[str, str]]:
    lines = [("cond(P)", _cond(measures.cond_p))]
    if equalities := measures.equalities:
        return [
            *lines,
            ("cond(A)", _cond(equalities.cond)),
            ("cond(A), rows normalised", _cond(equalities.cond_unit)),
            (
                "Numerical rank of A",
                f"{equalities.rank:,} of {counted(measures.equality_count, 'row')}",
            ),
        ]
    return lines + [("cond(A)", _TOO_LARGE)] * bool(measures.equality_count)


def _theorem(measures: Measures) -> list[tuple[str, str]]:
    if (theorem := measures.theorem) is None:
        if measures.equalities is None or measures.cond_p is None:
            return []
        unmet = "P is singular" if measures.cond_p == math.inf else "A lacks full row rank"
        return [("K₂(B), K₂(C), Theorem 3.1", f"do not apply: {unmet}")]
    lower = "" if theorem.b_at_least is None else f"≥ {magnitude(theorem.b_at_least)} and "
    return [
        ("K₂(B), original form", magnitude(theorem.cond_b)),
        ("  by Theorem 3.1", f"{lower}≤ {magnitude(theorem.b_at_most)}"),
        ("K₂(C), svd form", magnitude(theorem.cond_c)),
        ("  by Theorem 3.1", f"≤ {magnitude(theorem.c_at_most)}"),
    ]


def results(title: str, rows: Sequence[Mapping[str, Any]]) -> list[Block]:
    """Solves, each with the stored columns that say how it went."""
    warm = any(row["start"] == "warm" for row in rows)
    texts = [name for name in _ROW_TEXTS if warm or name != "start"]
    cells = [
        [
            *(Cell(str(row[name])) for name in texts),
            Cell(magnitude(math.nan if row["error"] is None else row["error"])),
        ]
        for row in rows
    ]
    header = [name.capitalize() for name in (*texts, "error")]
    return [Heading(2, title), Table("", header, cells, labels=len(texts))]


def cures(rows: Sequence[Mapping[str, Any]]) -> list[Block]:
    """The solves in other forms, and what they did to the verdict of the first of the rows."""
    before, *after = rows
    if not after:
        return []
    cured = next((row for row in after if row["verdict"] == Verdict.CORRECT), after[-1])
    sentence = (
        f"Before: {before['verdict']} on {before['form']}. "
        f"After: {cured['verdict']} on {cured['form']}."
    )
    return [*results("The cure, tried", after), Bullets([sentence])]


def conflict(problem: Problem, found: Conflict | None) -> list[Block]:
    """The constraints that make a problem infeasible. Rows and variables count from 0."""
    heading = Heading(2, "The problem is infeasible")
    if found is None:
        return [heading, Paragraph("No certificate was found that names the constraints at fault.")]
    lines = [
        f"{_CONSTRAINTS[side].format(index)} {float(getattr(problem, side)[index])!r}"
        for side, index in found.constraints[:_MOST_LISTED]
    ]
    if (more := len(found.constraints) - len(lines)) > 0:
        lines.append(f"and {more:,} more")
    needed = (
        "No conflict was found among fewer." if found.minimal else "Fewer of them may conflict too."
    )
    return [heading, Paragraph(f"No point meets all of these. {needed}"), Bullets(lines)]


def reasons(rows: Sequence[Mapping[str, Any]], tolerance: float) -> list[Block]:
    """Why each stored claim that is not correct has its verdict."""
    lines = [
        f"{row['solver']} ({row['accuracy']}, {'warm, ' * (row['start'] == 'warm')}{row['form']}): "
        f"{reason}"
        for row in rows
        if row["verdict"] in (Verdict.WRONG, Verdict.UNVERIFIED)
        and (reason := explain_row(row, tolerance))
    ]
    return [Bullets(lines)] if lines else []


def alerts(notes: Sequence[str]) -> list[Block]:
    """Warnings that must not be missed."""
    return [Paragraph(note, "alert") for note in notes]
