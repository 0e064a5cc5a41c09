"""The one function that the command line calls."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import closing, nullcontext
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np
from rich.console import Console

from harness._inspect import view
from harness._inspect.advice import advice, next_form
from harness._inspect.causes import likely_causes
from harness._inspect.measures import measure
from harness._inspect.subject import Subject, chosen_solver, is_only_recorded, subject_of
from harness._inspect.unsolvable import why_unsolvable
from harness._inspect.view import Rows
from harness._judge.finding.proving import judge_of
from harness._judge.measuring.judge import Judge
from harness._judge.reference import Solvable, Unknown, Unsolvable
from harness._model.answer import Answer, Status
from harness._model.arrays import DUST
from harness._model.errors import InputError
from harness._model.judgement import JUDGE_VERSION, Verdict
from harness._model.measure import VariableError, distinct_digits, explain
from harness._model.problem_set import Case
from harness._model.verdicts import verdict_of
from harness._plugins.registry import Registry, load_registry
from harness._plugins.silence import silenced
from harness._report.document import Block, Bullets, Heading, Paragraph
from harness._report.output.terminal import show
from harness._reproduce.mps import mps_of
from harness._reproduce.script import DATA, SCRIPT, require_room, save_script
from harness._reproduce.solving import (
    SolveRequest,
    attempt_here,
    attempt_in_child,
    repeating_call,
    same_numbers,
)
from harness._running.display import long_step, seeking
from harness._running.proposers import Proposers
from harness._running.timing import Attempt
from harness._store.manifest import SolverRecord
from harness._study.spec import Study

#: Seconds for each solve, unless the run had a ``--timeout``.
_TIMEOUT = 60.0
_MOST_VARIABLES = 5
_MPS = "problem.mps"


def inspect_problem(
    source: str,
    problem: str | None,
    flags: Study,
    *,
    set_label: str | None,
    solver: str | None,
    form: str,
    accuracy: str | None,
    save: Path | None,
    console: Console,
    in_process: bool = False,
) -> None:
    """Explain one problem of a set, a file or a run; solve it and save it if asked to."""
    describes_a_solve = save or accuracy or flags.timeout or in_process or form != "original"
    if solver is None and describes_a_solve:
        raise InputError(
            "--form, --accuracy, --timeout, --in-process and --save describe a solve: "
            "name a --solver too"
        )
    if in_process and save is not None:
        raise InputError("--in-process makes one solve, and --save needs more: give one at a time")
    if save is not None:
        require_room("--save", save, SCRIPT, DATA, _MPS)
    # A logger that a plugin sets up while it is silenced would stay silent.
    quietly = nullcontext if in_process else silenced
    with quietly():
        registry = load_registry(flags.plugin)
    registry.form(form)
    subject = subject_of(source, problem, set_label, flags, registry)
    only_recorded = solver is not None and is_only_recorded(subject, solver, registry)
    if only_recorded:
        lacking = f"The harness cannot call {solver} itself"
        if describes_a_solve:
            raise InputError(f"{lacking}. To solve this problem again, name another --solver")
        subject.notes.append(f"{lacking}, so this shows the answer that the program got.")
        solver = None
    with quietly():
        record = None if solver is None else chosen_solver(subject, solver, accuracy, registry)
        if record and (now := str(registry.solver(record.name).version())) != record.version:
            subject.notes.append(f"The run had {record.name} {record.version}; this is {now}.")

    case, settings = subject.case, subject.settings
    seconds, tolerance = settings.proof_seconds, settings.tolerance_in_force
    show([Heading(2, ": ".join(dict.fromkeys([subject.label, case.name])))], console)
    judge = _judge(case, registry, seconds, console)
    reference, measures = judge.reference, measure(case.problem)
    if isinstance(reference, Unsolvable):
        with closing(Proposers(registry)) as proposers:
            show(why_unsolvable(judge, proposers, seconds), console)
    show([view.measure_table(measures)], console)
    if rows := subject.rows:
        show([*view.results("Stored in the run", rows), *view.reasons(rows, tolerance)], console)
        asked_for = [row for row in rows if record is None or row["solver"] == record.label]
        show(view.failures(asked_for), console)
    stored, overturned = _checked_again(rows, judge, tolerance)
    notes = [*registry.faults, *subject.notes]
    notes += [f"{view.solve_name(row)} is now found wrong." for row in overturned]
    if isinstance(reference, Unknown):
        notes.append(f"No reference was found, because {reference.cause}.")
    show([Paragraph(note, "alert") for note in notes], console)

    own = slice(None) if case.auxiliary is None else ~case.auxiliary
    unique = any(target.counted[own].all() for target in judge.targets)
    causes, solved = likely_causes(measures, unique=unique), []
    # No form gives a solution to a problem that has none, or cures what cannot be reproduced.
    curable = not (isinstance(reference, Unsolvable) or only_recorded)
    if record is not None:
        stored = [row for row in stored if (row["solver"], row["accuracy"]) == record.identity[:2]]
        # A limit would run out while a debugger waits.
        timeout = (flags.timeout or math.inf) if in_process else (settings.timeout or _TIMEOUT)
        request = SolveRequest(
            case.problem, form, record.name, record.options, timeout, registry.files
        )
        first = attempt_here(request, registry) if in_process else _attempt(request, console)
        solved = [_solved(record, form, first, judge, tolerance)]
        differs = _differs_from_recording(subject, stored, solved[0])
        show(_account(stored, solved[0], judge, differs=differs), console)
        if differs and solved[0]["verdict"] == Verdict.CORRECT:
            curable = False
    if not solved or solved[0]["verdict"] != Verdict.WRONG:
        show(_worst_stored(stored, judge), console)
    if curable:
        while record and not in_process and (other := next_form(causes, solved, stored)):
            again = _attempt(replace(request, form=other), console)
            solved.append(_solved(record, other, again, judge, tolerance))
        show([*view.cures(solved), *advice(causes, solved, stored)], console)
    if record is not None and save is not None:
        _save(first.answer, request, judge, registry, settings, save, console)


def _checked_again(rows: Rows, judge: Judge, tolerance: float) -> tuple[Rows, Rows]:
    """The rows with ``wrong`` for each answer that this judge refutes, and those that it overturns.

    An earlier judge, or other scales, may have let an answer pass that no advice should rest on.
    """

    def refuted(row: Mapping[str, Any]) -> bool:
        if row["x"] is None or row["verdict"] not in (Verdict.CORRECT, Verdict.UNVERIFIED):
            return False
        answer = Answer(Status(row["status"]), np.array(row["x"], float))
        return judge.measure(answer).low > tolerance

    now = [{**row, "verdict": Verdict.WRONG} if refuted(row) else row for row in rows]
    return now, [new for new, old in zip(now, rows, strict=True) if new is not old]


def _attempt(request: SolveRequest, console: Console) -> Attempt:
    with long_step(console, lambda: f"Solving in the form {request.form}."):
        return attempt_in_child(request)


def _solved(
    record: SolverRecord, form: str, attempt: Attempt, judge: Judge, tolerance: float
) -> dict[str, Any]:
    """One solve, under the names of the stored columns, and with the reason for its verdict."""
    answer = attempt.answer
    found = judge.measure(answer)
    return {
        "solver": record.label,
        "accuracy": record.accuracy,
        "start": "cold",
        "form": form,
        "status": answer.status,
        "message": answer.message,
        "traceback": answer.traceback,
        "output": attempt.output,
        "x": answer.x,
        "verdict": verdict_of(answer.status, found.low, found.high, tolerance),
        "evidence": judge.reference.evidence,
        "error": found.error,
        "worst_error": found.worst and found.worst.error,
        "reason": explain(answer.status, found, tolerance),
    }


def _differs_from_recording(subject: Subject, stored: Rows, now: Mapping[str, Any]) -> bool:
    """Whether a recorded program got another verdict than the same solve does now."""
    run = subject.manifest
    # Another judge, or other scales, may give the very same answer another verdict.
    if not run or run.kind != "record" or run.judge != JUDGE_VERSION or subject.settings.scale:
        return False
    verdicts = {now["verdict"], *(row["verdict"] for row in stored if row["form"] == now["form"])}
    # A proof that ran out of time says nothing of the solve.
    return len(verdicts - {Verdict.UNVERIFIED}) > 1


def _account(stored: Rows, now: Mapping[str, Any], judge: Judge, *, differs: bool) -> list[Block]:
    """The solve that was asked for, and how it stands to the same solver's stored ones."""
    lines = [now["reason"], *[f"Message: {now['message']}"] * bool(now["message"])]
    if differs:
        lines.append(
            "The program got another verdict from this solver and these options. So look at how it "
            "made the call: a starting point, an array that is a slice of another, or what CVXPY "
            "compiled for this solver."
        )
    if any(row["start"] == "warm" for row in stored):
        lines.append("This solve started cold. A warm answer depends on the cases before it too.")
    variables = view.worst_variables("this answer", _worst_variables(now, judge))
    return [*view.results("Solved now", [now]), Bullets(lines), *view.failures([now]), *variables]


