import subprocess
import sys

import numpy as np
import pytest
import qpsolvers
import scipy.sparse

import harness

#: The exact solution of Example 3.1 as it is stored in doubles.
SOLUTION = np.array([-4999999.53038736, -4999999.53038736, 10000000.06077472])


@pytest.fixture
def collinear():
    A = np.array([[1.0, 1.0, 1.0 + 1e-8], [1.0, 1.0, 1.0]])
    return qpsolvers.Problem(2 * np.eye(3), np.zeros(3), A=A, b=np.array([1.1, 1.0]))


def python(code, folder):
    (folder / "script.py").write_text(code)
    done = subprocess.run([sys.executable, "script.py"], cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_every_public_name_resolves():
    assert all(getattr(harness, name).__doc__ for name in harness.__all__)
    assert not hasattr(harness, "Judge")


def test_importing_and_help_load_no_numerical_library(tmp_path):
    code = "import sys, harness._cli.main as m\nm.build_parser().format_help()\nprint(*sys.modules)"
    assert not {"numpy", "pandas", "scipy", "rich"} & set(python(code, tmp_path))


def test_reformulate_solve_with_anything_and_recover(collinear):
    before = collinear.A.copy()
    reformulation = harness.reformulate(collinear, "svd-exact+objective")
    solution = qpsolvers.solve_problem(reformulation.problem, "quadprog")
    assert reformulation.recover(solution).x == pytest.approx(SOLUTION, rel=1e-12)
    assert reformulation.recover(solution.x) == pytest.approx(SOLUTION, rel=1e-12)
    assert np.array_equal(collinear.A, before)


def test_solve_cures_by_default(collinear):
    assert harness.solve(collinear, solver="quadprog").x == pytest.approx(SOLUTION, rel=1e-12)
    plain = harness.solve(collinear, solver="gurobi", form="original")
    assert harness.verify(collinear, plain).verdict == "wrong"


@pytest.mark.parametrize("matrix", [np.asarray, scipy.sparse.csc_matrix, scipy.sparse.csr_array])
def test_verify(collinear, matrix):
    problem = qpsolvers.Problem(matrix(collinear.P), collinear.q, A=collinear.A, b=collinear.b)
    good = harness.verify(problem, list(SOLUTION))
    assert (good.verdict, good.evidence) == ("correct", "exact")
    off = harness.verify(problem, 1.01 * SOLUTION)
    assert (off.verdict, off.error) == ("wrong", pytest.approx(0.01))
    assert harness.verify(problem, 1.01 * SOLUTION, tolerance=0.1).verdict == "correct"
    assert harness.verify(problem, [np.nan] * 3).verdict == "wrong"
    assert harness.verify(problem, None).verdict == "failed"
    assert harness.verify(problem, harness.Answer(harness.Status.INFEASIBLE)).verdict == "wrong"


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda p: harness.solve(p, "quadprg"), "Did you mean 'quadprog'"),
        (lambda p: harness.solve(p, "osqp", options={"eps_abz": 1}), "eps_abs"),
        (lambda p: harness.reformulate(p, "sdv"), "unknown form"),
        (lambda p: harness.reformulate(p.P), "qpsolvers.Problem"),
        (lambda p: harness.verify(p, [1.0]), "3"),
        (lambda p: harness.verify(p, SOLUTION, tolerance=0), "positive"),
        (lambda p: harness.verify(qpsolvers.Problem(-p.P, p.q), SOLUTION), "indefinite|convex"),
    ],
)
def test_bad_input(collinear, call, cause):
    with pytest.raises(harness.InputError, match=cause):
        call(collinear)


def test_run_needs_no_main_guard_and_takes_objects(tmp_path):
    code = """
import numpy as np, qpsolvers, harness
print("started")

class Origin(harness.Solver):
    name = "origin"
    def solve(self, problem, options):
        return harness.Answer(harness.Status.SOLVED, np.zeros(len(problem.q)))

class Shifted(harness.ProblemSet):
    name = "shifted"
    def cases(self, request):
        problems = [qpsolvers.Problem(np.eye(2), np.full(2, float(q))) for q in (0, 1)]
        return [harness.Case(f"case-{i}", problem) for i, problem in enumerate(problems)]

rows = harness.run(solver=[Origin(), "osqp"], set=Shifted(), form="original", jobs=2)
print(*rows[rows.solver == "origin"].verdict, len(rows))
"""
    assert python(code, tmp_path) == ["started", "correct", "wrong", "4"]
    assert [path.name for path in tmp_path.iterdir()] == ["script.py"]
