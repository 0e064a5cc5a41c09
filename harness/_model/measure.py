"""What the judge measured of one answer, and the same in plain words."""

from __future__ import annotations

from collections.abc import Mapping
from math import floor, inf, log10
from typing import Any, NamedTuple

from harness._model.answer import Status
from harness._model.judgement import Verdict
from harness._model.verdicts import verdict_of

#: The objective and each constraint may be off by this many tolerances.
SLACK = 10.0


class VariableError(NamedTuple):
    """How far one variable of an answer is off. ``error`` is the distance over ``scale``."""

    name: str
    value: float
    right_value: float
    scale: float
    error: float


class Measure(NamedTuple):
    """An answer's defect lies between ``low`` and ``high``; see ``verdict_of``.

    The defect of a point is the largest of ``error``, ``objective_error / SLACK`` and
    ``violation / SLACK``. Each of those is None where it could not be measured.
    """

    low: float
    high: float
    error: float | None = None
    objective_error: float | None = None
    violation: float | None = None
    #: The constraint with that violation, named by its right side, as ``h[3]`` or ``lb[0]``.
    violated: str = ""
    #: Whole sentences on what the numbers do not say.
    remark: str = ""
    objective: float | None = None
    #: The variable that is furthest off on its own scale.
    worst: VariableError | None = None
    #: The point is feasible and has the optimal objective, though that variable is off.
    barely_determined: bool = False


def explain_row(row: Mapping[str, Any], tolerance: float) -> str:
    """``explain`` for a stored row. Empty if its judge recorded too little."""
    if row["judge"] < 2:
        return ""
    names = ("defect_low", "defect_high", "error", "objective_error", "violation")
    numbers: list[Any] = [None if row[name] != row[name] else row[name] for name in names]
    measure = Measure._make([*numbers, row["violated"], row["remark"], None, None, False])
    return explain(row["status"], measure, tolerance)


def explain(status: str, measure: Measure, tolerance: float) -> str:
    """Why an answer gets its verdict: which test it failed and by how much, or what is unknown."""
    verdict = verdict_of(status, measure.low, measure.high, tolerance)
    if verdict in (Verdict.FAILED, Verdict.SKIPPED):
        return f"There is no usable answer: the status is {status}."
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return measure.remark
    # With no reference, the objective is compared with that of a feasible point.
    compared = "is off by" if measure.high < inf else "is worse than a feasible point's by"
    tests = [
        (measure.error, "x is {} from the solution", tolerance),
        (measure.objective_error, f"the objective {compared} {{}} of its scale", SLACK * tolerance),
        (
            measure.violation,
            f"the constraint {measure.violated} is broken by {{}} of its scale",
            SLACK * tolerance,
        ),
    ]
    if verdict is Verdict.WRONG:
        clauses = [
            f"{words.format(f'{value:.2g}')}, where {allowed:.2g} is allowed"
            for value, words, allowed in tests
            if value is not None and value > allowed
        ]
    else:
        clauses = [words.format(f"{value:.2g}") for value, words, _ in tests if value]
        if verdict is Verdict.CORRECT and not clauses:
            clauses = ["x is a solution"]
    sentences = [_sentence("; ".join(clauses)), measure.remark]
    if verdict is Verdict.UNVERIFIED and measure.high < inf:
        sentences.append(
            f"The reference is too uncertain to decide: the defect is between {measure.low:.3g} "
            f"and {measure.high:.3g}."
        )
    return " ".join(sentence for sentence in sentences if sentence)


def _sentence(clause: str) -> str:
    if not clause:
        return ""
    return f"{clause}." if clause.startswith("x ") else f"{clause[0].upper()}{clause[1:]}."


def distinct_digits(value: float, right_value: float) -> tuple[str, str]:
    """Two numbers as text, both rounded to the second digit of their difference."""
    difference = abs(value - right_value)
    if not 0 < difference < inf:
        return f"{value:.6g}", f"{right_value:.6g}"
    decimals = 1 - floor(log10(difference))

    def text(number: float) -> str:
        if number == 0:
            return "0"
        if -6 <= decimals <= 6 and abs(number) >= 10.0**-decimals:
            return f"{number:.{max(decimals, 0)}f}"
        digits = floor(log10(abs(number))) + 1 + decimals
        return f"{number:.{min(max(digits, 2), 17)}g}"

    return text(value), text(right_value)
