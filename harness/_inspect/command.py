"""The one function that the command line calls."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path

from qpsolvers import Problem
from rich.console import Console

from harness._inspect import view
from harness._inspect.causes import form_to_try, likely_causes
from harness._inspect.conflict import conflict_in
from harness._inspect.measures import measure
from harness._inspect.script import SCRIPT, require_room, save_call
from harness._inspect.solving import SolveRequest, answer_to, call_of, replay
from harness._inspect.subject import Subject, chosen_solver, from_run, from_set
from harness._judge.finding.proving import judge_of
from harness._judge.measuring.judge import Judge
from harness._judge.reference import Solvable, Unsolvable
from harness._model.answer import Answer, Status
from harness._model.arrays import digest_of, sparse, with_matrices
from harness._model.errors import InputError
from harness._model.form import IterativeForm
from harness._model.judgement import DEFAULT_TOLERANCE, Verdict
from harness._model.measure import explain
from harness._model.problem_set import Case
from harness._model.verdicts import verdict_of
from harness._plugins.registry import Registry, load_registry
from harness._plugins.silence import silenced
from harness._report.document import Bullets
from harness._report.output.terminal import show
from harness._running.display import seeking
from harness._running.proposers import Proposers
from harness._store.manifest import FILE_NAME, SolverRecord
from harness._study.spec import study_from

#: Seconds for each solve, unless the run had a ``--timeout``.
_TIMEOUT = 60.0
#: The forms that are tried in turn while the recommended one leaves the answer short of correct.
_STRONGER = ("auto", "auto+refine")


def inspect_problem(
    source: str,
    problem: str | None,
    *,
    set_label: str | None,
    params: Mapping[str, str],
    data: Sequence[Path],
    seed: int,
    plugins: Sequence[Path],
    solver: str | None,
    form: str,
    accuracy: str | None,
    save: Path | None,
    console: Console,
    scale: Mapping[str, float] | None = None,
    proof_timeout: float | None = None,
) -> None:
    """Explain one problem of a set, a file or a run; solve it and save it if asked to."""
    if solver is None and (save is not None or accuracy is not None or form != "original"):
        raise InputError("--form, --accuracy and --save describe a solve: name a --solver too")
    if save is not None:
        require_room(save)
    with silenced():
        registry = load_registry(plugins)
    if isinstance(registry.form(form), IterativeForm) and save is not None:
        raise InputError(f"--save writes one call of the solver, and the form {form} makes several")
    study = study_from({"set": [source], "param": params, "data": list(data), "seed": seed})
    if source not in registry.sets and os.path.isfile(Path(source, FILE_NAME)):  # noqa: PTH113
        subject = from_run(Path(source), set_label, problem, study, registry)
    elif set_label is not None:
        raise InputError(f"--set chooses among the sets of a run, and {source} is not a run")
    else:
        subject = from_set(study, problem, registry)
    with silenced():
        record = None if solver is None else chosen_solver(subject, solver, accuracy, registry)
        changes = [] if record is None else _version_change(record, registry)

    title = ": ".join(dict.fromkeys([subject.label, subject.case.name]))
    measures = measure(subject.case.problem)
    show(view.explanation(title, measures), console)
    if subject.manifest is not None:
        show(view.results("Stored in the run", subject.rows), console)
        show(view.reasons(subject.rows, subject.manifest.tolerance), console)
    show(view.alerts([*registry.faults, *subject.notes, *changes]), console)
    judge = _judge(subject.case, registry, console)
    if isinstance(judge.reference, Unsolvable) and judge.reference.outcome is Status.INFEASIBLE:
        with closing(Proposers(registry)) as proposers:
            conflict = conflict_in(subject.case.problem, proposers())
        show(view.conflict(subject.case.problem, conflict), console)
    if record is None:
        return

    timeout = (subject.manifest.study.get("timeout") if subject.manifest else None) or _TIMEOUT
    request = SolveRequest(
        subject.case.problem, form, record.name, record.options, timeout, registry.files
    )
    _solve(subject, record, request, form_to_try(likely_causes(measures)), judge, console)
    if save is not None:
        _save(subject.case, record, request, judge, registry, save, console)


def _version_change(record: SolverRecord, registry: Registry) -> list[str]:
    now = str(registry.solver(record.name).version())
    return [f"The run had {record.name} {record.version}; this is {now}."] * (now != record.version)


def _solve(
    subject: Subject,
    record: SolverRecord,
    request: SolveRequest,
    cure: str,
    judge: Judge,
    console: Console,
) -> None:
    """Solve in the form that was asked for, then in the cure, then in stronger forms if need be."""
    rows: list[dict[str, object]] = []
    lines = []
    cures = [] if cure == "original" else [cure]
    for form in dict.fromkeys([request.form, *cures, *_STRONGER]):
        if rows and rows[-1]["verdict"] is Verdict.CORRECT and form not in cures:
            break
        answer = answer_to(replace(request, form=form))
        verdict, error = _judged(judge, answer)
        if not rows:
            lines.append(explain(answer.status, judge.measure(answer), DEFAULT_TOLERANCE))
            lines += [f"Message: {answer.message}"] * bool(answer.message)
        names = {"solver": record.label, "accuracy": record.accuracy, "start": "cold", "form": form}
        found = {"status": answer.status, "verdict": verdict, "evidence": judge.reference.evidence}
        rows.append({**names, **found, "error": error})
    asked = record.label, record.accuracy, request.form
    stored = {
        r["verdict"] for r in subject.rows if (r["solver"], r["accuracy"], r["form"]) == asked
    }
    if subject.manifest and subject.manifest.kind == "record" and stored - {rows[0]["verdict"]}:
        lines.append(
            "The program got another verdict from this solver and these options. So look at how it "
            "made the call: a starting point, or what CVXPY compiled for this solver."
        )
    if any(row["start"] == "warm" for row in subject.rows):
        lines.append("This solve started cold. A warm answer depends on the cases before it too.")
    show([*view.results("Solved now", rows[:1]), Bullets(lines)], console)
    show(view.cures(rows), console)


def _save(
    case: Case,
    record: SolverRecord,
    request: SolveRequest,
    judge: Judge,
    registry: Registry,
    save: Path,
    console: Console,
) -> None:
    call = call_of(request)
    if call is None:
        raise InputError(
            f"nothing was saved: {record.label} made no call of qpsolvers on this problem, "
            "so no script with qpsolvers alone can repeat it"
        )

    # A form or an adapter may have posed another problem, and that is the one in the report.
    if _numbers(call.problem) != _numbers(case.problem):
        judge = _judge(Case(case.name, call.problem), registry, console)
    repeated = replay(call, request.timeout)
    outcome = _outcome(judge, repeated)
    solver = f"{call.solver} {registry.solver(record.name).version()}".strip()
    setting = f"{solver} with qpsolvers {version('qpsolvers')} on {case.name} ({request.form})"
    unique = None
    if isinstance(judge.reference, Solvable) and judge.reference.agreed is None:
        unique = judge.reference.solutions[0]
    save_call(save, call, unique, f"{setting}: {outcome}")
    show([Bullets([f"Saved {save / SCRIPT} and its data. In it, {outcome}."])], console)


def _judge(case: Case, registry: Registry, console: Console) -> Judge:
    with closing(Proposers(registry)) as proposers, seeking(case, console):
        return judge_of(case, proposers)


def _numbers(problem: Problem) -> str:
    return digest_of(with_matrices(problem, sparse), 0.0)


def _judged(judge: Judge, answer: Answer) -> tuple[Verdict, float | None]:
    found = judge.measure(answer)
    return verdict_of(answer.status, found.low, found.high, DEFAULT_TOLERANCE), found.error


def _outcome(judge: Judge, answer: Answer) -> str:
    """What the script shows, in words for its first line."""
    if answer.x is None:
        exists = ", though there is one" * isinstance(judge.reference, Solvable)
        words = f" ({answer.message})" * bool(answer.message)
        return f"the solver finds no solution{exists}{words}"
    verdict, error = _judged(judge, answer)
    return f"the answer is {verdict}" + ("" if error is None else f", with an error of {error:.2g}")
