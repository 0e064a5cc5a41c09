"""What ``harness shrink`` says of a problem and its failure."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from importlib.metadata import version

from qpsolvers import Problem

from harness._judge.reference import Solvable
from harness._model.answer import Status
from harness._model.judgement import Verdict
from harness._model.measure import explain
from harness._model.problem_set import Case
from harness._model.scale_table import scale_text
from harness._report.wording import counted
from harness._shrink.reductions import row_counts
from harness._shrink.search import Settings
from harness._shrink.trials import Trial

_MOST_NAMES = 30


def size_of(problem: Problem) -> str:
    """Such as "3 variables and 1 row"."""
    return f"{counted(len(problem.q), 'variable')} and {counted(sum(row_counts(problem)), 'row')}"


def outcome(trial: Trial, settings: Settings) -> str:
    """What the solver did, and what is known of the problem."""
    answer, found = trial.solve.answer, trial.verdict
    status = f"The status is {answer.status}" + f" ({answer.message})" * bool(answer.message)
    if found not in (Verdict.FAILED, Verdict.SKIPPED):
        reason = explain(answer.status, trial.measure, trial.tolerance)
        return f"{status}, and the answer is {found}. {reason}"
    if answer.status is Status.TIMEOUT:
        status = f"There is no answer within {settings.request_for(trial.case.problem).timeout:g} s"
    known = "The problem has a solution." if isinstance(trial.reference, Solvable) else ""
    return f"{status}. {known or trial.measure.remark}".strip()


def flakiness(trials: Sequence[Trial]) -> str:
    """How the repeats of one solve ended."""
    ends = Counter(f"{t.solve.answer.status} ({t.verdict})" for t in trials)
    counts = ", ".join(f"{count} {end}" for end, count in ends.items())
    unlike = ", but not in the same way" * (len(ends) == 1)
    return f"The failure is flaky: of {len(trials)} identical solves, {counts}{unlike}."


def what_is_left(case: Case) -> list[str]:
    """The original's variables and rows that the case still has, and their given scales."""
    rows, inequalities = case.row_names or (), row_counts(case.problem)[0]
    lists = {"x": case.names or (), "G": rows[:inequalities], "A": rows[inequalities:]}
    lines = []
    for part, names in lists.items():
        more = f", and {len(names) - _MOST_NAMES:,} more" * (len(names) > _MOST_NAMES)
        if names:
            lines.append(f"Left of the original's {part}: {', '.join(names[:_MOST_NAMES])}{more}.")
    if case.scale and len(case.scale) <= _MOST_NAMES:
        lines.append(f"Errors are measured on these given scales: {scale_text(case.scale)}.")
    return lines


def heading(solver: str, settings: Settings) -> str:
    """The first line of a bug report. ``solver`` is its name and version."""
    form = f" on the form {settings.request.form}" * (settings.request.form != "original")
    return f"{solver.strip()} fails{form}, with qpsolvers {version('qpsolvers')}."
