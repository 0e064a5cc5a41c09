"""All that a run has stored of the solves of one problem."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow.compute as pc

from harness._judge.measuring.judge import Judge
from harness._model.answer import Answer, Status
from harness._model.judgement import Verdict
from harness._store.reading import RESULTS, part_files, read_part

#: Solves, each by the names of the stored columns.
Rows = Sequence[Mapping[str, Any]]


def whole_rows(directory: Path, rows: Rows) -> Rows:
    """These rows of one problem with every column. Only their own answers are kept in memory."""
    if not rows:
        return []
    same = [pc.field(name) == rows[0][name] for name in ("problem_set", "problem")]
    tables = filter(None, map(read_part, part_files(directory / RESULTS)))
    whole = [row for table in tables for row in table.filter(same[0] & same[1]).to_pylist()]
    order = ("solver", "accuracy", "start", "form")
    return sorted(whole, key=lambda row: [row[name] for name in order])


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
