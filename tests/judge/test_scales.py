"""Each variable is held to a scale of its own, which the numbers give unless the user does."""

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from harness._model.measure import distinct_digits
from mixed_answers import verdicts
from mixed_kinds import KINDS

INF = np.inf
PLACE, STEER = np.arange(11), np.arange(22, 32)


def car(lane, limits="bounds", offset=0.5):
    """Eleven positions on a map, eleven headings and ten steering angles."""
    A, b = np.zeros((22, 32)), np.r_[lane + offset, np.zeros(21)]
    A[0, 0] = A[1, 11] = 1
    for t in range(10):
        A[2 + 2 * t, [t + 1, t, 11 + t]] = 1, -1, -1
        A[3 + 2 * t, [12 + t, 11 + t, STEER[t]]] = 1, -1, -0.4
    lock, rows = np.r_[np.full(22, INF), np.full(10, 0.2)], np.eye(32)[STEER]
    given = {
        "bounds": {"lb": -lock, "ub": lock},
        "rows": {"G": np.vstack([rows, -rows]), "h": np.full(20, 0.2)},
        "none": {},
    }
    P, q = np.diag(np.repeat([1, 0.5, 1], [11, 11, 10])), np.r_[np.full(11, -lane), np.zeros(21)]
    return Problem(P, q, A=A, b=b, **given[limits])


def solution(problem):
    return harness.solve(problem, "daqp", "auto+refine").x


def moved(x, index, step):
    return x + step * (np.arange(len(x)) == index)


@pytest.mark.parametrize("lane", [0.0, 300.0, 5e5])
@pytest.mark.parametrize("limits", ["bounds", "rows", "none"])
def test_a_far_origin_hides_no_steering(lane, limits):
    problem = car(lane, limits)
    x = solution(problem)
    size = abs(x[STEER]).max()
    assert harness.verify(problem, moved(x, 31, 1e-4 * size)).verdict == "correct"
    found = harness.verify(problem, moved(x, 31, 0.01 * size))
    assert (found.verdict, found.worst_variable) == ("wrong", "x[31]")
    assert found.error == pytest.approx(0.01 * size / abs(x).max(), rel=1e-4)
    assert "barely" not in found.reason


def test_the_reason_gives_the_value_and_the_right_value():
    problem = car(5e5)
    found = harness.verify(problem, moved(solution(problem), 22, 0.18))
    assert found.reason.startswith("x[22] is -0.02 and should be -0.20. It is off by 0.9 of its")
    assert found.worst_error == pytest.approx(0.9)


@pytest.mark.parametrize(
    ("value", "right_value", "texts"),
    [
        (500600.14, 500000.3, ("500600", "500000")),
        (1.00000312, 1.0, ("1.0000031", "1")),
        (-2e-14, 0.0, ("-2e-14", "0")),
        (3e-7, 0.25, ("3e-07", "0.25")),
    ],
)
def test_both_numbers_show_their_difference(value, right_value, texts):
    assert distinct_digits(value, right_value) == texts


@pytest.mark.parametrize("limits", ["bounds", "none"])
def test_a_car_at_rest_far_from_the_origin_may_not_steer(limits):
    problem, x = car(5e5, limits, offset=0.0), np.r_[np.full(11, 5e5), np.zeros(21)]
    assert harness.verify(problem, moved(x, 22, 1e-6)).verdict == "correct"
    assert harness.verify(problem, moved(x, 22, 0.01)).verdict == "wrong"


@pytest.mark.parametrize("seed", range(5))
def test_the_scales_do_not_depend_on_how_the_problem_is_written(seed):
    rng = np.random.default_rng(seed)
    bounded, (P, q, G, h, A, b, _, _) = car(5e3), car(5e3, "rows").unpack()
    cost, g, a = 10 ** rng.uniform(-8, 8), *(10 ** rng.uniform(-8, 8, k) for k in (20, 22))
    G, A = spa.csc_matrix(G * g[:, None]), spa.csc_matrix(A * a[:, None])
    rewritten = Problem(spa.csc_matrix(cost * P), cost * q, G, g * h, A, a * b)
    x = solution(bounded) + 1e-3 * rng.normal(size=32)
    first, second = harness.verify(bounded, x), harness.verify(rewritten, x)
    assert first.worst_variable == second.worst_variable
    assert first.worst_error == pytest.approx(second.worst_error, rel=1e-6)


