"""``harness inspect`` from its entry point, with real solvers and the script that it saves."""

import io
import re
import subprocess
import sys

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem, solve_problem
from rich.console import Console

import harness
from harness._inspect.command import inspect_problem
from harness._study.spec import study_from

PLUGIN = """
import numpy as np, scipy.sparse as spa, qpsolvers, harness

class Tiny(harness.ProblemSet):
    name = "tiny"
    parameters = (harness.Parameter("scale", 1e-7),)

    def cases(self, request):
        P = spa.diags([1.0, 10.0, 100.0], format="csc") * request.params["scale"]
        A, lb = spa.csc_matrix(np.ones((1, 3))), np.array([0.0, -np.inf, 0.0])
        problem = qpsolvers.Problem(P, np.zeros(3), A=A, b=np.ones(1), lb=lb)
        return [harness.Case("[red]one\\nraise SystemExit(9)\\x1b[2J", problem)]

class Own(harness.Solver):
    name = "own"

    def solve(self, problem, options):
        return harness.Answer(harness.Status.SOLVED, np.zeros(len(problem.q)))

@harness.hookimpl
def harness_problem_sets():
    return [Tiny()]

@harness.hookimpl
def harness_solvers():
    return [Own()]
"""
DEFAULTS = {**dict.fromkeys(["set_label", "solver", "accuracy", "save"]), "form": "original"}


def inspect(source, problem=None, **flags):
    text, own = io.StringIO(), {key: flags.pop(key, value) for key, value in DEFAULTS.items()}
    inspect_problem(
        str(source), problem, study_from(flags), **own, console=Console(file=text, width=200)
    )
    return text.getvalue()


def run_script(folder):
    """The script's output, in a process that cannot import the harness."""
    script = folder / "reproduce.py"
    assert len(script.read_text().splitlines()) <= 10
    with np.load(folder / "problem.npz", allow_pickle=False) as arrays:
        assert all(arrays[name].dtype.kind in "if" for name in arrays)
    start = "import sys, runpy; sys.modules['harness'] = None; runpy.run_path(sys.argv[1])"
    command = [sys.executable, "-c", start, script]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def run_with_harness(folder):
    command = [sys.executable, folder / "reproduce.py"]
    return subprocess.run(command, capture_output=True, text=True, check=False, timeout=60)


def printed_error(folder):
    return float(re.search(r"error: (\S+)", run_script(folder))[1])


@pytest.fixture(scope="module")
def plugin(tmp_path_factory):
    path = tmp_path_factory.mktemp("plugin") / "tiny.py"
    path.write_text(PLUGIN)
    return path


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("runs") / "run"
    rows = harness.run(
        solver="osqp",
        set="sp500-rolling,herfindahl",
        form="original",
        param={"window": 100},
        option={"osqp.eps_abs": 0.01},
        limit=2,
        seed=3,
        out=out,
        no_report=True,
    )
    return out, rows[rows["problem_set"] == "sp500-rolling"].iloc[0]


def test_example_3_1_is_explained():
    text = inspect("toy", "example-3.1")
    assert re.search(r"cond\(A\), rows normalised +4.24e8", text)
    assert re.search(r"K₂\(B\), original form +1.8e17", text)
    assert "Likely cause: The equalities are almost collinear" in text
    assert "Form to try: auto" in text


def test_the_script_repeats_a_wrong_answer(tmp_path):
    text = inspect("toy", "example-3.1", solver="gurobi", save=tmp_path)
    assert re.search(r"inaccurate +wrong +known", text)
    assert printed_error(tmp_path) == pytest.approx(1, abs=1e-6)
    with pytest.raises(harness.InputError, match="exists already"):
        inspect("toy", "example-3.1", solver="gurobi", save=tmp_path)


def test_the_script_of_a_form_holds_that_forms_solution(tmp_path):
    text = inspect("toy", "example-3.1", solver="quadprog", form="nullspace", save=tmp_path)
    assert "the answer is correct" in text
    assert np.load(tmp_path / "problem.npz")["expected"].shape == (1,)


