"""Infeasible problems stay infeasible, and problems that a form cannot take are refused."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem
from scipy.optimize import linprog

import harness
from harness_forms import harness_forms

FORMS = {form.name: form for form in harness_forms()}
CUTTING = ["svd", "svd2", "svd-exact", "qr", "nullspace", "auto"]


def feasible(problem):
    _, q, G, h, A, b, lb, ub = problem.unpack()
    bounds = np.column_stack(
        [np.full(len(q), -np.inf) if lb is None else lb, q + np.inf if ub is None else ub]
    )
    status = linprog(0 * q, G, h, A, b, bounds).status
    assert status in (0, 2)
    return status == 0


def twice_the_same_row(gap, scale=1.0):
    A = np.array([[1.0, 2.0, 3.0], [0.1, 0.2, 0.3]])
    return Problem(np.eye(3), np.zeros(3), A=A, b=scale * np.array([1.0, 0.1 + gap]))


@pytest.mark.parametrize("form", [*CUTTING, "svd+nullspace", "qr+objective+auto"])
@pytest.mark.parametrize("scale", [1e-30, 1.0, 1e30])
def test_inconsistency_is_told_from_rounding(form, scale):
    assert not feasible(harness.reformulate(twice_the_same_row(1e-12, scale), form).problem)
    rounded = harness.reformulate(twice_the_same_row(2e-17, scale), form).problem
    assert rounded.G is None


@pytest.mark.parametrize("form", [*CUTTING, "rows"])
def test_an_empty_row_with_a_side_is_infeasible(form):
    A = np.array([[1.0, 1.0], [0.0, 0.0]])
    problem = Problem(np.eye(2), np.zeros(2), np.ones((1, 2)), np.ones(1), A, np.array([1, 1e-20]))
    assert not feasible(harness.reformulate(problem, form).problem)


@pytest.mark.parametrize("solver", ["gurobi", "quadprog", "osqp"])
def test_solvers_see_a_slight_inconsistency(solver):
    answer = harness.solve(twice_the_same_row(1e-11), solver=solver, form="svd")
    assert answer.status is harness.Status.INFEASIBLE


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("bound", [0.0, 1e-6])
def test_nullspace_settles_a_bound_on_a_variable_that_the_equalities_fix(seed, bound):
    row = np.random.default_rng(seed).standard_normal(4)
    A, lb = np.array([row, row + np.eye(4)[0]]), np.array([bound, -np.inf, -np.inf, -np.inf])
    problem = Problem(np.eye(4), np.ones(4), A=A, b=np.ones(2), lb=lb)
    reduced = harness.reformulate(problem, "nullspace").problem
    assert not feasible(reduced) if bound else reduced.G is None


@pytest.mark.parametrize("m", [0, 1, 3])
def test_svd2_takes_two_rows_only(m):
    A, b = (np.eye(m, 4), np.ones(m)) if m else (None, None)
    with pytest.raises(harness.Unsupported, match=f"two equalities, and the problem has {m}"):
        FORMS["svd2"].apply(Problem(np.eye(4), np.zeros(4), A=A, b=b))


@pytest.mark.filterwarnings("ignore:overflow", "ignore:invalid value")
@pytest.mark.parametrize("form", ["svd", "svd2", "svd-exact", "qr", "nullspace", "rows"])
def test_a_solution_beyond_doubles_is_refused(form):
    problem = Problem(np.eye(3), np.zeros(3), A=1e-300 * np.eye(2, 3), b=np.full(2, 1e300))
    with pytest.raises(harness.Unsupported, match="range of doubles"):
        FORMS[form].apply(problem)


@pytest.fixture(scope="module")
def large_sparse():
    m, n = 20_000, 40_000
    A = 1e-5 * (spa.eye(m, n, format="csc") + spa.eye(m, n, 1, format="csc"))
    return Problem(1e-6 * spa.eye(n, format="csc"), np.zeros(n), A=A, b=np.ones(m))


@pytest.mark.parametrize("form", ["svd", "svd-exact", "qr", "nullspace"])
def test_a_large_problem_is_refused_before_allocating(form, large_sparse):
    tracemalloc.start()
    try:
        with pytest.raises(harness.Unsupported, match="GiB of memory"):
            FORMS[form].apply(large_sparse)
        assert tracemalloc.get_traced_memory()[1] < 10**6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("form", ["rows", "objective", "auto"])
def test_scaling_keeps_a_large_problem_sparse(form, large_sparse):
    scaled = FORMS[form].apply(large_sparse).problem
    assert (scaled.P.nnz, scaled.A.nnz) == (large_sparse.P.nnz, large_sparse.A.nnz)
    assert max(scaled.P.max(), scaled.A.max()) > 0.5
