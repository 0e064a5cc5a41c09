"""Delta debugging: try each reduction on ever smaller parts, and keep what fails the same way."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from math import ceil, inf
from time import monotonic
from typing import Any, NamedTuple

from qpsolvers import Problem

from harness._judge.reference import Solvable, Unsolvable
from harness._model.answer import Status
from harness._model.arrays import Vector, digest_of, entry_count
from harness._model.errors import InputError, Unsupported
from harness._model.problem_set import Case
from harness._reproduce.solving import SolveRequest
from harness._shrink import reductions
from harness._shrink.reductions import KINDS, ROUNDINGS, Reduction, row_counts
from harness._shrink.sameness import in_unit_size, irregularities, same_failure
from harness._shrink.trials import Solve, Trial, Workers

#: A candidate gets this share of the usual time limit, or else four times the slowest answer.
_SHORT_SHARE = 0.1
#: A result hangs for at least so many seconds, however short the time limit is.
_LEAST_HANG = 2.0
#: A solve is made this often to see if it is flaky: the least, and the most within a second.
_LEAST_TRIES, _MOST_TRIES = 3, 20


def usual_timeout(problem: Problem) -> float:
    """The seconds after which a solve counts as a hang, unless the user says otherwise."""
    order = len(problem.q) + sum(row_counts(problem))
    return min(round(_LEAST_HANG + order / 50 + entry_count(problem) / 2000), 60)


@dataclass(frozen=True)
class Settings:
    """How each problem is solved and judged. ``timeout`` is None for ``usual_timeout``."""

    request: SolveRequest
    #: The options for a tighter accuracy, which are laid over the request's.
    tighter: Mapping[str, Any]
    timeout: float | None
    tolerance: float
    proof_seconds: float

    def request_for(self, problem: Problem) -> SolveRequest:
        """The solve of a problem at its full time limit."""
        timeout = self.timeout or usual_timeout(problem)
        return replace(self.request, problem=problem, timeout=timeout)


class _Remedy(NamedTuple):
    tighter: bool
    rescaled: bool


class _OutOfTime(Exception):
    """The time budget is spent."""


class Search:
    """Solves a case once, and then shrinks it. ``steps`` fail alike, and the last is the best."""

    def __init__(self, case: Case, settings: Settings, workers: Workers) -> None:
        self.settings, self.workers = settings, workers
        solve, start = workers.solve(settings.request_for(case.problem)), monotonic()
        self.steps = [workers.judged(case, solve, settings.proof_seconds, settings.tolerance)]
        #: How many candidates have been solved.
        self.tried = 0
        self._proof_seconds = min(settings.proof_seconds, 5 + 3 * (monotonic() - start))
        self._hangs = solve.answer.status is Status.TIMEOUT
        self._slowest = solve.seconds
        self._deadline = inf
        self._seen: set[str] = set()
        self._useless: list[_Remedy] = []
        self._report: Callable[[], None] = lambda: None

    def repeats(self, *, afresh: bool = False) -> list[Trial]:
        """The best trial so far, and its solve made several times more, ``afresh`` or not."""
        if afresh:
            self.workers.restart_solver()
        trials, start = [self.steps[-1]], monotonic()
        case = trials[0].case
        while len(trials) < (_MOST_TRIES if monotonic() - start < 1 else _LEAST_TRIES):
            trials.append(self._judged(case, self._solve(case.problem)))
        return trials

    def fails_alike(self, trial: Trial) -> bool:
        """Whether a trial shows the first one's failure."""
        return same_failure(self.steps[0], trial)

    def run(self, seconds: float, report: Callable[[], None]) -> bool:
        """Shrink, calling ``report`` after each solve. Tell whether it ended within the time."""
        self._deadline, self._report = monotonic() + seconds, report
        remedies = map(_Remedy._make, product((False, True), repeat=2))
        self._useless = [remedy for remedy in remedies if not self._cures(remedy, self.steps[0])]
        while True:
            finished = False
            with suppress(_OutOfTime):
                self._reduce()
                finished = True
            if not self._hangs or self._confirm_hang() or not finished:
                return finished

    def _confirm_hang(self) -> bool:
        """Go back to the last step that hangs at the full limit. Tell whether that is the best."""
        count = len(self.steps)
        while len(self.steps) > 1:
            problem = self.steps[-1].case.problem
            request = self.settings.request_for(problem)
            solve = self.workers.solve(replace(request, timeout=max(request.timeout, _LEAST_HANG)))
            if solve.answer.status is Status.TIMEOUT:
                break
            # It was only slow. Each such mistake at least doubles the short limit.
            self._slowest = max(self._slowest, solve.seconds, self._short_limit(problem) / 5)
            self.steps.pop()
        return len(self.steps) == count

    def _reduce(self) -> None:
        """Go on until no single row, variable, bound or number can go."""
        while True:
            self._reduce_structure()
            count = len(self.steps)
            for simpler in ROUNDINGS:
                reduction, parts = partial(self._rounding, simpler), 1
                while self._sweep(reduction, parts):
                    parts *= 2
            if len(self.steps) == count:
                return

    def _reduce_structure(self) -> None:
        """The reductions take turns, on finer parts while none succeeds, and else on coarser."""
        parts = 1
        while True:
            count = len(self.steps)
            finer = [self._sweep(partial(self._structural, kind), parts) for kind in KINDS]
            if len(self.steps) > count:
                parts = max(parts // 2, 1)
            elif any(finer):
                parts *= 2
            else:
                return

    def _structural(self, kind: str) -> Reduction:
        best, reference = self.steps[-1], self.steps[-1].reference
        if isinstance(reference, Solvable):
            point: Vector | None = reference.solutions[0]
        else:
            point = reference.nearest if isinstance(reference, Unsolvable) else reference.feasible
        return reductions.structural(kind, best.case, point, best.solve.answer.x)

    def _rounding(self, simpler: Any) -> Reduction:
        return reductions.rounding(self.steps[-1].case, simpler)

    def _sweep(self, of_best: Callable[[], Reduction], parts: int) -> bool:
        """Try a reduction on each part of its items. Tell whether smaller parts are possible."""
        reduction, start = of_best(), 0
        size = ceil(len(reduction.items) / parts)
        while len(chosen := reduction.items[start : start + size]):
            if monotonic() > self._deadline:
                raise _OutOfTime
            try:
                candidate = reduction.without(chosen)
            except InputError:  # No variable is left, or a number has overflowed.
                candidate = None
            if candidate is not None and self._accepts(candidate):
                reduction = of_best()
            else:
                start += size
        return size > 1

    def _accepts(self, case: Case) -> bool:
        """Make a candidate the best, if it is new and fails in the same way."""
        if (digest := digest_of(case.problem, 0.0)) in self._seen:
            return False
        self._seen.add(digest)
        if not irregularities(case.problem) <= irregularities(self.steps[-1].case.problem):
            return False
        solve, accepted = self._solve(case.problem, short=True), False
        self.tried += 1
        if solve.symptom == self.steps[0].solve.symptom:
            trial = self._judged(case, solve)
            if self.fails_alike(trial) and not any(self._cures(r, trial) for r in self._useless):
                self.steps.append(trial)
                accepted = True
        self._report()
        return accepted

    def _cures(self, remedy: _Remedy, trial: Trial) -> bool:
        """Whether a tighter accuracy, rescaling or both change the status or the verdict."""
        status = trial.solve.answer.status
        answered = status not in (Status.TIMEOUT, Status.CRASH, Status.ERROR)
        options = self.settings.tighter if remedy.tighter and answered else {}
        scaled = None
        with suppress(Unsupported):
            scaled = in_unit_size(trial) if remedy.rescaled else None
        if scaled is None and not options:
            return False
        solve = self._solve(scaled.problem if scaled else trial.case.problem, options)
        if solve.answer.status is not status:
            return True
        if scaled:
            solve = solve._replace(answer=scaled.recover(solve.answer))
        return self._judged(trial.case, solve).verdict is not trial.verdict

    def _short_limit(self, problem: Problem) -> float:
        short = max(_SHORT_SHARE * usual_timeout(problem), 4 * self._slowest)
        return min(short, self.settings.request_for(problem).timeout)

    def _solve(
        self, problem: Problem, options: Mapping[str, Any] | None = None, *, short: bool = False
    ) -> Solve:
        """If the failure is a hang, the limit is always the short one."""
        request = self.settings.request_for(problem)
        limit = self._short_limit(problem) if short or self._hangs else request.timeout
        options = {**request.options, **(options or {})}
        return self.workers.solve(replace(request, options=options, timeout=limit))

    def _judged(self, case: Case, solve: Solve) -> Trial:
        return self.workers.judged(case, solve, self._proof_seconds, self.settings.tolerance)
