"""``harness shrink`` from its entry point, with planted bugs and real solvers."""

import runpy
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from qpsolvers import Problem

import harness
from harness._cli.main import main

PLANTED = str(Path(__file__).with_name("planted_bugs.py"))
BUGS = runpy.run_path(PLANTED)
SOLVERS = {solver.name: solver for solver in BUGS["harness_solvers"]()}


def shrink(capsys, out, *words):
    status = main(["shrink", *map(str, words), "--plugin", PLANTED, "--out", str(out)])
    printed = capsys.readouterr()
    return status, printed.out + printed.err


def saved(out):
    with np.load(out / "problem.npz") as arrays:
        return Problem(*map(arrays.get, ["P", "q", "G", "h", "A", "b", "lb", "ub"]))


def run_script(out, prelude=""):
    code = f"{prelude}\nimport runpy; runpy.run_path({str(out / 'reproduce.py')!r})"
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=100)


@pytest.mark.parametrize(
    ("bug", "shown"),
    [
        ("triangle", "status: solved"),
        ("gives_up", "status: infeasible"),
        ("raises", "IndexError: no pivot"),
        ("crashes", "Segmentation fault"),
        ("hangs", "in hangs"),
    ],
)
def test_a_planted_bug_shrinks_and_is_still_needed(bug, shown, tmp_path, capsys):
    limit = ["--timeout", 1] * (bug == "hangs")
    status, text = shrink(capsys, tmp_path, "large", "--solver", bug, *limit)
    problem = saved(tmp_path)
    assert status == 0
    assert len(problem.q) <= 3
    assert "from 60 variables and 25 rows" in text
    assert "Left of the original's x: w[" in text
    numbers = np.concatenate([part.ravel() for part in problem.unpack() if part is not None])
    assert all(float(f"{number:.2g}") == number for number in numbers)

    mended = harness.solve(problem, SOLVERS[bug], "original", options={"mended": True})
    assert harness.verify(problem, mended).verdict == "correct"
    script = run_script(tmp_path)
    assert shown in script.stdout + script.stderr
    if bug == "triangle":
        # The adapter gives quadprog another P, so a call of qpsolvers would blame quadprog.
        assert float(script.stdout.split("error:")[1]) > 0.01


def test_a_real_wrong_answer_of_a_run_needs_no_harness(tmp_path, capsys):
    """OSQP stops early on a tiny objective. The run's settings are kept."""
    n, file, run, out = 12, tmp_path / "tiny.npz", tmp_path / "run", tmp_path / "out"
    P, A = 1e-7 * np.diag(np.arange(1.0, n + 1) ** 2), np.ones((1, n))
    harness.save_problem(Problem(P, np.zeros(n), A=A, b=np.ones(1), lb=np.zeros(n)), file)
    flags = [
        "--form",
        "original",
        "--accuracy",
        "low",
        "--scale",
        "x[:6]=inf",
        "--scale",
        "x[6:]=2",
        "--tolerance",
        "0.002",
    ]
    main(["run", "--solver", "osqp", "--set", str(file), *flags, "--no-report", "--out", str(run)])

    status, text = shrink(capsys, out, run, "--solver", "osqp", "--option", "osqp.max_iter=777")
    source = (out / "reproduce.py").read_text()
    assert status == 0
    assert "from 12 variables and 1 row to 2 variables and 1 row" in text
    assert "of its scale of 2, where 0.002 is allowed" in source
    assert "Left of the original's A: b[0]." in source
    assert "'eps_abs': 0.001" in source
    assert "'max_iter': 777" in source
    (out / "problem.npz").unlink()
    script = run_script(out, "import sys; sys.modules['harness'] = None")
    assert "found: True" in script.stdout
    assert float(script.stdout.split("error:")[1]) > 0.01


@pytest.mark.parametrize(
    ("solver", "message"), [("quadprog", "nothing to shrink"), ("flaky", "The failure is flaky")]
)
def test_what_does_not_fail_every_time_is_not_shrunk(solver, message, tmp_path, capsys):
    status, text = shrink(capsys, tmp_path / "out", "large", "--solver", solver)
    assert (status, message in text) == (1, True)
    assert not (tmp_path / "out").exists()


def test_a_result_that_stays_large_is_read_from_its_file(tmp_path, capsys):
    status, text = shrink(capsys, tmp_path, "large", "--solver", "raises", "--minutes", 1e-9)
    assert (status, "The time ran out" in text) == (0, True)
    assert len(saved(tmp_path).q) == 60
    assert "problem.npz" in (tmp_path / "reproduce.py").read_text()


def test_ctrl_c_keeps_the_best_so_far(tmp_path):
    words = ["large", "--plugin", PLANTED, "--solver", "hangs", "--timeout", "0.5"]
    command = [sys.executable, "-m", "harness", "shrink", *words, "--out", tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line.startswith("  ") and "60 var" not in line)
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.stdout.read()
    assert process.returncode == 130
    assert len(saved(tmp_path).q) < 60
    assert "interrupted" in (tmp_path / "reproduce.py").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--minutes", 0], "minutes must be a positive number"),
        (["--tolerance", -1], "tolerance must be a positive number"),
        (["--scale", "nothing=1"], "matches no variable"),
        (["--option", "osqp.alpha=1"], "is for 'osqp'"),
        (["--set", "large"], "is not a run"),
    ],
)
def test_bad_flags_are_named(words, message, tmp_path, capsys):
    status, text = shrink(capsys, tmp_path, "large", "--solver", "raises", *words)
    assert (status, message in text) == (2, True)


@pytest.mark.parametrize("name", ["problem.npz", "reproduce.py"])
def test_no_file_is_replaced(name, tmp_path, capsys):
    (tmp_path / name).write_text("mine")
    status, text = shrink(capsys, tmp_path, "large", "--solver", "raises")
    assert (status, "exists already" in text) == (2, True)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
