"""The QP that a call of ``minimize`` states. This runs in a copy of the program's process."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from .observer import NotJudged
from .scipy_fit import (
    NOT_LINEAR,
    NOT_QUADRATIC,
    Array,
    Function,
    Region,
    fit_objective,
    fit_rows,
    require_precision,
)


def infer(call: Mapping[str, Any], reported: tuple[list[float], float]) -> Any:
    """The problem's parts and facts, or why there are none. ``reported`` is SciPy's x and f(x)."""
    np.seterr(all="ignore")
    try:
        return _problem(call, np.array(reported[0]), reported[1])
    except NotJudged as refusal:
        return str(refusal)
    except Exception as error:
        return f"its arguments are not understood ({type(error).__name__})"


def _problem(call: Mapping[str, Any], answer: Array, value: float) -> Any:
    start = np.asarray(call["x0"], dtype=float).ravel()
    if not np.isfinite([start, answer]).all():
        raise NotJudged("its start or its answer is not finite")
    lb, ub = _bounds(call["bounds"], len(start))
    region = Region(lb, ub, start, answer)
    fun, args = call["fun"], call["args"] if isinstance(call["args"], tuple) else (call["args"],)
    with_gradient = call["jac"] is True
    values = _checked(lambda x: fun(x, *args)[0] if with_gradient else fun(x, *args), NOT_QUADRATIC)

    def objective(x: Array) -> float:
        return float(values(x).item())

    # The copy was made before the solve, so this also sees a function that the solve changed.
    repeated = [value, objective(answer), objective(answer)]
    if np.ptp(repeated) > 1e-6 * max(abs(value), abs(objective(np.clip(start, lb, ub)))):
        raise NotJudged("the objective gives different values at one point")
    G, h, A, b = _constraints(call["constraints"], region)
    fit, is_root = fit_objective(objective, region, region.with_feasible_points(G, h, A, b))
    P, q, constant = fit.expanded()
    require_precision(fit, A, region)
    parts = {"P": P, "q": q}
    parts |= {"G": G, "h": h} if len(h) else {}
    parts |= {"A": A, "b": b} if len(b) else {}
    parts |= {name: x for name, x in (("lb", lb), ("ub", ub)) if np.isfinite(x).any()}
    facts = {"constant": constant, "inferred": "by evaluating the program's functions"}
    if is_root:
        facts["rewritten"] = "the program minimises its square root"
    return parts, facts


def _checked(function: Function, if_not_finite: str = NOT_LINEAR) -> Function:
    """The function with a flat array of finite values. It may change the point that it gets."""

    def values(x: Array) -> Array:
        try:
            found = np.array(function(x.copy()), dtype=float).ravel()
        except BaseException as error:
            raise NotJudged(f"a function raised {type(error).__name__} when probed") from None
        if not np.isfinite(found).all():
            raise NotJudged(if_not_finite)
        return found

    return values


def _bounds(bounds: Any, n: int) -> list[Array]:
    if isinstance(bounds, Bounds):
        sides: list[Any] = [bounds.lb, bounds.ub]
    else:
        pairs = [] if bounds is None else list(bounds)
        sides = [[np.array(x, dtype=float).item() for x in side] for side in zip(*pairs)]
    # None has become NaN.
    lb, ub = (np.full(n, np.ravel(side), dtype=float) for side in sides or [np.nan, np.nan])
    return [np.where(np.isnan(lb), -np.inf, lb), np.where(np.isnan(ub), np.inf, ub)]


def _constraints(given: Any, region: Region) -> tuple[Array, Array, Array, Array]:
    """G, h, A and b, with the rows in the program's order, each constraint's upper limits first."""
    if isinstance(given, (dict, LinearConstraint, NonlinearConstraint)):
        given = [given]
    n = len(region.start)
    inequalities, equalities = [np.zeros((0, n + 1))], [np.zeros((0, n + 1))]
    for constraint in () if given is None else given:
        rows, constant, *limits = _limited_rows(constraint, region)
        low, high = (np.asarray(limit, dtype=float).ravel() - constant for limit in limits)
        upper, lower, equal = np.c_[rows, high], -np.c_[rows, low], low == high
        equalities.append(upper[equal])
        inequalities += [upper[~equal & (high < np.inf)], lower[~equal & (low > -np.inf)]]
    Gh, Ab = np.vstack(inequalities), np.vstack(equalities)
    return Gh[:, :n], Gh[:, n], Ab[:, :n], Ab[:, n]


def _limited_rows(constraint: Any, region: Region) -> tuple[Array, Array, Any, Any]:
    """The constraint as low ≤ rows·x + constant ≤ high."""
    if isinstance(constraint, LinearConstraint):
        matrix = constraint.A.toarray() if hasattr(constraint.A, "toarray") else constraint.A
        rows = np.atleast_2d(np.asarray(matrix, dtype=float))
        return rows, np.zeros(len(rows)), constraint.lb, constraint.ub
    if isinstance(constraint, NonlinearConstraint):
        return (*fit_rows(_checked(constraint.fun), region), constraint.lb, constraint.ub)
    function = _checked(lambda x: constraint["fun"](x, *constraint.get("args", ())))
    return (*fit_rows(function, region), 0, 0 if constraint["type"].lower() == "eq" else np.inf)
