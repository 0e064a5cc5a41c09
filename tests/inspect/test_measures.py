"""The measures against the paper's figures and theorem, and the causes drawn from them."""

import math

import numpy as np
import pytest
import scipy.sparse as spa
from hypothesis import given
from hypothesis import strategies as st
from qpsolvers import Problem

import harness
from harness._inspect.causes import form_to_try, likely_causes
from harness._inspect.measures import measure
from harness_problems.toy import Toy

TOY = {case.name: case.problem for case in Toy().cases(harness.Request(params={"delta": 1e-8}))}


def test_example_3_1_has_the_papers_condition_number():
    measures = measure(TOY["example-3.1"])
    assert measures.equalities.cond == pytest.approx(4.2426e8, rel=1e-4)
    assert measures.theorem.cond_b == pytest.approx(4.2426e8**2, rel=1e-4)
    assert measures.theorem.cond_c == pytest.approx(1)


def test_example_3_2_has_rank_four():
    measures = measure(TOY["example-3.2"])
    assert (measures.equalities.rank, measures.equalities.consistent) == (4, True)
    assert measures.theorem is None


@given(st.integers(0, 2**32), st.integers(1, 6), st.floats(0, 3), st.floats(0, 2))
def test_theorem_3_1(seed, m, digits_of_p, digits_of_a):
    random, n = np.random.default_rng(seed), 8
    V, W, U = (np.linalg.qr(random.standard_normal((k, k))).Q for k in (n, n, m))
    P = V * np.logspace(0, digits_of_p, n) @ V.T
    A = U * np.logspace(0, -digits_of_a, m) @ W[:m]
    theorem = measure(Problem(P, np.zeros(n), A=A, b=np.ones(m))).theorem
    B, C = (rows @ np.linalg.solve(P, rows.T) for rows in (A, W[:m]))
    assert theorem.cond_b == pytest.approx(np.linalg.cond(B), rel=1e-6)
    assert theorem.cond_c == pytest.approx(np.linalg.cond(C), rel=1e-6)
    slack = 1 + 1e-9
    assert theorem.c_at_most == pytest.approx(10**digits_of_p)
    assert theorem.cond_c <= theorem.c_at_most * slack
    assert theorem.cond_b <= theorem.b_at_most * slack
    assert theorem.b_at_least is None or theorem.b_at_least <= theorem.cond_b * slack


@pytest.mark.parametrize(
    ("diagonal", "bound"), [([1, 2, 1], 100), ([2, 1, 1], 50), ([400, 1, 1], None)]
)
def test_the_lower_bound_follows_the_theorems_cases(diagonal, bound):
    A = np.array([[10.0, 0, 0], [0, 1, 0]])
    problem = Problem(np.diag(diagonal).astype(float), np.zeros(3), A=A, b=np.ones(2))
    assert measure(problem).theorem.b_at_least == pytest.approx(bound)


def test_row_scaling_is_measured_beyond_the_precision_of_doubles():
    rows = np.linalg.qr(np.random.default_rng(0).standard_normal((9, 3))).Q.T
    A = np.array([[1e-30], [1.0], [1e-10]]) * rows
    equalities = measure(Problem(np.eye(9), np.zeros(9), A=A, b=np.zeros(3))).equalities
    assert (equalities.cond, equalities.cond_unit) == pytest.approx((1e30, 1))


def plain(P=None, A=((1, 0, 0), (0, 1, 0)), b=(1, 1), G=None):
    G, h = (None, None) if G is None else (np.array(G, float), np.ones(1))
    P = np.eye(3) if P is None else P
    return Problem(P, np.zeros(3), G, h, np.array(A, float), np.array(b, float))


@pytest.mark.parametrize(
    ("problem", "words", "form"),
    [
        (TOY["example-5.1-feasible"], "almost collinear", "svd-exact"),
        (TOY["example-3.2"], "redundant", "svd-exact"),
        (plain(A=[[1, 1, 0], [2, 2, 0]]), "contradict", "svd-exact"),
        (plain(A=[[0, 0, 0]], b=[1e-20]), "contradict", "svd-exact"),
        (plain(A=[[1e-5, 0, 0], [0, 1, 0]], b=[1e-5, 1]), "badly scaled", "rows"),
        (plain(P=1e-6 * np.eye(3)), "objective is tiny", "objective"),
        (plain(P=1e9 * np.eye(3)), "objective is huge", "objective"),
        (plain(b=[1e8, 1]), "far from unit size", "auto"),
        (plain(G=[[1, 0, 1e-7]]), "almost parallel", "auto"),
        (plain(P=np.ones((3, 3))), "singular", "original"),
    ],
)
def test_the_cause_and_its_cure(problem, words, form):
    causes = likely_causes(measure(problem))
    assert words in causes[0].sentence
    assert form_to_try(causes) == form


def test_a_well_posed_problem_has_no_cause():
    assert likely_causes(measure(plain(G=[[1, 1, 0]]))) == []


def test_a_large_sparse_problem_is_not_made_dense():
    n = 50_000
    P = spa.diags([-1.0, 3.0, -1.0], [-1, 0, 1], (n, n), format="csc")
    measures = measure(Problem(P, np.zeros(n), A=spa.eye(900, n, format="csc"), b=np.ones(900)))
    assert (measures.cond_p, measures.equalities, measures.row_norms) == (None, None, (1, 1))
    assert measure(Problem(0 * P, np.ones(n))).cond_p == math.inf