@pytest.mark.parametrize("wealth", [1.0, 50.0])
@pytest.mark.parametrize("budget_as_rows", [False, True])
def test_the_weights_of_a_portfolio_share_one_scale(wealth, budget_as_rows):
    """Cash takes nearly all, and the stocks get a ten-thousandth each."""
    variances, one = np.r_[1e-8, np.linspace(1, 3, 9) * 1e-4], np.ones(10)
    budget = {"A": one, "b": np.array([wealth])}
    if budget_as_rows:
        budget = {"G": np.array([one, -one]), "h": np.array([wealth, -wealth])}
    problem = Problem(np.diag(variances), np.zeros(10), lb=np.zeros(10), **budget)
    x = wealth / variances / (1 / variances).sum()
    found = harness.verify(problem, moved(x, 5, 2e-5 * wealth))
    assert found.verdict == "correct"
    assert found.worst_error == pytest.approx(found.error)


@pytest.mark.parametrize("start", [1.0, 50.0, 1e4])
@pytest.mark.parametrize("effort", [1e-4, 1e-8])
def test_a_trajectory_that_falls_suddenly_keeps_its_scale(start, effort):
    A = np.c_[np.eye(15) - np.eye(15, k=-1), -np.eye(15)]
    limit, b = np.repeat([INF, 0.4 * start], 15), start * np.eye(15)[0]
    problem = Problem(np.diag(np.repeat([1, effort], 15)), np.zeros(30), None, None, A, b)
    problem.lb, problem.ub = -limit, limit
    x = solution(problem)
    assert abs(x[14]) < 1e-12 * start
    assert harness.verify(problem, moved(x, 14, 1e-5 * start)).verdict == "correct"
    assert harness.verify(problem, moved(x, 14, 1e-2 * start)).verdict == "wrong"


def test_a_controller_near_rest_may_round_its_slacks():
    """A cart with a speed limit that slacks soften: 20 states, 10 forces and 10 slacks."""
    A, B, one = np.array([[1, 0.1], [0, 1]]), np.array([[0.005], [0.1]]), np.eye(10)
    speed, none = np.kron(one, [[0, 1]]), np.zeros((10, 10))
    problem = Problem(
        np.diag(np.r_[np.tile([10, 1.0], 10), np.full(10, 0.1), np.zeros(10)]),
        np.r_[np.zeros(30), np.full(10, 1e4)],
        np.block([[speed, none, -one], [-speed, none, -one]]),
        np.ones(20),
        np.c_[np.eye(20) - np.kron(np.eye(10, k=-1), A), -np.kron(one, B), np.zeros((20, 10))],
        np.r_[1e-6, np.zeros(19)],
        np.repeat([-INF, -1, 0], [20, 10, 10]),
        np.repeat([INF, 1, INF], [20, 10, 10]),
    )
    x = solution(problem)
    assert harness.verify(problem, moved(x, 32, -2e-14)).verdict == "correct"
    assert harness.verify(problem, moved(x, 32, 1e-4)).verdict == "wrong"


def test_a_far_origin_hides_nothing_of_variables_that_differ_between_solutions():
    """Two feeds of one price make up what a tank lacks of its set point, and a third is dearer."""
    problem = Problem(
        np.diag([1.0, 0, 0, 0]),
        np.array([-1e6, 1, 1, 2]),
        A=np.array([[1, -1, -1, -1.0]]),
        b=np.array([1e6 - 4]),
        lb=np.array([-INF, 0, 0, 0]),
    )
    feeds = [3, 0, 0], [1, 2, 0], [1, 1, 0], [3, 3, 0], [1, 1, 1]
    found = [harness.verify(problem, [1e6 - 1, *each]).verdict for each in feeds]
    assert found == ["correct", "correct", "wrong", "wrong", "wrong"]


def test_an_answer_that_only_misses_a_barely_determined_x_is_set_apart():
    """Inverse kinematics for seven joints and three coordinates, with a damping of 1e-12."""
    J = np.random.default_rng(0).normal(size=(3, 7))
    x, idle = np.linalg.pinv(J) @ [0.3, -0.2, 0.1], np.linalg.svd(J)[2][-1]
    box = {"lb": np.full(7, -1.0), "ub": np.ones(7)}
    problem = Problem(J.T @ J + 1e-12 * np.eye(7), -J.T @ J @ x, **box)
    steps = 0.1 * idle, 0.1 * J[0], 5 * idle
    harmless, dearer, outside = (harness.verify(problem, x + step) for step in steps)
    assert harmless.verdict == dearer.verdict == outside.verdict == "wrong"
    assert "is feasible and has the optimal objective" in harmless.reason
    assert "The objective is off" in dearer.reason
    assert "is broken by" in outside.reason
    assert "is feasible" not in dearer.reason + outside.reason


