"""Opening a study's problem sets, and building their cases."""

from __future__ import annotations

import datetime
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from harness._model.answer import Status
from harness._model.arrays import Mask
from harness._model.errors import InputError, described
from harness._model.given_scales import with_scale
from harness._model.later_members import as_base, later_attribute
from harness._model.problem_set import Case, Cases, ProblemSet, Request
from harness._model.scale_table import checked_scale
from harness._model.text import printable
from harness._model.validation import well_formed
from harness._plugins.registry import Registry
from harness._store.manifest import FILE_NAME, read_manifest
from harness._store.recordings import is_recording
from harness._study.parameters import resolve_parameters
from harness._study.patterns import matching_names
from harness._study.spec import SetSpec, Study

_COMPRESSED = re.compile(r"\.(?:gz|bz2|xz)$")


@dataclass(frozen=True)
class OpenSet:
    """A problem set, ready to build cases."""

    #: With the label filled in, and an absolute path if it names one.
    spec: SetSpec
    plugin: ProblemSet
    params: dict[str, Any]
    cases: Cases
    #: The study's scale, which is laid over the one that a recording was last judged on.
    scale: Mapping[str, float] = field(default_factory=dict)
    recorded_scale: Mapping[str, float] = field(default_factory=dict)
    #: The positions of the cases that the study's ``problem`` matches, if it has one.
    matching: Sequence[int] | None = None

    def chosen(self, limit: int | None, *, consecutive: bool = False) -> list[int]:
        """The positions of ``limit`` cases: spread evenly over the set, or else its first ones.

        The set prepares them all now, so that a download fails before anything is solved.
        """
        positions = range(self.cases.count) if self.matching is None else self.matching
        if limit is None or limit >= len(positions) or consecutive:
            chosen = list(positions[:limit])
        else:
            last = len(positions) - 1
            chosen = [positions[round(i * last / max(limit - 1, 1))] for i in range(limit)]
        try:
            self.cases.prepare(chosen)
        except OSError as error:
            raise InputError(f"{self.spec.label}: {error}") from error
        return chosen

    def case_names(self, faults: list[str]) -> Iterator[tuple[int, str]]:
        """Each case's position and name.

        Where the set lists no names, the cases are built, and errors are added to ``faults``.
        """
        listed = self.cases.case_names
        for position in range(self.cases.count):
            try:
                name = self.case(position).name if listed is None else listed[position]
            except InputError as error:
                faults.append(str(error))
            else:
                yield position, printable(str(name))

    def case(self, position: int) -> Case:
        """A well-formed case with the user's scales, or ``InputError`` naming the fault.

        Callers pass such a case over. Data that cannot be had raises ``OSError`` instead.
        """
        self.cases.prepare([position])
        try:
            case = _well_formed_case(self.cases.build(position))
            if case.scale is not None:
                case = with_scale(replace(case, scale=None), case.scale)
        except (Exception, SystemExit) as error:
            cause = str(error) if isinstance(error, InputError) else described(error)
            raise InputError(f"{self.spec.label}, case {position}: {cause}") from error
        for scale in (self.recorded_scale, self.scale):
            case = with_scale(case, scale, strict=False)
        return case


def cases_in_turn(sets: Sequence[OpenSet], chosen: Sequence[Sequence[int]]) -> Iterator[Case]:
    """The chosen cases that can be built: the first of each set, then the second, and so on."""
    for positions in zip_longest(*chosen):
        for opened, position in zip(sets, positions, strict=True):
            if position is not None:
                with suppress(InputError):
                    yield opened.case(position)


