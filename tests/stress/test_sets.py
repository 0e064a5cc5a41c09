"""The toy and stress sets: their known answers are true, and their sweeps are what they say."""

from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq, fmpq_mat

import harness
from harness_problems import stress, toy

SETS = {s.name: s for s in (*toy.harness_problem_sets(), *stress.harness_problem_sets())}
STRESS = [name for name in SETS if name != "toy"]
SMALL = {"portfolio_size": (10, 50), "shapes": ("2x10", "5x30")}


def opened(name, seed=0, **params):
    chosen = {p.name: (SMALL | params).get(p.name, p.default) for p in SETS[name].parameters}
    return SETS[name].cases(harness.Request(params=chosen, seed=seed))


def cases(name, seed=0, **params):
    found = opened(name, seed, **params)
    return found if isinstance(found, list) else [found.build(i) for i in range(found.count)]


def exact(matrix):
    return fmpq_mat([[fmpq(*value.as_integer_ratio()) for value in row] for row in matrix.tolist()])


def assert_exact_solution(case):
    """Feasibility and stationarity in rationals, with multipliers found by elimination."""
    P, q, _, _, A, b, lb, _ = case.problem.unpack()
    x = case.solution
    free = np.ones(len(x), bool) if lb is None else x > lb
    assert exact(A) * exact(x[:, None]) == exact(b[:, None])
    assert lb is None or (x >= lb).all()
    gradient = exact(P) * exact(x[:, None]) + exact(q[:, None])
    rows = A[: exact(A).rank()]
    on_free = exact(rows * free)
    y = (on_free * on_free.transpose()).solve(on_free * gradient)
    push = (gradient - exact(rows).transpose() * y).entries()
    assert all(z == 0 if is_free else z > 0 for z, is_free in zip(push, free, strict=True))


@pytest.mark.parametrize("seed", range(3))
def test_factor_model_solutions_are_exact(seed):
    for case in cases("factor-model", seed, portfolio_size=(10, 50, 300)):
        assert_exact_solution(case)


def test_the_largest_default_portfolio_is_feasible_without_rounding():
    (case,) = cases("factor-model", portfolio_size=(2000,))
    assert exact(case.problem.A) * exact(case.solution[:, None]) == exact(case.problem.b[:, None])


@pytest.mark.parametrize("seed", range(3))
def test_redundant_rows_are_consistent_or_not_as_stored(seed):
    for case in cases("rank-deficient", seed, inconsistency=(1.0, 1e-12)):
        A, b = case.problem.A, case.problem.b
        assert exact(A).rank() == 5 < len(b)
        if case.series.startswith("consistent"):
            assert_exact_solution(case)
        else:
            assert case.outcome is harness.Status.INFEASIBLE
            assert exact(np.column_stack([A, b])).rank() == 6


@pytest.mark.parametrize("delta", [1.0, 1e-4, 1e-8, 1e-12, 1e-15])
def test_toy_solutions_are_the_papers_formula_in_rationals(delta):
    first, second, feasible, infeasible = cases("toy", delta=delta)
    for case in (first, feasible):
        A = exact(case.problem.A)
        x = A.transpose() * (A * A.transpose()).solve(exact(case.problem.b[:, None]))
        assert [float(Fraction(int(v.p), int(v.q))) for v in x.entries()] == list(case.solution)
    assert feasible.solution.min() > 0
    np.testing.assert_allclose(second.problem.A @ second.solution, second.problem.b, rtol=1e-15)
    assert infeasible.outcome is harness.Status.INFEASIBLE
    assert infeasible.problem.b[0] > infeasible.problem.A[0].max()


def test_conditioning_separates_collinearity_from_scaling():
    for case in cases("conditioning"):
        A, cond = case.problem.A, case.sweep[1]
        unit = A / np.linalg.norm(A, axis=1, keepdims=True)
        assert np.linalg.cond(A) == pytest.approx(cond, rel=0.05)
        left = cond if case.series.startswith("collinear") else 1
        assert np.linalg.cond(unit) == pytest.approx(left, rel=0.05)


def test_near_parallel_has_the_stated_angle():
    for case in cases("near-parallel"):
        chord = np.linalg.norm(case.problem.G - case.problem.A)
        assert 2 * np.arcsin(chord / 2) == pytest.approx(case.sweep[1], rel=1e-3, abs=0)


@pytest.mark.parametrize("name", ["conditioning", "near-parallel", "objective-scale"])
def test_the_harness_proves_the_solutions_that_are_not_given(name):
    for case in cases(name):
        judgement = harness.verify(case.problem, np.zeros(len(case.problem.q)))
        assert (judgement.evidence, judgement.error) == (harness.Evidence.EXACT, 1), case.name


@pytest.mark.parametrize("name", STRESS)
def test_a_case_depends_on_the_seed_and_on_no_other_case(name):
    every = cases(name)
    last = every[-1]
    parameter, value = last.sweep
    value = int(value) if parameter == "portfolio_size" else value
    alone, reseeded = (cases(name, seed, **{parameter: (value,)})[-1] for seed in (0, 1))
    assert alone.name == last.name
    np.testing.assert_array_equal(alone.problem.A, last.problem.A)
    np.testing.assert_array_equal(alone.problem.P, last.problem.P)
    assert not np.array_equal(reseeded.problem.P, last.problem.P)
    assert len({case.name for case in every}) == len(every)


@pytest.mark.parametrize("shape", ["10", "1x10", "6x10", "2x1000", "2x-5"])
def test_a_bad_shape_is_refused(shape):
    with pytest.raises(harness.InputError, match="shapes"):
        opened("conditioning", shapes=(shape,))


def test_a_repeated_value_is_refused():
    with pytest.raises(harness.InputError, match="twice"):
        opened("near-parallel", angle=(0.1, 0.1))
