"""A run's stored answers to one problem, judged again."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from harness._judge.measuring.judge import Judge
from harness._model.answer import Answer, Status
from harness._model.judgement import Verdict

#: Solves, each by the names of the stored columns.
Rows = Sequence[Mapping[str, Any]]


def checked_again(rows: Rows, judge: Judge, tolerance: float) -> tuple[Rows, Rows]:
    """The rows with ``wrong`` for each answer that this judge refutes, and those that it overturns.

    An earlier judge, or other scales, may have let an answer pass that no advice should rest on.
    """

    def refuted(row: Mapping[str, Any]) -> bool:
        if row["x"] is None or row["verdict"] not in (Verdict.CORRECT, Verdict.UNVERIFIED):
            return False
        return (
            judge.measure(Answer(Status(row["status"]), np.array(row["x"], float))).low > tolerance
        )

    now = [{**row, "verdict": Verdict.WRONG} if refuted(row) else row for row in rows]
    return now, [new for new, old in zip(now, rows, strict=True) if new is not old]
