"""What ``harness tune`` tells the owner of a recorded program."""

import re
import shlex
import textwrap

import numpy as np
import pytest
import qpsolvers

import harness
from harness._cli.main import main
from harness._store.manifest import read_manifest
from harness._study.spec import study_from
from harness._tune.advice import Showing, worth_editing
from harness._tune.evaluation import Evaluator
from harness._tune.outcome import explain_command
from processes import results

COUNT = 40


def showing(seconds, missed=(), noise=0.05, recorded=None):
    scatter = np.exp(np.random.default_rng(len(missed) + int(seconds)).normal(0, noise, COUNT))
    correct = {position: position not in missed for position in range(COUNT)}
    return Showing(correct, seconds * scatter, recorded and np.full(COUNT, recorded))


@pytest.mark.parametrize(
    ("today", "own", "standalone", "advised"),
    [
        (showing(100), showing(90), showing(75), []),
        (showing(100), showing(100), showing(50, noise=2), []),
        (showing(100), showing(100), showing(10, missed=[3]), []),
        (showing(100, recorded=20), showing(100), showing(30), []),
        (Showing(showing(1).correct, None), showing(10), showing(1), []),
        (showing(5e-5), showing(5e-5), showing(1e-5), []),
        (showing(100, recorded=80), showing(100), showing(30), ["standalone"]),
        (showing(100, missed=[3]), showing(300), showing(250), ["own"]),
        (showing(100, missed=[3]), showing(300), showing(100), ["own", "standalone"]),
        (showing(100, missed=[3, 4]), showing(50, missed=[3]), showing(900), ["standalone"]),
        (showing(100, missed=[3]), showing(100, missed=[4]), showing(90, missed=[3]), []),
    ],
)
def test_an_edit_must_be_more_often_correct_or_clearly_faster(today, own, standalone, advised):
    assert list(worth_editing(today, {"own": own, "standalone": standalone}, 1)) == advised


def test_a_speed_up_that_a_busy_machine_could_explain_is_not_advised():
    correct, fast = dict.fromkeys(range(30), True), np.full(30, 1e-3)
    for slowdown, advised in ((1.0, ["own"]), (4.0, [])):
        today = Showing(correct, 3 * fast, slowdown=slowdown)
        assert list(worth_editing(today, {"own": Showing(correct, fast)}, 1)) == advised


@pytest.fixture
def tune(tmp_path, capsys, monkeypatch):
    """Tunes on the recording in tmp_path/before, and gives the screen."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")

    def run(*flags):
        capsys.readouterr()
        assert main(["tune", "--set", "before", "--out", "out", "--form", "original", *flags]) == 0
        screen = capsys.readouterr().out
        assert sum(len(line) // 101 + 1 for line in screen.splitlines()) <= 40
        return screen

    return run


def words(screen):
    return " ".join(screen.split())


def code_in(screen):
    return [textwrap.dedent(code) for code in re.findall(r"settings:\n((?:    .*\n)+)", screen)]


def portfolio(seed, cap=1.0):
    returns = np.random.default_rng(seed).normal(0, 0.01, (30, 5))
    limits = {"lb": np.zeros(5), "ub": np.full(5, cap)}
    return qpsolvers.Problem(np.cov(returns.T), np.zeros(5), A=np.ones(5), b=np.ones(1), **limits)


def test_a_correct_program_is_left_alone_whatever_its_infeasible_problems(
    tmp_path, tune, monkeypatch
):
    with harness.record(tmp_path / "before"):
        for seed in range(COUNT):
            qpsolvers.solve_problem(portfolio(seed, 0.1 if seed in (5, 35) else 1.0), "quadprog")
    screen = tune("--solver", "quadprog,cvxopt", "--accuracy", "1e-12")
    assert "correct on 38 of 38 judged problems that have a solution. Keep what you have" in words(
        screen
    )
    assert "Today's settings, replayed" in screen
    assert "harness inspect before solve-6" in screen
    assert not code_in(screen)

    # With the worker lost at once, no time goes to building problems that cannot be solved.
    built, case = set(), Evaluator.case
    monkeypatch.setattr(Evaluator, "case", lambda self, p: built.add(p) or case(self, p))
    monkeypatch.setattr(Evaluator, "solve", lambda *_, **__: None)
    assert main(["tune", "--set", "before", "--solver", "quadprog", "--out", "none"]) == 2
    assert len(built) < COUNT / 2


def test_no_solver_is_advised_where_no_problem_has_a_solution(tmp_path, tune):
    with harness.record(tmp_path / "before"):
        qpsolvers.solve_problem(portfolio(0, cap=0.1), "quadprog")
    screen = tune("--solver", "daqp")
    assert screen.split("\n")[-2].strip() == "harness inspect before solve-1"
    assert "daqp" not in screen


PLUGIN = """
import numpy as np, qpsolvers, harness