def test_a_sparse_problem_stays_sparse_and_its_name_stays_text(plugin, tmp_path):
    text = inspect("tiny", plugin=[plugin], solver="osqp", save=tmp_path)
    assert r"[red]one\nraise SystemExit(9)\x1b[2J" in text
    assert "P_indptr" in np.load(tmp_path / "problem.npz")
    reported = float(re.search(r"wrong, with an error of (\S+)\.", text)[1])
    assert printed_error(tmp_path) == pytest.approx(reported, rel=0.05)


def test_a_solver_outside_qpsolvers_is_saved_as_a_call_of_the_harness(plugin, tmp_path):
    text = inspect("tiny", plugin=[plugin], solver="own", save=tmp_path)
    assert re.search(r"solved +wrong +exact", text)
    assert "error: 1.0" in run_with_harness(tmp_path).stdout


def test_a_runs_answer_is_repeated_with_its_options(run, tmp_path):
    out, row = run
    text = inspect(out, row["problem"], set_label="sp500-rolling", solver="osqp", save=tmp_path)
    assert re.search(r"Stored in the run.*solved +wrong +exact.*Solved now", text, re.DOTALL)
    assert "'eps_abs': 0.01" in (tmp_path / "reproduce.py").read_text()
    assert printed_error(tmp_path) == pytest.approx(row["error"], rel=1e-9)


def test_a_run_needs_enough_to_tell_one_problem(run):
    out, row = run
    for problem, flags, words in [
        (None, {}, "has 2 problems"),
        (row["problem"], {}, "choose one with --set"),
        (row["problem"], {"set_label": "herfindal"}, "Did you mean 'herfindahl'"),
        ("yesterday", {}, "unknown problem of this run"),
        (row["problem"], {"param": {"window": "50"}}, "drop --param"),
    ]:
        with pytest.raises(harness.InputError, match=words):
            inspect(out, problem, **flags)


def test_a_runs_plugin_is_asked_for_and_a_changed_problem_is_refused(tmp_path):
    plugin = tmp_path / "tiny.py"
    plugin.write_text(PLUGIN)
    harness.run(solver="quadprog", set="tiny", plugin=plugin, out=tmp_path / "run")
    with pytest.raises(harness.InputError, match="--plugin"):
        inspect(tmp_path / "run")
    assert "Stored in the run" in inspect(tmp_path / "run", plugin=[plugin])
    plugin.write_text(PLUGIN.replace("100.0", "101.0"))
    with pytest.raises(harness.InputError, match="no longer has the numbers"):
        inspect(tmp_path / "run", plugin=[plugin])


@pytest.mark.parametrize(
    ("problem", "flags", "words"),
    [
        (None, {}, "toy has 4 problems"),
        ("example-31", {}, "Did you mean 'example-3.1'"),
        ("example-3.1", {"set_label": "toy"}, "is not a run"),
        ("example-3.1", {"form": "svd"}, "name a --solver"),
        ("example-3.1", {"solver": "all"}, "unknown solver"),
        ("example-3.1", {"solver": "osqp", "accuracy": "best"}, "unknown accuracy"),
        ("example-3.1", {"param": {"delta": "0"}}, "at least"),
    ],
)
def test_bad_input_is_refused(problem, flags, words):
    with pytest.raises(harness.InputError, match=words):
        inspect("toy", problem, **flags)


def test_the_cure_is_tried():
    text = inspect("toy", "example-3.1", solver="gurobi")
    assert "Before: wrong on original. After: correct on auto." in text
    assert "refine" not in text


def test_a_cure_that_falls_short_is_followed_by_stronger_ones():
    text = inspect("practice", "dispatch-0", solver="osqp")
    assert re.search(r"auto +solved +wrong.*auto\+refine +solved +correct", text, re.DOTALL)


def test_a_form_that_solves_again_is_saved_as_a_call_of_the_harness(tmp_path):
    inspect("toy", "example-3.1", solver="osqp", form="auto+refine", save=tmp_path)
    assert float(re.search(r"error: (\S+)", run_with_harness(tmp_path).stdout)[1]) < 1e-6


