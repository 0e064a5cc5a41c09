"""What ``harness inspect`` prints."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from harness._inspect.measures import Measures
from harness._model.judgement import Verdict
from harness._model.measure import VariableError, distinct_digits, explain_row
from harness._report.document import Block, Bullets, Cell, Command, Heading, Table
from harness._report.wording import counted, magnitude

#: Solves, each by the names of the stored columns.
Rows = Sequence[Mapping[str, Any]]

_TOO_LARGE = "too large to compute"
_ROW_TEXTS = ("solver", "accuracy", "start", "form", "status", "verdict", "evidence")


def measure_table(measures: Measures) -> Table:
    """The sizes and condition numbers."""
    rows = [[Cell(name), Cell(value)] for name, value in _measure_lines(measures)]
    return Table("", ["Measure", "Value"], rows)


def _cond(value: float | None) -> str:
    return _TOO_LARGE if value is None else "singular" if value == math.inf else magnitude(value)


def _measure_lines(measures: Measures) -> Iterator[tuple[str, str]]:
    yield "Variables", f"{measures.variables:,}"
    yield "Equalities", f"{measures.equality_count:,}"
    yield "Inequalities", f"{measures.inequality_count:,}"
    yield "Finite bounds", f"{measures.bound_count:,}"
    yield "Largest entry of P", magnitude(measures.curvature)
    yield "Largest entry of q", magnitude(measures.slope)
    yield "cond(P)", _cond(measures.cond_p)
    if equalities := measures.equalities:
        rows = counted(measures.equality_count, "row")
        yield "cond(A)", _cond(equalities.cond)
        yield "cond(A), rows normalised", _cond(equalities.cond_unit)
        yield "Numerical rank of A", f"{equalities.rank:,} of {rows}"
    elif measures.equality_count:
        yield "cond(A)", _TOO_LARGE
    if theorem := measures.theorem:
        lower = "" if theorem.b_at_least is None else f"≥ {magnitude(theorem.b_at_least)} and "
        yield "K₂(B), original form", magnitude(theorem.cond_b)
        yield "  by Theorem 3.1", f"{lower}≤ {magnitude(theorem.b_at_most)}"
        yield "K₂(C), svd form", magnitude(theorem.cond_c)
        yield "  by Theorem 3.1", f"≤ {magnitude(theorem.c_at_most)}"
    elif equalities and measures.cond_p is not None:
        unmet = "P is singular" if measures.cond_p == math.inf else "A lacks full row rank"
        yield "K₂(B), K₂(C), Theorem 3.1", f"do not apply: {unmet}"


def results(title: str, rows: Rows) -> list[Block]:
    """Solves, each with the stored columns that say how it went."""
    warm = any(row["start"] == "warm" for row in rows)
    texts = [name for name in _ROW_TEXTS if warm or name != "start"]
    # Earlier judges stored only the error of the whole vector.
    scaled = any(row["worst_error"] is not None for row in rows)
    size = "worst_error" if scaled else "error"
    cells = [
        [
            *(Cell(str(row[name])) for name in texts),
            Cell(magnitude(math.nan if row[size] is None else row[size])),
        ]
        for row in rows
    ]
    header = [name.replace("_", " ").capitalize() for name in (*texts, size)]
    return [Heading(2, title), Table("", header, cells, labels=len(texts))]


def worst_variables(whose: str, variables: Sequence[VariableError]) -> list[Block]:
    """The variables of one answer that are furthest off."""
    if not variables:
        return []
    cells = [
        [
            Cell(each.name),
            *map(Cell, distinct_digits(each.value, each.right_value)),
            Cell(magnitude(each.scale)),
            Cell(magnitude(each.error)),
        ]
        for each in variables
    ]
    hint = (
        "The error is the difference over the scale. If a variable matters on another scale, "
        "--scale NAME=SIZE has the last word."
    )
    return [
        Heading(2, f"The worst variables of {whose}"),
        Table("", ["Variable", "Value", "True value", "Scale", "Error"], cells, labels=1),
        Bullets([hint]),
    ]


def cures(rows: Rows) -> list[Block]:
    """The solves in other forms, and what they did to the verdict of the first of the rows."""
    if len(rows) < 2:
        return []
    before, *after = rows
    cured = next((row for row in after if row["verdict"] == Verdict.CORRECT), after[-1])
    sentence = (
        f"Before: {before['verdict']} on {before['form']}. "
        f"After: {cured['verdict']} on {cured['form']}."
    )
    return [*results("Other forms, tried", after), Bullets([sentence])]


def solve_name(row: Mapping[str, Any]) -> str:
    """What tells a solve from the others of its problem."""
    return (
        f"{row['solver']} ({row['accuracy']}, {'warm, ' * (row['start'] == 'warm')}{row['form']})"
    )


def reasons(rows: Rows, tolerance: float) -> list[Block]:
    """Why each stored solve that is not correct has its verdict."""

    def reason(row: Mapping[str, Any]) -> str:
        if row["verdict"] in (Verdict.WRONG, Verdict.UNVERIFIED):
            return explain_row(row, tolerance)
        return str(row["message"]) if row["verdict"] == Verdict.FAILED else ""

    lines = [f"{solve_name(row)}: {words}" for row in rows if (words := reason(row))]
    return [Bullets(lines)] if lines else []


def failures(rows: Rows) -> list[Block]:
    """The tracebacks and the output of the solves that failed. What several share is shown once."""
    blocks: list[Block] = []
    failed = [row for row in rows if row["verdict"] in (Verdict.FAILED, Verdict.WRONG)]
    for column, title in [("traceback", "The traceback"), ("output", "The end of the output")]:
        for text in dict.fromkeys(row[column] for row in failed if row[column].strip()):
            names = ", ".join(solve_name(row) for row in failed if row[column] == text)
            lines = "\n".join(text.expandtabs().splitlines())
            blocks += [Heading(2, f"{title} of {names}"), Command(lines, "python")]
    return blocks
