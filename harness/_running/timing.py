"""Timed passes through form, solver and recovery."""

from __future__ import annotations

from collections.abc import Callable, Generator, Mapping
from time import perf_counter
from typing import Any, NamedTuple

from qpsolvers import Problem

from harness._model.answer import Answer, Status
from harness._model.arrays import copied, dense, sparse, with_matrices
from harness._model.clock import PAUSE
from harness._model.errors import InputError, Unsupported
from harness._model.form import Form, Reformulation
from harness._model.solver import Solver
from harness._model.validation import well_formed_answer
from harness._plugins.registry import described

#: The most entries that are made dense for a solver: 800 MB of them.
_LARGEST_DENSE = 10**8


class Attempt(NamedTuple):
    """An answer in the original variables, with the seconds of its three parts if it has any."""

    answer: Answer
    parts: tuple[float, float, float] | None


Steps = Generator[None, None, Attempt]


def attempt(problem: Problem, form: Form, solver: Solver, options: Mapping[str, Any]) -> Attempt:
    """Solve a copy of a well-formed problem. Whatever a plugin raises becomes a status."""
    return in_step({0: steps(problem, form, solver, options)}, lambda key: None)[0]


def in_step(solves: Mapping[int, Steps], before: Callable[[int], None]) -> dict[int, Attempt]:
    """Take each step of all the solves before the next. ``before`` hears whose turn it is.

    A solve of 50 µs is 20% to 60% slower when other work has just cooled the processor's
    caches. In step, solvers are called back to back, as they are in a bare loop.
    """
    finished: dict[int, Attempt] = {}
    while len(finished) < len(solves):
        for key, solve in solves.items():
            if key not in finished:
                before(key)
                try:
                    next(solve)
                except StopIteration as end:
                    finished[key] = end.value
    return finished


def steps(problem: Problem, form: Form, solver: Solver, options: Mapping[str, Any]) -> Steps:
    """``attempt``, with a pause on either side of each timed part."""
    own, settings = copied(problem), dict(options)
    culprit: Form | Solver = form
    try:
        yield
        start = perf_counter()
        reformulation = form.apply(own)
        reformulating = perf_counter() - start
        yield
        if not isinstance(reformulation, Reformulation):
            raise InputError(f"expected a harness.Reformulation, got {reformulation!r:.60}")
        posed = as_preferred(reformulation.problem, solver)
        culprit = solver
        call, read = solver.stage(posed, settings)
        yield
        paused = PAUSE.seconds
        start = perf_counter()
        result = call()
        solving = perf_counter() - start - (PAUSE.seconds - paused)
        if (answer := read(result)) is result:
            # Its arrays may be a buffer that the solver's next call overwrites.
            answer = well_formed_answer(answer, reformulation.problem)
        # As in a bare loop, freeing the result is timed, and the next call reuses its memory.
        # Holding on to it would make that call 8% slower.
        start = perf_counter()
        del result
        solving += perf_counter() - start
        yield
        answer = well_formed_answer(answer, reformulation.problem)
        yield
        culprit, start = form, perf_counter()
        recovered = reformulation.recover(answer)
        recovering = perf_counter() - start
        yield
        if recovered is not answer or reformulation.problem is not own:
            answer = well_formed_answer(recovered, problem)
    except Unsupported as error:
        return Attempt(Answer(Status.UNSUPPORTED, message=str(error)), None)
    except (KeyboardInterrupt, GeneratorExit):
        raise
    except BaseException as error:  # Also sys.exit, and a Rust library's panic.
        cause = str(error) if isinstance(error, InputError) else described(error)
        kind = "solver" if culprit is solver else "form"
        return Attempt(Answer(Status.ERROR, message=f"{kind} {culprit.name}: {cause}"), None)
    skipped = answer.status in (Status.UNSUPPORTED, Status.UNLICENSED)
    return Attempt(answer, None if skipped else (reformulating, solving, recovering))


def as_preferred(problem: Problem, solver: Solver) -> Problem:
    """The problem with the type of matrix that the solver asks for."""
    matrices = [M for M in (problem.P, problem.G, problem.A) if M is not None]
    is_sparse = [hasattr(M, "toarray") for M in matrices]
    if solver.matrices == "sparse" or (solver.matrices == "any" and any(is_sparse)):
        return with_matrices(problem, sparse)
    if not any(is_sparse):
        return problem
    if (entries := sum(M.shape[0] * M.shape[1] for M in matrices)) > _LARGEST_DENSE:
        size = f"{8 * entries / 2**30:.1f} GB"
        raise Unsupported(f"{solver.name} takes dense matrices, and these would need {size}")
    return with_matrices(problem, dense)
