"""Strictly convex problems, against solutions that are planted or found by brute force."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest
import scipy.sparse as spa
from hypothesis import given
from hypothesis import strategies as st
from qpsolvers import Problem

import harness
from harness._judge.finding import dual_method
from harness._judge.finding.proving import judge_of
from harness._judge.finding.usual import usual_judges
from harness._numerics.program import Program
from planting import planted, rescaled

seeds = st.integers(0, 2**32)
INFEASIBLE = harness.Answer(harness.Status.INFEASIBLE)
UNBOUNDED = harness.Answer(harness.Status.UNBOUNDED)


@given(seeds, st.booleans())
def test_a_planted_solution_is_proved_to_the_last_bit(seed, degenerate):
    problem, x = planted(seed, degenerate=degenerate)
    found = harness.verify(problem, x)
    assert (found.verdict, found.evidence, found.error) == ("correct", "exact", 0.0)


@given(seeds, st.sampled_from([1e-7, 1e-5, 2e-3, 1e-1, 10.0]))
def test_a_perturbed_answer_gets_its_true_error(seed, size):
    problem, x = planted(seed)
    step = np.random.default_rng(seed).uniform(-1, 1, len(x))
    found = harness.verify(problem, x + step * size * np.abs(x).max() / np.abs(step).max())
    assert found.error == pytest.approx(size, rel=1e-6)
    assert found.verdict == ("correct" if size < 1e-3 else "wrong")


@given(seeds, st.booleans(), st.sampled_from([0.0, 1e-6, 1e-2]))
def test_rescaling_changes_no_verdict(seed, degenerate, size):
    problem, x = planted(seed, degenerate=degenerate)
    found = harness.verify(rescaled(problem, seed), x + size * np.abs(x).max())
    assert found.verdict == ("correct" if size < 1e-3 else "wrong")


@given(seeds, st.sampled_from([np.nan, np.inf, -np.inf]), st.booleans())
def test_nan_never_passes(seed, value, flat):
    problem, x = planted(seed, flat=flat)
    x[seed % len(x)] = value
    assert harness.verify(problem, x, tolerance=1e100).verdict == "wrong"


@given(seeds, st.booleans())
def test_any_guess_is_repaired(seed, degenerate):
    problem, x = planted(seed, degenerate=degenerate)
    program, rng = Program.of(problem), np.random.default_rng(seed)
    guess = {j: -1 for j in range(len(x)) if np.isfinite(program.lb[j]) and rng.random() < 0.5}
    guess |= {len(x) + i: 1 for i in range(len(program.h)) if rng.random() < 0.5}
    assert np.array_equal(dual_method.certify(program, guess, 10**8).x, x)


@given(seeds, st.booleans(), st.sampled_from([0.0, 1e-12, 1.0, -1e3, np.nan, np.inf]))
def test_no_hint_changes_the_reference(seed, degenerate, size):
    problem, x = planted(seed, degenerate=degenerate)
    hint = x + size * np.random.default_rng(seed).normal(size=len(x))
    case = harness.Case("", problem)
    reference = (usual_judges({0: case}, {0: hint}).get(0) or judge_of(case, list)).reference
    assert reference.evidence == "exact"
    assert np.array_equal(reference.solutions, [x])


def solve_in_fractions(matrix, side):
    rows = [[*map(Fraction, row), Fraction(value)] for row, value in zip(matrix, side, strict=True)]
    for i in range(len(rows)):
        pivot = next((k for k in range(i, len(rows)) if rows[k][i]), None)
        if pivot is None:
            return None
        rows[i], rows[pivot] = rows[pivot], rows[i]
        rows[i] = [value / rows[i][i] for value in rows[i]]
        for k in set(range(len(rows))) - {i}:
            rows[k] = [a - rows[k][i] * b for a, b in zip(rows[k], rows[i], strict=True)]
    return [row[-1] for row in rows]


def brute_force(P, q, G, h):
    """Try every active set. None if the problem is infeasible."""
    n = len(q)
    for size in range(n + 1):
        for active in map(list, combinations(range(len(h)), size)):
            K = np.block([[P, G[active].T], [G[active], np.zeros((size, size))]])
            u = solve_in_fractions(K.tolist(), [*-q, *h[active]])
            if u is None or any(value < 0 for value in u[n:]):
                continue
            sums = [sum(Fraction(a) * v for a, v in zip(row, u, strict=False)) for row in G]
            if all(total <= Fraction(limit) for total, limit in zip(sums, h, strict=True)):
                return np.array([float(value) for value in u[:n]])
    return None


@given(seeds, st.booleans())
def test_the_proof_agrees_with_brute_force(seed, whole):
    rng = np.random.default_rng(seed)
    M, q, G, h = (rng.normal(size=shape) for shape in ((3, 3), 3, (4, 3), 4))
    lb = rng.normal(size=3) - 1
    if whole:  # Small integers make ties, parallel rows and zero rows.
        M, q, G, h, lb = map(np.round, (M, q, G, h, lb))
    P = M @ M.T + np.eye(3)
    problem = Problem(P, q, G, h, lb=lb)
    x = brute_force(P, q, np.vstack([G, -np.eye(3)]), np.concatenate([h, -lb]))
    claim = harness.verify(problem, INFEASIBLE)
    assert (claim.verdict, claim.evidence) == ("correct" if x is None else "wrong", "exact")
    if x is None:
        assert harness.verify(problem, np.zeros(3)).verdict == "wrong"
    else:
        assert harness.verify(problem, x).error == 0
        assert harness.verify(problem, UNBOUNDED).verdict == "wrong"


def least_norm(A, b, **bounds):
    n = len(A[0])
    return Problem(2 * np.eye(n), np.zeros(n), A=np.array(A, float), b=np.array(b, float), **bounds)


def test_example_3_1_is_proved_for_the_numbers_as_stored():
    problem = least_norm([[1, 1, 1 + 1e-8], [1, 1, 1]], [1.1, 1])
    stored = [-4999999.53038736, -4999999.53038736, 10000000.06077472]
    assert harness.verify(problem, stored).error < 1e-15
    assert harness.verify(problem, [1.1 / 3] * 3).error == pytest.approx(1.0)


def test_an_inconsistency_of_rounding_size_is_not_infeasibility():
    A = np.ones((6, 8))
    for row, column, multiple in ((0, 7, 1), (2, 7, -1), (3, 4, 3), (4, 7, 4), (5, 0, -1)):
        A[row, column] += multiple * 1e-8
    problem = least_norm(A, A.mean(axis=1))
    assert harness.verify(problem, np.full(8, 1 / 8)).verdict == "correct"
    assert harness.verify(problem, INFEASIBLE).verdict == "wrong"


@pytest.mark.parametrize(("side", "verdict"), [(2.0, "wrong"), (2.000001, "correct")])
def test_redundant_equalities_are_infeasible_only_if_they_disagree(side, verdict):
    found = harness.verify(least_norm([[1, 1, 1], [2, 2, 2]], [1, side]), INFEASIBLE)
    assert (found.verdict, found.evidence) == (verdict, "exact")


def test_rows_that_differ_by_rounding_alone_can_contradict_each_other():
    problem = least_norm([[0.1, 0.2, 0.3], [0.1 * 3, 0.2 * 3, 0.3 * 3]], [1, 4])
    assert harness.verify(problem, INFEASIBLE).verdict == "correct"
    assert harness.verify(problem, [1, 1.5, 2]).verdict == "wrong"


def test_a_vertex_that_rounding_cuts_off_is_still_a_solution():
    problem = least_norm([[0.1, 0.3], [1, 1]], [0.1 + 0.2, 1], lb=np.zeros(2))
    assert harness.verify(problem, [0, 1]).error < 1e-12
    assert harness.verify(problem, INFEASIBLE).verdict == "wrong"


def test_error_is_absolute_at_a_solution_of_zero():
    problem = Problem(np.eye(2), np.ones(2), lb=np.zeros(2))
    assert harness.verify(problem, [1e-5, 0]).error == 1e-5
    assert harness.verify(problem, [1e-5, 0]).verdict == "correct"
    assert harness.verify(problem, [1e-2, 0]).verdict == "wrong"


def test_a_small_error_that_ruins_the_objective_is_wrong():
    problem = Problem(np.eye(2), np.array([-1.0, 1e5]), lb=np.zeros(2))
    found = harness.verify(problem, [1, 1e-4])
    assert (found.verdict, found.error) == ("wrong", 1e-4)
    assert "objective" in found.reason


def test_crossed_bounds_are_infeasible():
    problem = Problem(np.eye(1), np.zeros(1), lb=np.ones(1), ub=np.zeros(1))
    assert harness.verify(problem, INFEASIBLE).verdict == "correct"


def test_an_asymmetric_p_counts_by_its_symmetric_part():
    P = np.array([[2, 1 + 2**-20], [1 - 2**-20, 2]])
    with pytest.warns(UserWarning, match="asymmetric"):
        assert harness.verify(Problem(P, np.array([-3.0, -3])), [1, 1]).error == 0


def test_sparse_matrices_and_infinite_limits_are_read():
    P, G = spa.eye(2, format="csc"), spa.csr_array([[1.0, 0], [0, 1]])
    assert harness.verify(Problem(P, -np.ones(2), G, np.array([np.inf, 0.5])), [1, 0.5]).error == 0


def test_a_problem_too_large_for_rationals_is_certified():
    n = 401
    problem = Problem(spa.eye(n, format="csc"), -np.arange(n, dtype=float))
    found = harness.verify(problem, np.arange(n))
    assert (found.verdict, found.evidence, found.error) == ("correct", "certified", 0.0)
    assert harness.verify(problem, 1.01 * np.arange(n)).verdict == "wrong"
