import pytest

from harness_solvers import harness_solvers


@pytest.fixture
def installed():
    """Look up a built-in solver, and skip the test if it is not installed."""

    def find(name):
        (solver,) = (solver for solver in harness_solvers() if solver.name == name)
        if reason := solver.unavailable():
            pytest.skip(reason)
        return solver

    return find
