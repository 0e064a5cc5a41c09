"""The quick proof for the usual case: a guessed active set that is optimal, and not degenerate.

Its KKT system is solved in floating point, with a rigorous bound on the distance to the rational
solution. If the signs are right throughout that enclosure, they are right at the solution.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from harness._judge.stack import Stack, each_largest, times
from harness._model.arrays import EPS, Mask, Vector
from harness._numerics.program import Program
from harness._numerics.summation import exact_products

#: More than all that underflow can lose from a residual.
_UNDERFLOW = 1e-280


def enclosed_solution(program: Program, active: Mapping[int, int]) -> Vector | None:
    """The solution of a dense, strictly convex program, correctly rounded; None if in doubt."""
    sides = np.zeros((1, len(program.q) + len(program.h)))
    sides[0, list(active)] = list(active.values())
    (x,), (proved,) = enclosed_solutions(Stack.of([program]), sides)
    return x if proved else None


def enclosed_solutions(stack: Stack, active: Vector) -> tuple[Vector, Mask]:
    """A point for each program, and whether it is the solution if the program is strictly convex.

    ``active`` holds each program's ``ActiveSet`` as a row, with 0 for what is not in it.
    """
    height, n = stack.q.shape
    order, first_equality = n + stack.sides.shape[1], n + stack.inequalities
    # Times (x, multipliers, 1), this gives the Lagrangian's gradient and the rows' slacks.
    system = np.zeros((height, order, order + 1))
    system[:, :n, :n], system[:, :n, n:order] = stack.P, stack.rows.swapaxes(1, 2)
    system[:, n:, :n], system[:, :, order] = -stack.rows, np.hstack([stack.q, stack.sides])
    values, bounded = np.zeros((height, order + 1)), active[:, :n]
    values[:, :n] = np.where(bounded < 0, stack.lb, np.where(bounded > 0, stack.ub, 0.0))
    values[:, order] = 1.0
    # The sign that each residual must have. It is 0 where the variable or multiplier is solved for.
    # The others are held: a variable at its bound, and an inactive row's multiplier at 0.
    signs = np.zeros((height, order))
    signs[:, :n], signs[:, n:first_equality] = -bounded, active[:, n:] == 0
    held = signs != 0

    # All systems in the stack must have one size, so a held value gets a row of the identity if
    # another program solves for it.
    (columns,) = (~held).any(axis=0).nonzero()
    unknown, identity = ~held[:, columns], np.eye(len(columns))
    square = system[:, columns[:, None], columns]
    square = np.where(unknown[:, :, None] & unknown[:, None, :], square, identity)
    inverse = _inverses(square)
    values[:, columns] -= unknown * times(inverse, unknown * times(system[:, columns], values))
    residuals = exact_products(system, values)

    # K is the system, R its computed inverse and r the residual. With ‖I - RK‖ ≤ α < ½, the step
    # -Rr is within 2α‖step‖ of the exact one, but for rounding.
    open_residuals, rounding = unknown * residuals[:, columns], 2 * (order + 2) * EPS
    step, abs_inverse = -times(inverse, open_residuals), np.abs(inverse)
    defect = np.abs(identity - inverse @ square) + rounding * (abs_inverse @ np.abs(square))
    alpha, length = each_largest(defect.sum(axis=2)) + rounding, each_largest(step)
    noise = each_largest(times(abs_inverse, rounding * np.abs(open_residuals) + _UNDERFLOW))
    radius = 4 * (alpha * length + noise)
    least, most = values.copy(), values.copy()
    least[:, columns] += unknown * (step - radius[:, None])
    most[:, columns] += unknown * (step + radius[:, None])

    x, row_sums = least[:, :n], np.abs(system[..., :order]).sum(axis=2)
    residual_radius = 2 * (length + radius)[:, None] * row_sums
    conditions = [
        (alpha < 0.25)[:, None],
        (stack.P.swapaxes(1, 2) == stack.P).all(axis=2),
        x == most[:, :n],
        held == (signs * residuals > residual_radius),
        held[:, :n] != ((stack.lb < x) & (x < stack.ub)),
        least[:, n:first_equality] >= 0,
        stack.lb <= stack.ub,
    ]
    return x, np.asarray(np.hstack(conditions).all(axis=1))


def _inverses(squares: Vector) -> Vector:
    """The identity stands in for the inverse of a singular matrix, and fails the test on α."""
    try:
        inverses = np.linalg.inv(squares)
    except np.linalg.LinAlgError:
        singular = np.linalg.slogdet(squares).sign == 0
        inverses = np.linalg.inv(
            np.where(singular[:, None, None], np.eye(len(squares[0])), squares)
        )
    return np.asarray(inverses, dtype=float)
