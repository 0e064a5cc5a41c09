"""``refine`` solves for P's symmetric part itself, and not for its rounding."""

import numpy as np
import pytest
from qpsolvers import Problem

import harness
from harness_forms.refine import Refine


def test_an_asymmetry_of_one_unit_in_the_last_place_counts():
    # The symmetric part has 1 - gap + 2⁻⁵⁴ off the diagonal, which no double holds.
    gap = 2.0**-30
    P = np.array([[1, 1 - gap], [1 - gap + 2.0**-53, 1]])
    problem = Problem(P, gap * np.array([-1.0, 1]))
    found = Refine().solve(problem, lambda posed: harness.solve(posed, "quadprog", "original"))
    assert found.x == pytest.approx(np.array([1, -1]) * gap / (gap - 2.0**-54), rel=1e-12)
