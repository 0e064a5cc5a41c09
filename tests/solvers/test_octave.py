"""The adapter for quadprog in the MATLAB language, with the real Octave."""

import os
import shutil
import signal

import numpy as np
import pandas as pd
import pytest
from qpsolvers import Problem
from scipy.io import savemat

import harness
from harness import Status
from harness._check.problems import LARGER, MIXED
from harness._model.arrays import sparse, with_matrices
from harness_solvers import matlab_
from processes import Command, results, wait_until
from processes import harness as command


@pytest.fixture(autouse=True)
def octave(installed):
    return installed("octave")


def process_of(solver):
    return matlab_._interpreters[solver.command]._process


def test_one_interpreter_serves_every_solve_and_numbers_arrive_unrounded(octave):
    before, b = process_of(octave), np.array([1 / 3, -1e-300, np.pi * 1e100])
    answer = octave.solve(Problem(np.eye(3), np.zeros(3), A=np.eye(3), b=b), {})
    assert answer.x.tolist() == b.tolist()
    assert octave.solve(Problem(np.eye(1), np.ones(1)), {}).x.tolist() == [-1]
    assert process_of(octave) is before


def test_exit_flags_and_errors(octave):
    capped = octave.solve(LARGER.problem, {"MaxIter": 2})
    assert (capped.status, capped.iterations, capped.z) == (Status.ITERATION_LIMIT, 2, None)
    dependent = octave.solve(Problem(np.eye(2), np.zeros(2), A=np.ones((2, 2)), b=np.ones(2)), {})
    assert dependent.status is Status.FAILED
    assert "full row rank" in dependent.message
    assert octave.solve(MIXED.problem, {}).status is Status.SOLVED


def test_text_is_never_run(octave, tmp_path):
    code = f"'); fclose(fopen('{tmp_path}/ran', 'w')); %"
    assert octave.solve(MIXED.problem, {code: code}).status is Status.SOLVED
    assert not list(tmp_path.iterdir())
    with pytest.raises(harness.InputError, match="MaxIter"):
        octave.check_options({"MaxIter": code})


def test_an_interpreter_that_dies_in_a_solve_costs_that_solve(octave, monkeypatch):
    interpreter = matlab_._interpreters[octave.command]
    solve = interpreter.solve
    monkeypatch.setattr(interpreter, "solve", lambda: process_of(octave).kill() or solve())
    assert octave.solve(LARGER.problem, {}).status is Status.CRASH
    assert octave.solve(MIXED.problem, {}).x == pytest.approx(MIXED.expected.x)


def test_a_busy_interpreter_does_not_outlive_a_killed_run(tmp_path):
    n = 900
    G = np.random.default_rng(0).normal(size=(n, n))
    np.savez(tmp_path / "slow.npz", P=np.eye(n), q=100 * np.ones(n), G=G, h=np.ones(n))
    flags = ("--solver", "octave", "--accuracy", "max-iter", "--timeout", 1000)
    run = Command("run", "--set", "slow.npz", *flags, cwd=tmp_path)

    def busy():
        return any("octave" in p.name() and p.cpu_times().user > 2 for p in run.descendants())

    wait_until(busy)
    run.process.send_signal(signal.SIGKILL)
    run.finish(-9)


@pytest.fixture
def stand_in(tmp_path):
    """A program called matlab: Octave, with an optimoptions of ours."""
    (tmp_path / "optimoptions.m").write_text(
        "function options = optimoptions(solver, varargin)\n"
        "  options = struct(varargin{:});\n"
        "  if isfield(options, 'MaxIterations'), options.MaxIter = options.MaxIterations; end\n"
        "end\n"
    )
    program = tmp_path / "matlab"
    program.write_text(
        f'#!/bin/sh\nexec {shutil.which("octave-cli")} -q -p {tmp_path} --eval "$3"\n'
    )
    program.chmod(0o755)
    return {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}


def test_the_matlab_adapter_with_a_stand_in(stand_in, tmp_path):
    """It shows that options and sparse matrices arrive, and nothing about MATLAB itself."""
    problem = with_matrices(Problem(LARGER.problem.P, LARGER.problem.q), sparse)
    n = len(problem.q)
    box = {"A": sparse(np.eye(n)), "l": -np.ones((n, 1)) / 4, "u": np.ones((n, 1)) / 4}
    savemat(tmp_path / "box.mat", {"P": problem.P, "q": problem.q[:, None], "r": 0, **box})
    words = ("run", "--solver", "matlab", "--set", "box.mat", "--form", "original", "--no-report")
    command(*words, "--accuracy", "high", "--out", "a", cwd=tmp_path, env=stand_in)
    command(*words, "--option", "matlab.MaxIterations=1", "--out", "b", cwd=tmp_path, env=stand_in)
    rows = pd.concat([results(tmp_path / name) for name in "ab"])
    assert rows.status.tolist() == ["solved", "iteration_limit"]
    assert rows.verdict.tolist() == ["correct", "failed"]


def test_a_program_that_cannot_serve_gives_its_own_reason(stand_in, tmp_path):
    (tmp_path / "matlab").write_text("#!/bin/sh\necho License checkout failed.\nexit 1\n")
    said = command("run", "--solver", "matlab", cwd=tmp_path, env=stand_in, status=2)
    assert "License checkout failed" in said
