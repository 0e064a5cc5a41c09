"""Each class against the model that it stands for, written out without its extra variables."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.linalg import solve_discrete_are

import harness
from harness_problems.osqp_paper import CLASSES, OsqpPaper

N = 8


def problem_of(name, size=N, seed=0):
    request = harness.Request(params={"classes": (name,), "size": (size,)}, seed=seed)
    return OsqpPaper().cases(request).build(0).problem


@pytest.mark.parametrize(
    ("name", "variables", "equalities", "inequalities"),
    [
        ("random-qp", 20, 0, 200),
        ("equality-qp", 20, 10, 0),
        ("control", 11 * 20 + 10 * 10, 11 * 20, 0),
        ("portfolio", 2020, 21, 0),
        ("lasso", 2040, 2000, 40),
        ("huber", 6020, 2000, 0),
        ("svm", 2020, 0, 2000),
    ],
)
def test_the_sizes_are_the_papers_and_the_draws_follow_the_seed(
    name, variables, equalities, inequalities
):
    problem, again, other = (problem_of(name, 20, seed) for seed in (0, 0, 1))
    sides = [0 if side is None else len(side) for side in (problem.q, problem.b, problem.h)]
    assert sides == [variables, equalities, inequalities]
    assert harness.check_problem(problem) == []

    def numbers(of):
        return [part.sum() for part in (of.P, of.G, of.A) if part is not None]

    assert problem.has_sparse
    assert numbers(problem) == numbers(again) != numbers(other)


@pytest.mark.parametrize("name", CLASSES)
def test_each_class_has_a_reference(name):
    problem = problem_of(name)
    judgement = harness.verify(problem, harness.solve(problem, "piqp", "original", accuracy="high"))
    assert (judgement.verdict, judgement.error is None) == ("correct", False)


@pytest.mark.parametrize("name", ["lasso", "huber", "svm"])
def test_the_fits_solve_their_models(name):
    problem, x = problem_of(name), cp.Variable(N)
    if name == "svm":
        cost = (cp.sum_squares(x) + cp.sum(cp.pos(problem.G[:, :N] @ x + 1))) / 2
    else:
        A, b = problem.A[:, :N], problem.b
        weight = np.abs(A.T @ b).max() / 5
        lasso = cp.sum_squares(A @ x - b) + weight * cp.norm1(x)
        cost = lasso if name == "lasso" else cp.sum(cp.huber(A @ x - b, 1)) / 2
    least = cp.Problem(cp.Minimize(cost)).solve(solver="CLARABEL")
    ours = harness.solve(problem, "piqp", "original", accuracy="high").x
    assert ours[:N] == pytest.approx(x.value, abs=1e-4)
    assert ours @ (problem.P @ ours / 2 + problem.q) == pytest.approx(least, rel=1e-6)


def test_the_last_state_costs_the_square_of_the_riccati_solution():
    problem = problem_of("control")
    cost, step = problem.P.toarray() / 2, -problem.A.toarray()[N : 2 * N]
    inputs, last = slice(11 * N, 11 * N + N // 2), slice(10 * N, 11 * N)
    S = solve_discrete_are(step[:, :N], step[:, inputs], cost[:N, :N], cost[inputs, inputs])
    assert cost[last, last] == pytest.approx(S @ S)
    assert np.abs(np.linalg.eigvals(step[:, :N])).max() < 1