def open_sets(study: Study, registry: Registry) -> list[OpenSet]:
    """Open the study's sets, or the default ones, giving each the parameters that it declares."""
    defaults = [SetSpec(name) for name, entry in registry.sets.items() if entry.plugin.default]
    found = [_find(spec, registry) for spec in study.set or defaults]
    labels = [spec.label for spec, _, _ in found]
    for label in labels:
        if labels.count(label) > 1:
            raise InputError(f"two problem sets are called {label!r}: label them in a study file")
    if study.data and not any(plugin.takes_data for _, plugin, _ in found):
        raise InputError(f"data was given, but is not read by {', '.join(labels)}")

    # For each set, the keys that reach it: KEY, then the more specific NAME.KEY and LABEL.KEY.
    reach = [
        {
            f"{prefix}{parameter.name}": parameter.name
            for prefix in ("", f"{plugin.name}.", f"{spec.label}.")
            for parameter in plugin.parameters
        }
        for spec, plugin, _ in found
    ]
    known = {key for keys in reach for key in keys}
    for key in study.param:
        if key not in known:
            alike = [name for name in known if ("." in name) == ("." in key)]
            raise InputError.unknown("parameter", key, alike)

    opened = []
    for (spec, plugin, path), keys in zip(found, reach, strict=True):
        given = {key: study.param[key] for key in keys if key in study.param}
        general = {key: value for key, value in given.items() if keys[key] == key}
        specific = {keys[key]: value for key, value in given.items() if keys[key] != key}
        params = resolve_parameters(plugin, {**general, **spec.param, **specific})
        if spec.data and not plugin.takes_data:
            raise InputError(f"data was given, but is not read by {spec.label}")
        data = (spec.data or study.data) if plugin.takes_data else ()
        request = Request(params=params, seed=study.seed, data=data, path=path)
        cases = _cases(plugin, request, registry)
        opened.append(OpenSet(spec, plugin, params, cases, study.scale, _recorded_scale(path)))
    return _with_matches(opened, study.problem) if study.problem else opened


def _with_matches(sets: Sequence[OpenSet], patterns: Sequence[str]) -> list[OpenSet]:
    """The sets in which the patterns match a case, each with the positions of its matches."""
    faults: list[str] = []
    named = [dict(opened.case_names(faults)) for opened in sets]
    try:
        found = matching_names(patterns, {name: None for own in named for name in own.values()})
    except InputError as error:
        # The problem that was asked for may be one that cannot be built.
        raise InputError("\n".join([str(error), *faults[:5]])) from None
    matches = [[position for position, name in own.items() if name in found] for own in named]
    return [replace(s, matching=own) for s, own in zip(sets, matches, strict=True) if own]


def _recorded_scale(path: Path | None) -> dict[str, float]:
    if path is None or not is_recording(path) or not (path / FILE_NAME).exists():
        return {}
    return checked_scale(read_manifest(path).study.get("scale", {}))


def _find(spec: SetSpec, registry: Registry) -> tuple[SetSpec, ProblemSet, Path | None]:
    path = Path(spec.name)
    named = dict(registry.sets)
    for entry in registry.sets.values():
        if (name := _fallback_name(entry.plugin)) and not _may_hold_problems(Path(name)):
            named.setdefault(name, entry)
    if spec.name in named or not os.path.exists(path):  # noqa: PTH110
        if spec.name not in named and (path.suffix or len(path.parts) > 1):
            raise InputError(f"there is no file or folder {spec.name}")
        plugin = registry.find("problem set", named, spec.name).plugin
        # The run keeps the set's own name, which means the same in every working directory.
        return replace(spec, name=plugin.name, label=spec.label or spec.name), plugin, None
    # The latest plugin first, so that the user's own reader is asked before a built-in one.
    for entry in reversed(registry.sets.values()):
        if entry.plugin.opens(path):
            whole = path.resolve()
            label = whole.name if whole.is_dir() else Path(_COMPRESSED.sub("", path.name)).stem
            return (
                replace(spec, name=str(whole), label=spec.label or printable(label)),
                entry.plugin,
                path,
            )
    raise InputError(f"no problem set reads {path}")


def _fallback_name(plugin: ProblemSet) -> str:
    return str(later_attribute(ProblemSet, plugin, "fallback_name"))


def _may_hold_problems(path: Path) -> bool:
    """A run's own results do not, so ``--set mpc --out mpc`` resumes."""
    return path.is_dir() and (is_recording(path) or not (path / FILE_NAME).exists())


def _shadowing_notes(path: Path | None, registry: Registry) -> list[str]:
    """What to tell a user whose folder has the fallback name of a set."""
    return [
        f"The folder {path} is read, and not the set of that name. For the set, give --set {name}."
        for name, entry in registry.sets.items()
        if _fallback_name(entry.plugin) == str(path)
    ]


