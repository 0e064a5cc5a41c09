"""Answers that a judge is easily misled about, each standing for a kind."""

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from traps import INFEASIBLE, UNBOUNDED, trial


def a(*values):
    return np.array(values, float)


def verdicts(problem, *answers):
    return [harness.verify(problem, answer).verdict for answer in answers]


@pytest.mark.parametrize("base", [2.0, 10.0])
def test_planted_problems_get_no_false_verdict(base):
    """Powers of ten round the data, so that the planted point is right only to within rounding."""
    found = [claim for seed in range(150) for claim in trial(seed, base)]
    assert {name for name, _, _ in found} == {"infeasible", "unbounded", "planted", "close", "off"}
    assert [claim for claim in found if claim[2] not in (claim[1], "unverified")] == []
    assert sum(verdict == "unverified" for _, _, verdict in found) <= 0.02 * len(found)


@pytest.mark.parametrize("seed", [86, 1508, 4555, 5436, 7713, 8645])
def test_rare_planted_problems_get_no_false_verdict(seed):
    """A far origin beside a ray or a narrow contradiction, and variables that only limits size."""
    assert all(found in (right, "unverified") for _, right, found in trial(seed))


def test_small_residuals_far_from_the_solution():
    """LISWET7 of Maros and Mészáros, whose published optimum is 498.84089."""
    n = 10002
    i = np.arange(1, n + 1)
    data = np.sin(np.pi * (i - 1) / (n - 1)) + 0.1 * np.sin(i)
    G = -spa.diags([1.0, -2, 1], [0, 1, 2], (n - 2, n), format="csc")
    problem = Problem(spa.eye(n, format="csc"), -data, G, np.zeros(n - 2))
    answer = harness.solve(problem, "osqp", "original")
    assert (G @ answer.x).max() < 1e-3
    found = harness.verify(problem, answer)
    assert (found.verdict, found.evidence) == ("wrong", "certified")
    assert found.error > 0.1


@pytest.mark.parametrize("gap", [2.0**-20, 2.0**-34, 2.0**-44])
@pytest.mark.parametrize(("n", "last"), [(5, 0), (200, 0), (3000, 2)])
def test_nearly_parallel_rows_stored_sparse(n, last, gap):
    A, P = np.zeros((2, n)), spa.diags(np.r_[np.full(n - 1, 2.0), last]).tocsc()
    A[:, :3] = [[1, 1, 1 + gap], [1, 1, 1]]
    problem = Problem(P, np.zeros(n), A=spa.csc_matrix(A), b=a(1 + gap, 1))
    right, false = (np.r_[head, np.zeros(n - 3)] for head in ([0, 0, 1], np.full(3, 1 / 3)))
    assert verdicts(problem, right, false) == ["correct", "wrong"]


def test_rows_parallel_to_within_rounding_convict_neither_reading():
    n, gap = 3000, 2.0**-51
    A = np.zeros((2, n))
    A[:, :3] = [[1, 1, 1 + gap], [1, 1, 1]]
    problem = Problem(spa.eye(n, format="csc"), np.zeros(n), A=spa.csc_matrix(A), b=a(1 + gap, 1))
    stored, redundant = (np.r_[head, np.zeros(n - 3)] for head in ([0, 0, 1], np.full(3, 1 / 3)))
    assert "wrong" not in verdicts(problem, stored, redundant)


@pytest.mark.parametrize("large", [1e4, 1e8, 1e12])
def test_infeasible_beside_a_large_variable(large):
    problem = Problem(np.zeros((3, 3)), a(1, 1, 1), a([0, 1, 1]), a(0.01), lb=a(large, 0.01, 0.01))
    assert verdicts(problem, INFEASIBLE, a(large, 0.01, 0.01)) == ["correct", "wrong"]


@pytest.mark.parametrize("far", [1e6, 1e9, 1e15, 1e30])
def test_far_bounds_hide_no_objective(far):
    problem = Problem(a([2, -2], [-2, 2]), a(-2, 2), lb=a(0, 0), ub=a(far, far))
    points = a(0, 5), a(1, 0), a(5e5 + 1, 5e5), a(5e5, 5e5 + 5)
    assert verdicts(problem, *points) == ["wrong", "correct", "correct", "wrong"]
    G, box = a([-1, 1, 0]), {"lb": np.zeros(3), "ub": np.full(3, far)}
    problem = Problem(np.zeros((3, 3)), a(1, -1, 0), G, a(-1), **box)
    assert verdicts(problem, a(5, 0, 0), a(1, 0, 1e6)) == ["wrong", "correct"]


@pytest.mark.parametrize("large", [1e4, 1e9])
@pytest.mark.parametrize("link", [{}, {"G": a([1, 1, 1]), "h": a(1e12)}])
def test_a_large_variable_hides_nothing_of_its_neighbours(large, link):
    problem = Problem(np.eye(3), a(-large, 0, 0), A=a([0, 1, 1]), b=a(1), lb=np.zeros(3), **link)
    assert harness.verify(problem, a(large, 0.5, 0.5)).verdict == "correct"
    negative, unequal = (harness.verify(problem, a(large, *x)) for x in ([-9, 9], [1, 0]))
    assert (negative.verdict, unequal.verdict) == ("wrong", "wrong")
    assert "lb[1] is broken by" in negative.reason
    assert unequal.reason.startswith("x[1] is 1.00 and should be 0.50.")
    assert "constraint" not in unequal.reason


