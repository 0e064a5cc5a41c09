"""The search keeps to the failure that it was given. These tests share their workers."""

from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem

from harness import Case
from harness._model.arrays import dense, with_matrices
from harness._model.given_scales import given_scales
from harness._plugins.registry import load_registry
from harness._reproduce.solving import SolveRequest
from harness._shrink.reductions import ROUNDINGS, rounding, structural, with_names
from harness._shrink.sameness import irregularities
from harness._shrink.search import Search, Settings
from harness._shrink.trials import Workers

P = np.array([[2.0, 1.0, 0.0], [1.0, 2.0, 0.0], [0.0, 0.0, 0.003]])


@pytest.fixture(scope="module")
def shrunk():
    files = load_registry([Path(__file__).with_name("planted_bugs.py")]).files

    def shrink(problem, solver, timeout=10.0, **options):
        request = SolveRequest(problem, "original", solver, options, timeout, files)
        settings = Settings(request, {"tight": True}, timeout, 1e-3, 10.0)
        search = Search(with_names(Case("", problem)), settings, workers)
        assert search.run(100, lambda: None)
        return search.steps[-1].case.problem

    with closing(Workers(files)) as workers:
        yield shrink


@pytest.mark.parametrize("second", ["alike", "faint", "loose", "unscaled", "near zero", "NaN"])
def test_it_slides_only_to_a_bug_that_looks_the_same(shrunk, second):
    problem = Problem(P, -P @ [1.0, 2.0, 1.0])
    assert len(shrunk(problem, "two_bugs", second=second).q) == (1 if second == "alike" else 2)


def test_a_slow_solve_is_no_hang(shrunk):
    assert len(shrunk(Problem(np.eye(3), np.zeros(3)), "slow", timeout=0.3).q) == 3


@pytest.mark.parametrize("kind", [np.array, spa.csc_matrix])
def test_fixing_a_variable_keeps_the_solution_the_names_and_the_scales(kind):
    x, G = np.array([1.0, 2.0, 3.0]), np.array([[1.0, 0.0, 0.0], [1.0, 1.0, 1.0]])
    problem = with_matrices(Problem(P, -P @ x, G, np.array([4.0, 9.0])), kind)
    case = with_names(Case("", problem, scale={"x[:2]": 7.0}))
    smaller = structural("variables", case, x, None).without(np.array([0]))
    assert np.allclose(smaller.problem.P @ x[1:] + smaller.problem.q, 0)
    assert smaller.problem.h.tolist() == [8.0]
    assert (smaller.names, smaller.row_names) == (["x[1]", "x[2]"], ["h[1]"])
    np.testing.assert_array_equal(given_scales(smaller), [7.0, np.nan])


@pytest.mark.parametrize("kind", [np.array, spa.csc_matrix])
def test_rounding_keeps_p_symmetric_and_a_loss_of_convexity_is_seen(kind):
    problem = Problem(kind([[1.4, 1.6], [1.6, 2.4]]), np.zeros(2))
    reduction = rounding(with_names(Case("", problem)), ROUNDINGS[2])
    rounded = reduction.without(reduction.items).problem
    assert dense(rounded.P).tolist() == [[1.0, 2.0], [2.0, 2.0]]
    assert not irregularities(problem)
    assert "not convex" in irregularities(rounded)
