"""Benchmarks for asv, made from a study."""

from __future__ import annotations

import hashlib
import os
import sys
from dataclasses import replace
from math import isnan
from pathlib import Path
from typing import Any, ClassVar

from harness._asv import figures
from harness._asv.subject import Subject, start_sharing
from harness._study.file import read_study
from harness._study.spec import settings_of

__all__ = ["suite"]


def suite(study: str | os.PathLike[str]) -> dict[str, type[Any]]:
    """Make asv's benchmarks from a study. A whole module is ``globals().update(suite(path))``.

    Args:
        study: A study file, or the name of a shipped study. asv runs benchmarks in temporary
            folders, so a relative path is looked for beside the calling module, then beside
            asv.conf.json, and then in the working directory.

    Returns:
        The classes by name: ``Speed`` and ``OwnClocks``, with times; ``Accuracy``, with wrong
        answers, errors and iterations; and ``Cases``, with the verdict on each solve.

    Raises:
        InputError: The study is bad.

    Examples:
        >>> from pathlib import Path
        >>> _ = Path("study.toml").write_text('solver = "quadprog"\\nset = "toy"')
        >>> list(harness.asv.suite("study.toml"))
        ['Speed', 'OwnClocks', 'Accuracy', 'Cases']
    """
    caller = Path(sys._getframe(1).f_globals.get("__file__", "")).parent
    above = [folder for folder in caller.parents if any(folder.glob("asv*.conf.json*"))]
    places = (Path(folder, study) for folder in (caller, *above, Path()))
    wanted = read_study(next((path.resolve() for path in places if path.is_file()), Path(study)))
    subject = Subject(wanted)
    solvers, forms, cases, _ = subject.names
    sets, every_case = list(cases), [case for names in cases.values() for case in names]
    # asv keeps results of different versions apart. Paths differ between machines, and it keeps
    # solvers, sets and forms apart by their names.
    settings = replace(wanted, solver=(), set=(), form=(), data=(), plugin=(), out=None)
    version = hashlib.sha256(ascii(settings_of(settings)).encode()).hexdigest()
    parameters = {
        _Speed: (solvers, forms, sets),
        _OwnClocks: (solvers, sets),
        _Accuracy: (solvers, forms, sets),
        _Cases: (solvers, forms, every_case),
    }
    classes = {}
    for base, params in parameters.items():
        name = base.__name__.removeprefix("_")
        classes[name] = type(
            name, (base,), {"_subject": subject, "params": params, "version": version}
        )
    return classes


class _Benchmarks:
    _subject: ClassVar[Subject]
    param_names: tuple[str, ...] = ("solver", "form", "set")
    #: The harness holds each solve to its limit. If asv's limit ran out, it would compare nothing.
    timeout = 7 * 24 * 3600

    def setup_cache(self) -> None:
        # It gives no results, since asv would hand them to the classes of every other study too.
        start_sharing()


class _Timed(_Benchmarks):
    """One sample from each of five processes.

    asv takes samples to be independent, which repeats in one process are not. With up to five a
    side, it flags a change only if the 99% intervals are apart. With more it uses a rank test at
    0.002, which on a noisy machine is too lax for a suite of many timings.
    """

    rounds, repeat, number, warmup_time = 5, 1, 1, 0
    _elapsed = _sample = 0.0

    def timer(self) -> float:
        """asv reads this clock before and after a benchmark, which moves it on by its sample."""
        return self._elapsed

    def _measure(self, solver: str, form: str, problem_set: str, *, own_clock: bool) -> None:
        solves = self._subject.solves(solver, form, problem_set)
        if not any(figures.rank(solve) == 0 for solve in solves):
            raise NotImplementedError(f"{solver} has no correct answer on {problem_set}")
        made = [solve for solve in solves if solve]
        times = self._subject.commit.replay(solver, form, problem_set, made).times()
        self._sample = figures.seconds(solves, times.own if own_clock else times.call)
        if isnan(self._sample):
            raise NotImplementedError(f"{solver} has no clock of its own")


class _Speed(_Timed):
    def setup(self, solver: str, form: str, problem_set: str) -> None:
        self._measure(solver, form, problem_set, own_clock=False)

    def time_solve(self, solver: str, form: str, problem_set: str) -> None:
        """Reformulating, solving and recovering one case."""
        self._elapsed += self._sample


class _OwnClocks(_Timed):
    param_names = ("solver", "set")

    def setup(self, solver: str, problem_set: str) -> None:
        forms = self._subject.names.forms
        form = "original" if "original" in forms else forms[0]
        self._measure(solver, form, problem_set, own_clock=True)

    def time_solver(self, solver: str, problem_set: str) -> None:
        """What the solver's own clock says of one case."""
        self._elapsed += self._sample


class _Accuracy(_Benchmarks):
    def track_wrong(self, solver: str, form: str, problem_set: str) -> float:
        return figures.wrong(self._subject.solves(solver, form, problem_set))

    def track_unverified(self, solver: str, form: str, problem_set: str) -> float:
        self._subject.require_answers(solver)
        return figures.unverified(self._subject.solves(solver, form, problem_set))

    def track_error(self, solver: str, form: str, problem_set: str) -> float:
        return figures.error(self._subject.solves(solver, form, problem_set))

    def track_iterations(self, solver: str, form: str, problem_set: str) -> float:
        return figures.iterations(self._subject.solves(solver, form, problem_set))

    vars(track_wrong)["unit"] = "claims"
    vars(track_unverified)["unit"] = "share"
    vars(track_error)["unit"] = "relative error"
    vars(track_iterations)["unit"] = "iterations"


class _Cases(_Benchmarks):
    """A figure for each solve. In a total, one new wrong answer could hide behind a mended one."""

    param_names = ("solver", "form", "case")
    unit = "0 correct, 2 wrong, 1 neither"

    def track_verdict(self, solver: str, form: str, case: str) -> float:
        return figures.rank(self._subject.results.get((solver, form), {}).get(case))
