"""Solves that are timed in step get the answers that they would get alone."""

import numpy as np
import pytest

from harness._plugins.registry import load_registry
from harness._running.timing import attempt, in_step, steps
from harness_problems.rolling import Herfindahl
from misfits import Ladder, Misfit, into_buffer
from opening import opened

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
REGISTRY = load_registry()


def together(problems, solver):
    form = REGISTRY.form("svd")
    solves = {key: steps(problem, form, solver, {}) for key, problem in enumerate(problems)}
    return [ended.answer for _, ended in sorted(in_step(solves, lambda key: None).items())]


@pytest.mark.parametrize("name", REGISTRY.available_solvers())
def test_each_solver(name):
    cases, solver = opened(Herfindahl(), long_only=name != "closed-form"), REGISTRY.solver(name)
    problems = [cases.build(i).problem for i in range(0, cases.count, 400)]
    for problem, answer in zip(problems, together(problems, solver), strict=True):
        alone = attempt(problem, REGISTRY.form("svd"), solver, {}).answer
        assert answer.x is not None
        assert answer.status is alone.status
        for part in ("x", "y", "z_box"):
            found, expected = getattr(answer, part), getattr(alone, part)
            if name == "proxqp":  # Even two identical bare calls of it differ, by about 1e-15.
                assert found == pytest.approx(expected, abs=1e-12)
            else:
                assert np.array_equal(found, expected)


def test_a_solver_that_answers_in_one_buffer():
    problems = [case.problem for case in opened(Ladder())]
    answers = together(problems, Misfit("recycles", into_buffer, always=True))
    assert [answer.x[0] for answer in answers] == pytest.approx([1, 2, 3, 4, 5])
