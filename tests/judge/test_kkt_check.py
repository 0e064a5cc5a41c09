"""The final check refuses a pair that fails any one of the KKT conditions."""

from dataclasses import replace

import numpy as np
import pytest
from qpsolvers import Problem

from harness._judge.checking.optimality import kkt_errors
from harness._model.arrays import ROUNDING
from harness._numerics.program import Program


def a(*values):
    return np.array(values, float)


#: x = (1, 1, 0, 3) with z = (1, 0) and y = -3. The third variable's bound has the multiplier 1.
PROGRAM = Program.of(
    Problem(
        np.eye(4),
        a(-2, -2, 1, 0),
        a([1, 1, 0, 0], [1, 0, 0, 0]),
        a(2, 5),
        a([0, 0, 0, 1]),
        a(3),
        a(-9, -9, 0, -9),
    )
)
SOLUTION = a(1, 1, 0, 3, 1, 0, -3)


@np.errstate(invalid="ignore")
def passes(program, v):
    errors, terms = kkt_errors(program, v, np.zeros(len(v)))
    return bool((errors <= ROUNDING * terms).all())


@pytest.mark.parametrize(("cost", "row"), [(1, 1), (1e-30, 1), (1e30, 1e-20), (1, 1e20)])
@pytest.mark.parametrize("change", [1e-12, -1e-12, np.nan])
def test_every_entry_is_checked_at_any_scale(cost, row, change):
    parts = {name: cost * getattr(PROGRAM, name) for name in "Pq"}
    program = replace(PROGRAM, **parts, **{name: row * getattr(PROGRAM, name) for name in "GhAb"})
    units = np.repeat([1, cost / row], [4, 3])
    assert passes(program, units * SOLUTION)
    for wrong in np.eye(7, dtype=bool):
        assert not passes(program, units * np.where(wrong, SOLUTION + change, SOLUTION))


@pytest.mark.parametrize(
    ("q", "v"),
    [
        (a(0, 0, 1, 0), a(1, 1, 0, 3, -1, 0, -3)),  # A negative multiplier
        (a(-2, -2, 1, 0), a(0, 1, 0, 3, 1, 1, -3)),  # Multipliers on slack rows
        (a(-2, -2, 1, 0), a(2, 2, 0, 3, 0, 0, -3)),  # A broken inequality
        (a(-2, -2, 1, 0), a(1, 1, 0, 2, 1, 0, -2)),  # A broken equality
        (a(-2, -2, 1, 0), a(1, 1, -1, 3, 1, 0, -3)),  # A broken bound
        (a(-2, -2, -1, 0), SOLUTION),  # A bound that pulls
    ],
)
def test_a_stationary_pair_is_not_enough(q, v):
    assert not passes(replace(PROGRAM, q=q), v)