def test_a_broken_row_has_the_number_that_the_user_gave_it():
    problem = Problem(np.eye(2), a(-1e4, -1), a([1, 1], [0, 1]), a(np.inf, 0.5))
    assert "h[1] is broken" in harness.verify(problem, a(1e4, 1)).reason


def test_a_stationary_point_of_an_indefinite_p_proves_nothing():
    problem = Problem(np.diag(a(1, -1e-6)), a(-1, 0), lb=a(-1e3, -1e3), ub=a(1e3, 1e3))
    with pytest.warns(UserWarning, match="indefinite"):
        minimum, saddle, poor = (harness.verify(problem, x) for x in (a(1, 1e3), a(1, 0), a(3, 0)))
    assert (minimum.verdict, minimum.evidence) == ("unverified", "residuals")
    assert "indefinite beyond rounding" in minimum.reason
    assert saddle.verdict != "correct"
    assert poor.verdict == "wrong"
    assert "worse than a feasible point's" in poor.reason


@pytest.mark.parametrize("curvature", [0.0, 1.0])
@pytest.mark.parametrize(
    ("limits", "x"),
    [
        ({"G": a([0, 0]), "h": a(-7e-18), "lb": a(0, 0)}, a(0, 0)),
        ({"A": a([0, 0]), "b": a(3e-17), "lb": a(0, 0)}, a(0, 0)),
        ({"G": a([1, 1]), "h": a(-7e-18), "lb": a(0, 0), "ub": a(9, 9)}, a(0, 0)),
        ({"lb": a(0.1 + 0.2 - 0.3, 0), "ub": a(1, 1)}, a(0, 0)),
        ({"lb": a(0.1 + 0.2 - 0.3, 0), "ub": a(0, 1)}, a(0, 0)),
        ({"lb": a(0.1 + 0.2, 0), "ub": a(0.3, 1)}, a(0.3, 0)),
    ],
)
def test_rounding_dust_is_not_infeasibility(limits, x, curvature):
    problem = Problem(curvature * np.eye(2), a(1, 2), **limits)
    assert verdicts(problem, x, INFEASIBLE, x + 0.1) == ["correct", "wrong", "wrong"]


def test_an_empty_row_with_a_real_right_side_is_infeasible():
    assert verdicts(Problem(np.eye(1), a(-1), a([0]), a(-1e-9)), INFEASIBLE) == ["correct"]


def test_at_the_origin_the_data_give_the_scale():
    problem = Problem(1e12 * np.eye(2), a(0, 0), lb=a(-1e-6, -1e-6), ub=a(1e-6, 1e-6))
    assert verdicts(problem, a(9e-4, 9e-4), a(5e-7, 0), a(1e-11, 0)) == [
        "wrong",
        "wrong",
        "correct",
    ]
    problem = Problem(np.eye(2), a(0, 0), lb=a(-1e9, -1e9), ub=a(1e9, 1e9))
    assert verdicts(problem, a(5, 5), a(1e-6, 0)) == ["wrong", "correct"]


@pytest.mark.parametrize("n", [100, 3000])
def test_a_nearly_flat_variable_counts_at_every_size(n):
    curvature = np.r_[np.ones(n - 1), 1e-14]
    box = {"lb": np.full(n, -2.0), "ub": np.full(n, 2.0)}
    problem = Problem(spa.diags(curvature).tocsc(), -curvature, **box)
    assert verdicts(problem, np.r_[np.ones(n - 1), -1], np.ones(n)) == ["wrong", "correct"]


@pytest.mark.parametrize("scale", [1e-9, 1.0, 1e9])
def test_large_problems_with_no_solution(scale):
    n = 2000
    rising = scale * spa.diags([1.0, -1], [0, 1], (n - 1, n), format="csc")
    lb, ub = np.r_[0, np.full(n - 1, -np.inf)], np.r_[np.full(n - 1, np.inf), n - 1.01]
    problem = Problem(
        spa.eye(n, format="csc"), np.ones(n), rising, np.full(n - 1, -scale), lb=lb, ub=ub
    )
    assert verdicts(problem, INFEASIBLE, np.arange(n)) == ["correct", "wrong"]
    q = np.r_[np.zeros(n - 1), -1e-3]
    problem = Problem(spa.csc_matrix(rising.T @ rising), scale * q, rising, np.zeros(n - 1))
    assert verdicts(problem, UNBOUNDED, INFEASIBLE, np.zeros(n)) == ["correct", "wrong", "wrong"]


@pytest.mark.parametrize("unit", [1.0, 2.0**-15, -(2.0**-30)])
@pytest.mark.parametrize("as_row", [False, True])
def test_a_zero_does_not_hide_the_size_that_a_limit_demands(unit, as_row):
    """The second variable costs nothing, and only has to be beyond 2 units."""
    lb, ub = (a(0, 2 * unit), a(9, np.inf)) if unit > 0 else (a(0, -np.inf), a(9, 2 * unit))
    row = {"G": a(0, -1 / unit)[None], "h": a(-2)}
    problem = Problem(np.diag(a(1, 0)), a(-1, 0), **(row if as_row else {"lb": lb, "ub": ub}))
    assert verdicts(problem, a(1, 3 * unit), a(1, 0)) == ["correct", "wrong"]
