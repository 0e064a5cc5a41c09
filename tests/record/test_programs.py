"""``harness record`` on whole programs that know nothing of the harness."""

import json
import os
import shutil
import signal
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

import harness_problems.sample
from processes import harness, in_process, results, wait_until

PROGRAMS = Path(__file__).with_name("programs")
EXAMPLE = Path(__file__).parents[2] / "examples" / "rebalance.py"
PRICES = Path(harness_problems.sample.__file__).with_name("prices.csv.gz")
#: ``solve(k)`` has the solution x = (k, k).
PRELUDE = """\
import os, sys, time
import numpy as np, qpsolvers
def solve(k, solver="quadprog", **options):
    return qpsolvers.solve_qp(np.eye(2), np.full(2, -float(k)), lb=np.zeros(2), solver=solver, **options)
"""  # noqa: E501


def program(folder, text, name="program.py", prelude=PRELUDE):
    (folder / name).write_text(prelude + textwrap.dedent(text))
    return [sys.executable, name]


def recording(*words):
    return [sys.executable, "-m", "harness", "record", "--out", "out", *map(str, words)]


def run(words, folder, **settings):
    environment = os.environ | {"COLUMNS": "300"} | settings.pop("env", {})
    return subprocess.run(
        words, cwd=folder, env=environment, capture_output=True, text=True, timeout=240, **settings
    )


def both(words, folder, *flags, **settings):
    """Run with and without recording, check that the program does the same, and give the audit."""
    plain = run(words, folder, **settings)
    recorded = run(recording(*flags, "--", *words), folder, **settings)
    assert (recorded.stdout, recorded.returncode) == (plain.stdout, plain.returncode)
    assert recorded.stderr.startswith(plain.stderr), recorded.stderr
    audit = recorded.stderr.removeprefix(plain.stderr)
    assert "Traceback" not in audit
    return plain, audit


def rows_of(folder):
    return results(folder / "out").sort_values("position", ignore_index=True)


def solved_for(rows):
    return [round(x[0]) for x in rows.x]


def test_a_cvxpy_portfolio_with_trading_costs(tmp_path):
    shutil.copy(EXAMPLE, tmp_path)
    plain, audit = both([sys.executable, "rebalance.py", PRICES, "2015-01", "2015-02"], tmp_path)
    rows, lines = rows_of(tmp_path), plain.stdout.splitlines()
    assert len(rows) == len(lines) == 42
    assert set(rows.evidence) <= {"exact", "certified"}
    line = EXAMPLE.read_text().splitlines().index("    problem.solve(solver=cp.OSQP)") + 1
    assert set(rows.caller) == {f"rebalance.py:{line}"}
    in_force = {"eps_abs": 1e-5, "eps_rel": 1e-5, "max_iter": 10000, "polishing": True}
    assert all(json.loads(options) == in_force for options in rows.options)
    for x, printed in zip(rows.x, lines, strict=True):
        weights = np.array(printed.split()[2:], dtype=float)
        assert any(np.allclose(half, weights, atol=5.1e-5) for half in np.split(x, 2))
    wrong = (rows.verdict == "wrong").sum()
    assert wrong > 0
    assert f"{wrong} of 42 solves gave a wrong answer" in audit
    assert f"from rebalance.py:{line}. problem.solve(solver=cp.OSQP)" in audit
    assert "harness tune --set out" in audit
    assert "problem.solve" not in (tmp_path / "out" / "report.md").read_text()


def test_a_pyportfolioopt_script(tmp_path):
    _, audit = both([sys.executable, PROGRAMS / "frontier.py", PRICES], tmp_path)
    rows = rows_of(tmp_path)
    assert set(rows.evidence) <= {"exact", "certified"}
    assert sorted({int(caller.rpartition("frontier.py:")[2]) for caller in rows.caller}) == [
        12,
        13,
        16,
    ]
    assert "(a second-order cone that sets a limit): 4 from" in audit