def _cases(plugin: ProblemSet, request: Request, registry: Registry) -> Cases:
    shadowing = _shadowing_notes(request.path, registry)
    try:
        cases = plugin.cases(request)
        if not isinstance(cases, Cases):
            built = list(cases)
            cases = Cases(len(built), built.__getitem__)
        cases = as_base(Cases, cases)
    except InputError as error:
        raise InputError("\n".join([str(error), *shadowing])) from error
    except (Exception, SystemExit) as error:
        origin = registry.sets[plugin.name].origin
        raise InputError(
            f"the problem set {plugin.name} of {origin} failed: {described(error)}"
        ) from error
    if not set(cases.harder.values()) <= {"up", "down", "both"}:
        raise InputError(f"in the problem set {plugin.name}, harder must be up, down or both")
    if cases.case_names is not None and len(cases.case_names) != cases.count:
        raise InputError(f"in the problem set {plugin.name}, case_names needs a name for each case")
    if cases.count < 1:
        raise InputError(f"the problem set {plugin.name} has no cases")
    return replace(cases, notes=[*shadowing, *cases.notes]) if shadowing else cases


def _well_formed_case(case: object) -> Case:
    if not isinstance(case, Case):
        raise InputError(f"expected a harness.Case, got {type(case).__name__}")
    case = as_base(Case, case)
    problem, solution, date = well_formed(case.problem), case.solution, case.date
    if solution is not None:
        solution = np.asarray(solution, dtype=float)
        if solution.shape != problem.q.shape or not np.isfinite(solution).all():
            raise InputError(f"the solution of {case.name} is not {len(problem.q)} finite numbers")
    if case.outcome not in (None, Status.INFEASIBLE, Status.UNBOUNDED):
        raise InputError(f"the outcome of {case.name} is neither infeasible nor unbounded")
    if date is not None and not isinstance(date, datetime.date):
        raise InputError(f"the date of {case.name} is not a datetime.date")
    inequalities = 0 if problem.h is None else len(problem.h)
    rows = inequalities + (0 if problem.b is None else len(problem.b))
    return Case(
        printable(str(case.name)),
        problem,
        constant=float(case.constant),
        solution=solution,
        outcome=None if case.outcome is None else Status(case.outcome),
        sweep=None if case.sweep is None else (str(case.sweep[0]), float(case.sweep[1])),
        series=str(case.series),
        date=None if date is None else datetime.date(date.year, date.month, date.day),
        auxiliary=_mask(case, "auxiliary", len(problem.q), "variable"),
        names=_names(case, "names", len(problem.q), "variable"),
        row_names=_names(case, "row_names", rows, "row of G and then of A"),
        negated_rows=_mask(case, "negated_rows", inequalities, "row of G"),
        scale=case.scale,
    )


def _mask(case: Case, field: str, count: int, each: str) -> Mask | None:
    """A field of Booleans as an array, or None if it marks nothing."""
    if (given := getattr(case, field)) is None:
        return None
    mask = np.asarray(given)
    if mask.shape != (count,) or (count and mask.dtype != bool):
        raise InputError(f"{field} of {case.name} is not {count} Booleans, one for each {each}")
    return mask if mask.any() else None


def _names(case: Case, field: str, count: int, each: str) -> tuple[str, ...] | None:
    """A field of names as a tuple of text that UTF-8 can hold."""
    if (given := getattr(case, field)) is None:
        return None
    if type(given) is tuple and len(given) == count:
        # Sets share one tuple between many cases, and joining it is the quickest check.
        with suppress(TypeError, UnicodeError):
            "".join(given).encode()
            return given
    names = np.asarray(given, dtype=object)
    if names.shape != (count,):
        found = len(names) if names.ndim == 1 else f"no flat sequence ({type(given).__name__})"
        raise InputError(
            f"{field} of {case.name} needs {count} names, one for each {each}, and has {found}"
        )
    texts = []
    for index, name in enumerate(names):
        if not isinstance(name, str | bytes):
            raise InputError(f"{field}[{index}] of {case.name} is {name!r:.40}, which is not text")
        text = name.decode(errors="backslashreplace") if isinstance(name, bytes) else name
        texts.append(printable(text))
    return tuple(texts)
