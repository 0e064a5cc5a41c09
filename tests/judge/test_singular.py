"""Problems with no unique solution, with none at all, and those that defeat the judge."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from qpsolvers import Problem

import harness
from harness._judge.finding.proving import some_judge
from harness._model.verdicts import verdict_of
from planting import planted, rescaled

seeds = st.integers(0, 2**32)
INFEASIBLE = harness.Answer(harness.Status.INFEASIBLE)
UNBOUNDED = harness.Answer(harness.Status.UNBOUNDED)


@given(seeds, st.booleans(), st.booleans())
def test_one_of_many_solutions_is_correct_without_multipliers(seed, degenerate, scale):
    problem, x = planted(seed, degenerate=degenerate, flat=True)
    found = harness.verify(rescaled(problem, seed) if scale else problem, x)
    assert found.verdict == "correct"
    assert found.evidence in (("exact", "certified") if scale else ("exact",))
    assert found.error is None or found.error < 1e-12


@given(seeds, st.booleans())
def test_a_point_with_another_objective_is_wrong(seed, scale):
    problem, x = planted(seed, flat=True)
    gradient = problem.P @ x + problem.q
    off = x + np.sign(gradient) if gradient.any() else x + 1e3 * np.sign(problem.G[0])
    assert harness.verify(rescaled(problem, seed) if scale else problem, off).verdict == "wrong"


def test_every_point_of_a_flat_face_is_correct_and_no_other():
    problem = Problem(
        np.zeros((3, 3)), np.array([1e-9, 1e-9, 2e-9]), A=np.ones(3), b=np.ones(1), lb=np.zeros(3)
    )
    verdicts = [
        harness.verify(problem, x).verdict
        for x in ([1, 0, 0], [0.3, 0.7, 0], [0.5, 0.49, 0.01], [1.1, -0.1, 0], [0.5, 0.49, 0])
    ]
    assert verdicts == ["correct", "correct", "wrong", "wrong", "wrong"]


def test_an_optimal_value_of_zero():
    root = np.array([1.0, -1, 0, 0]) * 1e-2
    problem = Problem(np.outer(root, root), np.zeros(4), A=np.ones(4), b=np.ones(1), lb=np.zeros(4))
    assert harness.verify(problem, [0.1, 0.1 + 1e-6, 0.8, 0]).verdict == "correct"
    assert harness.verify(problem, [0.1, 0.2, 0.7, 0]).verdict == "wrong"


def test_a_solution_at_the_origin():
    problem = Problem(np.diag([1.0, 0]), np.array([0.0, 1]), lb=np.zeros(2))
    assert harness.verify(problem, [1e-7, -1e-9]).verdict == "correct"
    assert harness.verify(problem, [0, 0.1]).verdict == "wrong"


def test_nearly_parallel_rows_do_not_hide_a_wrong_answer():
    A, b = np.array([[1, 1, 1, 1, 1 + 2**-27], [1, 1, 1, 1, 1]]), np.array([1 + 2**-28, 1])
    problem = Problem(np.diag([0, 0, 0, 0, 1.0]), np.zeros(5), A=A, b=b, lb=np.zeros(5))
    assert harness.verify(problem, [0.5, 0, 0, 0, 0.5]).verdict == "correct"
    assert harness.verify(problem, [1, 0, 0, 0, 0]).verdict == "wrong"


@pytest.mark.parametrize("gap", [2.0**-20, 2.0**-30, 2.0**-40])
def test_nearly_parallel_rows_beside_auxiliary_variables_leave_a_reference(gap):
    """Minimise ‖x‖² + ‖x − 1‖₁, as a modelling language writes it. The rows fix x₃ at 1/4."""
    unit, rows = np.eye(3), np.array([[1, 1, 1 + gap], [1, 1, 1]])
    problem = Problem(
        np.diag([2.0, 2, 2, 0, 0, 0]),
        np.array([0.0, 0, 0, 1, 1, 1]),
        np.block([[unit, -unit], [-unit, -unit]]),
        np.repeat([1.0, -1], 3),
        np.hstack([rows, np.zeros((2, 3))]),
        np.array([1 + gap / 4, 1]),
    )
    for x, verdict in (([0.375, 0.375, 0.25], "correct"), ([1 / 3] * 3, "wrong")):
        found = harness.verify(problem, [*x, *(1 - np.array(x))])
        assert (found.verdict, found.evidence) == (verdict, "exact")


def test_unboundedness_is_proved():
    problem = Problem(np.diag([1.0, 0]), np.array([0.0, -1]), lb=np.zeros(2))
    found = harness.verify(problem, UNBOUNDED)
    assert (found.verdict, found.evidence) == ("correct", "exact")
    assert harness.verify(problem, [0, 1e12]).verdict == "wrong"
    assert harness.verify(problem, INFEASIBLE).verdict == "wrong"


def test_infeasibility_is_proved_for_a_flat_objective():
    problem = Problem(np.zeros((2, 2)), np.ones(2), np.ones(2), -np.ones(1), lb=np.zeros(2))
    found = harness.verify(problem, INFEASIBLE)
    assert (found.verdict, found.evidence) == ("correct", "exact")


def test_infeasibility_is_proved_when_the_search_shrinks_to_the_origin():
    G, h = np.ones(2), -np.ones(1)
    problem = Problem(np.diag([1.0, 0]), np.zeros(2), G, h, lb=np.zeros(2))
    found = harness.verify(problem, INFEASIBLE)
    assert (found.verdict, found.evidence) == ("correct", "exact")


@pytest.mark.parametrize(
    ("x", "z_box", "verdict"),
    [
        ([0.5, 1], [-1.5, 0], "unverified"),
        ([0.5, 1], None, "unverified"),
        ([0.5, 1], [np.nan, 0], "unverified"),
        ([0.5, 0.5], [-1.5, 0.5], "unverified"),  # Stationary only by a multiplier of wrong sign.
        ([0.4, 1], [-1.4, 0], "wrong"),
    ],
)
def test_with_no_reference_an_answer_can_be_refuted_and_never_confirmed(x, z_box, verdict):
    problem = Problem(np.eye(2), np.array([1.0, -1]), lb=np.full(2, 0.5))
    duals = None if z_box is None else np.array(z_box)
    answer = harness.Answer(harness.Status.SOLVED, np.array(x, float), z_box=duals)
    measure = some_judge(harness.Case("", problem), list, "none was sought").measure(answer)
    assert verdict_of(answer.status, measure.low, measure.high, 1e-3) == verdict
