"""The paper's theorem on two rows, the exact product, and what the forms gain."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qpsolvers import Problem

import harness
from harness._numerics import products
from harness_forms.auto import Auto
from harness_forms.svd2 import two_row_svd
from harness_problems.stress.near_parallel import NearParallel
from harness_problems.toy import Toy

seeds = st.integers(0, 2**32)


def example_3_1(delta):
    return Toy().cases(harness.Request(params={"delta": delta}))[0]


def error(x, reference):
    return abs(x - reference).max() / abs(reference).max()


def unit(A):
    return A / np.linalg.norm(A, axis=1, keepdims=True)


@given(seeds, st.integers(2, 30), st.sampled_from([-1, 0, 1]))
def test_theorem_2_2(seed, n, lean):
    A = np.random.default_rng(seed).standard_normal((2, n))
    A = unit(A + lean * 3 * A[0])
    Ut, sigma, Wt = two_row_svd(A)
    cosine = abs(A[0] @ A[1])
    np.testing.assert_allclose(sigma**2, [1 + cosine, 1 - cosine], atol=1e-14)
    np.testing.assert_allclose(sigma, np.linalg.svd(A, compute_uv=False), atol=1e-14)
    np.testing.assert_allclose(Ut.T * sigma @ Wt, A, atol=1e-14)
    np.testing.assert_allclose(Ut @ Ut.T, np.eye(2), atol=1e-14)
    np.testing.assert_allclose(Wt @ Wt.T, np.eye(2), atol=1e-14 / sigma[1])


def test_theorem_2_2_leaves_orthogonal_rows_alone():
    Ut, sigma, Wt = two_row_svd(np.eye(2, 3))
    assert (Ut.tolist(), sigma.tolist()) == ([[1, 0], [0, 1]], [1, 1])
    np.testing.assert_array_equal(Wt, np.eye(2, 3))


@pytest.mark.parametrize("delta", [1e-8, 1e-12])
def test_the_small_singular_value_does_not_cancel(delta):
    sigma = two_row_svd(unit(example_3_1(delta).problem.A))[1]
    assert sigma[1] == pytest.approx(delta / 3, rel=1e-3, abs=0)


@given(seeds, st.sampled_from([0, 5, 150]))
def test_the_exact_product_is_correctly_rounded(seed, spread):
    random = np.random.default_rng(seed)
    left, right = (
        random.standard_normal(shape)
        * 10.0 ** random.integers(-spread, spread + 1, shape)
        * (random.random(shape) < 0.7)
        for shape in ((3, 4), (4, 5))
    )
    rational = np.vectorize(Fraction, otypes=[object])
    expected = (rational(left) @ rational(right)).astype(float)
    np.testing.assert_array_equal(products.rounded_product(left, right), expected)
    wide = products.rounded_product(left, np.tile(right, 40))  # Too many terms for doubles.
    np.testing.assert_array_equal(wide, np.tile(expected, 40))


def test_the_exact_product_joins_its_blocks():
    right = np.random.default_rng(0).integers(-9, 9, (3, 40_000)).astype(float)
    left = np.array([[1.0, -2.0, 0.5]])
    np.testing.assert_array_equal(products.rounded_product(left, right), left @ right)


@pytest.mark.parametrize("solver", ["gurobi", "quadprog", "daqp"])
@pytest.mark.parametrize(
    ("form", "delta", "bound"),
    [
        ("svd", 1e-8, 1e-6),
        ("svd2", 1e-8, 1e-6),
        ("svd-exact", 1e-8, 1e-13),
        ("svd-exact", 1e-12, 1e-13),
    ],
)
def test_example_3_1(solver, form, delta, bound):
    case = example_3_1(delta)
    assert error(harness.solve(case.problem, solver=solver, form=form).x, case.solution) < bound


@given(seeds)
def test_auto_leaves_a_well_posed_problem_alone(seed):
    random = np.random.default_rng(seed)
    A, G = random.standard_normal((2, 3, 12))
    problem = Problem(np.eye(12), random.standard_normal(12), G, np.ones(3), A, np.ones(3))
    assert Auto().apply(problem).problem is problem


@pytest.mark.parametrize("size", [1e-9, 1e9])
@pytest.mark.parametrize("cause", ["equality", "objective", "bound"])
def test_auto_brings_x_near_unit_size(size, cause):
    zero, x = np.zeros(3), np.full(3, size)
    problem = {
        "equality": Problem(np.eye(3), zero, A=np.ones((1, 3)), b=np.array([3 * size])),
        "objective": Problem(np.eye(3), -x),
        "bound": Problem(np.eye(3), zero, lb=x),
    }[cause]
    assert 0.1 < size / Auto().apply(problem).recover(np.ones(3))[0] < 1000
    assert error(harness.solve(problem, solver="osqp", form="auto").x, x) < 1e-2


def test_objective_scales_by_a_power_of_two():
    P = np.array([[3e-5, 1e-5], [1e-5, 2e-5]])
    scaled = harness.reformulate(Problem(P, np.zeros(2)), "objective").problem
    np.testing.assert_array_equal(scaled.P, P * 2**15)


@pytest.mark.parametrize("solver", ["gurobi", "quadprog", "osqp"])
@pytest.mark.parametrize("angle", [1e-4, 1e-12])
def test_auto_cures_an_inequality_almost_parallel_to_an_equality(solver, angle):
    problem = NearParallel().cases(harness.Request(params={"angle": (angle,)})).build(0).problem
    answer = harness.solve(problem, solver=solver, form="auto")
    assert harness.verify(problem, answer).verdict is harness.Verdict.CORRECT


def test_auto_does_not_magnify_the_rounding_in_an_inequality_that_repeats_an_equality():
    A = np.random.default_rng(0).standard_normal((2, 6))
    G = (0.3 * A[0] + 0.7 * A[1])[None]
    problem = Problem(np.eye(6), np.ones(6), G, np.ones(1), A, np.ones(2))
    assert Auto().apply(problem).problem is problem


@pytest.mark.parametrize("solver", ["clarabel", "gurobi", "osqp", "piqp", "scs"])
def test_auto_does_not_shrink_the_rows_that_keep_a_problem_bounded(solver):
    """Minimise ½u² − t subject to t ≤ 10⁴u, in units that make the objective tiny."""
    P, q, G = np.diag([1e-6, 0.0]), np.array([0.0, -1e-6]), np.array([[-1e4, 1.0]])
    answer = harness.solve(Problem(P, q, G, np.zeros(1)), solver)
    assert error(answer.x, np.array([1e4, 1e8])) < 1e-3
