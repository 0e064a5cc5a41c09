"""Finding the problem to inspect: in a set, in a file, or in a stored run."""

from __future__ import annotations

import os
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pyarrow.compute as pc

from harness._model.arrays import digest_of
from harness._model.errors import InputError
from harness._model.given_scales import with_scale
from harness._model.judgement import JUDGE_VERSION
from harness._model.problem_set import Case
from harness._model.scale_table import checked_scale, scale_text
from harness._model.verdicts import verdict_of
from harness._plugins.registry import Registry
from harness._store.manifest import FILE_NAME, Manifest, SetRecord, SolverRecord, read_manifest
from harness._store.reading import RESULTS, part_files, read_part, read_results
from harness._study.sets import OpenSet, open_sets
from harness._study.solvers import resolve_solvers
from harness._study.spec import SetSpec, SolverSpec, Study, study_from


@dataclass(frozen=True)
class Subject:
    """A case, and what a run has stored about it if it comes from one."""

    label: str
    case: Case
    #: The flags, with the run's tolerance and time limits where they give none.
    settings: Study
    manifest: Manifest | None = None
    #: Their verdicts are at the tolerance of ``settings``.
    rows: list[dict[str, Any]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def subject_of(
    source: str, problem: str | None, set_label: str | None, flags: Study, registry: Registry
) -> Subject:
    """A problem of a run, or else of a set or a file, with the scales of ``flags`` on top."""
    study = study_from({"set": [source]}, onto=replace(flags, scale={}))
    if source not in registry.sets and os.path.isfile(Path(source, FILE_NAME)):  # noqa: PTH113
        subject = from_run(Path(source), set_label, problem, flags, registry)
    elif set_label is not None:
        raise InputError(f"--set chooses among the sets of a run, and {source} is not a run")
    else:
        (opened,) = open_sets(study, registry)
        subject = Subject(opened.spec.label, _named(opened, problem), flags)
    return replace(subject, case=with_scale(subject.case, flags.scale))


def _named(opened: OpenSet, name: str | None) -> Case:
    names: list[str] = []
    faults: list[str] = []
    for position, found in opened.case_names(faults):
        if name is None and opened.cases.count > 1:
            raise _choose_one(opened.spec.label, opened.cases.count, found)
        if name in (None, found):
            return opened.case(position)
        names.append(found)
    if name is None:
        raise InputError(faults[0])
    # The problem that was asked for may be one that cannot be built.
    raise InputError("\n".join([str(InputError.unknown("problem", name, names)), *faults[:5]]))


def _choose_one(label: str, count: int, example: str) -> InputError:
    return InputError(f"{label} has {count:,} problems. Name one, such as {example}.")


def from_run(
    directory: Path, label: str | None, name: str | None, given: Study, registry: Registry
) -> Subject:
    """The case as the run had it. ``given.data`` replaces data files that have moved."""
    manifest = read_manifest(directory)
    if given.param or given.seed not in (0, manifest.seed):
        raise InputError("a run's problems keep its parameters and seed: drop --param and --seed")
    labels = [record.label for record in manifest.sets]
    if label is not None and label not in labels:
        raise InputError.unknown("set of this run", label, labels)
    stored, damaged = read_results(directory, ["problem_set", "problem"])
    label, name = _chosen(stored, label, name)
    record = manifest.sets[labels.index(label)]
    rows = _whole_rows(directory, label, name)
    case = _rebuilt(_reopened(directory, manifest, record, given, registry), rows[0])
    run = study_from(manifest.study)
    tolerance = given.tolerance or run.tolerance or manifest.tolerance
    if tolerance != manifest.tolerance:
        for row in rows:
            defect = row["defect_low"], row["defect_high"]
            row["verdict"] = verdict_of(row["status"], *defect, tolerance)
    settings = replace(
        given,
        tolerance=tolerance,
        timeout=given.timeout or run.timeout,
        proof_timeout=given.proof_timeout or run.proof_timeout,
    )
    notes = [f"The result file {file} is damaged, and its rows are missing." for file in damaged]
    if manifest.judge != JUDGE_VERSION:
        notes.append(
            f"The judges differ: the run had judge {manifest.judge}, and this is {JUDGE_VERSION}."
        )
    if scale := manifest.scale_of(record):
        notes.append(f"The run was judged on these given scales: {scale_text(scale)}.")
    return Subject(label, case, settings, manifest, rows, notes)


def _chosen(stored: Any, label: str | None, name: str | None) -> tuple[str, str]:
    """The set and the name of the problem that is meant."""
    if label is not None:
        stored = stored.filter(pc.field("problem_set") == label)
    names = stored["problem"].unique().to_pylist()
    if not names:
        raise InputError(f"the run has no results{f' for {label}' if label else ''}")
    if name is None and len(names) > 1:
        raise _choose_one(label or "the run", len(names), min(names))
    if name is not None and name not in names:
        raise InputError.unknown("problem of this run", name, names)
    name = name or names[0]
    sets = stored.filter(pc.field("problem") == name)["problem_set"].unique().to_pylist()
    if len(sets) > 1:
        raise InputError(f"{name} is in {', '.join(sorted(sets))}: choose one with --set")
    return sets[0], name


def _whole_rows(directory: Path, label: str, name: str) -> list[dict[str, Any]]:
    """Every column of one problem's rows. Only their own answers are kept in memory."""
    wanted = (pc.field("problem_set") == label) & (pc.field("problem") == name)
    tables = filter(None, map(read_part, part_files(directory / RESULTS)))
    rows = [row for table in tables for row in table.filter(wanted).to_pylist()]
    return sorted(
        rows, key=lambda row: [row[name] for name in ("solver", "accuracy", "start", "form")]
    )


def _reopened(
    directory: Path, manifest: Manifest, record: SetRecord, given: Study, registry: Registry
) -> OpenSet:
    """One of a run's sets, with the run's parameters, seed and scales."""
    study = study_from(manifest.study)
    spec = next(spec for spec in study.set if spec.label == record.label)
    # A run directory may be somebody else's, so the files that it names are never executed.
    if record.name not in registry.sets:
        raise _needs_plugin(f"problem set {record.name}", study)
    own_data = (spec.data or study.data) if registry.sets[record.name].plugin.takes_data else ()
    source = str(directory.resolve()) if manifest.kind == "record" else spec.name
    alone = SetSpec(source, record.label, record.params, given.data or own_data)
    (opened,) = open_sets(Study(set=(alone,), seed=manifest.seed, scale=study.scale), registry)
    # A recording may have been judged on another scale since the run.
    return replace(opened, recorded_scale=checked_scale(record.recorded_scale))


def _rebuilt(opened: OpenSet, row: dict[str, Any]) -> Case:
    # The case may have moved: format 1 has a folder's files in alphabetical order.
    positions = range(opened.cases.count)
    for position in sorted(positions, key=lambda position: position != row["position"]):
        with suppress(InputError):
            case = opened.case(position)
            if case.name == row["problem"]:
                if digest_of(case.problem, case.constant) == row["digest"]:
                    return case
                break
    raise InputError(
        f"{row['problem']} of {row['problem_set']} no longer has the numbers that the run solved: "
        "its data or its plugin has changed, or this machine rounds differently"
    )


def _needs_plugin(what: str, study: Study) -> InputError:
    files = " ".join(map(str, study.plugin))
    remedy = f"give its file with --plugin (the run had {files})" if files else "install its plugin"
    return InputError(f"the run's {what} is not loaded: {remedy}")


def is_only_recorded(subject: Subject, name: str, registry: Registry) -> bool:
    """Whether a recorded program used this solver, such as SciPy's slsqp, and no adapter has it."""
    if subject.manifest is None or subject.manifest.kind != "record":
        return False
    return any(r.label == name and r.name not in registry.solvers for r in subject.manifest.solvers)


def chosen_solver(
    subject: Subject, name: str, accuracy: str | None, registry: Registry
) -> SolverRecord:
    """The solver with the run's own options, or afresh if the run did not use it."""
    records = subject.manifest.solvers if subject.manifest else []
    matching = list({r.accuracy: r for r in records if r.label == name}.values())
    if subject.manifest is None or not matching:
        study = replace(study_from({"accuracy": accuracy}), solver=(SolverSpec(name),))
        registry.solver(name)
        records, notes = resolve_solvers(study, registry)
        subject.notes.extend(notes)
        return records[0]
    if matching[0].name not in registry.solvers:
        raise _needs_plugin(f"solver {matching[0].name}", study_from(subject.manifest.study))
    for record in matching:
        if record.accuracy == accuracy or (accuracy is None and len(matching) == 1):
            return record
    accuracies = ", ".join(record.accuracy for record in matching)
    raise InputError(f"the run has {name} at {accuracies}: choose with --accuracy")
