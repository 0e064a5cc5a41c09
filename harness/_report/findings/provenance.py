"""What was run, on what, and what a reader must be warned of."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

from harness._model.answer import Status
from harness._model.judgement import JUDGE_VERSION, Evidence
from harness._model.scale_table import scale_text
from harness._report.document import Block, Bullets, Command, Fold, Paragraph
from harness._report.statistics.disturbance import typical_waiting
from harness._report.statistics.entries import split_run
from harness._report.statistics.results import SetResults
from harness._report.wording import counted, few, without_folders
from harness._store.manifest import Machine, Manifest, SetRecord, SolverRecord
from harness._store.reading import StoredRun

#: What a reader should know of each earlier judge.
_FAULTS = {
    1: " The earlier one could call an answer correct on residuals alone.",
    2: " With the earlier one, a large variable could hide the error in another.",
}


def alerts(run: StoredRun) -> list[str]:
    """What changes the meaning of every figure."""
    manifest, found = run.manifest, []
    if run.tolerance != manifest.study.get("tolerance", manifest.tolerance):
        found.append(
            f"Judged again at tolerance {run.tolerance:g}. The run, and the verdicts stored "
            f"with it, used {manifest.tolerance:g}."
        )
    again = "Repeat the run's command"
    if manifest.kind == "record":
        again = "Run harness record --out DIR, with no program,"
    if manifest.judge != JUDGE_VERSION:
        found.append(
            f"These verdicts come from judge {manifest.judge}, and this release has judge "
            f"{JUDGE_VERSION}.{_FAULTS.get(manifest.judge, '')} {again} to judge afresh."
        )
    found += _given_scales(manifest)
    interrupted = run.rows.loc[run.rows["proof_interrupted"], ["problem_set", "position"]]
    if unproved := len(interrupted.drop_duplicates()):
        found.append(
            f"The search for the true solution was interrupted on {counted(unproved, 'problem')}. "
            f"{again} to try again: --proof-timeout SECONDS allows it more time."
        )
    if run.damaged:
        found.append(
            "Damaged result files, whose solves count as not attempted: "
            f"{', '.join(run.damaged)}. {again} to redo them."
        )
    due = sum(record.cases for record in manifest.sets)
    if manifest.kind == "run":
        due *= len(manifest.solvers) * len(manifest.forms)
    if len(run.rows) < due:
        found.append(
            f"This run is partial: {due - len(run.rows):,} of {counted(due, 'solve')} "
            "were not attempted, and count in no rate."
        )
    if len({machine.cpu for machine in manifest.machines}) > 1:
        found.append(
            "Solves were timed on different processors. The forms of one problem share a "
            "machine, but the times of different solvers may not be comparable."
        )
    return found + busy_machine(run)


def busy_machine(run: StoredRun) -> list[str]:
    """The warning, if any solver and form was timed on a busy machine."""
    entries = chain(*split_run(run).values())
    waiting = max((typical_waiting(entry["waiting_share"]) for entry in entries), default=0)
    cause = f"The machine was busy (solves waited up to {waiting:.0%} of the time)"
    return [f"{cause}, so only large time ratios count."] if waiting else []


def meaning_of_correct(run: StoredRun) -> str:
    scale = "its scale" if run.manifest.judge >= 3 else "the largest"
    return f"no variable off by over {100 * run.tolerance:g}% of {scale}"


def caveats(sets: Sequence[SetResults]) -> Iterator[str]:
    """What the counts of correct answers leave open."""
    if weak := sum(results.evidence.get(Evidence.RESIDUALS, 0) for results in sets):
        yield f"For {counted(weak, 'solve')}, no solution was found to compare with."
    skipping = [entry for results in sets for entry in results.entries if len(entry.skipped)]
    unsupported, unlicensed = Counter[str](), {}
    for entry in skipping:
        columns, label = entry.columns, entry.solver.label
        refused = entry.skipped[columns.among("status", Status.UNLICENSED, rows=entry.skipped)]
        unsupported += Counter({label: len(entry.skipped) - len(refused)})
        if len(refused):
            unlicensed[label] = columns.text("message", refused[0])[:300].rstrip(".")
    if unsupported:
        solves = counted(unsupported.total(), "solve")
        yield f"{few(list(unsupported), 'other')} skipped {solves} as unsupported."
    for label, reason in unlicensed.items():
        yield f"{label} is unlicensed here: {without_folders(reason, '') or 'it gave no reason'}."


def _given_scales(manifest: Manifest) -> list[str]:
    lines = [
        f"The recording {record.label} brings these scales: {scale_text(record.recorded_scale)}."
        for record in manifest.sets
        if record.recorded_scale
    ]
    if scale := manifest.study.get("scale"):
        first = ", which come first" * bool(lines)
        lines.append(f"Errors are measured on these given scales{first}: {scale_text(scale)}.")
    return lines


def notes(lines: list[str], manifest: Manifest) -> list[str]:
    return [without_folders(line, manifest.command) for line in lines]


def _settings(values: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key}={','.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in values.items()
    )


def _hardware(machine: Machine) -> str:
    blas = f"BLAS {machine.blas} with {counted(machine.threads, 'thread')}"
    return (
        f"{machine.cpu}, {counted(machine.cores, 'core')}; {machine.system}; Python "
        f"{machine.python}; {blas if machine.threads else 'the threads that the program chose'}"
    )


def provenance(run: StoredRun) -> list[Block]:
    manifest = run.manifest
    facts = [
        f"qp-harness {manifest.harness_version}, started {manifest.started}. Seed "
        f"{manifest.seed}, judge {manifest.judge}, tolerance {run.tolerance:g}, "
        f"{counted(manifest.repeat, 'timing')} of each solve, {counted(manifest.jobs, 'worker')}.",
        *map(_set_line, manifest.sets),
        *map(_solver_line, manifest.solvers),
    ]
    for machine in manifest.machines:
        # One machine's name tells the reader nothing, and reports get published.
        label = f"Machine {machine.name}" if len(manifest.machines) > 1 else "Machine"
        packages = ", ".join(f"{name} {version}" for name, version in machine.packages.items())
        facts += [f"{label}: {_hardware(machine)}.", f"Packages: {packages or 'not recorded'}."]
    origin = Command(manifest.command) if manifest.command else Paragraph("Run from Python.")
    return [origin, Fold("Versions, parameters and hashes", [Bullets(notes(facts, manifest))])]


def _set_line(record: SetRecord) -> str:
    parts = [f"Set {record.label}: {record.cases:,} of {counted(record.total, 'case')}"]
    parts += [_settings(record.params)] if record.params else []
    parts += [f"{name} has SHA-256 {digest}" for name, digest in list(record.data.items())[:12]]
    if len(record.data) > 12:
        parts.append(f"the hashes of all {len(record.data):,} files are in run.json")
    return "; ".join(parts) + "."


def _solver_line(record: SolverRecord) -> str:
    program = f"{record.name} {record.version}".rstrip()
    options = _settings(record.options) or "no options"
    start = "warm start; " * record.warm
    return f"Solver {record.label}: {program}; accuracy {record.accuracy}; {start}{options}."
