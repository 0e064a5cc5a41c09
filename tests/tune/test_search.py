"""``harness tune`` with solvers whose right choice is known."""

import re
import signal
import tomllib
from pathlib import Path

import numpy as np
import pytest
import qpsolvers

from harness._plugins.registry import load_registry
from harness._study.spec import study_from
from harness._tune.space import solver_specs
from processes import Command, harness, in_process, results, wait_until

KNOBS = Path(__file__).with_name("knobs.py")
STEPS = ("tune", "--set", "steps", "--form", "original", "--plugin", KNOBS, "--out", "out")


def tuning(folder, solver, *flags):
    words = [*STEPS, "--solver", solver, *flags]
    environment = {"KNOBS_LOG": str(folder / "log"), "COLUMNS": "1000"}
    return Command(*words, cwd=folder, env=environment)


def solves(folder):
    return [tuple(line.split()) for line in (folder / "log").read_text().splitlines()]


def test_it_survives_hangs_resumes_and_chooses_without_the_later_problems(tmp_path):
    first = tuning(tmp_path, "knobs", "--minutes", 5)
    wait_until(lambda: list(tmp_path.glob("out/search/part-*.parquet")))
    first.process.send_signal(signal.SIGINT)
    assert "to resume" in first.finish(130)
    output = tuning(tmp_path, "knobs", "--minutes", 5).finish()

    assert "Resuming" in output
    assert "Use knobs mode=fine. It was correct on 100 of the 100 problems that it" in output
    assert "tested on 30 later problems" in output
    assert (
        "harness.solve(problem, solver='knobs', form='original', options={'mode': 'fine'})"
        in output
    )
    assert "Install qp-harness-lite" in output
    made = solves(tmp_path)
    assert {mode for mode, k in made if int(k) > 70} == {"fine"}
    assert {mode for mode, _ in made} == {"None", "slow", "hang", "crash", "fine", "early"}
    assert sum(mode in ("None", "slow") for mode, _ in made) < 30
    assert sorted(results(tmp_path / "out").position) == list(range(70, 100))
    assert "Time against error" in (tmp_path / "out/report.html").read_text()

    tuning(tmp_path, "knobs", "--minutes", 5).finish()
    assert {mode for mode, _ in solves(tmp_path)[len(made) :]} <= {"hang", "crash"}

    study = tomllib.loads((tmp_path / "out/tuned.toml").read_text())
    assert study["solver"] == [{"name": "knobs", "option": {"mode": "fine"}}]
    words = ["out/tuned.toml", "--param", "count=3", "--no-report", "--out", "elsewhere"]
    harness("run", *words, cwd=tmp_path, env={"KNOBS_LOG": str(tmp_path / "log")})
    assert list(results(tmp_path / "elsewhere").verdict) == ["correct"] * 3


@pytest.mark.parametrize(
    ("flags", "said", "unsaid"),
    [
        (["--tolerance", 0.1], "Use sloppy", "too few|always correct"),
        ([], "Nothing that was tried was always correct", "Use sloppy|too few"),
        (["--param", "count=9", "--tolerance", 0.1], "too few problems to tell", "always correct"),
        (["--param", "count=1", "--tolerance", 0.1], "0 were held out", "never saw"),
    ],
)
def test_it_says_how_far_its_choice_can_be_trusted(tmp_path, flags, said, unsaid):
    output = " ".join(in_process(*STEPS, "--solver", "sloppy", *flags, cwd=tmp_path).split())
    assert said in output
    assert not re.search(unsaid, output)


def test_it_ends_though_nothing_returns(tmp_path):
    output = tuning(tmp_path, "stuck", "--minutes", 0.05, "--timeout", 600).finish(2)
    assert "raise --minutes" in output


def test_the_lines_for_qpsolvers_give_the_answers_that_were_verified(tmp_path):
    random, problems = np.random.default_rng(0), []
    (tmp_path / "set").mkdir()
    for k in range(12):
        problems.append(qpsolvers.Problem(np.eye(4), random.normal(size=4), lb=np.zeros(4)))
        problems[-1].save(str(tmp_path / f"set/{k}.npz"))
    words = ["--set", "set", "--solver", "osqp", "--form", "original", "--accuracy", "1e-1,1e-5"]
    output = in_process("tune", *words, "--option", "osqp.alpha=1.2", "--out", "out", cwd=tmp_path)
    (line,) = re.findall(r"x = qpsolvers[^)]*\).x", output)
    assert "alpha=1.2" in line
    for row in results(tmp_path / "out").itertuples():
        names = {"qpsolvers": qpsolvers, "problem": problems[row.position]}
        with pytest.warns(qpsolvers.warnings.SparseConversionWarning):
            exec(line, names)
        assert list(names["x"]) == list(row.x)


def test_each_built_in_solver_accepts_the_options_that_it_declares():
    solvers = [entry.plugin for entry in load_registry().solvers.values()]
    declared = [(s, name, v) for s in solvers for name, values in s.tunable.items() for v in values]
    assert len(declared) > 10
    for solver, name, value in declared:
        solver.check_options({name: value})


@pytest.mark.parametrize(
    ("name", "tightest", "asked"),
    [
        ("gurobi", 1e-9, ("1e-9", "1e-2")),
        ("highs", 1e-10, ("1e-10", "5e-1")),
        ("quadprog", None, ("default",)),
    ],
)
def test_only_accuracies_that_the_solver_honours_are_tried_and_each_once(name, tightest, asked):
    study, registry = study_from({"solver": name, "tolerance": 1e-5}), load_registry()
    default, *numbers = solver_specs(study, None, registry)[0].accuracy
    assert (default, min(map(float, numbers), default=None)) == ("default", tightest)
    assert len(set(numbers)) == len(numbers)
    assert solver_specs(study, ["1e-12", "1e-11", "5e-1"], registry)[0].accuracy == asked