def _worst_stored(stored: Rows, judge: Judge) -> list[Block]:
    """The variables of the stored wrong answer that is furthest off."""
    wrong = [row for row in stored if row["verdict"] == Verdict.WRONG]
    found = [(row, worst) for row in wrong if (worst := _worst_variables(row, judge))]
    if not found:
        return []
    row, variables = max(found, key=lambda pair: pair[1][0].error)
    return view.worst_variables(f"the stored answer of {view.solve_name(row)}", variables)


def _worst_variables(row: Mapping[str, Any], judge: Judge) -> list[VariableError]:
    if row["x"] is None:
        return []
    worst = judge.worst_variables(np.asarray(row["x"], float), _MOST_VARIABLES)
    return [each for each in worst if each.error > DUST]


def _save(
    answer: Answer,
    request: SolveRequest,
    judge: Judge,
    registry: Registry,
    settings: Study,
    save: Path,
    console: Console,
) -> None:
    case, found = judge.case, repeating_call(request, answer)
    solve, repeated = found or (request, answer)
    # A form or an adapter may have posed another problem, and that is the one in the report.
    if not same_numbers(solve.problem, case.problem):
        judge = _judge(Case(case.name, solve.problem), registry, settings.proof_seconds, console)
    outcome = _outcome(judge, repeated, settings.tolerance_in_force)
    solver = f"{solve.solver} {registry.solver(request.solver).version()}".strip()
    caller = f"qpsolvers {version('qpsolvers')}" if found else "the harness"
    setting = f"{solver} with {caller} on {case.name!r} ({request.form})"
    unique = None
    if isinstance(judge.reference, Solvable) and judge.reference.agreed is None:
        unique = judge.reference.solutions[0]
    save_script(
        save, solve, answer.status, f"{setting}: {outcome}", unique, judge.measure(repeated).worst
    )
    # An adapter's own rewriting, such as bounds into rows, is not worth the user's names.
    mps = mps_of(case if request.form == "original" else judge.case)
    (save / _MPS).write_text(mps, encoding="utf-8")
    lines = [f"Saved {save / SCRIPT} and its data. In it, {outcome}."]
    if not found:
        lines.append("The script needs the harness: no call of qpsolvers ends as this solve did.")
    show([Bullets([*lines, f"Saved the problem as {save / _MPS} too."])], console)


def _judge(case: Case, registry: Registry, seconds: float, console: Console) -> Judge:
    with closing(Proposers(registry)) as proposers, seeking(case, console):
        return judge_of(case, proposers, seconds)


def _outcome(judge: Judge, answer: Answer, tolerance: float) -> str:
    """What the script shows, in words for its first line."""
    if answer.status not in (Status.SOLVED, Status.INACCURATE):
        exists = ", though there is one" * isinstance(judge.reference, Solvable)
        words = f" ({answer.message})" * bool(answer.message)
        return f"the solver finds no solution{exists}{words}"
    found = judge.measure(answer)
    words = f"the answer is {verdict_of(answer.status, found.low, found.high, tolerance)}"
    if worst := found.worst:
        value, true_value = distinct_digits(worst.value, worst.right_value)
        words += f", with an error of {worst.error:.2g}"
        if found.low > tolerance:
            words += f". {worst.name} is {value} and should be {true_value}"
    return words
