"""The suite as asv's own runner sees it, in an environment that holds one commit after another."""

import itertools
import json
import math
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from asv.runner import BENCHMARK_RUN_SCRIPT

import harness

PLUGIN = """
import os, time
import numpy as np
from qpsolvers import Problem
import harness
import revision

class Mine(harness.Solver):
    name = "mine"
    def solve(self, problem, options):
        if os.environ.get("CRASH"):
            os.abort()
        x = -problem.q
        if x[0] == revision.WRONG:
            x = 2 * x
        x[1] += options.get("off", 0)
        return harness.Answer(harness.Status.SOLVED, x, iterations=7, time_solver=1e-5)

class Wild(Mine):
    name = "wild"
    def solve(self, problem, options):
        if problem.q[0] == -1:
            time.sleep(3600)
        if problem.q[0] == -2:
            os.abort()
        return super().solve(problem, options)

class Broken(Mine):
    name = "broken"
    def solve(self, problem, options):
        raise KeyError("a slip in the adapter")

class Absent(Mine):
    name = "absent"
    def unavailable(self):
        return "not installed"

class Points(harness.ProblemSet):
    name = "points"
    def cases(self, request):
        problems = {k: Problem(np.eye(2), np.array([-k, 0.0])) for k in range(1, 5)}
        return [harness.Case(f"at-{k}", problem) for k, problem in problems.items()]

@harness.hookimpl
def harness_solvers():
    return [Mine(), Broken(), Absent(), *[Wild()] * revision.HAS_WILD]

@harness.hookimpl
def harness_problem_sets():
    return [Points()]
"""
STUDY = """
plugin = "code/plugin.py"
solver = [
    "absent", "broken", "wild", "mine",
    { name = "mine", label = "off", option = { off = 0.01 }, accuracy = "high" },
]
set = { name = "points", label = "mine too" }
form = "original"
timeout = 1
tolerance = 0.05
scale = { "x[1]" = 0.5 }
"""


class Runner:
    """Discovers once, then runs benchmarks by position, as asv does."""

    def __init__(self, home, suite):
        self.home, self.suite = home, suite
        self.environment = os.environ | {"ASV_PYTHONPATH": os.pathsep.join(filter(None, sys.path))}

    def call(self, *words, **more):
        return subprocess.run(
            [sys.executable, BENCHMARK_RUN_SCRIPT, *words],
            cwd=self.home,
            env=self.environment | more,
            capture_output=True,
            text=True,
            timeout=300,
        )

    def discover(self):
        done = self.call("discover", self.suite, "found.json")
        assert done.returncode == 0, done.stderr
        self.found = {b["name"]: b for b in json.loads((self.home / "found.json").read_text())}

    def install(self, commit, revision, plugin=True):
        code = self.home / "env" / "one" / "project" / "code"
        shutil.rmtree(code, ignore_errors=True)
        code.mkdir(parents=True)
        (code / "revision.py").write_text(revision)
        if plugin:
            (code / "plugin.py").write_text(PLUGIN)
        self.environment |= {"ASV_ENV_DIR": str(code.parents[1]), "ASV_COMMIT": commit}

    def value(self, name, solver, last="mine too", **more):
        """The benchmark's result, or else what it wrote on failing."""
        name = next(full for full in self.found if full.endswith(name))
        ends = [(words[0], words[-1]) for words in itertools.product(*self.found[name]["params"])]
        position = ends.index((repr(solver), repr(last)))
        done = self.call("run", self.suite, f"{name}-{position}", "{}", "None", "result", **more)
        if done.returncode:
            return done.stderr
        result = json.loads((self.home / "result").read_text())
        return result["samples"][0] if isinstance(result, dict) else result


@pytest.fixture(scope="module")
def discovered(tmp_path_factory):
    home = tmp_path_factory.mktemp("asv")
    for name, text in {
        ".git": "",
        "asv.conf.json": "{}",
        "code/plugin.py": PLUGIN,
        "code/revision.py": "raise SystemExit('the working tree is never measured')",
        "study.toml": STUDY,
        "suite/__init__.py": "",
        "suite/qp.py": "import harness\nglobals().update(harness.asv.suite('study.toml'))",
    }.items():
        (path := home / "repository" / name).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)
    runner = Runner(home, home / "repository" / "suite")
    runner.environment["ASV_CONF_DIR"] = str(home / "repository")
    runner.install("new", "WRONG, HAS_WILD = 3, True")
    runner.discover()
    assert runner.call("setup_cache", runner.suite, "qp.Speed.time_solve", "{}").returncode == 0
    return runner


def test_two_commits(discovered):
    value = discovered.value
    assert value("track_wrong", "mine") == 1
    assert value("track_verdict", "mine", "mine too: at-3") == 2
    assert value("track_verdict", "mine", "mine too: at-4") == 0
    # Three answers are off by 0.02 of their scale, which is within the study's tolerance.
    assert value("track_error", "off high") == pytest.approx(0.02**0.75, rel=1e-3)
    assert value("track_iterations", "mine") == pytest.approx((7**3 * 1e6) ** 0.25, rel=1e-3)
    assert value("time_solver", "mine") > 0
    # One solve hangs, one crashes and one is wrong.
    assert value("track_unverified", "wild") == 0.75
    assert value("time_solve", "wild") > 0
    assert value("time_solve", "mine", CRASH="only when it is timed") == 1
    assert value("track_unverified", "absent") == 1
    assert math.isnan(value("time_solve", "absent"))
    assert "a slip in the adapter" in value("track_unverified", "broken")

    # This commit is older than the plugin, and has one solver fewer.
    discovered.install("old", "WRONG, HAS_WILD = 4, False", plugin=False)
    assert value("track_wrong", "mine") == 1
    assert value("track_verdict", "mine", "mine too: at-3") == 0
    assert math.isnan(value("track_wrong", "wild"))
    assert value("track_unverified", "broken") == 1


def test_our_benchmarks_keep_their_names(tmp_path):
    runner = Runner(tmp_path, Path(__file__).resolve().parents[2] / "benchmarks")
    runner.discover()
    three = ["solver", "form", "set"]
    released = {
        "speed.Solvers.time_solve": three,
        "speed.OwnClocks.time_solver": ["solver", "set"],
        "speed.Forms.time_reformulate": ["form"],
        "accuracy.Solvers.track_unverified": three,
        "accuracy.Solvers.track_error": three,
        "accuracy.Solvers.track_iterations": three,
        "accuracy.Forms.track_error": ["form", "set"],
    }
    assert {name: runner.found[name]["param_names"] for name in released} == released
    assert "'quadprog'" in runner.found["speed.Solvers.time_solve"]["params"][0]


def test_a_shipped_study_by_name():
    solvers, forms, sets = harness.asv.suite("all-solvers")["Accuracy"].params
    assert ("quadprog" in solvers, "svd" in forms, sets[0]) == (True, True, "markowitz-net")


@pytest.mark.parametrize(
    ("text", "cause"), [("solver = 'quadporg'", "quadprog"), ("set = 'toy'", "name the solvers")]
)
def test_a_study_that_measures_nothing_is_refused(tmp_path, text, cause):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(harness.InputError, match=cause):
        harness.asv.suite(tmp_path / "study.toml")
