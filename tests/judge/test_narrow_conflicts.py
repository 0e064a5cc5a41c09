"""A verdict on an infeasible problem says so when the constraints miss by very little."""

import re

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem

import harness


def stated_miss(problem):
    reason = harness.verify(problem, np.zeros(len(problem.q))).reason
    assert reason.startswith("The problem is infeasible")
    found = re.search(r"misses no constraint by more than (\S+)\.$", reason)
    return found and float(found[1])


def capped(n, shortfall, curvature=1.0, budget=1.0, **more):
    """Weights whose caps add up to the budget less the shortfall."""
    caps = np.full(n, (budget - shortfall) / n)
    A, b = np.ones((1, n)), np.array([budget])
    return Problem(curvature * np.eye(n), np.ones(n), A=A, b=b, ub=caps, **more)


@pytest.mark.parametrize("curvature", [0.0, 1.0])
@pytest.mark.parametrize(
    ("n", "shortfall", "budget"), [(3, 1e-8, 1.0), (150, 3e-6, 1.0), (5, 0.02, 1e7)]
)
def test_a_narrow_miss_is_given_in_the_users_units(n, shortfall, budget, curvature):
    miss = stated_miss(capped(n, shortfall, curvature, budget))
    assert miss == pytest.approx(shortfall, rel=0.01)


@pytest.mark.parametrize("kind", [np.array, spa.csc_matrix])
def test_equalities_alone_share_their_miss(kind):
    problem = Problem(
        kind(np.eye(2)), np.zeros(2), A=kind(np.ones((2, 2))), b=np.array([1, 1 + 2e-9])
    )
    assert stated_miss(problem) == pytest.approx(1e-9, rel=0.01)


@pytest.mark.parametrize("curvature", [0.0, 1.0])
def test_a_wide_conflict_is_not_played_down_by_a_narrow_one_beside_it(curvature):
    assert stated_miss(capped(3, 0.1, curvature)) is None
    G = np.array([[1.0, -1, 0], [-1, 1, 0]])
    assert stated_miss(capped(3, 1e-8, curvature, G=G, h=np.array([-0.2, 0.1]))) is None
