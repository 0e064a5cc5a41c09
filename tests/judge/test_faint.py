"""Curvature and slopes that are faint but real, and those that are only rounding."""

from fractions import Fraction
from math import prod

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem
from scipy.linalg import hadamard

import harness
from harness._judge.finding.proving import judge_of
from harness._judge.reference import Solvable
from harness._model.validation import well_formed


def piqp(problem, seconds):
    return harness.solve(problem, "piqp", "original")


def reference_of(problem):
    return judge_of(harness.Case("", well_formed(problem)), lambda: [piqp]).reference


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HARNESS_CACHE_DIR", str(tmp_path))


def differences(order, n):
    return spa.csr_matrix(np.diff(np.eye(n), order, axis=0))


def smoothest_path(order, n, weight=1.0, **limits):
    """Least squared differences between fixed ends, and the polynomial that solves it."""
    D, ends = differences(order, n), [*range(order), *range(n - order, n)]
    x = [
        sum(prod(Fraction(t - k, i - k) for k in ends if k != i) for i in ends[order:])
        for t in range(n)
    ]
    A, b = spa.eye(n, format="csr")[ends].tocsc(), np.repeat([0.0, 1.0], order)
    return Problem(weight * (D.T @ D).tocsc(), np.zeros(n), A=A, b=b, **limits), np.array(x, float)


@pytest.mark.parametrize(("order", "n"), [(2, 500), (3, 300), (3, 1000), (4, 300)])
def test_a_smooth_curve_has_one_solution(order, n):
    problem, x = smoothest_path(order, n)
    reference = reference_of(problem)
    assert reference.agreed is None
    assert reference.solutions[0] == pytest.approx(x, abs=1e-10)


def test_a_rounded_time_step_and_a_redundant_row_leave_it_one():
    problem, x = smoothest_path(3, 300, 0.013**-5)
    problem.A = spa.vstack([problem.A, 0.1 * problem.A[-1] + 0.7 * problem.A[-2]], "csc")
    problem.b = np.append(problem.b, 0.8)
    reference = reference_of(problem)
    assert reference.agreed is None
    assert reference.solutions[0] == pytest.approx(x, abs=1e-4)


def test_a_curve_that_touches_its_corridor():
    ub = np.full(300, 5.0)
    ub[150:180] = 0.3
    reference = reference_of(smoothest_path(3, 300, ub=ub)[0])
    assert reference.agreed is None
    assert np.flatnonzero(reference.solutions[0] == ub).tolist() == [179]


def test_only_the_free_variable_beside_a_curve_differs():
    curve, _ = smoothest_path(3, 300, 0.3)
    P = spa.block_diag([curve.P, spa.csc_matrix((1, 1))], "csc")
    G = spa.csc_matrix(np.append(np.eye(300)[150], -1.0)[None])
    A = spa.hstack([curve.A, spa.csc_matrix((6, 1))], "csc")
    reference = reference_of(Problem(P, np.zeros(301), G, np.zeros(1), A, curve.b))
    assert np.flatnonzero(~reference.agreed).tolist() == [300]
    assert reference.undecided is None


def test_a_curve_that_is_fainter_than_rounding_is_not_said_to_have_many_solutions():
    problem, _ = smoothest_path(6, 200)
    problem.b = np.zeros(12)
    reference = reference_of(problem)
    assert reference.undecided[50:150].all()
    assert (reference.agreed | reference.undecided).all()


@pytest.mark.parametrize(("curvature", "unique"), [(2.0**-42, True), (0.0, False)])
def test_one_faint_direction_among_firm_ones(curvature, unique):
    H, curvatures = hadamard(16).astype(float), np.r_[0, curvature, np.ones(14)]
    weights = np.r_[0.25, 1, 0.5, np.zeros(13)]
    P, q = (H * curvatures) @ H.T / 16, -(H * curvatures) @ weights
    found = harness.verify(
        Problem(P, q, A=np.ones((1, 16)), b=np.array([4.0])), H @ weights - 3 * H[:, 1]
    )
    assert found.verdict == ("wrong" if unique else "correct")


@pytest.mark.parametrize(("days", "assets"), [(2, 3), (3, 4), (15, 20), (19, 21), (30, 100)])
def test_a_short_window_still_has_many_solutions(days, assets):
    rng = np.random.default_rng(days)
    returns = rng.normal(0, 0.01, (days, assets)) + rng.normal(0, 0.01, (days, 1))
    budget = {"A": np.ones((1, assets)), "b": np.ones(1)}
    reference = reference_of(Problem(np.cov(returns.T), np.zeros(assets), **budget))
    assert not reference.agreed.any()
    assert reference.undecided is None


def test_features_that_are_collinear_to_within_rounding_differ_and_no_others():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(20, 5))
    X[:, 2] = 0.1 * X[:, 0] + 0.7 * X[:, 1]
    P, A = np.diag(np.repeat([0.0, 1], [5, 20])), np.hstack([X, -np.eye(20)])
    reference = reference_of(Problem(P, np.zeros(25), A=A, b=rng.normal(size=20)))
    assert np.flatnonzero(~reference.agreed).tolist() == [0, 1, 2]
    assert reference.undecided is None


@pytest.mark.parametrize(("n", "slope"), [(420, 2.0**-35), (1000, 2.0**-34), (20, 2.0**-37)])
def test_an_exact_ray_of_tiny_slope_is_found(n, slope):
    step = spa.eye(n) - spa.eye(n, k=1) - spa.eye(n, k=1 - n)
    ring = (step.T @ step).tocsc()
    q = -ring @ (np.arange(n) % 5.0) - slope * np.eye(n)[0]
    lb = np.r_[0, np.full(n - 1, -np.inf)]
    assert reference_of(Problem(ring, q, lb=lb)).outcome == "unbounded"


@pytest.mark.parametrize("seed", range(12))
def test_a_slope_that_is_only_rounding_is_no_ray(seed):
    rng, n = np.random.default_rng(seed), (4, 6, 40)[seed % 3]
    root = differences(2, n).toarray() if seed % 4 else rng.normal(size=(n // 2, n))
    P = root.T @ root
    q = -P @ (np.sin(np.arange(n) / 7) + rng.normal())
    assert isinstance(reference_of(Problem(P, q)), Solvable)
