"""Which changes of status and verdict matter. docs/compare.md has the same rules as a table."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from harness._compare.matching import Paired
from harness._model.answer import Status
from harness._model.judgement import Verdict
from harness._report.statistics.entries import Columns, Entry
from harness._report.statistics.intervals import Indices, Mask

#: A solve that took this share of the time limit may pass it on a busier day.
_NEAR_LIMIT = 0.25


@dataclass(frozen=True)
class Outcomes:
    """The rows of one entry of the new run, by what became of them."""

    entry: Entry
    #: Wrong answers that the old run did not give.
    newly_wrong: Indices
    #: Wrong answers of solves that were no part of the old study, so they may not be new.
    wrong_unpaired: Indices
    #: Solves that end worse than they did, without a wrong answer.
    lost: Indices
    #: Timeouts of solves that were near the limit, given the load. They are not in ``lost``.
    borderline: Indices
    #: Unverified answers, where there was no answer or a wrong one.
    newly_unverified: Indices
    #: How many paired solves went from one outcome to another, in words.
    moves: Counter[tuple[str, str]]


def classify(paired: Paired, time_limit: float | None) -> Outcomes:
    """``time_limit`` is that of the new run."""
    new = paired.entry.columns
    # Without an old entry there are no pairs, and nothing is read from ``old``.
    old = new if paired.old is None else paired.old.columns
    before, after = paired.before, paired.after

    def was(column: str, *texts: str) -> Mask:
        return old.among(column, *texts, rows=before)

    def now(column: str, *texts: str) -> Mask:
        return new.among(column, *texts, rows=after)

    def same(column: str) -> Mask:
        return np.asarray(_texts(old, column, before) == _texts(new, column, after))

    softened = was("status", Status.SOLVED) & now("status", Status.INACCURATE)
    same_claim = was("verdict", Verdict.WRONG) & (same("status") | softened)
    newly_wrong = after[now("verdict", Verdict.WRONG) & ~same_claim]
    added, unpaired = (rows[new.wrong[rows]] for rows in (paired.added, paired.altered))
    if paired.old is not None and paired.old.unattempted:
        # The old run was due these solves and never reached them, as when its budget ran out.
        newly_wrong = np.concatenate([newly_wrong, added])
    else:
        unpaired = np.concatenate([unpaired, added])

    answered = was("verdict", Verdict.CORRECT, Verdict.UNVERIFIED)
    gave_up = was("status", Status.ITERATION_LIMIT, Status.FAILED)
    late, broke = now("status", Status.TIMEOUT), now("status", Status.CRASH, Status.ERROR)
    worse = (
        (was("verdict", Verdict.CORRECT) & now("verdict", Verdict.UNVERIFIED))
        | (answered & now("verdict", Verdict.FAILED))
        | (gave_up & (late | broke))
        | (was("verdict", Verdict.SKIPPED) & broke)
    )
    limit = new.values["time"][after] if time_limit is None else time_limit
    expected = old.values["time"][before] * paired.entry.slowdown
    borderline = worse & late & (expected > _NEAR_LIMIT * limit)

    moved = ~(same("status") & same("verdict"))
    return Outcomes(
        entry=paired.entry,
        newly_wrong=newly_wrong,
        wrong_unpaired=unpaired,
        lost=after[worse & ~borderline],
        borderline=after[borderline],
        newly_unverified=after[now("verdict", Verdict.UNVERIFIED) & ~answered],
        moves=Counter(
            (outcome(old, then), outcome(new, row))
            for then, row in zip(before[moved], after[moved], strict=True)
        ),
    )


def outcome(columns: Columns, row: int) -> str:
    """A row's verdict and status, as ``wrong (status solved)``."""
    return f"{columns.text('verdict', row)} (status {columns.text('status', row)})"


def _texts(columns: Columns, name: str, rows: Indices) -> NDArray[np.object_]:
    return np.asarray(columns.texts[name], dtype=object).take(columns.values[name][rows])
