"""Small, well-scaled problems whose solutions and multipliers are planted.

Any QP solver should solve them correctly, so a wrong answer points at the adapter. Each P has
off-diagonal entries and each q is non-zero, which shows a lost triangle or factor of two.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from qpsolvers import Problem

from harness._model.answer import Answer, Status
from harness._model.arrays import Vector

_INF = np.inf
_P = np.array([[4, 1, 0, 1, 0], [1, 3, 1, 0, 0], [0, 1, 5, 2, 1], [1, 0, 2, 4, 1], [0, 0, 1, 1, 3]])
_X = np.array([1.0, -2.0, 0.5, 1.5, -1.0])
_A = np.array([[1.0, 1.0, 1.0, 1.0, 1.0], [1.0, -1.0, 2.0, 0.0, -0.5]])
_G = np.array([[0.0, 1.0, 0.0, 2.0, -1.0], [1.0, 0.0, -1.0, 1.0, 0.0], [-1.0, 2.0, 1.0, 0.0, 1.0]])


@dataclass(frozen=True, eq=False)
class Example:
    """A problem with the answer that it should get."""

    label: str
    problem: Problem
    expected: Answer


def _planted(label: str, P: Any = _P, x: Vector = _X, **parts: Any) -> Example:
    """The problem that ``x`` solves with the given multipliers.

    ``slack``, ``below`` and ``above`` are the distances from x to h, lb and ub. Stationarity
    then determines q.
    """
    A, y, G, z, z_box, slack, below, above = (
        np.array(parts[name], dtype=float) if name in parts else None
        for name in ("A", "y", "G", "z", "z_box", "slack", "below", "above")
    )
    P = np.array(P, dtype=float)
    q = -P @ x
    for matrix, multipliers in ((A, y), (G, z), (np.eye(len(x)), z_box)):
        if matrix is not None and multipliers is not None:
            q -= matrix.T @ multipliers
    h = None if G is None or slack is None else G @ x + slack
    b = None if A is None else A @ x
    lb = None if below is None else x - below
    ub = None if above is None else x + above
    return Example(label, Problem(P, q, G, h, A, b, lb, ub), Answer(Status.SOLVED, x, y, z, z_box))


def _without_solution(label: str, status: Status, P: Any, q: Any, **parts: Any) -> Example:
    arrays = {name: np.array(part, dtype=float) for name, part in {"P": P, "q": q, **parts}.items()}
    return Example(label, Problem(**arrays), Answer(status))


def _larger() -> Example:
    """Enough variables that an iterative method does not finish by luck."""
    n = 24
    index = np.arange(n)
    waves = np.cos(np.outer(np.arange(1, 9), index + 0.5) * np.pi / n)
    at_bound = index % 4 == 0
    return _planted(
        "24 variables",
        0.7 ** abs(index[:, None] - index),
        np.sin(index + 1.0),
        A=waves[:2],
        y=[0.5, -0.25],
        G=waves[2:],
        z=[0.5, 0, 0.25, 0, 1, 0],
        slack=[0, 1, 0, 0.5, 0, 2],
        below=1.0 - at_bound,
        z_box=-0.5 * at_bound,
    )


UNCONSTRAINED = _planted("no constraints")
EQUALITIES = _planted("equalities", A=_A, y=[1.5, -2])
INEQUALITIES = _planted("inequalities", G=_G, z=[2, 0, 0.75], slack=[0, 1, 0])
LOWER = _planted("lower bounds", below=[0, 1, 2, 0, 1], z_box=[-2, 0, 0, -1, 0])
UPPER = _planted("upper bounds", above=[1, 0, 0, 2, 1], z_box=[0, 1.5, 3, 0, 0])
_ROWS: dict[str, Any] = {"A": _A[:1], "y": [-1.5], "G": _G[:2], "z": [2, 0], "slack": [0, 1]}
_BOX: dict[str, Any] = {
    "below": [0, 1, 2, 1, 1],
    "above": [2, 1, 0, 1, 3],
    "z_box": [-1, 0, 2.5, 0, 0],
}
MIXED = _planted("every kind of constraint", **_ROWS, **_BOX)
INFINITE_BOUNDS = (
    _planted(
        "some infinite bounds",
        **_ROWS,
        below=[0, _INF, _INF, 1, _INF],
        above=[_INF, 1, 0, _INF, _INF],
        z_box=[-1, 0, 2.5, 0, 0],
    ),
    _planted("all bounds infinite", below=[_INF] * 5, above=[_INF] * 5, z_box=[0] * 5),
)
INFINITE_H = (
    _planted("one infinite h", G=_G, z=[2, 0, 0.75], slack=[0, _INF, 0]),
    _planted("all of h infinite", G=_G, z=[0, 0, 0], slack=[_INF] * 3),
)
# P ignores the last variable, which the equality then fixes.
SEMIDEFINITE = _planted(
    "a singular P",
    _P * np.outer([1, 1, 1, 1, 0], [1, 1, 1, 1, 0]),
    **_ROWS,
)
LARGER = _larger()
# An active-set method is exact unless a violation or a multiplier is below its tolerance.
BARELY_ACTIVE = (
    _planted("a barely active inequality", G=_G, z=[1e-4, 0, 0], slack=[0, 1, 1]),
    _planted(
        "a barely inactive bound",
        x=np.array([0.5, 0.5, 1e-4, 0, 0]),
        A=_A[:1],
        y=[1],
        below=[0.5, 0.5, 1e-4, 0, 0],
        z_box=[0, 0, 0, -1, -1],
    ),
)
INFEASIBLE = (
    _without_solution(
        "x₁ + x₂ ≤ −1 and x₁ + x₂ ≥ 1",
        Status.INFEASIBLE,
        _P[:2, :2],
        [1, -1],
        G=[[1, 1], [-1, -1]],
        h=[-1, -1],
    ),
    _without_solution(
        "x₁ + x₂ = −1 and x ≥ 0",
        Status.INFEASIBLE,
        _P[:2, :2],
        [1, -1],
        A=[[1, 1]],
        b=[-1],
        lb=[0, 0],
    ),
)
UNBOUNDED = _without_solution(
    "minimise x₁² − x₂ for x₁ − x₂ ≤ 1",
    Status.UNBOUNDED,
    [[2, 0], [0, 0]],
    [0, -1],
    G=[[1, -1]],
    h=[1],
)

PLAIN = (UNCONSTRAINED, EQUALITIES, INEQUALITIES, LOWER, UPPER, MIXED)


def _sequence(**parts: Any) -> list[Example]:
    """Steps that each move one kind of number, so that a lost update leaves x far off."""
    steps = [("the first problem", parts | {"P": _P, "x": _X})]

    def then(change: str, **moved: Any) -> None:
        if moved.keys() <= steps[-1][1].keys():
            steps.append((f"a step with {change}", steps[-1][1] | moved))

    then("the same numbers")
    then("other limits", x=_X[::-1])
    then("another P", P=_P + np.diag([3.0, 0, 2, 0, 5]))
    then("another A", A=_A[:1] * [1, 2, 3, 1, 2])
    then("another G", G=_G[:2] * [2, 3, 1, 0.5, 2])
    then("other active rows", z=[0, 1], slack=[1, 0])
    then("other active bounds", below=[1, 0, 2, 1, 1], above=[2] * 5, z_box=[0, -1, 0, 0, 0])
    return [_planted(f"warm, {label}", **given) for label, given in steps]


#: For warm starts. A solver is checked on the first of them that it takes.
SEQUENCES = (
    _sequence(**_ROWS, **_BOX),
    _sequence(A=_A[:1], y=[-1.5]),
    _sequence(**_BOX),
    _sequence(),
)
