"""Gurobi reads its licence once a process, so each case has a process of its own."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
import sys
import numpy as np, qpsolvers, scipy.sparse as spa
from harness_solvers.gurobi_ import Gurobi

solver, n = Gurobi(), int(sys.argv[1])
solver.check_options({"BarConvTol": 1e-4})
problem = qpsolvers.Problem(spa.identity(n, format="csc"), np.ones(n))
answer = solver.solve(problem, solver.resource_options(10))
print(answer.status, answer.message)
"""


def printed(variables, **environment):
    command = [sys.executable, "-c", SCRIPT, str(variables)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


@pytest.mark.parametrize(
    "text",
    [None, "not a licence\n", "TYPE=TRIAL\nVERSION=99\nEXPIRATION=2001-01-01\nKEY=AAAAAAAA\n"],
    ids=["missing", "invalid", "expired"],
)
def test_a_bad_licence_file_is_unlicensed(text, tmp_path):
    licence = tmp_path / "gurobi.lic"
    if text is not None:
        licence.write_text(text)
    assert printed(2, GRB_LICENSE_FILE=str(licence)).startswith("unlicensed ")


def test_a_problem_over_the_size_limit_is_unlicensed():
    output = printed(2001)
    if output.startswith("solved"):
        pytest.skip("this machine's Gurobi licence has no size limit")
    assert output.startswith("unlicensed Model too large")


def test_the_licence_banner_is_not_printed():
    assert printed(2) == "solved OPTIMAL\n"
