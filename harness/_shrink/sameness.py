"""What a smaller problem must keep, so that its failure is the one that was given."""

from __future__ import annotations

from math import inf, sqrt

import numpy as np
from qpsolvers import Problem

from harness._judge.reference import Reference, Solvable, Unknown, Unsolvable
from harness._model.arrays import Matrix, Vector, bounds_of, dense, largest, sparse
from harness._model.conventions import without_far_limits
from harness._model.convexity import definite_variables
from harness._model.errors import InputError
from harness._model.form import Reformulation
from harness._model.judgement import Verdict
from harness._model.measure import SLACK
from harness._model.validation import check_problem
from harness._numerics.scaling import Exponents, Units, exponents_to_unit, rescaled
from harness._shrink.reductions import empty_rows, row_counts
from harness._shrink.trials import Trial

#: The most entries of an A whose rank is computed. A larger one may have dependent rows.
_MOST_FOR_RANK = 250_000
#: A size within this power of two of 1 needs no rescaling.
_ORDINARY_EXPONENT = 3
#: An error and a solution keep this share of their first size, or of 1 if that is less.
_LEAST_SHARE = 0.01


def same_failure(first: Trial, trial: Trial) -> bool:
    """Whether a trial fails as the first one did, on the same sort of problem, and as clearly."""
    return (
        trial.solve.symptom == first.solve.symptom
        and trial.verdict is first.verdict
        and _same_outcome(first.reference, trial.reference)
        and (first.verdict is not Verdict.WRONG or _as_wrong(first, trial))
    )


def _same_outcome(first: Reference, later: Reference) -> bool:
    """A problem may come to have one solution in place of many, and never the other way."""
    if isinstance(first, Unknown):
        return not isinstance(later, Unsolvable)
    if isinstance(first, Unsolvable):
        return isinstance(later, Unsolvable) and later.outcome is first.outcome
    return (
        isinstance(later, Solvable)
        and (later.agreed is None or first.agreed is not None)
        and later.nearly_infeasible in (False, first.nearly_infeasible)
    )


def _as_wrong(first: Trial, trial: Trial) -> bool:
    """The defect stays at least halfway, on a log scale, from the tolerance to the first one."""
    least_defect = sqrt(first.tolerance * min(first.measure.low, 1.0))
    # Beside a solution that has shrunk towards 0, any absolute tolerance is a large error.
    sizes = zip(_sizes(first), _sizes(trial), strict=False)
    return (
        _failed_test(trial) == _failed_test(first)
        and trial.measure.low >= least_defect
        and all(now >= _LEAST_SHARE * min(was, 1.0) for was, now in sizes)
    )


def _sizes(trial: Trial) -> list[float]:
    """The worst variable's error and the solution's size, in the problem's units, if known."""
    worst, reference = trial.measure.worst, trial.reference
    if worst is None or not isinstance(reference, Solvable):
        return []
    return [abs(worst.value - worst.right_value), largest(reference.solutions[0])]


def _failed_test(trial: Trial) -> str:
    """The most basic test that a wrong answer fails."""
    measure, case, x = trial.measure, trial.case, trial.solve.answer.x
    if measure.low == inf:
        return "claim" if x is None or np.isfinite(x).all() else "finite"
    if (measure.violation or 0.0) > SLACK * trial.tolerance:
        rows = list(case.row_names or ())
        if measure.violated not in rows:
            return "bound"
        is_inequality = rows.index(measure.violated) < row_counts(case.problem)[0]
        return "inequality" if is_inequality else "equality"
    return "variable" if measure.worst and measure.worst.error > trial.tolerance else "objective"


def irregularities(problem: Problem) -> set[str]:
    """What is unusual in a problem, and may set off a bug of its own. No step may add any."""
    P: Matrix = problem.P
    definite, (lb, ub) = definite_variables((P + P.T) / 2), bounds_of(problem)
    present = {
        "singular P": definite is None or not definite.all(),
        "P convex only on the equalities, or nearly": definite is None,
        "not convex": definite is None and not _is_convex(problem),
        "dependent equalities": problem.A is not None and _may_be_dependent(problem),
        "empty rows": empty_rows(problem).any(),
        "equal bounds": (lb == ub).any(),
        "crossed bounds": (lb > ub).any(),
    }
    return {name for name, found in present.items() if found}


def _is_convex(problem: Problem) -> bool:
    try:
        check_problem(problem)
    except InputError:
        return False
    return True


def _may_be_dependent(problem: Problem) -> bool:
    rows = row_counts(problem)[1]
    if rows * len(problem.q) > _MOST_FOR_RANK:
        return True
    A = dense(problem.A)
    unit_rows = np.ldexp(A, exponents_to_unit(np.abs(A).max(axis=1))[:, None])
    return bool(np.linalg.matrix_rank(unit_rows) < rows)


def in_unit_size(trial: Trial) -> Reformulation | None:
    """The problem with its solution, objective and rows near size 1; None if they are already."""
    reference, problem = trial.reference, without_far_limits(trial.case.problem)
    x = int(_exponents(largest(reference.solutions[0]))) if isinstance(reference, Solvable) else 0
    P, q, G, _, A, *_ = rescaled(problem, Units(x)).problem.unpack()
    equalities, inequalities = (
        0 if rows is None else _exponents(abs(sparse(rows)).max(axis=1).toarray().ravel())
        for rows in (A, G)
    )
    units = Units(x, int(_exponents(max(largest(P), largest(q)))), equalities, inequalities)
    return None if units.unchanged else rescaled(problem, units)


def _exponents(sizes: Vector | float) -> Exponents:
    exponents = exponents_to_unit(sizes)
    return np.asarray(exponents * (np.abs(exponents) > _ORDINARY_EXPONENT))