def test_a_control_loop_gives_a_set_that_runs_warm_and_can_be_moved(tmp_path):
    both([sys.executable, PROGRAMS / "control.py"], tmp_path)
    rows = rows_of(tmp_path)
    assert list(rows.problem) == [f"solve-{k}" for k in range(1, 41)]
    assert set(rows.evidence) == {"exact"}
    assert (rows.time > 0).all()

    (tmp_path / "out").rename(tmp_path / "moved")
    words = ["--solver", "osqp", "--form", "original", "--start", "cold,warm", "--out", "again"]
    in_process("run", "--set", "moved", *words, "--no-report", cwd=tmp_path)
    again = results(tmp_path / "again").sort_values("position")
    assert list(again[again.start == "warm"].step) == list(range(40))
    assert list(again[again.start == "cold"].digest) == list(rows.digest)
    assert not (tmp_path / "again" / "report.md").exists()
    assert "Stored in the run" in in_process("inspect", "moved", "solve-3", cwd=tmp_path)
    assert "The audit" in in_process("report", "moved", cwd=tmp_path)
    for words in (["run", "--solver", "osqp", "--set", "toy"], ["record"]):
        tail = ["--", "true"] * (words == ["record"])
        assert "left untouched" in in_process(
            *words, "--out", "moved", *tail, cwd=tmp_path, status=2
        )


def test_warnings_tracebacks_input_and_the_exit_status_are_the_programs_own(tmp_path):
    words = program(
        tmp_path,
        """
        import cvxpy as cp
        print(input(), sys.argv, sys.path, "harness" in sys.modules, sitecustomize.MINE)
        x = cp.Variable(3)
        problem = cp.Problem(cp.Minimize(cp.sum_squares(x - 1e3) + cp.norm1(x)), [cp.sum(x) == 1])
        problem.solve(solver="OSQP", max_iter=1)
        print(cp.Variable().name())
        solve(1, "osqp", no_such_option=1)
        """,
        prelude="import sitecustomize\n" + PRELUDE,
    )
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text("MINE = 1")
    settings = {"input": "typed", "env": {"PYTHONPATH": str(tmp_path / "site")}}
    plain, _ = both([*words, "--out", "x", "--"], tmp_path, **settings)
    assert plain.returncode == 1
    assert "Solution may be inaccurate" in plain.stderr
    assert list(rows_of(tmp_path).status) == ["iteration_limit", "error"]


def test_a_crash_in_a_solver_keeps_the_problem_that_caused_it(tmp_path):
    words = program(
        tmp_path,
        """
        import quadprog
        solve(1), solve(2)
        qpsolvers.solvers.quadprog_.solve_qp = lambda *given, **also: os.abort()
        solve(3)
        """,
    )
    plain, _ = both(words, tmp_path)
    assert plain.returncode == -signal.SIGABRT
    assert list(rows_of(tmp_path).status) == ["solved", "solved", "crash"]


WAITING = """
    import signal
    count = []
    signal.signal(signal.SIGINT, lambda *given: count.append(1))
    solve(1)
    open("ready", "w").close()
    while not count:
        time.sleep(0.01)
    time.sleep(1)
    sys.exit(10 + len(count))
"""


@pytest.mark.parametrize("send", [os.kill, os.killpg])
def test_ctrl_c_reaches_the_program_once(tmp_path, send):
    words = recording("--", *program(tmp_path, WAITING))
    process = subprocess.Popen(words, cwd=tmp_path, start_new_session=True)
    wait_until((tmp_path / "ready").exists)
    send(process.pid, signal.SIGINT)
    assert process.wait(120) == 11
    assert list(rows_of(tmp_path).verdict) == ["correct"]


def test_a_recording_that_was_killed_can_be_judged_later(tmp_path):
    words = recording("--", *program(tmp_path, WAITING))
    process = subprocess.Popen(words, cwd=tmp_path, start_new_session=True)
    wait_until((tmp_path / "ready").exists)
    os.killpg(process.pid, signal.SIGKILL)
    process.wait()
    for _ in range(2):
        assert "The 1 answer is correct" in harness("record", "--out", "out", cwd=tmp_path)
        assert len(rows_of(tmp_path)) == 1


