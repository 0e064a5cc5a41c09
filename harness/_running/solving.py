"""One solve: reformulate, call the solver, recover. ``timing`` puts a clock around it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from time import perf_counter
from typing import Any, TypeVar

from qpsolvers import Problem

from harness._model.answer import Answer, Status
from harness._model.arrays import copied, dense, require_dense_size, sparse, with_matrices
from harness._model.errors import InputError, Unsupported, described, is_failure, pass_on_signal
from harness._model.form import Form, IterativeForm, Reformulation
from harness._model.solver import Solver
from harness._model.validation import well_formed, well_formed_answer
from harness._process.tracebacks import traceback_of

T = TypeVar("T")


class FormAndSolver:
    """Solves through a form. A plugin's failure becomes a status, and other exceptions pass."""

    def __init__(self, form: Form, solver: Solver) -> None:
        self._form, self._solver = form, solver
        #: The last exception's traceback, kept here since an iterative form may drop its answer.
        self._traceback = ""

    def answer(self, problem: Problem, options: Mapping[str, Any], timeout: float | None) -> Answer:
        """Solve a copy of a well-formed problem. The answer is in the original variables."""
        self._traceback = ""
        try:
            answer = self._through_form(problem, options, timeout)
        except BaseException as error:
            answer = self._answer_for_error(f"form {self._form.name}", error)
        return replace(answer, traceback=self._traceback) if self._traceback else answer

    def _through_form(
        self, problem: Problem, options: Mapping[str, Any], timeout: float | None
    ) -> Answer:
        if isinstance(self._form, IterativeForm):
            return self._iterate(self._form, problem, options, timeout)
        reformulation = self._run("reformulate", self._form.apply, copied(problem))
        if not isinstance(reformulation, Reformulation):
            raise InputError(f"expected a harness.Reformulation, got {reformulation!r:.60}")
        answer = self._call(reformulation.problem, options, timeout)
        recovered = self._run("recover", reformulation.recover, answer)
        if recovered is answer and _sizes(reformulation.problem) == _sizes(problem):
            return answer  # ``_read`` has checked it against a problem of these sizes.
        recovered = well_formed_answer(recovered, problem)
        if recovered.time_solver != answer.time_solver:  # The form built an answer of its own.
            recovered = replace(recovered, time_solver=answer.time_solver)
        return recovered

    def _iterate(
        self,
        form: IterativeForm,
        problem: Problem,
        options: Mapping[str, Any],
        timeout: float | None,
    ) -> Answer:
        """Let a form call the solver as often as it likes, within one time limit for all."""
        answers: list[Answer] = []
        start, last_seconds = perf_counter(), 0.0

        def solver(posed: Problem) -> Answer:
            nonlocal last_seconds
            limit, now = timeout, perf_counter()
            if answers and timeout is not None:
                # Half of what is left, so that a solve that hangs does not cost the answer.
                limit = (timeout - (now - start)) / 2
                if limit < last_seconds:
                    return Answer(Status.TIMEOUT, message="too little time is left")
            answers.append(self._call(copied(well_formed(posed)), options, limit))
            last_seconds = perf_counter() - now
            return answers[-1]

        answer = self._run(
            "reformulate", form.solve, copied(problem), lambda p: self._run("callback", solver, p)
        )
        return replace(
            well_formed_answer(answer, problem),
            iterations=_total(each.iterations for each in answers),
            time_solver=_total(each.time_solver for each in answers),
        )

    def _call(self, problem: Problem, options: Mapping[str, Any], timeout: float | None) -> Answer:
        solver = self._solver
        try:
            return self._solve(
                as_preferred(problem, solver), with_resource_options(solver, options, timeout)
            )
        except BaseException as error:
            return self._answer_for_error(f"solver {solver.name}", error)

    def _solve(self, problem: Problem, options: Mapping[str, Any]) -> Answer:
        call, read = self._solver.stage(problem, options)
        return self._read(read, call(), problem)

    def _read(self, read: Callable[[Any], Answer], result: Any, problem: Problem) -> Answer:
        if isinstance(result, Exception):  # The adapter caught it, to read a status from it.
            pass_on_signal(result)
            self._traceback = traceback_of(result)
        return well_formed_answer(read(result), problem)

    def _run(self, part: str, function: Callable[..., T], *arguments: Any) -> T:
        """Do a part of the form's work. ``Pipeline`` overrides this to time each ``part``."""
        return function(*arguments)

    def _becomes_status(self, error: BaseException) -> bool:
        pass_on_signal(error)
        return is_failure(error)

    def _answer_for_error(self, plugin: str, error: BaseException) -> Answer:
        """The status for a plugin's exception. One that is not its failure is raised again."""
        if isinstance(error, Unsupported):
            return Answer(Status.UNSUPPORTED, message=str(error))
        if not self._becomes_status(error):
            raise error
        self._traceback = traceback_of(error)
        cause = str(error) if isinstance(error, InputError) else described(error)
        return Answer(Status.ERROR, message=f"{plugin}: {cause}")


def _sizes(problem: Problem) -> list[int | None]:
    vectors = (problem.q, problem.h, problem.b, problem.lb, problem.ub)
    return [None if vector is None else len(vector) for vector in vectors]


def _total(values: Iterable[Any]) -> Any:
    """The sum of the values that are not None; None if there is none."""
    known = [value for value in values if value is not None]
    return sum(known) if known else None


def with_resource_options(
    solver: Solver, options: Mapping[str, Any], timeout: float | None
) -> dict[str, Any]:
    """The options for one thread and the time limit, with the given ones overriding them."""
    return {**solver.resource_options(timeout), **options}


def as_preferred(problem: Problem, solver: Solver) -> Problem:
    """The problem with the type of matrix that the solver asks for."""
    matrices = (problem.P, problem.G, problem.A)
    is_sparse = any(hasattr(M, "toarray") for M in matrices)
    if solver.matrices == "sparse" or (solver.matrices == "any" and is_sparse):
        return with_matrices(problem, sparse)
    if not is_sparse:
        return problem
    require_dense_size(sum(M.shape[0] for M in matrices if M is not None), len(problem.q))
    return with_matrices(problem, dense)
