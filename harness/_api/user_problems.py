"""Problems that the calling program gives as objects, of qpsolvers or of CVXPY."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from typing import Any

from qpsolvers import Problem

from harness._model.answer import Answer, Status
from harness._model.conventions import as_meant
from harness._model.cvxpy_names import with_names
from harness._model.errors import InputError
from harness._model.problem_set import Case, ProblemSet, Request
from harness._model.validation import check_problem


def is_cvxpy(problem: object) -> bool:
    """Whether this is a CVXPY problem. Nothing is imported to find out."""
    return "cvxpy" in sys.modules and isinstance(problem, sys.modules["cvxpy"].Problem)


def case_of(name: str, problem: Any) -> Case:
    """The QP of a problem of either library. One that maximises is negated."""
    if not is_cvxpy(problem):
        return Case(name, as_meant(problem))
    from harness._capture.cvxpy_layout import layout_of

    model, constant = _compiled(problem)
    auxiliary = model.auxiliary if model.auxiliary.any() else None
    case = Case(name, as_meant(Problem(**model.parts)), constant=constant, auxiliary=auxiliary)
    return with_names(case, layout_of(problem, model))


def claim_of(problem: Any) -> Answer:
    """What a CVXPY problem holds: its variables' values, or else its status."""
    from harness._capture.cvxpy_model import STATUSES

    values = {
        v.id: v.value_sparse if v.attributes["sparsity"] else v.value for v in problem.variables()
    }
    if all(value is not None for value in values.values()):
        try:
            return Answer(Status.SOLVED, _compiled(problem)[0].point(values))
        except ValueError as error:
            raise InputError(str(error)) from error
    status = Status(STATUSES.get(problem.status, "failed"))
    if problem.status is None or status in (Status.SOLVED, Status.INACCURATE):
        raise InputError("a variable of the CVXPY problem has no value: solve the problem first")
    return Answer(status)


def _compiled(problem: Any) -> tuple[Any, float]:
    from cvxpy.error import SolverError

    from harness._capture.cvxpy_model import compiled
    from harness._capture.observer import NotJudged

    if not problem.variables():
        raise InputError("the CVXPY problem has no variables")
    if problem.is_mixed_integer():
        raise InputError("the CVXPY problem has integer variables, so it is no convex QP")
    if not problem.is_dcp():
        raise InputError("the CVXPY problem is not convex by CVXPY's rules")
    for parameter in problem.parameters():
        if parameter.value is None:
            raise InputError(f"the parameter {parameter.name()} of the CVXPY problem has no value")
    try:
        return compiled(problem)
    except NotJudged as reason:
        raise InputError(f"the CVXPY problem is no QP, since it has {reason}") from None
    except SolverError:
        raise InputError("the CVXPY problem needs cones, so it is no QP") from None


class _Given(ProblemSet):
    name = "problems"

    def __init__(self, problems: Sequence[Any]) -> None:
        self._cases = []
        for position, problem in enumerate(problems):
            try:
                self._cases.append(case_of(str(position), problem))
                check_problem(self._cases[-1].problem)
            except InputError as error:
                raise InputError(f"problem {position} of the list: {error}") from error

    def cases(self, request: Request) -> Sequence[Case]:
        return self._cases


def with_problems_as_a_set(sets: Any) -> Any:
    """The ``set`` of ``harness.run``, with the bare problems in it made into one set."""
    items = sets if isinstance(sets, list | tuple) else [sets]
    bare = [isinstance(item, Problem) or is_cvxpy(item) for item in items]
    if not any(bare):
        return sets
    others = [item for item, is_bare in zip(items, bare, strict=True) if not is_bare]
    return [_Given([item for item, is_bare in zip(items, bare, strict=True) if is_bare]), *others]