def test_children_threads_and_pytest_are_recorded(tmp_path):
    program(
        tmp_path,
        """
        import multiprocessing, subprocess
        from concurrent.futures import ThreadPoolExecutor

        def test_everything():
            for first, method in ((0, "fork"), (10, "spawn")):
                with multiprocessing.get_context(method).Pool(2) as pool:
                    pool.map(solve, range(first, first + 10))
            list(ThreadPoolExecutor(4).map(solve, range(20, 60)))
            subprocess.run([sys.executable, "-c", "import test_it; test_it.solve(60)"], check=True)
        """,
        "test_it.py",
    )
    assert run(recording("--", sys.executable, "-m", "pytest", "-q"), tmp_path).returncode == 0
    rows = rows_of(tmp_path)
    assert sorted(solved_for(rows)) == list(range(61))
    assert set(rows.caller) == {"test_it.py:4"}


@pytest.mark.parametrize("limit", [("--max-solves", 100), ("--max-bytes", "50kB")])
def test_beyond_its_limits_a_recording_is_thinned_evenly(tmp_path, limit):
    words = program(tmp_path, "for k in range(2000): solve(k)")
    audit = run(recording(*limit, "--", *words), tmp_path).stderr
    kept = solved_for(rows := rows_of(tmp_path))
    assert list(rows.problem) == [f"solve-{k + 1}" for k in kept]
    assert f"2,000 solves were seen, and {2000 - len(kept):,} were not judged (thinned" in audit
    assert 40 < len(kept) <= 100
    assert np.diff([*kept, 2000]).max() < 2 * 2000 / len(kept)
    # A loop over a few kinds of problem keeps them all.
    assert all(len({k % period for k in kept}) == period for period in (2, 3, 4, 8))
    stored = sum(path.stat().st_size for path in (tmp_path / "out/recording").glob("level-*"))
    assert limit[0] == "--max-solves" or stored <= 50 * 1024


def test_what_is_no_convex_qp_is_counted_and_passes_through(tmp_path):
    words = program(
        tmp_path,
        """
        import cvxpy as cp
        x, k = cp.Variable(2), cp.Variable(integer=True)
        for _ in range(3):
            print(cp.Problem(cp.Minimize(cp.norm2(x) + x[0] / 2)).solve(solver="CLARABEL"))
        print(cp.Problem(cp.Minimize(k), [k >= 0.5]).solve(solver="HIGHS"))
        box = np.ones(2)
        print(qpsolvers.solve_qp(np.diag([1.0, -1.0]), box, lb=-box, ub=box, solver="piqp"))
        """,
    )
    _, audit = both(words, tmp_path)
    assert "(a norm added to other costs): 3 from program.py:9" in audit
    assert "(integer variables): 1 from program.py:10" in audit
    assert "(P is not convex): 1 from program.py:12" in audit
    assert "5 solves were seen, and 5 were not judged (passed over)" in audit
    assert "Nothing was judged" in audit
    assert "harness tune" not in audit
    assert "No Python process" not in audit


def test_a_program_that_is_out_of_reach_or_not_there_is_explained(tmp_path):
    words = program(tmp_path, "solve(1)")
    assert "No Python process" in both([words[0], "-I", words[1]], tmp_path)[1]
    assert "-- python program.py" in harness("record", "--", "program.py", cwd=tmp_path, status=2)
    assert "holds no convex QP" in in_process(
        "run", "--solver", "osqp", "--set", "out", cwd=tmp_path, status=2
    )
    # The folder of a recording that caught nothing may be used again.
    assert "1 answer is correct" in both(words, tmp_path)[1]


def test_a_version_that_is_not_understood_is_named_and_left_to_work(tmp_path):
    (tmp_path / "cvxpy.py").write_text("__version__ = '7.0'")
    words = program(tmp_path, "import cvxpy\nprint(cvxpy.__version__, solve(1))")
    assert "cvxpy 7.0 is not understood" in both(words, tmp_path)[1]
    assert len(rows_of(tmp_path)) == 1
