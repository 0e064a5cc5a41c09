"""An example plugin. The entry point in pyproject.toml names this module."""

import harness
from harness_example.simplex import SimplexProjection
from harness_example.slsqp import Slsqp
from harness_example.unit_diagonal import UnitDiagonal


@harness.hookimpl
def harness_solvers() -> list[harness.Solver]:
    return [Slsqp()]


@harness.hookimpl
def harness_problem_sets() -> list[harness.ProblemSet]:
    return [SimplexProjection()]


@harness.hookimpl
def harness_forms() -> list[harness.Form]:
    return [UnitDiagonal()]
