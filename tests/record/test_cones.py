"""QPs that are written as cones, and what a recording says of how CVXPY called the solver."""

from pathlib import Path

import cvxpy as cp
import numpy as np
import pandas as pd
import pytest
import qpsolvers

import harness
import harness_problems.sample
from harness._capture.cones import equivalent_qp
from harness._capture.observer import NotJudged
from harness._store.recordings import read_recording
from processes import results

pytestmark = pytest.mark.filterwarnings("ignore")
RANDOM = np.random.default_rng(0)
F, f, mu = RANDOM.normal(size=(9, 5)), RANDOM.normal(size=9), RANDOM.normal(size=5)
w, t, s = cp.Variable(5, name="w"), cp.Variable(name="t"), cp.Variable(name="s")
g, pair = cp.Variable(nonneg=True, name="g"), cp.Variable(2, name="pair")
r = F @ w - f
norm, square, BUDGET = cp.norm(r), cp.sum_squares(r), [cp.sum(w) == 1, w >= 0]
TIGHT = {"solver": "OSQP", "eps_abs": 1e-11, "eps_rel": 1e-11, "max_iter": 10**6}

#: An objective and its constraints, and the objective of the same QP as one would write it.
QPS = {
    "norm": (3 * norm + 7, [], 9 * square),
    "norm in a bound": (t, [2 * norm <= t], 4 * square),
    "scaled cone": (cp.square(g) * 1e3, [cp.SOC(g * 50, r * 50)], 1e3 * square),
    "utility": (2 * g**2 - mu @ w + 1, [cp.SOC(g, r)], 2 * square - mu @ w + 1),
    "ridge": (t**2 + cp.sum_squares(w), [norm <= t, t >= -1], square + cp.sum_squares(w)),
    "lasso": (cp.square(3 * t) + cp.norm1(w - 0.1), [norm <= t], 9 * square + cp.norm1(w - 0.1)),
    "rotated": (t + mu @ w, [cp.quad_over_lin(r, 4) <= t], square / 4 + mu @ w),
    "rotated by hand": (t, [cp.SOC(t + 2, cp.hstack([r, t - 2]))], square / 8),
    "affine part": (2 * t, [square - mu @ w + 3 <= t], 2 * (square - mu @ w + 3)),
    "negated": (-t, [t <= mu @ w - square], square - mu @ w),
    "two cones": (
        cp.sum_squares(pair),
        [norm <= pair[0], cp.norm(w) <= pair[1] / 2],
        square + 4 * cp.sum_squares(w),
    ),
    "sum of squares": (t, [cp.sum(cp.square(r)) <= t], square),
    "nested": (cp.norm(cp.hstack([t, 2 * w[0]])), [norm <= t], square + 4 * w[0] ** 2),
    "square of a norm": (s - mu @ w, [cp.square(norm) <= s], square - mu @ w),
    "downside": (cp.norm(cp.pos(r)), [], cp.sum_squares(cp.pos(r))),
    "unused": (cp.sum_squares(w - mu), [norm <= t], cp.sum_squares(w - mu)),
}
ADDED, LIMIT, OTHER = "a norm added to other costs", "sets a limit", "does more than carry a cost"
NOT_QPS = {
    "norm and a slope": (norm - mu @ w, [], ADDED),
    "norm and a square": (norm + cp.sum_squares(w), [], ADDED),
    "norm and a rotated cone": (norm + t, [cp.sum_squares(w) <= t], ADDED),
    "norm and lasso": (norm + cp.norm1(w), [], ADDED),
    "two norms": (norm + cp.norm(w), [], ADDED),
    "two norms in a bound": (t, [norm + cp.norm(w) <= t], ADDED),
    "norm and a slope in a bound": (t, [norm + mu @ w <= t], ADDED),
    "a price beside the square": (t**2 + t, [norm <= t], ADDED),
    "risk limit": (mu @ w, [norm <= 5], LIMIT),
    "variance limit": (square, [cp.sum_squares(w) <= 0.5], LIMIT),
    "constant head": (mu @ w, [cp.SOC(cp.Constant(5), r)], LIMIT),
    "capped": (t**2 + mu @ w, [norm <= t, t <= 5], LIMIT),
    "floored": (t**2 + mu @ w, [norm <= t, t >= 4], LIMIT),
    "fixed": (t**2 + mu @ w, [norm <= t, t == 4], LIMIT),
    "bounds": (cp.square(b := cp.Variable(bounds=[4, 9])), [norm <= b], LIMIT),
    "used elsewhere": (t**2, [norm <= t, t >= 9 * w[0]], OTHER),
    "a reward": (t**2 - 9 * t, [norm <= t], OTHER),
    "shifted": (t**2 + mu @ w, [norm <= t + 1], OTHER),
    "shifted cone": (t**2 + mu @ w, [cp.SOC(t + 1, r)], OTHER),
    "shifted square": (cp.square(t - 4), [norm <= t], OTHER),
    "coupled": (cp.quad_form(pair, np.eye(2) + 1), [norm <= pair[0], pair[1] == w[0]], OTHER),
    "largest norm": (t, [norm <= t, cp.norm(w) <= t], OTHER),
    "one head": (t, [cp.SOC(t, r), cp.SOC(t, w)], OTHER),
    "square of a sum": (cp.square(norm + cp.norm(w)), [], OTHER),
    "in its own cone": (t, [cp.SOC(t, cp.hstack([r, t / 2]))], OTHER),
    "over a variable": (cp.quad_over_lin(r, w[0]), [], OTHER),
    "cube": (cp.power(norm, 3), [], OTHER),
    "fourth power": (t**2, [square <= t], "the square of a quadratic"),
    "entropy": (norm - cp.sum(cp.entr(w)), [], "exponential cones"),
}