def test_a_given_scale_has_the_last_word():
    problem = car(5e5)
    x = solution(problem)

    def verdict(point, scale):
        return harness.verify(problem, point, scale=scale).verdict

    drifted, steered = x + 0.05 * np.isin(np.arange(32), PLACE), moved(x, 31, 0.1)
    assert [verdict(drifted, s) for s in ({}, {"x[0:11]": 1})] == ["correct", "wrong"]
    looser = {}, {"x[22:32]": 1e3}, {"x[31]": INF}, {"x[30]": INF}
    assert [verdict(steered, scale) for scale in looser] == ["wrong", "correct", "correct", "wrong"]
    # If no variable matters, the constraints still do.
    assert [verdict(point, {"x": INF}) for point in (drifted, steered)] == ["correct", "wrong"]


@pytest.mark.parametrize(
    "name",
    [
        ("building", "kelvin, W"),
        ("arrivals", "Unix time"),
        ("survey", "UTM, m, rad"),
        ("reconciliation", "SI"),
        ("shaft", "m above the keel, MN"),
    ],
)
def test_real_answers_to_problems_of_mixed_origins_and_units(name):
    solvers = "osqp", "scs", "clarabel", "piqp", "qpalm", "daqp"
    found = {pair for seed in range(2) for pair in verdicts(KINDS[name], seed, solvers)}
    assert found == {("correct", "correct"), ("wrong", "wrong")}


def test_a_few_values_in_moderate_steps_are_not_one_kind():
    x = np.array([101325.0, 3000, 90, 2])
    problem = Problem(np.eye(4), -x)
    assert harness.verify(problem, x * (1 + 1e-4)).verdict == "correct"
    assert harness.verify(problem, moved(x, 3, 1.0)).verdict == "wrong"


def test_a_narrow_range_at_a_far_origin_must_be_kept():
    lane = {"lb": np.array([499990.0]), "ub": np.array([500010.0])}
    problem = Problem(np.eye(1), np.array([-5e5]), **lane)
    assert [harness.verify(problem, [x]).verdict for x in (500009, 500300)] == ["correct", "wrong"]


def test_a_far_origin_makes_no_variable_barely_determined():
    x = np.r_[np.full(5, 5e5), -0.2]
    found = harness.verify(Problem(np.eye(6), -x), moved(x, 5, 0.18))
    assert found.verdict == "wrong"
    assert "barely" not in found.reason


def test_a_model_is_judged_on_its_own_variables_though_its_costs_are_on_auxiliary_ones():
    cp = pytest.importorskip("cvxpy")
    place, steer = cp.Variable(10, name="place"), cp.Variable(name="steer")
    cost = cp.sum_squares(place - 5e5) + cp.square(steer + 0.2)
    model = cp.Problem(cp.Minimize(cost), [place <= 5e5 - 3])
    place.value, steer.value = np.full(10, 5e5 - 3), -0.02
    assert harness.verify(model).reason.startswith("steer is -0.02 and should be -0.20.")
    assert harness.verify(model, scale={"steer": INF}).verdict == "correct"

    x = cp.Variable(2)
    for norm in cp.sum_squares, cp.norm1:
        exact_fit = cp.Problem(cp.Minimize(norm(x - [1, 2])))
        for step, verdict in (1e-4, "correct"), (1e-2, "wrong"):
            x.value = np.array([1, 2]) + step
            assert harness.verify(exact_fit).verdict == verdict

    J, joints = np.random.default_rng(0).normal(size=(3, 7)), cp.Variable(7)
    reach = cp.sum_squares(J @ joints - 0.1) + 1e-12 * cp.sum_squares(joints)
    joints.value = np.linalg.pinv(J) @ np.full(3, 0.1) + 0.1 * np.linalg.svd(J)[2][-1]
    assert "barely determines" in harness.verify(cp.Problem(cp.Minimize(reach))).reason
