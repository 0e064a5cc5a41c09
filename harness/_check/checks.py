"""The checks. Each takes a solver, and returns if it passes or raises if it does not."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np
from qpsolvers import Problem

from harness._check import problems
from harness._check.problems import Example
from harness._model.answer import Answer, Status
from harness._model.arrays import Vector, copied, dense, sparse, with_matrices
from harness._model.errors import InputError, Unsupported
from harness._model.judgement import DEFAULT_TOLERANCE
from harness._model.later_members import later_call
from harness._model.solver import Solver, Staged, Workspace
from harness._model.validation import well_formed_answer
from harness._running.solving import as_preferred, with_resource_options
from harness._store.problem_file import PARTS
from harness._study.solvers import preset_options

#: The time limit that the solver is told of. The problems take milliseconds.
SOLVE_SECONDS = 5.0
#: Multipliers converge more slowly than x, and a wrong sign or order is off by 1 or more.
_DUAL_TOLERANCE = 1e-2
#: Some clocks count in whole milliseconds.
_CLOCK_TICK = 1e-3
_SIGNS = "P x + q + Aᵀy + Gᵀz + z_box = 0 with z ≥ 0"
_MISSPELT = "no_such_optoin"

Layout = Callable[[Problem], Problem]
_SPARSE: Layout = partial(with_matrices, convert=sparse)


class Fault(Exception):
    """The adapter did something wrong. The message says what."""


@dataclass(frozen=True, eq=False)
class SolvedExample:
    """One solve of one example."""

    example: Example
    answer: Answer
    #: The parts of the problem, or "options", that the solve changed.
    changed: Sequence[str]
    seconds: float

    def fault(self, message: str) -> Fault:
        return Fault(f"{self.example.label}: {message}")

    def error(self) -> float:
        """The relative error of x; infinite without a finite x."""
        return _distance(self.answer.x, self.example.expected.x)

    def require_status(self) -> None:
        status, words = self.answer.status, self.answer.message
        if status is not self.example.expected.status:
            said = f" ({words})" if words else ""
            raise self.fault(f"status is {status}{said}, not {self.example.expected.status}")

    def require_point(self) -> None:
        expected = self.example.expected.x
        if expected is not None and self.error() > DEFAULT_TOLERANCE:
            raise self.fault(f"x is {_show(self.answer.x)}, not {_show(expected)}")


def _distance(vector: Vector | None, expected: Vector | None) -> float:
    if vector is None or expected is None or not np.isfinite(vector).all():
        return np.inf
    return float(abs(vector - expected).max() / max(abs(expected).max(), 1))


def _show(vector: Vector | None) -> str:
    if vector is None:
        return "None"
    return f"({', '.join(f'{entry:.4g}' for entry in vector[:5])}{', …' * (len(vector) > 5)})"


def _solve_each(
    solver: Solver, examples: Sequence[Example], accuracy: str = "", layout: Layout = copied
) -> Iterator[SolvedExample]:
    """Solve the examples that the solver takes. Raises ``Unsupported`` if it takes none.

    Without ``accuracy``, use the loosest of ``mid`` and ``high`` that gives a correct x.
    """
    refusals = []
    for example in examples:
        try:
            solved = _solve_cold(solver, example, accuracy or "mid", layout)
            # A gap of 1e-6 leaves some solvers' x off by its square root.
            if not accuracy and DEFAULT_TOLERANCE < solved.error() < np.inf:
                solved = _solve_cold(solver, example, "high", layout)
            yield solved
        except Unsupported as refusal:
            refusals.append(refusal)
    if len(refusals) == len(examples):
        raise refusals[0]


def _solve_cold(solver: Solver, example: Example, accuracy: str, layout: Layout) -> SolvedExample:
    options = with_resource_options(solver, preset_options(solver, accuracy), SOLVE_SECONDS)
    problem = as_preferred(layout(example.problem), solver)
    given = deepcopy(options)
    solved = _solved(example, problem, lambda problem: solver.stage(problem, given))
    return replace(solved, changed=[*solved.changed, *["options"] * (repr(given) != repr(options))])


def _solved(
    example: Example, problem: Problem, stage: Callable[[Problem], Staged]
) -> SolvedExample:
    given, start = copied(problem), perf_counter()
    call, read = stage(given)
    returned, seconds = read(call()), perf_counter() - start
    try:
        answer = well_formed_answer(returned, problem)
    except InputError as error:
        raise Fault(f"{example.label}: malformed answer: {error}") from None
    if answer.status in (Status.UNSUPPORTED, Status.UNLICENSED):
        raise Unsupported(answer.message or answer.status)
    changed = [name for name in PARTS if not _same(getattr(problem, name), getattr(given, name))]
    return SolvedExample(example, answer, changed, seconds)


def _same(before: Any, after: Any) -> bool:
    if before is None or type(before) is not type(after):
        return before is after
    return np.array_equal(dense(before), dense(after))


def _solves(examples: Sequence[Example], solver: Solver, layout: Layout = copied) -> None:
    for solved in _solve_each(solver, examples, layout=layout):
        solved.require_status()
        solved.require_point()


def _multipliers(name: str, solver: Solver) -> None:
    pool = (*problems.PLAIN, *problems.INFINITE_BOUNDS[:1], *problems.INFINITE_H[:1])
    examples = [example for example in pool if getattr(example.expected, name) is not None]
    # A wrong x is the other checks' to report.
    correct = [
        solved for solved in _solve_each(solver, examples) if solved.error() <= DEFAULT_TOLERANCE
    ]
    given = [solved for solved in correct if getattr(solved.answer, name) is not None]
    if not given:
        raise Unsupported(f"the adapter returns no {name}" if correct else "no x was correct")
    for solved in given:
        found, expected = getattr(solved.answer, name), getattr(solved.example.expected, name)
        if _distance(found, expected) > _DUAL_TOLERANCE:
            flipped = _distance(-found, expected) <= _DUAL_TOLERANCE
            hint = f"; the sign is flipped, as {_SIGNS}" if flipped else ""
            raise solved.fault(f"{name} is {_show(found)}, not {_show(expected)}{hint}")


def _input_unchanged(solver: Solver) -> None:
    examples = (*problems.PLAIN, *problems.INFINITE_BOUNDS, *problems.INFINITE_H, problems.LARGER)
    for layout in (copied, _SPARSE):
        for solved in _solve_each(solver, examples, layout=layout):
            if solved.changed:
                raise solved.fault(f"solve changed {' and '.join(solved.changed)}")


def _iterations(solver: Solver) -> None:
    solves = _solve_each(solver, (*problems.PLAIN, problems.LARGER))
    counts = {solved.answer.iterations for solved in solves} - {None}
    if not counts:
        raise Unsupported("the adapter returns no count")
    if counts == {0}:
        raise Fault("the count is always 0; return None when there is no count")


def _accuracy(solver: Solver) -> None:
    levels = ("low", "mid", "high")
    presets = [repr(dict(solver.accuracy_options(level))) for level in levels]
    if set(presets) == {"{}"}:
        raise Unsupported("the adapter has no presets")
    if len(set(presets)) < len(levels):
        raise Fault(f"low, mid and high are not three settings: {', '.join(presets)}")
    examples = (*problems.PLAIN, problems.LARGER, *problems.BARELY_ACTIVE)
    low, high = (list(_solve_each(solver, examples, level)) for level in ("low", "high"))
    for solved in high:
        if solved.error() > DEFAULT_TOLERANCE:
            error = f"{solved.error():.2g}"
            raise solved.fault(f"at high, status is {solved.answer.status} and the error {error}")
    for solved in low:
        if solved.answer.x is None:
            raise solved.fault(f"at low, status is {solved.answer.status} and there is no x")
    loose, tight = ([solved.error() for solved in solves] for solves in (low, high))
    work = [[solved.answer.iterations for solved in solves] for solves in (low, high)]
    if loose == tight and work[0] == work[1]:
        raise Fault("low and high give the same answers; do the options reach the solver?")
    if max(tight) > max(*loose, 1e-9):
        raise Fault(f"high is less accurate than low: {max(tight):.2g} against {max(loose):.2g}")


def _runs_at(accuracy: str, solver: Solver) -> None:
    """Default tolerances may be loose, so only the status is held to account."""
    if accuracy != "default" and not solver.accuracy_options(accuracy):
        raise Unsupported("the adapter has no such preset")
    for solved in _solve_each(solver, problems.PLAIN, accuracy):
        solved.require_status()


def _options(solver: Solver) -> None:
    if type(solver).check_options is Solver.check_options:
        raise Unsupported("the adapter does not check options")
    own = [solver.accuracy_options(level) for level in ("low", "mid", "high", "max-iter")]
    for options in filter(None, [*own, *map(solver.resource_options, (None, SOLVE_SECONDS))]):
        try:
            solver.check_options(options)
        except InputError as error:
            raise Fault(f"check_options refuses the adapter's own options: {error}") from None
    try:
        solver.check_options({_MISSPELT: 1})
    except InputError:
        return
    raise Fault(f"check_options accepts {_MISSPELT!r}")


def _clock(solver: Solver) -> None:
    solves = list(_solve_each(solver, (*problems.PLAIN, problems.LARGER), "mid"))
    clocked = [(t, own) for t in solves if (own := t.answer.time_solver) is not None]
    if not clocked:
        raise Unsupported("the adapter returns no time_solver")
    for solved, own in clocked:
        if own > solved.seconds + _CLOCK_TICK:
            raise solved.fault(
                f"time_solver is {own:.3g}, but the whole call took {solved.seconds:.3g} s; "
                "it must be in seconds, and of this solve alone"
            )


def _warm(solver: Solver) -> None:
    """Two workspaces take turns on sequences that differ, so that shared state shows too."""
    options = with_resource_options(solver, solver.accuracy_options("high"), SOLVE_SECONDS)
    refusals = []
    for sequence in problems.SEQUENCES:
        try:
            with (
                closing(later_call(Solver.workspace, solver, dict(options))) as forth,
                closing(later_call(Solver.workspace, solver, dict(options))) as back,
            ):
                for examples in zip(sequence, sequence[::-1], strict=True):
                    for workspace, example in zip((forth, back), examples, strict=True):
                        _require_step(solver, workspace, example)
            return
        except Unsupported as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _require_step(solver: Solver, workspace: Workspace, example: Example) -> None:
    solved = _solved(example, as_preferred(example.problem, solver), workspace.stage)
    solved.require_status()
    solved.require_point()
    if solved.changed:
        raise solved.fault(f"the workspace changed {' and '.join(solved.changed)}")


def _interface(solver: Solver) -> None:
    if not isinstance(version := solver.version(), str):
        raise Fault(f"version() returns {version!r}, not a string")
    try:
        next(_solve_each(solver, problems.PLAIN[::-1]))
    except Unsupported as refusal:
        raise Fault(f"the solver takes none of the basic problems: {refusal}") from None


#: The names are public: adapters use them as the keys of ``Solver.limits``.
CHECKS: Mapping[str, Callable[[Solver], None]] = {
    "interface": _interface,
    "unconstrained": partial(_solves, [problems.UNCONSTRAINED]),
    "equalities": partial(_solves, [problems.EQUALITIES]),
    "inequalities": partial(_solves, [problems.INEQUALITIES]),
    "bounds": partial(_solves, [problems.LOWER, problems.UPPER]),
    "mixed": partial(_solves, [problems.MIXED, problems.LARGER]),
    "equality-duals": partial(_multipliers, "y"),
    "inequality-duals": partial(_multipliers, "z"),
    "bound-duals": partial(_multipliers, "z_box"),
    "infinite-bounds": partial(_solves, problems.INFINITE_BOUNDS),
    "infinite-h": partial(_solves, problems.INFINITE_H),
    "semidefinite": partial(_solves, [problems.SEMIDEFINITE]),
    "sparse-input": partial(_solves, problems.PLAIN, layout=_SPARSE),
    "infeasible": partial(_solves, problems.INFEASIBLE),
    "unbounded": partial(_solves, [problems.UNBOUNDED]),
    "input-unchanged": _input_unchanged,
    "iterations": _iterations,
    "default-accuracy": partial(_runs_at, "default"),
    "accuracy": _accuracy,
    "max-iter": partial(_runs_at, "max-iter"),
    "options": _options,
    "clock": _clock,
    "warm": _warm,
}
