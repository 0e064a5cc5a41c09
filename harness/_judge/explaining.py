"""A verdict's reason, in a sentence."""

from __future__ import annotations

from math import isinf

from harness._judge.measuring import OBJECTIVE_SLACK, Measure
from harness._judge.reference import Optimum, Reference, Unknown, Unsolvable
from harness._model.answer import Answer, Status
from harness._model.judgement import Verdict


def explain(answer: Answer, measure: Measure, reference: Reference, verdict: Verdict) -> str:
    """Why an answer got its verdict."""
    if verdict in (Verdict.FAILED, Verdict.SKIPPED):
        return f"There is no usable answer: the status is {answer.status}."
    if isinstance(reference, Unsolvable):
        return f"The problem is {reference.outcome}."
    if answer.status in (Status.INFEASIBLE, Status.UNBOUNDED):
        if verdict is Verdict.WRONG:
            return "The problem has a solution."
        return f"Whether the problem is {answer.status} could not be settled."
    if isinf(measure.low):
        return "x is not finite, or so large that it overflows."
    if isinstance(reference, Optimum):
        return (
            f"Feasibility, Px and the objective are within {measure.high:.2g}, relative, of those "
            "at a solution found in floating point."
        )
    if isinstance(reference, Unknown):
        return (
            f"No solution could be found to compare with. x is infeasible by {measure.low:.2g}, "
            f"and its multipliers meet the optimality conditions to {measure.high:.2g}."
        )
    sentence = f"x is {measure.error:.2g} from the unique solution"
    if measure.error is not None and measure.low > measure.error and verdict is Verdict.WRONG:
        return f"{sentence}, and its objective is off by {OBJECTIVE_SLACK * measure.low:.2g}."
    return f"{sentence}."