def problem_of(objective, constraints):
    return cp.Problem(cp.Minimize(objective), [*constraints, *BUDGET])


@pytest.mark.parametrize("solver", ["CLARABEL", "ECOS", "GUROBI"])
def test_a_recorded_cone_is_judged_as_the_plain_qp_would_be(tmp_path, solver):
    """These solvers get a P beside the cones, cones alone, and cones with bounds."""
    found = []
    with harness.record(tmp_path):
        for objective, constraints, _ in QPS.values():
            cp.Problem(cp.Maximize(-objective), [*constraints, *BUDGET]).solve(solver=solver)
            found.append(w.value)
    rows = results(tmp_path).sort_values("position")
    assert len(rows) == len(QPS)
    for (name, (_, _, plain)), x, row in zip(QPS.items(), found, rows.itertuples(), strict=True):
        w.value = x
        assert row.objective == pytest.approx(plain.value, rel=1e-9), name
        problem_of(plain, []).solve(**TIGHT)
        error = np.abs(x - w.value).max() / w.value.max()
        assert row.error == pytest.approx(error, abs=1e-8), name
        assert row.verdict == ("correct" if error < 1e-3 else "wrong"), name
        assert row.worst_variable.startswith("w["), name
    assert all("cone" in solve.facts["rewritten"] for solve in read_recording(tmp_path).solves)


@pytest.mark.parametrize("name", NOT_QPS)
def test_a_cone_that_is_no_qp_is_refused_with_its_reason(name):
    objective, constraints, reason = NOT_QPS[name]
    with pytest.raises(harness.InputError, match=reason):
        harness.verify(_with_values(problem_of(objective, constraints)))


def _with_values(problem):
    for variable in problem.variables():
        variable.save_value(np.ones(variable.shape))
    return problem


def test_the_carrier_neither_condemns_an_answer_nor_hides_its_error():
    problem_of(square, []).solve(**TIGHT)
    best, model = w.value, problem_of(t**2, [1e6 * norm <= t])
    for t.value in (0.0, 1e12):
        w.value = best
        assert harness.verify(model).verdict == "correct"
        w.value = best + 0.01 * np.eye(5)[3]
        judgement = harness.verify(model)
        assert (judgement.verdict, judgement.worst_variable) == ("wrong", "w[3]")


@pytest.mark.parametrize("residual", [0, 1e-9])
def test_an_optimal_norm_of_zero_leaves_the_verdict_to_the_variables(residual):
    model = cp.Problem(cp.Minimize(cp.norm(F @ w - F @ mu - residual * f)))
    for error, verdict in (1e-5, "correct"), (1e-2, "wrong"):
        w.value = mu + error
        assert harness.verify(model).verdict == verdict


