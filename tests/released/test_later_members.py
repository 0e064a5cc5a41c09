"""A name that a base class gains may already be an older plugin's own."""

import dataclasses
import enum
import json
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from qpsolvers import Problem

import harness
from harness._model.later_members import _KINDS
from harness._study.sets import _well_formed_case
from harness_solvers.quadprog_ import Quadprog
from processes import in_process
from released.surface import surface

HERE = Path(__file__).parent
PLUGIN = HERE / "older_plugins.py"
PROBLEM = Problem(np.eye(2), np.ones(2))
#: Only the harness makes these, so nothing is derived from them.
RESULTS = ("Judgement", "ProcessLost")


def members(lines):
    """The pairs of a class and its member. A class is also paired with None."""
    found = (re.fullmatch(r"([A-Z]\w+)(?:\.(\w+)|\((\w+)\))?", line) for line in lines)
    return {(match[1], match[2] or match[3]) for match in found if match}


@pytest.fixture(scope="module")
def gained():
    today, names = members(surface()), {}
    for path in HERE.glob("*/surface.txt"):
        released = members(path.read_text().splitlines())
        for base, member in today - released:
            is_base = base not in RESULTS and not issubclass(getattr(harness, base), enum.Enum)
            if is_base and (base, None) in released:
                names.setdefault(base, set()).add(member)
    return {base: sorted(each) for base, each in names.items()}


@pytest.fixture
def plugin(gained, monkeypatch):
    monkeypatch.setenv("GAINED", json.dumps(gained))
    return runpy.run_path(str(PLUGIN))


def test_the_rule_and_these_plugins_cover_every_member_that_was_gained(gained):
    assert {name for names in gained.values() for name in names} == set(_KINDS)
    assert set(gained) == {"Solver", "ProblemSet", "Cases", "Case", "Answer"}


@pytest.mark.filterwarnings("ignore:.*has no setting")
def test_check_and_solve(plugin):
    for solver in plugin["harness_solvers"]():
        assert harness.check_solver(solver)["warm"]["outcome"] == "skipped"
        for form in ("original", "refine"):
            answer = harness.solve(PROBLEM, solver, form, accuracy=1e-4)
            assert (answer.x.tolist(), answer.time_solver) == ([-1, -1], None)


def test_run(plugin):
    names = [f"older-{way}" for way in plugin["WAYS"]]
    settings = {"form": "original", "limit": 1, "accuracy": 1e-4, "jobs": 1, "progress": False}
    rows = harness.run(plugin=PLUGIN, solver=names, set=names, start=["cold", "warm"], **settings)
    assert rows.groupby("start").verdict.value_counts()[lambda counts: counts > 0].to_dict() == {
        ("cold", "correct"): len(names) ** 2,
        ("warm", "skipped"): len(names) ** 2,
    }


def test_tune_and_inspect(plugin, tmp_path):
    every = ",".join(f"older-{way}" for way in plugin["WAYS"])
    common = ["--plugin", PLUGIN, "--form", "original"]
    in_process(
        "tune", "--set", "older-init", "--solver", every, "--out", "o", *common, cwd=tmp_path
    )
    assert "older-" in (tmp_path / "o/tuned.toml").read_text()
    words = ["older-method", "0", "--solver", "older-fitting", "--save", "saved"]
    in_process("inspect", *words, *common, cwd=tmp_path)
    assert "solve_problem(problem, 'quadprog'" in (tmp_path / "saved/reproduce.py").read_text()


def test_a_field_that_a_subclass_declares_is_its_own():
    @dataclasses.dataclass(frozen=True, eq=False)
    class Older(harness.Case):
        names: tuple = ("of the sectors",)
        scale: dict = dataclasses.field(default_factory=lambda: {"P": 2.0})

    case = _well_formed_case(Older("a", PROBLEM, row_names=[]))
    assert (case.names, case.scale, case.row_names) == (None, None, ())


def test_a_faulty_workspace_of_todays_shape_is_still_a_fault():
    class Faulty(Quadprog):
        def workspace(self, options):
            return options["missing"]

    with pytest.raises(AssertionError, match="warm: raised KeyError"):
        harness.check_solver(Faulty())
