"""Why a problem has no solution, in the words of its author."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import scipy.sparse as spa

from harness._inspect.conflict import conflict_in
from harness._judge.finding.proving import Proposers, judge_of
from harness._judge.measuring.judge import Judge
from harness._judge.reference import Unsolvable
from harness._model.answer import Status
from harness._model.arrays import largest
from harness._model.judgement import Evidence
from harness._model.names import constraint_name, variable_name
from harness._model.problem_set import Case
from harness._report.document import Block, Cell, Heading, Paragraph, Table
from harness._report.wording import counted, magnitude

_MOST_LISTED = 20
_MOST_TERMS = 6


def why_unsolvable(judge: Judge, proposers: Proposers, seconds: float) -> list[Block]:
    """The constraints that conflict, or the variables that run away."""
    case, reference = judge.case, judge.reference
    assert isinstance(reference, Unsolvable)
    if reference.outcome is Status.INFEASIBLE:
        blocks = _conflict(case, proposers, seconds)
    elif reference.evidence is Evidence.KNOWN:
        found = judge_of(replace(case, outcome=None), proposers, seconds).reference
        blocks = _runaway(case, found) if isinstance(found, Unsolvable) else []
    else:
        blocks = _runaway(case, reference)
    source = "Its problem set says so. " * (reference.evidence is Evidence.KNOWN)
    return [
        Heading(2, f"The problem is {reference.outcome}"),
        *(blocks or [Paragraph(f"{source}No certificate was found that shows why.")]),
        Heading(2, "Measures"),
    ]


def _conflict(case: Case, proposers: Proposers, seconds: float) -> list[Block]:
    if (conflict := conflict_in(case.problem, proposers(), seconds)) is None:
        return []
    count = len(conflict.constraints)
    these = "this constraint" if count == 1 else f"these {count:,} constraints together"
    sentences = [f"No point meets {these}, so no solver or form will help."]
    if not conflict.minimal:
        sentences.append("Fewer of them may conflict too.")
    header = ["Constraint"]
    rows = [[Cell(_written(case, *each))] for each in conflict.constraints[:_MOST_LISTED]]
    if np.isfinite(conflict.misses).all():
        header.append("Miss")
        for row, miss in zip(rows, conflict.misses, strict=False):
            row.append(Cell(magnitude(miss)))
        if count > 1:
            sentences.append("Where the others hold, each misses by at least the amount beside it.")
    sentences.append("The problem may have other conflicts too.")
    if left_out := conflict.constraints[_MOST_LISTED:]:
        bounds = all(side in ("lb", "ub") for side, _ in left_out)
        more = f"and {counted(len(left_out), 'more bound' if bounds else 'other')}"
        rows.append([Cell(more), Cell("")][: len(header)])
    return [Paragraph(" ".join(sentences)), Table("", header, rows, labels=1)]


def _written(case: Case, side: str, index: int) -> str:
    """A constraint with its name and terms, and with ≥ where its author wrote that."""
    name = constraint_name(case, side, index)
    if side in ("lb", "ub"):
        return name
    negated = side == "h" and case.negated_rows is not None and case.negated_rows[index]
    sign, relation = (-1, "≥") if negated else (1, "≤" if side == "h" else "=")
    matrix = getattr(case.problem, "G" if side == "h" else "A")
    row = sign * spa.csr_array(matrix)[[index]].toarray()[0]
    columns = np.flatnonzero(row).tolist()
    terms = [_term(row[j], variable_name(case, j)) for j in columns]
    if len(terms) > _MOST_TERMS:
        terms[3:-1] = [f"+ … ({len(terms) - 4:,} more terms)"]
    left = " ".join(terms).removeprefix("+ ") or "0"
    return f"{name}: {left} {relation} {sign * getattr(case.problem, side)[index] + 0:.15g}"


def _term(coefficient: float, name: str) -> str:
    factor = "" if abs(coefficient) == 1 else f"{abs(coefficient):.15g} "
    return f"{'-' if coefficient < 0 else '+'} {factor}{name}"


def _runaway(case: Case, reference: Unsolvable) -> list[Block]:
    if (ray := reference.ray) is None:
        return []
    # What a modelling language added only follows the model's own variables.
    shown = ray if case.auxiliary is None else np.where(case.auxiliary, 0.0, ray)
    if not shown.any():
        shown = ray
    step = shown / largest(shown)
    moving = np.argsort(-np.abs(step), kind="stable")[: np.count_nonzero(step)].tolist()
    rows = [
        [
            Cell(variable_name(case, j)),
            Cell("grows" if step[j] > 0 else "falls"),
            Cell(magnitude(abs(step[j]))),
        ]
        for j in moving[:_MOST_LISTED]
    ]
    if len(moving) > len(rows):
        rows.append([Cell(f"and {counted(len(moving) - len(rows), 'other')}"), Cell(""), Cell("")])
    gain = magnitude(float(-case.problem.q @ ray) / largest(shown))
    sentence = (
        f"This step can be repeated for ever without breaking a constraint, and improves the "
        f"objective by {gain} each time. So no solver or form will help: a limit or a cost is "
        "missing."
    )
    return [Paragraph(sentence), Table("", ["Variable", "Direction", "By"], rows)]
