"""What the judge measured of one answer, and the same in plain words."""

from __future__ import annotations

from collections.abc import Mapping
from math import floor, inf, log10
from typing import Any, NamedTuple

from harness._model.answer import Status
from harness._model.judgement import JUDGE_VERSION, Verdict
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
    #: Its index in x. A stored row does not have it.
    position: int | None = None


class Measure(NamedTuple):
    """An answer's defect lies between ``low`` and ``high``; see ``verdict_of``.

    The defect of a point is the largest of ``worst.error``, ``objective_error / SLACK`` and
    ``violation / SLACK``. Each of those is None where it could not be measured.
    """

    low: float
    high: float
    #: ‖x − x*‖∞ / ‖x*‖∞, which is reported and decides nothing.
    error: float | None = None
    objective_error: float | None = None
    violation: float | None = None
    #: The constraint with that violation, by its name, or else by its right side, as ``h[3]``.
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
    worst = None
    if row["worst_variable"]:
        value, right_value, error = (row[f"worst_{k}"] for k in ("value", "right_value", "error"))
        scale = abs(value - right_value) / error if error else inf
        worst = VariableError(row["worst_variable"], value, right_value, scale, error)
    rest = row["violated"], row["remark"], None, worst, row["barely_determined"]
    return explain(row["status"], Measure._make([*numbers, *rest]), tolerance, judge=row["judge"])


def explain(status: str, measure: Measure, tolerance: float, judge: int = JUDGE_VERSION) -> str:
    """Why an answer gets its verdict: which test it failed and by how much, or what is unknown."""
    verdict = verdict_of(status, measure.low, measure.high, tolerance)
    if verdict in (Verdict.FAILED, Verdict.SKIPPED):
        return f"There is no usable answer: the status is {status}."
    if status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return measure.remark
    findings = _findings(measure, tolerance, judge)
    if verdict is Verdict.WRONG:
        sentences = [
            f"{words}, where {allowed:.2g} is allowed."
            for words, share, allowed in findings
            if share > allowed
        ]
        if measure.barely_determined:
            sentences.append(
                "The answer is feasible and has the optimal objective, so the problem barely "
                "determines this variable."
            )
    elif verdict is Verdict.CORRECT and measure.worst and measure.worst.error:
        name, error = measure.worst.name, measure.worst.error
        sentences = [f"The variable furthest off is {name}, by {error:.2g} of its scale."]
    else:
        sentences = [f"{words}." for words, _, _ in findings]
        if verdict is Verdict.CORRECT and not sentences:
            sentences = ["x is a solution."]
    sentences.append(measure.remark)
    if verdict is Verdict.UNVERIFIED and measure.high < inf:
        sentences.append(
            f"The reference is too uncertain to decide: the defect is between {measure.low:.3g} "
            f"and {measure.high:.3g}."
        )
    return " ".join(sentence for sentence in sentences if sentence)


def _findings(measure: Measure, tolerance: float, judge: int) -> list[tuple[str, float, float]]:
    """For each test that found a miss: the words for it, its size, and the size allowed."""
    findings = []
    if (worst := measure.worst) and worst.error:
        value, right_value = distinct_digits(worst.value, worst.right_value)
        off = f"off by {worst.error:.2g} of its scale of {worst.scale:.2g}"
        words = f"{worst.name} is {value} and should be {right_value}. It is {off}"
        findings.append((words, worst.error, tolerance))
    elif judge == 2 and measure.error:  # That judge held all the variables to one norm.
        findings.append((f"x is {measure.error:.2g} from the solution", measure.error, tolerance))
    if share := measure.objective_error:
        # With no reference, the objective is compared with that of a feasible point.
        compared = "is off by" if measure.high < inf else "is worse than a feasible point's by"
        words = f"The objective {compared} {share:.2g} of its scale"
        findings.append((words, share, SLACK * tolerance))
    if share := measure.violation:
        words = f"The constraint {measure.violated} is broken by {share:.2g} of its scale"
        findings.append((words, share, SLACK * tolerance))
    return findings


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
