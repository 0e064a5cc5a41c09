"""The suite as asv's own runner sees it, with an extra plugin installed."""

import itertools
import json
import math
import os
import subprocess
import sys
from pathlib import Path
from pkgutil import iter_modules

import pytest
from asv.runner import BENCHMARK_RUN_SCRIPT

SUITE = Path(__file__).resolve().parents[2] / "benchmarks"
SOLVE = "speed.Solvers.time_solve"

PLUGIN = """
import time
import harness

class Newcomer(harness.Solver):
    name = "a-newcomer"
    def solve(self, problem, options):
        return harness.Answer(harness.Status.SOLVED, 0 * problem.q)

class Stuck(Newcomer):
    name = "stuck"
    def solve(self, problem, options):
        if problem.lb is not None:
            time.sleep(3600)
        return super().solve(problem, options)

class Broken(Newcomer):
    name = "broken"
    def solve(self, problem, options):
        raise KeyError("a slip in the adapter")

class Absent(Newcomer):
    name = "absent"
    def unavailable(self):
        return "not installed"

@harness.hookimpl
def harness_solvers():
    return [Newcomer(), Stuck(), Broken(), Absent()]
"""


class Runner:
    """Discovers with the plugin installed, then runs benchmarks by position, as asv does."""

    def __init__(self, home):
        self.home = home
        metadata = home / "site" / "extra-1.dist-info"
        metadata.mkdir(parents=True)
        (metadata / "METADATA").write_text("Name: extra\nVersion: 1\n")
        (metadata / "entry_points.txt").write_text("[harness]\nextra = extra\n")
        (home / "site" / "extra.py").write_text(PLUGIN)
        self.call("discover", SUITE, "found.json").check_returncode()
        found = json.loads((home / "found.json").read_text())
        self.benchmarks = {benchmark["name"]: benchmark for benchmark in found}

    def call(self, *words, plugin=True):
        environment = os.environ | {"ASV_ENV_DIR": str(self.home / "env")}
        if plugin:
            environment["ASV_PYTHONPATH"] = str(self.home / "site")
        command = [sys.executable, BENCHMARK_RUN_SCRIPT, *words]
        return subprocess.run(
            command, cwd=self.home, env=environment, capture_output=True, text=True, timeout=120
        )

    def time(self, solver, plugin=True):
        """The finished process, and the result if it gave one."""
        combinations = list(itertools.product(*self.benchmarks[SOLVE]["params"]))
        position = combinations.index((repr(solver), "'svd'", "'toy'"))
        result = self.home / f"{solver}-{plugin}.json"
        done = self.call("run", SUITE, f"{SOLVE}-{position}", "{}", "None", result, plugin=plugin)
        return done, json.loads(result.read_text()) if result.exists() else None


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    return Runner(tmp_path_factory.mktemp("asv"))


def test_a_new_solver_is_tracked_and_an_unavailable_one_is_not(runner):
    tracks = [f"accuracy.Solvers.track_{name}" for name in ("unverified", "error", "iterations")]
    for name in (SOLVE, *tracks):
        solvers = runner.benchmarks[name]["params"][0]
        assert {"'a-newcomer'", "'quadprog'"} <= set(solvers)
        assert "'absent'" not in solvers
    _, result = runner.time("a-newcomer")
    assert result["samples"][0] > 0


def test_a_commit_without_the_solver_skips_it_and_times_no_other_in_its_place(runner):
    done, result = runner.time("a-newcomer", plugin=False)
    assert math.isnan(result)
    assert "a-newcomer" in done.stdout


def test_a_solver_that_hangs_is_skipped(runner):
    done, result = runner.time("stuck")
    assert math.isnan(result)
    assert "stuck hangs or crashes on toy" in done.stdout


def test_an_adapter_that_raises_fails_the_benchmark(runner):
    done, result = runner.time("broken")
    assert (done.returncode, result) == (1, None)
    assert "a slip in the adapter" in done.stderr


def test_discovery_does_not_reach_the_scripts():
    found = {module.name for module in iter_modules([str(SUITE)])}
    assert "speed" in found
    assert "scripts" not in found
