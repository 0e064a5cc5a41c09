import io

import psutil
import pytest
import qpsolvers
from rich.console import Console

import harness
from harness._check import isolation
from harness._check.terminal import print_checks
from harness_solvers import harness_solvers

PLUGIN = """
import ctypes, os, signal, time
import harness
from harness_solvers.osqp_ import Osqp

class Mine(harness.Solver):
    name = "mine"
    matrices = "sparse"
    limits = {limits}

    def solve(self, problem, options):
        {body}
        return Osqp().solve(problem, {{"eps_abs": 1e-6, "eps_rel": 0}})

@harness.hookimpl
def harness_solvers():
    return [Mine()]
"""


@pytest.fixture
def check(tmp_path):
    def run(*names, body="pass", limits="{}", text=None):
        plugin, output = tmp_path / "mine.py", io.StringIO()
        plugin.write_text(text or PLUGIN.format(body=body, limits=limits))
        before = psutil.Process().children()
        sound = print_checks(names, [plugin], Console(file=output, width=200))
        assert set(psutil.Process().children()) <= set(before)
        return sound, " ".join(output.getvalue().split())

    return run


@pytest.mark.parametrize("solver", harness_solvers(), ids=lambda solver: solver.name)
def test_every_built_in_adapter_conforms_and_its_limits_hold(solver):
    if reason := solver.unavailable():
        pytest.skip(reason)
    outcomes = {name: row["outcome"] for name, row in harness.check_solver(solver.name).items()}
    assert {name for name in outcomes if outcomes[name] == "limit"} == set(solver.limits)
    assert outcomes["equality-duals"] == "passed"


def test_all_covers_every_available_solver_and_shows_limits(check):
    sound, text = check("all")
    assert sound
    for name in ["mine", "closed-form", *qpsolvers.available_solvers]:
        assert f"{name} " in text or f"{name}," in text
    assert "unbounded limit its presolve answers INF_OR_UNBD" in text


def test_chatter_stays_off_the_terminal_and_text_stays_text(check, capfd):
    body = "print('chatter' * 1000); os.write(2, b'chatter' * 10000)"
    sound, text = check("mine", body=body, limits=r'{"[/x]": "[red]\x1b[2J"}')
    assert sound
    assert r"[/x] stale-limit [red]\x1b[2J" in text
    assert "chatter" not in text
    assert capfd.readouterr() == ("", "")


def test_a_crash_costs_one_check(check):
    sound, text = check("mine", body="if problem.P[1, 1] == 0: ctypes.string_at(0)")
    assert not sound
    assert "unbounded failed crashed: the process died of SIGSEGV input-unchanged passed" in text


def test_a_hang_is_ended_and_the_next_solver_is_checked(check, monkeypatch):
    monkeypatch.setattr(isolation, "CHECK_SECONDS", 3)
    body = "signal.signal(signal.SIGTERM, signal.SIG_IGN); time.sleep(600)"
    sound, text = check("mine", "quadprog", body=body)
    assert not sound
    assert "interface failed hung" in text
    assert text.endswith("Faults in: mine.")


def test_a_plugin_that_dies_on_import_is_reported(check):
    sound, text = check("mine", text="import os; os._exit(7)")
    assert not sound
    assert "exited with status 7" in text


def test_a_broken_plugin_is_named_and_fails_only_what_depends_on_it(check):
    broken = "import no_such_module"
    sound, text = check("quadprog", text=broken)
    assert sound
    assert "mine.py failed to import" in text
    assert not check("all", text=broken)[0]
    with pytest.raises(harness.InputError, match=r"mine\.py failed to import"):
        check("mine", text=broken)
