"""One rule for limits of 1e20, whichever way a problem arrives."""

import numpy as np
import pytest
from qpsolvers import Problem

import harness
from harness._judge.finding.proving import judge_of
from harness._model.arrays import sparse, with_matrices
from harness._model.verdicts import verdict_of
from harness_problems.files.assembly import limits
from traps import UNBOUNDED


def capped(coefficient):
    """Minimise (x - 2)² subject to coefficient·x ≤ 1e20."""
    return Problem(np.eye(1), np.array([-2.0]), np.array([[coefficient]]), np.array([1e20]))


@pytest.mark.parametrize("convert", [np.asarray, sparse])
def test_a_row_as_large_as_its_right_side_is_a_limit(convert):
    problem = with_matrices(capped(1e20), convert)
    assert [harness.verify(problem, [x]).verdict for x in (1, 2)] == ["correct", "wrong"]
    assert harness.solve(problem, "piqp").x == pytest.approx([1])


@pytest.mark.parametrize(("coefficient", "limit"), [(1.0, np.inf), (1e8, np.inf), (1e20, 1e20)])
def test_files_and_the_library_agree(coefficient, limit):
    problem = capped(coefficient)
    assert harness.reformulate(problem, "original").problem.h == [limit]
    assert limits("u", problem.h, 1, problem.G) == [limit]
    assert limits("l", -problem.h, 1, problem.G) == [-limit]


def test_the_judge_reads_the_limits_of_a_problem_set_likewise():
    def proposer(problem, seconds):
        return harness.solve(problem, "piqp", "original")

    falling = Problem(np.zeros((1, 1)), -np.ones(1), ub=np.array([1e20]))
    found = judge_of(harness.Case("", falling), lambda: [proposer]).measure(UNBOUNDED)
    assert verdict_of(UNBOUNDED.status, found.low, found.high, 1e-3) == "correct"