def advice_in(text):
    return text[text.index("Causes and advice") :]


def test_a_stored_wrong_answer_is_shown_without_solving_again(run):
    out, row = run
    text = inspect(out, row["problem"], set_label="sp500-rolling")
    lines = text[text.index("The worst variables of the stored answer of osqp") :].splitlines()
    first = lines[next(i for i, line in enumerate(lines) if "─" in line) + 1]
    value, right_value, scale, error = map(float, first.split()[-4:])
    assert np.abs(row["x"] - value).min() < 0.1 * abs(value - right_value)
    assert abs(value - right_value) / scale == pytest.approx(error, rel=0.15)
    assert re.search("For osqp, the form to try next is (?!original)", advice_in(text))


def test_the_worst_variables_of_a_wrong_answer_are_shown(tmp_path, plugin):
    path = tmp_path / "car.lp"
    path.write_text(
        "Minimize\n c: 0.4 steer - 4 speed + [ 2 steer ^ 2 + 2 speed ^ 2 ] / 2\n"
        "Subject To\n limit: speed <= 9\nBounds\n steer free\nEnd\n"
    )
    text = inspect(path, plugin=[plugin], solver="own", scale={"steer": 0.01})
    table = r"Scale +Error\n─+\nsteer +0 +-0.20 +0.01 +20\nspeed +0 +2.0 "
    assert re.search(table, text)
    assert "--scale NAME=SIZE" in text
    assert "no form is known to help: original, auto and auto+refine did not" in advice_in(text)
    with pytest.raises(harness.InputError, match="Did you mean 'steer'"):
        inspect(path, scale={"stear": 1.0})


def test_a_stored_answer_that_a_finer_scale_refutes_is_not_vouched_for(tmp_path):
    harness.run(solver="scs", set="sp500-rolling", form="auto", limit=1, out=tmp_path / "run")
    assert "no other form is needed" in inspect(tmp_path / "run")
    text = inspect(tmp_path / "run", scale={"x": 1e-15})
    assert "scs (default, auto) is now found wrong" in text
    assert "no other form is needed" not in text


def test_a_run_is_inspected_at_its_own_tolerance(tmp_path):
    run = tmp_path / "run"
    harness.run(solver="scs", set="sp500-rolling", form="auto", limit=1, tolerance=1e-14, out=run)
    text = inspect(run, solver="scs", form="auto", save=tmp_path)
    assert re.search(
        r"Stored in.*auto +solved +wrong.*Solved now.*auto +solved +wrong", text, re.DOTALL
    )
    assert "where 1e-14 is allowed" in text
    assert "In it, the answer is wrong" in text


def test_a_recorded_answer_that_does_not_repeat_points_to_the_call(tmp_path):
    """OSQP hardly moves the second variable from where it starts, and a cold start is correct."""
    problem = Problem(spa.csc_matrix(np.diag([1.0, 1e-12])), np.array([-1.0, 0.0]))
    with harness.record(tmp_path / "kept"):
        solve_problem(problem, "osqp", initvals=np.array([1.0, 1e3]))
    text = inspect(tmp_path / "kept", solver="osqp")
    assert re.search(r"Stored in.*solved +wrong.*Solved now.*solved +correct", text, re.DOTALL)
    assert "So look at how it made the call" in text
    assert "Causes and advice" not in text
    assert "how it made the call" not in inspect(tmp_path / "kept", solver="osqp", scale={"x": 1})


def test_a_singular_p_is_not_blamed_where_the_solution_is_unique(tmp_path):
    for row, blamed in [([1.0, 1, 0], True), ([0.0, 1, -1], False)]:
        A, b = np.array([[1.0, 1, 1], row]), np.ones(2)
        P = np.diag([0.0, 0, 1])
        harness.save_problem(Problem(P, np.zeros(3), A=A, b=b), path := tmp_path / f"{blamed}.npz")
        assert ("may not be unique" in inspect(path)) == blamed
