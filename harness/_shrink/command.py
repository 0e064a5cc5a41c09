"""The one function that the command line calls."""

from __future__ import annotations

import math
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from time import monotonic

from rich.console import Console

from harness._inspect.subject import Subject, chosen_solver, subject_of
from harness._model.errors import InputError
from harness._model.judgement import Verdict
from harness._model.validation import check_problem
from harness._plugins.registry import Registry, load_registry
from harness._plugins.silence import silenced
from harness._report.wording import counted
from harness._reproduce.script import DATA, SCRIPT, require_room
from harness._reproduce.solving import SolveRequest
from harness._running.display import long_step, say
from harness._shrink import wording
from harness._shrink.reductions import with_names
from harness._shrink.result import write_result
from harness._shrink.search import Search, Settings
from harness._shrink.trials import Workers
from harness._store.manifest import SolverRecord
from harness._store.problem_file import save_problem
from harness._study.solvers import preset_options, resolve_solvers
from harness._study.spec import SolverSpec, Study

SHRUNK, NOT_SHRUNK, INTERRUPTED = 0, 1, 130
_FAILURES = (Verdict.WRONG, Verdict.FAILED)


def shrink(
    source: str,
    problem: str | None,
    flags: Study,
    *,
    set_label: str | None,
    solver: str,
    form: str,
    accuracy: str | None,
    minutes: float,
    out: Path,
    console: Console,
) -> int:
    """Shrink one problem of a set, a file or a run into ``out``, and give the exit status."""
    if not 0 < minutes < math.inf:
        raise InputError(f"minutes must be a positive number, but is {minutes:g}")
    require_room("--out", out, DATA, SCRIPT)
    with silenced():
        registry = load_registry(flags.plugin)
    registry.form(form)
    subject = subject_of(source, problem, set_label, flags, registry)
    with silenced():
        record = chosen_solver(subject, solver, accuracy, registry)
        settings = _settings(subject, record, form, registry)
        title = f"{record.name} {registry.solver(record.name).version()}"
    case = with_names(subject.case)
    say(console, *registry.faults, *subject.notes, *check_problem(case.problem))
    say(console, f"Solving {case.name}, of {wording.size_of(case.problem)}, with {record.label}.")

    with closing(Workers(registry.files)) as workers, long_step(console, lambda: "Still solving."):
        search = Search(case, settings, workers)
        if obstacle := _obstacle(search):
            say(console, *obstacle, *_stored_failures(subject, record))
            return NOT_SHRUNK
        say(console, wording.outcome(search.steps[0], settings))
        require_room("--out", out, DATA, SCRIPT)
        progress = _Progress(search, out, console)
        try:
            status, caveats = _searched(search, minutes, progress)
        except KeyboardInterrupt:
            status, caveats = INTERRUPTED, ["Shrinking was interrupted, so this is unconfirmed."]
        best = search.steps[-1]
        save_problem(best.case.problem, out / DATA)
        findings = [wording.outcome(best, settings), *wording.what_is_left(best.case), *caveats]
        sizes = f"from {wording.size_of(case.problem)} to {wording.size_of(best.case.problem)}"
        say(console, "", f"Shrunk {sizes}, in {progress.effort()}.", *findings)
        description = "\n".join([wording.heading(title, settings), "", *findings])
        needs = write_result(search, description, out)
    say(console, f"Wrote {out / DATA} and {out / SCRIPT}, which needs {needs}.")
    return status


def _settings(subject: Subject, record: SolverRecord, form: str, registry: Registry) -> Settings:
    """How to solve and judge. The options of the flags are laid over those of the record."""
    study = subject.settings
    alone = replace(study, solver=(SolverSpec(record.name, label=record.label),))
    options = record.options | resolve_solvers(alone, registry)[0][0].options
    high = preset_options(registry.solver(record.name), "high")
    return Settings(
        SolveRequest(subject.case.problem, form, record.name, options, 0.0, registry.files),
        tighter={} if high.items() <= options.items() else high,
        timeout=study.timeout,
        tolerance=study.tolerance_in_force,
        proof_seconds=study.proof_seconds,
    )


def _obstacle(search: Search) -> list[str]:
    """Why the first solve cannot be shrunk, if it cannot."""
    trials = search.repeats()
    failures = [trial for trial in trials if trial.verdict in _FAILURES]
    if not failures:
        nothing = f"No failure was found in {len(trials)} solves, so there is nothing to shrink."
        return [wording.outcome(trials[0], search.settings), nothing]
    if all(map(search.fails_alike, trials)):
        return []
    return [
        wording.outcome(failures[0], search.settings),
        wording.flakiness(trials),
        "It cannot be shrunk until it repeats. Look for an unset seed, threads, memory that is "
        "read before it is written, or a solve that takes about as long as --timeout.",
    ]


def _stored_failures(subject: Subject, record: SolverRecord) -> list[str]:
    """The run's failures of this solver that the solve which was asked for did not repeat."""
    rows = [r for r in subject.rows if r["solver"] == record.label and r["verdict"] in _FAILURES]
    return [
        "The run has a failure from a warm start, which depends on the cases before it too."
        if row["start"] == "warm"
        else f"The run has a failure with --form {row['form']} --accuracy {row['accuracy']}."
        for row in rows
    ]


def _searched(search: Search, minutes: float, progress: _Progress) -> tuple[int, list[str]]:
    """Shrink, and check the result. Gives the exit status, and what its reader should know."""
    finished = search.run(60 * minutes, progress.update)
    caveats = ["The time ran out: more --minutes may give a smaller problem."] * (not finished)
    trials = search.repeats(afresh=True)
    if all(map(search.fails_alike, trials)):
        return SHRUNK, caveats
    return NOT_SHRUNK, [*caveats, wording.flakiness(trials)]


class _Progress:
    """Keeps the best problem so far on disk, and prints lines that suit a log too."""

    def __init__(self, search: Search, out: Path, console: Console) -> None:
        self._search, self._path, self._console = search, out / DATA, console
        self._start = monotonic()
        self._saved = search.steps[-1].case.problem
        out.mkdir(parents=True, exist_ok=True)
        save_problem(self._saved, self._path)

    def effort(self) -> str:
        return f"{counted(self._search.tried, 'solve')} and {monotonic() - self._start:.1f} s"

    def update(self) -> None:
        best = self._search.steps[-1].case.problem
        size = wording.size_of(best)
        if size != wording.size_of(self._saved):
            say(self._console, f"  {size}, after {self.effort()}")
        if best is not self._saved:
            save_problem(best, self._path)
            self._saved = best
