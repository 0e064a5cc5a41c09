"""Judging a stack at once gives what judging each answer alone does."""

from dataclasses import replace

import numpy as np
import pytest
from qpsolvers import Problem, Solution

import harness
from harness._judge.finding.proving import judge_of
from harness._judge.finding.usual import usual_judges
from harness._judge.measuring.judge import Judge, measures_of
from harness._judge.measuring.residuals import residuals_of
from harness._model.validation import well_formed, well_formed_answer
from planting import planted, rescaled


def portfolio(seed):
    """In any units, with nearly parallel rows, a diagonal P, caps, or a right side that is dust."""
    rng, n = np.random.default_rng(seed), 6
    root = rng.normal(size=(n, 2 * n))
    P = np.eye(n) if seed % 3 == 0 else root @ root.T * 10 ** rng.uniform(-8, 4)
    mean, size = rng.normal(size=n) * 1e-3 + seed % 2, 10 ** rng.uniform(-6, 6)
    A, inside = np.array([mean, np.ones(n)]), size * rng.dirichlet(np.ones(n) / 2)
    lb = np.full(n, -1e-17 * size if seed % 7 == 0 else 0.0)
    G = rng.random((2, n)) * (rng.random((2, n)) < 0.5)
    caps = (
        {"G": G, "h": G @ inside + [0.01 * size, np.inf if seed % 8 else 1]}
        if seed % 4 == 0
        else {}
    )
    return Problem(P, np.zeros(n), A=A, b=A @ inside, lb=lb, **caps)


@pytest.fixture(scope="module")
def cases():
    problems = [portfolio(seed) for seed in range(150)]
    problems += [planted(seed, degenerate=seed % 3 == 0)[0] for seed in range(80)]
    problems += [rescaled(planted(seed)[0], seed) for seed in range(40)]
    return {i: harness.Case("", well_formed(p), constant=i / 8) for i, p in enumerate(problems)}


@pytest.fixture(scope="module")
def judges(cases):
    alone = {key: judge_of(case, list) for key, case in cases.items()}
    return {key: judge for key, judge in alone.items() if hasattr(judge.reference, "solutions")}


def test_the_same_solutions_are_proved(cases, judges):
    stacked = usual_judges(cases, {key: j.reference.solutions[0] for key, j in judges.items()})
    assert 100 < len(stacked) < len(judges)
    for key, judge in stacked.items():
        alone = judges[key].reference
        assert np.array_equal(judge.reference.solutions, alone.solutions)
        assert (alone.evidence, alone.nearly_infeasible) == ("exact", False)


def test_another_problems_solution_is_a_harmless_hint(cases, judges):
    keys = [key for key in judges if key < 150]
    hints = [judges[key].reference.solutions[0] for key in keys]
    for shift in range(1, 6):
        stacked = usual_judges(cases, dict(zip(keys, np.roll(hints, shift, axis=0), strict=True)))
        assert len(stacked) < len(keys) / 2
        for key, judge in stacked.items():
            assert np.array_equal(judge.reference.solutions, judges[key].reference.solutions)


@pytest.mark.parametrize("weight", [1e-3, 1e-5, 1e-8])
def test_a_weight_that_is_small_and_not_zero_needs_no_search(weight):
    x = np.array([1.0, weight, 0.0])
    problem = Problem(np.eye(3), np.array([-1.0, -weight, 1.0]), lb=np.zeros(3))
    (judge,) = usual_judges({0: harness.Case("", problem)}, {0: x + 1e-15}).values()
    assert np.array_equal(judge.reference.solutions, [x])


def test_a_limit_that_stands_for_none_is_left_to_the_general_way():
    """It would make its variable one of another kind there than here."""
    problem = Problem(np.eye(2), np.array([-1.0, -2]), ub=np.array([1e20, np.inf]))
    assert usual_judges({0: harness.Case("", problem)}, {0: np.array([1.0, 2])}) == {}


def test_a_saddle_point_is_not_proved():
    saddle = Problem(np.diag([1.0, -1, 1]), np.ones(3), A=np.array([[1.0, 0, 1]]), b=np.ones(1))
    assert usual_judges({0: harness.Case("", saddle)}, {0: np.array([0.5, 1, 0.5])}) == {}


def numbers(measure):
    return np.array([*measure[:5], measure.objective, *(measure.worst or ())[3:5]], dtype=float)


@pytest.mark.parametrize("off", [0, 1e-12, 1e-6, 1e-2, np.nan])
def test_the_same_is_measured(judges, off, monkeypatch):
    rng, claims = np.random.default_rng(0), []
    for key, judge in judges.items():
        x, program = judge.reference.solutions[0], judge.program
        step = rng.normal(size=len(x))
        if key % 2:  # It keeps to the constraints that bind.
            free = (program.lb < x) & (x < program.ub)
            rows = program.rows * free
            step = free * (step - np.linalg.pinv(rows) @ rows @ step)
        claims.append((judge, harness.Answer(harness.Status.SOLVED, x + off * abs(x).max() * step)))
    alone, measure, general = [j.measure(answer) for j, answer in claims], Judge.measure, []
    monkeypatch.setattr(Judge, "measure", lambda *pair: general.append(1) or measure(*pair))
    for found, expected in zip(measures_of(claims), alone, strict=True):
        assert numbers(found) == pytest.approx(numbers(expected), rel=1e-9, abs=1e-12, nan_ok=True)
        assert found.remark == expected.remark
        assert found.barely_determined == expected.barely_determined
    assert len(claims) - len(general) > 200 or np.isnan(off)


@pytest.mark.parametrize("missing", [None, "y", "z", "z_box"])
def test_the_residuals_are_those_of_qpsolvers(judges, missing):
    rng, claims = np.random.default_rng(1), []
    for judge in judges.values():
        problem = judge.case.problem
        parts = (problem.q, problem.b, problem.h, problem.q)
        vectors = [None if part is None else rng.normal(size=len(part)) for part in parts]
        answer = well_formed_answer(harness.Answer("solved", *vectors), problem)
        claims.append((judge, replace(answer, **{missing: None}) if missing else answer))
    for found, (judge, a) in zip(residuals_of(claims), claims, strict=True):
        theirs = Solution(judge.case.problem, found=True, x=a.x, y=a.y, z=a.z, z_box=a.z_box)
        expected = [theirs.primal_residual(), theirs.dual_residual(), theirs.duality_gap()]
        assert found == pytest.approx(expected, rel=1e-9)