def test_names_follow_the_rows_that_remain_as_parameters_change(tmp_path):
    slope, floor = cp.Parameter(), cp.Parameter()
    limits = [norm <= g, w[1] >= floor, cp.sum(w) == 1, w[0] <= 2]
    model = cp.Problem(cp.Minimize(g + slope * w[0]), limits)
    with harness.record(tmp_path):
        for slope.value, floor.value in (0, 0), (1, 0), (0, 0.5):
            model.solve(solver="CLARABEL")
    recording = read_recording(tmp_path)
    assert [(reason, n) for (reason, _), n in recording.passed.items()] == [(ADDED, 1)]
    case = recording.solves[1].case()
    assert [name for name in case.names if "cvxpy" not in name] == [f"w[{j}]" for j in range(5)]
    assert case.row_names[:3] == ("constraints[1]", "constraints[3]", "constraints[2]")
    assert (list(case.problem.h), list(case.negated_rows)) == ([-0.5, 2], [True, False])
    assert len(case.row_names) == 3 + len(f)


def test_skfolios_variance_cvar_and_semi_variance_are_all_judged(tmp_path):
    """The models are written out, since skfolio's cvxpy-base would overwrite CVXPY's files."""
    file = Path(harness_problems.sample.__file__).with_name("prices.csv.gz")
    returns = pd.read_csv(file, index_col=0).pct_change().to_numpy()[-60:]
    covariance, n = np.cov(returns.T), returns.shape[1]
    x, losses = cp.Variable(n, name="weights"), cp.Variable(60, nonneg=True)
    models = [
        (cp.square(g), cp.SOC(g, np.linalg.cholesky(covariance).T @ x)),
        (t + cp.sum(losses) / 3, returns @ x + t + losses >= 0),
        (cp.sum_squares(losses) / 59, (returns - returns.mean(axis=0)) @ x >= -losses),
    ]
    found = []
    with harness.record(tmp_path):
        for risk, definition in models:
            limits = [definition, x >= 0, x <= 1, cp.sum(x) == 1]
            cp.Problem(cp.Minimize(risk), limits).solve(solver="CLARABEL")
            found.append(x.value)
    rows = results(tmp_path).sort_values("position", ignore_index=True)
    assert [verdict in ("correct", "wrong") for verdict in rows.verdict] == [True] * 3
    budget = {"A": np.ones((1, n)), "b": np.ones(1), "lb": np.zeros(n)}
    best = qpsolvers.solve_qp(covariance, np.zeros(n), **budget, solver="quadprog")
    errors = np.abs(found[0] - best) / best.max()
    assert rows.worst_variable[0] == f"weights[{errors.argmax()}]"
    assert rows.worst_error[0] == pytest.approx(errors.max())


def test_plain_conic_data():
    """Minimise t with x₀ + x₁ = 2 and ‖(x₀ - 3, x₁)‖ ≤ t, in the variables x₀, t and x₁."""
    A, b = [[1, 0, 1], [0, -1, 0], [-1, 0, 0], [0, 0, -1]], [2, 0, -3, 0]
    qp = equivalent_qp(None, [0, 1, 0], np.array(A), b, 1, 0, [3])
    assert list(qp.point([5, 6, 7])[:2]) == [5, 7]
    assert list(qp.parts["P"].diagonal()) == [0, 0, 2, 2]
    assert list(qp.parts["A"] @ [2.5, -0.5, -0.5, -0.5]) == list(qp.parts["b"])
    with pytest.raises(NotJudged, match=ADDED):
        equivalent_qp(None, [1e-30, 1, 0], np.array(A), b, 1, 0, [3])


def test_who_chose_the_solver_what_it_was_given_and_its_licence(tmp_path):
    small, x = problem_of(square, []), cp.Variable(1001)
    large = cp.Problem(cp.Minimize(cp.sum_squares(x)), [x >= 1])
    with harness.record(tmp_path):
        for solver in None, "GUROBI", "CPLEX", "OSQP", "ECOS":
            small.solve(solver=solver)
        for solver in None, "GUROBI", "CPLEX":
            with pytest.raises(cp.SolverError):
                large.solve(solver=solver)
    recording = read_recording(tmp_path)
    keys = "chosen_by", "rewritten", "size_limited"
    facts = [
        (s.facts["solver"], *(key for key in keys if key in s.facts)) for s in recording.solves
    ]
    limited = [("gurobi", *keys), ("gurobi", "size_limited"), ("cplex", "size_limited")]
    assert facts == [*limited, ("osqp",), ("ecos", "rewritten"), *limited]
    assert not recording.faults
