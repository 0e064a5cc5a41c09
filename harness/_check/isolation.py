"""Running the checks in a worker process, so that no plugin code runs in this one."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from harness._check.checks import CHECKS
from harness._check.outcomes import FIRST, Result, declared_limits, run_check, with_limits
from harness._model.errors import InputError, described
from harness._plugins.registry import shared_registry
from harness._plugins.sources import PluginFile
from harness._process.child import ChildProcess
from harness._process.worker import ProcessLost

#: The time allowed for finding the solvers, and for one check, which takes milliseconds.
LOAD_SECONDS, CHECK_SECONDS = 120.0, 20.0


@dataclass(frozen=True)
class Subject:
    """A solver to check."""

    #: The ``--plugin`` files that are loaded with it.
    files: tuple[PluginFile, ...]
    name: str
    version: str
    origin: str
    limits: dict[str, str] | None


def find_solvers(
    names: Sequence[str], files: tuple[PluginFile, ...], child: ChildProcess
) -> tuple[list[Subject], list[str]]:
    """The named solvers, and what is wrong with the plugins themselves.

    Raises ``InputError`` for an unknown or unavailable solver, and ``ProcessLost`` if a plugin
    kills the worker.
    """
    found = child.call(_find, names, files, timeout=LOAD_SECONDS)
    if isinstance(found, str):
        raise InputError(found)
    return found


def results_of(subject: Subject, child: ChildProcess) -> dict[str, Result]:
    """The result of every check. One that hangs or crashes costs no other."""
    results = {}
    for check in CHECKS:
        try:
            results[check] = child.call(_run, subject, check, timeout=CHECK_SECONDS)
        except ProcessLost as lost:
            verb = "hung" if lost.cause == "deadline" else "crashed"
            results[check] = Result("failed", f"{verb}: {lost}")
            if check == FIRST:
                # The others would each end the same way, and as slowly.
                rest = Result("skipped", f"not run, since the first solve {verb}")
                return dict.fromkeys(CHECKS, rest) | results
    return with_limits(results, subject.limits)


# What follows runs in the worker.


def _find(
    names: Sequence[str], files: tuple[PluginFile, ...]
) -> tuple[list[Subject], list[str]] | str:
    registry = shared_registry(files)
    lists = (registry.available_solvers() if name == "all" else [name] for name in names)
    subjects = []
    for name in dict.fromkeys(name for part in lists for name in part):
        try:
            solver = registry.solver(name)
        except InputError as error:
            return str(error)
        try:
            version = str(solver.version())
        except Exception as error:  # The first check reports it as a fault.
            version = f"[{described(error)}]"
        origin = registry.solvers[name].origin
        subjects.append(Subject(files, name, version, origin, declared_limits(solver)))
    return subjects, registry.faults


def _run(subject: Subject, check: str) -> Result:
    return run_check(shared_registry(subject.files).solvers[subject.name].plugin, check)
