"""The library reads a problem as its author meant it."""

import math

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem

import harness

P, Q = np.array([[5.0, 3], [3, 4]]), np.array([-1.0, -6])
X = np.array([-14, 27]) / 11


@pytest.mark.parametrize("half", [np.triu, np.tril])
@pytest.mark.parametrize("convert", [np.array, spa.csc_matrix, spa.coo_array])
def test_one_triangle_stands_for_the_whole(half, convert):
    problem = Problem(convert(half(P)), Q, lb=np.full(2, -9.0))
    for solver in ("quadprog", "piqp", "gurobi", "highs"):
        with pytest.warns(UserWarning, match="one triangle") as caught:
            assert harness.solve(problem, solver).x == pytest.approx(X, rel=1e-5)
        assert [warning.filename for warning in caught] == [__file__]
    with pytest.warns(UserWarning, match="one triangle"):
        assert harness.verify(problem, X).verdict == "correct"
    with pytest.warns(UserWarning, match="one triangle"):
        whole = harness.reformulate(problem, "original").problem.P
    np.testing.assert_array_equal(spa.csc_matrix(whole).toarray(), P)
    np.testing.assert_array_equal(spa.csc_matrix(problem.P).toarray(), half(P))


@pytest.mark.parametrize("solver", ["quadprog", "osqp", "gurobi"])
def test_any_other_asymmetric_p_is_solved_by_its_symmetric_part(solver):
    with pytest.warns(UserWarning, match="symmetric part"):
        answer = harness.solve(Problem(np.array([[5.0, 5], [1, 4]]), Q), solver)
    assert answer.x == pytest.approx(X, rel=1e-3)


@pytest.mark.parametrize("convert", [np.array, spa.csc_matrix])
def test_an_indefinite_p_gets_a_warning_with_the_eigenvalue(convert):
    problem = Problem(convert([[1.0, 2], [2, 1]]), Q, lb=np.zeros(2), ub=np.ones(2))
    with pytest.warns(UserWarning, match="not convex: its eigenvalues run from -1 to 3"):
        harness.solve(problem, "piqp")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("far", [1e20, 1e30, np.finfo(float).max])
def test_a_limit_of_1e20_is_none(far):
    limits = {"G": np.ones((1, 2)), "h": np.array([far]), "lb": np.full(2, -far)}
    for solver in ("scs", "cvxopt", "ecos"):
        found = harness.solve(Problem(P, Q, **limits), solver, "original")
        assert found.x == pytest.approx(X, rel=1e-3)
    falling = Problem(np.zeros((2, 2)), Q, ub=np.full(2, far), **limits)
    assert harness.verify(falling, harness.Answer(harness.Status.UNBOUNDED)).verdict == "correct"
    assert np.isinf(harness.reformulate(falling, "original").problem.h).all()


def test_solve_has_a_time_limit_unless_told_otherwise():
    limits = []

    class Noting(harness.Solver):
        name = "noting"

        def resource_options(self, timeout):
            return {"limit": timeout}

        def solve(self, problem, options):
            limits.append(options["limit"])
            return harness.Answer(harness.Status.FAILED)

    for timeout in (None, 3, math.inf, 10**400):
        harness.solve(Problem(P, Q), Noting(), timeout=timeout)
    assert limits == [10.06, 3, None, None]
