"""What an author gets from a solve that fails: its traceback, its output, a debugger, a script."""

import cProfile
import os
import pstats
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from harness._cli.main import main
from harness._model.validation import well_formed
from harness._plugins.sources import PluginFile
from harness._process import printed
from harness._reproduce.script import save_script
from harness._reproduce.solving import Call, SolveRequest, attempt_in_child, repeating_call

FAULTY = Path(__file__).with_name("faulty.py")
BAD = ["inspect", "three", "bad", "--plugin", str(FAULTY)]
PRINTED = "Python 7\nlog 7\nC 7, with no newline"


def python(*words, typed=""):
    command = [sys.executable, *map(str, words)]
    done = subprocess.run(
        command, input=typed, capture_output=True, text=True, timeout=120, check=False
    )
    return done.stdout + done.stderr


def request_for(solver):
    problem = well_formed(Problem(np.eye(2), np.array([-7.0, 1.0])))
    return SolveRequest(problem, "original", solver, {}, 1.0, (PluginFile.read(FAULTY),))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    out = tmp_path_factory.mktemp("failures") / "run"
    solvers = "raises,crashes,hangs,floods,lies"
    rows = harness.run(
        plugin=FAULTY, set="three", solver=solvers, form="original", timeout=2, jobs=2, out=out
    )
    return out, rows.set_index(["problem", "solver"]).sort_index()


def test_a_failure_keeps_its_own_output_and_a_success_keeps_none(run):
    _, rows = run
    assert set(rows.loc["bad"].output.drop("floods")) == {PRINTED}
    others = rows.drop("bad")
    assert set(others.verdict) == {"correct"}
    assert set(others.output) == set(others.traceback) == {""}


def test_only_the_end_of_a_long_output_is_kept(run):
    output = run[1].output["bad", "floods"]
    assert output.endswith("iteration\nthe last line\n")
    assert len(output) <= 4001


def test_trimming_frees_a_long_output_and_keeps_its_end():
    with tempfile.TemporaryFile() as file:
        os.write(file.fileno(), b"x" * 20_000_000 + b"before ")
        printed.trim(file.fileno())
        os.write(file.fileno(), b"after")
        assert os.fstat(file.fileno()).st_blocks * 512 < 5_000_000
        assert printed.take(file.fileno()) == "…" + "x" * 3988 + "before after"
        assert printed.take(file.fileno()) == ""


@pytest.mark.parametrize("solver", ["raises", "crashes", "hangs"])
def test_a_traceback_has_the_plugins_frames_and_not_ours(run, solver):
    text = run[1].traceback["bad", solver]
    assert f"in {solver}" in text
    assert "timing.py" not in text
    assert ("KeyError: 'pivot'" in text) == (solver == "raises")


def test_inspect_shows_them_as_text_and_reports_do_not(run, capsys):
    out, _ = run
    assert main(["inspect", str(out), "bad", "--plugin", str(FAULTY)]) == 0
    text = capsys.readouterr().out
    for words in (r"no [red]factor\x1b[2J", "Segmentation fault", "died of SIGSEGV"):
        assert words in text
    assert "\x1b" not in text
    assert text.count("C 7, with no newline") == 1
    for page in [out / "report.html", *out.rglob("*.md")]:
        assert "in raises" not in page.read_text("utf-8")


def test_a_solve_made_now_keeps_both_without_what_the_import_printed():
    result = attempt_in_child(request_for("aborts"))
    assert "in aborts" in result.answer.traceback
    assert result.output == PRINTED


def test_an_exception_that_an_adapter_reads_as_a_status_keeps_its_traceback():
    problem = Problem(np.eye(1), np.zeros(1), lb=np.ones(1), ub=np.zeros(1))
    answer = harness.solve(problem, "osqp", "original")
    assert answer.status == "failed"
    assert "in setup" in answer.traceback


def test_a_traceback_is_bounded():
    class Wordy(harness.Solver):
        name = "wordy"

        def solve(self, problem, options):
            raise ValueError("x" * 10**6 + "\nrow" * 10**5)

    text = harness.solve(Problem(np.eye(1), np.zeros(1)), Wordy(), "original").traceback
    assert "in solve" in text
    assert len(text) < 8100


def test_in_process_an_exception_reaches_pdb_in_the_plugins_frame():
    words = ["-m", "pdb", "-m", "harness", *BAD, "--solver", "raises", "--in-process"]
    text = python(*words, typed="continue\np problem.q\nquit\nquit\n")
    assert "array([-7.,  1.])" in text
    assert all(line in text for line in PRINTED.splitlines())


def test_in_process_makes_one_solve_that_a_breakpoint_and_a_profiler_see(monkeypatch, capfd):
    pauses = []
    monkeypatch.setattr(sys, "breakpointhook", lambda: pauses.append(os.getpid()))
    with cProfile.Profile() as profile:
        assert main([*BAD, "--solver", "pauses", "--in-process"]) == 0
    assert pauses == [os.getpid()]
    assert "pauses" in pstats.Stats(profile).get_stats_profile().func_profiles
    text = capfd.readouterr().out
    assert "wrong" in text
    assert "Other forms" not in text


@pytest.mark.parametrize(
    ("solver", "status", "words"),
    [
        ("raises", "error", "KeyError"),
        ("crashes", "crash", "in crashes"),
        ("lies", "solved", "14."),
    ],
)
def test_a_script_repeats_a_fault_of_the_plugins_own(tmp_path, solver, status, words):
    answer = harness.Answer(harness.Status(status), np.array([14.0, -2.0]))
    assert repeating_call(request_for(solver), answer) is None
    save_script(tmp_path, request_for(solver), answer.status, "A fault.", [7, -1])
    assert words in python(tmp_path / "reproduce.py")


@pytest.mark.parametrize("text", ["sparse_coding=lasso.lp", '\n# coding: x\n""" \\N\0\udc80"'])
def test_a_literal_script_holds_exact_numbers_and_any_description(tmp_path, text):
    P = spa.csc_matrix(([0.1 + 0.2, 0.0, 1e-300], [0, 1, 1], [0, 2, 3]))
    problem = Problem(P, np.array([-0.1, 0.0]), lb=np.array([-np.inf, 0.0]))
    call, solution = Call(problem, "osqp", {}, 1.0), [Fraction(1, 3), Fraction(0)]
    save_script(tmp_path, call, harness.Status.SOLVED, text, solution, literal=True)
    assert [path.name for path in tmp_path.iterdir()] == ["reproduce.py"]
    names = {}
    exec(compile((tmp_path / "reproduce.py").read_bytes(), "reproduce.py", "exec"), names)
    assert names["__doc__"].rstrip("\n") == text
    assert names["P"].data.tolist() == P.data.tolist()
    assert names["lb"].tolist() == [-np.inf, 0.0]
    assert names["expected"].tolist() == [1 / 3, 0.0]