class Caps(harness.ProblemSet):
    name = "caps"
    parameters = (harness.Parameter("caps", (1.0,)),)

    def cases(self, request):
        for cap in request.params["caps"]:
            limits = {"A": np.ones((1, 2)), "b": np.ones(1), "ub": np.full(2, cap)}
            problem = qpsolvers.Problem(np.eye(2), np.zeros(2), **limits)
            yield harness.Case(f"-{cap}-{request.seed}", problem)

@harness.hookimpl
def harness_problem_sets():
    return [Caps()]
"""


def test_the_command_that_explains_a_problem_builds_the_same_one(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "caps.py").write_text(PLUGIN)
    study = study_from({"set": "caps", "plugin": "caps.py", "param": {"caps": "0.1,2"}, "seed": 3})
    assert main(shlex.split(explain_command(study, "-0.1-3"))[1:]) == 0
    assert "infeasible" in capsys.readouterr().out


def test_a_replay_that_gives_other_answers_is_not_called_today(tmp_path, tune):
    cp = pytest.importorskip("cvxpy")
    pytest.importorskip("gurobipy")
    random = np.random.default_rng(0)
    days = random.normal(0, 0.01, (900, 20)) * random.uniform(0.5, 2, 20)
    days += random.normal(0, 0.01, (900, 1))

    def program(folder, call):
        with harness.record(tmp_path / folder):
            for start in range(0, 200, 20):
                w = cp.Variable(20)
                risk = cp.quad_form(w, 252 * np.cov(days[start : start + 252].T))
                problem = cp.Problem(cp.Minimize(risk), [w >= 0, w <= 1, cp.sum(w) == 1])
                exec(call, {"problem": problem})
        return set(results(tmp_path / folder).verdict)

    assert "wrong" in program("before", "problem.solve()")
    screen = tune("--solver", "clarabel", "--accuracy", "1e-10")
    assert "Today's settings, replayed" not in screen
    assert re.search(
        r"No replay stands for your program: \d+ of its \d+ answers differ", words(screen)
    )
    assert "in the program, CVXPY gave the solver" in words(screen)
    assert program("after", code_in(screen)[0]) == {"correct"}


def test_a_warm_controller_gets_settings_for_its_own_interface(tmp_path, tune):
    import osqp
    import scipy.sparse as spa

    def program(folder, setup):
        P, A = spa.csc_matrix(np.triu(portfolio(0).P)), spa.csc_matrix(np.eye(5))
        names = {"osqp": osqp, "P": P, "q": np.zeros(5), "A": A, "l": -np.ones(5), "u": np.ones(5)}
        with harness.record(tmp_path / folder):
            exec(setup, names)
            for step in range(COUNT):
                names["solver"].update(q=1e-4 * np.sin(step / 5 + np.arange(5)))
                names["solver"].solve(raise_error=False)
        return set(results(tmp_path / folder).verdict)

    setup = "solver = osqp.OSQP()\nsolver.setup(P, q, A, l, u, verbose=False)"
    assert "wrong" in program("before", setup)
    screen = tune("--solver", "osqp", "--accuracy", "1e-10", "--option", "osqp.scaling=10")
    assert "Install" not in screen
    code = code_in(screen)[0]
    assert "call solver.update() and solver.solve()" in code
    assert program("after", code) == {"correct"}

    rows = results(tmp_path / "out")
    assert (rows.step[rows.start == "warm"] > 0).all()
    assert set(rows.start[rows.solver == "osqp today"]) == {"warm"}
    assert read_manifest(tmp_path / "out").study["start"] == "warm"
