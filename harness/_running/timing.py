"""The timed path: reformulate, call the solver, recover."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from time import perf_counter
from typing import Any, NamedTuple

from qpsolvers import Problem

from harness._model.answer import Answer, Status
from harness._model.arrays import copied, dense, sparse, structure_of, with_matrices
from harness._model.clock import timed
from harness._model.errors import InputError, Unsupported, described
from harness._model.form import Form, IterativeForm, Reformulation
from harness._model.solver import Solver, Staged, Workspace
from harness._model.validation import well_formed, well_formed_answer
from harness._process.tracebacks import traceback_of

#: The most entries that are made dense for a solver: 800 MB of them.
_LARGEST_DENSE = 10**8
#: After any other status, a workspace is not trusted with the next problem.
_ORDERLY = (
    Status.SOLVED,
    Status.INACCURATE,
    Status.INFEASIBLE,
    Status.UNBOUNDED,
    Status.ITERATION_LIMIT,
)


#: The seconds to reformulate, solve and recover.
_Parts = tuple[float, float, float]


class _Solve(NamedTuple):
    """One of the solves that an iterative form asks for."""

    answer: Answer
    seconds: float | None
    #: With the harness's own work around the call, which is on nobody's clock.
    with_overhead: float


class Attempt(NamedTuple):
    """An answer in the original variables, and what it cost."""

    answer: Answer
    #: None if the solver did not run.
    parts: _Parts | None
    #: How many problems the workspace had solved before this one. None if it gave no answer.
    step: int | None = None
    #: The end of what was printed meanwhile. Only a worker process keeps that.
    output: str = ""


def attempt(
    problem: Problem,
    form: Form,
    solver: Solver,
    options: Mapping[str, Any],
    timeout: float | None = None,
) -> Attempt:
    """Solve one problem from a cold start."""
    return Pipeline(form, solver).attempt(problem, options, timeout)


def limited(solver: Solver, options: Mapping[str, Any], timeout: float | None) -> dict[str, Any]:
    """The options, laid over those for one thread and the time limit."""
    return {**solver.resource_options(timeout), **options}


class Pipeline:
    """A form and a solver that take problems one after another.

    A warm pipeline keeps the solver's workspace for as long as the problems fit it. A cold one
    keeps nothing, so that each problem is a sequence of one. With ``reraise``, a plugin's exception
    does not become a status, so that a debugger can have it.
    """

    def __init__(
        self, form: Form, solver: Solver, *, warm: bool = False, reraise: bool = False
    ) -> None:
        self._form, self._solver, self._warm = form, solver, warm
        self._workspace: Workspace | None = None
        self._made_for: object = None
        self._step = 0
        self._reraise = reraise
        #: Of the last exception in this attempt. It is kept here, since a form may drop answers.
        self._traceback = ""

    def attempt(
        self, problem: Problem, options: Mapping[str, Any], timeout: float | None = None
    ) -> Attempt:
        """Solve a copy of a well-formed problem. Whatever a plugin raises becomes a status."""
        form = self._form
        try:
            if isinstance(form, IterativeForm):
                answer, parts = self._iterate(form, problem, options, timeout)
            else:
                answer, parts = self._once(problem, options, timeout)
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # Also sys.exit, and a Rust library's panic.
            answer, parts = self._refusal(f"form {form.name}", error), None

        if self._traceback:
            answer, self._traceback = replace(answer, traceback=self._traceback), ""
        step = self._step
        if answer.status not in _ORDERLY:
            self.close()
        if parts is None or answer.status in (Status.UNSUPPORTED, Status.UNLICENSED):
            return Attempt(answer, None)
        return Attempt(answer, parts, step)

    def _once(
        self, problem: Problem, options: Mapping[str, Any], timeout: float | None
    ) -> tuple[Answer, _Parts | None]:
        reformulation, reformulating = timed(self._form.apply, copied(problem))
        if not isinstance(reformulation, Reformulation):
            raise InputError(f"expected a harness.Reformulation, got {reformulation!r:.60}")
        answer, solving = self._call(reformulation.problem, options, timeout, warm=self._warm)
        if solving is None:
            return answer, None
        recovered, recovering = timed(reformulation.recover, answer)
        recovered = well_formed_answer(recovered, problem)
        if recovered.time_solver != answer.time_solver:  # The form built an answer of its own.
            recovered = replace(recovered, time_solver=answer.time_solver)
        return recovered, (reformulating, solving, recovering)

    def _iterate(
        self,
        form: IterativeForm,
        problem: Problem,
        options: Mapping[str, Any],
        timeout: float | None,
    ) -> tuple[Answer, _Parts | None]:
        """All the form's own work counts as reformulating. Only its first solve can be warm."""
        solves: list[_Solve] = []
        start = perf_counter()

        def solver(posed: Problem) -> Answer:
            limit = timeout
            if solves and timeout is not None:
                # Half of what is left, so that a solve that hangs does not cost the answer.
                limit = (timeout - (perf_counter() - start)) / 2
                if limit < solves[-1].with_overhead:
                    return Answer(Status.TIMEOUT, message="too little time is left")
            warm = self._warm and not solves
            (answer, seconds), whole = timed(
                lambda: self._call(copied(well_formed(posed)), options, limit, warm=warm)
            )
            solves.append(_Solve(answer, seconds, whole))
            if warm and answer.status not in _ORDERLY:
                self._made_for = None
            return answer

        answer, whole = timed(form.solve, copied(problem), solver)
        answer = replace(
            well_formed_answer(answer, problem),
            iterations=_total(solve.answer.iterations for solve in solves),
            time_solver=_total(solve.answer.time_solver for solve in solves),
        )
        solving = _total(solve.seconds for solve in solves)
        own = whole - sum(solve.with_overhead for solve in solves)
        return answer, None if solving is None else (own, solving, 0.0)

    def _call(
        self, problem: Problem, options: Mapping[str, Any], timeout: float | None, *, warm: bool
    ) -> tuple[Answer, float | None]:
        """The solver's answer and its seconds, which are None if it raised or refused."""
        try:
            posed = as_preferred(problem, self._solver)
            settings = limited(self._solver, options, timeout)
            prepare = self._in_workspace if warm else self._solver.stage
            call, read = prepare(posed, settings)
            result, seconds = timed(call)
            if isinstance(result, Exception):  # The adapter caught it, to read a status from it.
                self._traceback = traceback_of(result)
            return well_formed_answer(read(result), posed), seconds
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            return self._refusal(f"solver {self._solver.name}", error), None

    def _refusal(self, culprit: str, error: BaseException) -> Answer:
        if isinstance(error, Unsupported):
            return Answer(Status.UNSUPPORTED, message=str(error))
        if self._reraise:
            raise error
        self._traceback = traceback_of(error)
        cause = str(error) if isinstance(error, InputError) else described(error)
        return Answer(Status.ERROR, message=f"{culprit}: {cause}")

    def close(self) -> None:
        """Give up the workspace, so that the next problem starts a new one."""
        workspace, self._workspace, self._step = self._workspace, None, 0
        if workspace is not None:
            with suppress(Exception):  # Its answers are in, and must not be lost over this.
                workspace.close()

    def _in_workspace(self, problem: Problem, options: Mapping[str, Any]) -> Staged:
        needed = (structure_of(problem), repr(options))
        if self._workspace is not None and needed == self._made_for:
            self._step += 1
        else:
            self.close()
            self._workspace, self._made_for = self._solver.workspace(options), needed
        return self._workspace.stage(problem)


def _total(values: Iterable[Any]) -> Any:
    """The sum of the values that are not None; None if there is none."""
    known = [value for value in values if value is not None]
    return sum(known) if known else None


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
