"""A faulty plugin is named with its fault, and everything else keeps working."""

import pytest

from harness._plugins.registry import load_registry
from processes import harness, results

HEAD = """
import harness

class Mine(harness.Solver):
    name = "mine"
    def solve(self, problem, options):
        return "solved"
"""
HOOK = "@harness.hookimpl\ndef harness_solvers():\n    return [Mine()]\n"
FAULTS = {
    "import no_such_module": "failed to import: ModuleNotFoundError",
    "def broken(:": "failed to import: SyntaxError",
    "raise SystemExit(1)": "failed to import: SystemExit",
    "": "implements none of the hooks",
    HOOK.replace("solvers", "solver"): "Did you mean 'harness_solvers'?",
    HOOK.replace("@harness.hookimpl\n", ""): "without @harness.hookimpl",
    HOOK.replace("solvers()", "solvers(config)"): "does not fit its specification",
    HOOK.replace("[Mine()]", "Mine()"): "returned Mine from harness_solvers, not a list",
    HOOK.replace("[Mine()]", "[Mine]"): "not an instance of harness.Solver",
    HOOK.replace("return ", ""): "returned None from harness_solvers",
    HOOK.replace("[Mine()]", "1 / 0"): "raised in harness_solvers: ZeroDivisionError",
    HOOK.replace("[Mine()]", "[Mine(), Mine()]"): "takes the name 'mine', which faulty.py",
    HOOK + "Mine.name = 'osqp'": "takes the name 'osqp', which qp-harness",
    HOOK + "Mine.name = 'a,b'": "needs a name of letters",
}


@pytest.mark.parametrize(("code", "fault"), FAULTS.items(), ids=FAULTS.values())
def test_the_fault_is_named(tmp_path, code, fault):
    (tmp_path / "faulty.py").write_text(HEAD + code)
    registry = load_registry([tmp_path / "faulty.py"])
    (message,) = registry.faults
    assert message.startswith("the plugin faulty.py ")
    assert fault in message
    assert registry.solvers["osqp"].origin.startswith("qp-harness")


def test_an_adapter_may_take_the_name_of_a_solver_that_is_not_installed(tmp_path):
    (tmp_path / "own.py").write_text(HEAD + HOOK + "Mine.name = 'nppro'")
    registry = load_registry([tmp_path / "own.py"])
    assert not registry.faults
    assert registry.solvers["nppro"].origin == "own.py"


def test_listing_and_running_go_on_beside_faulty_plugins(tmp_path):
    (tmp_path / "broken.py").write_text("import no_such_module")
    (tmp_path / "mine.py").write_text(HEAD + HOOK)
    plugins = ("--plugin", "broken.py", "--plugin", "mine.py")
    listing = harness("list", *plugins, cwd=tmp_path)
    for words in ("Solvers from mine.py", "broken.py failed to import", "window=240"):
        assert words in listing

    words = ("--solver", "mine,quadprog", "--set", "herfindahl", "--limit", 2, "--out", "run")
    assert "broken.py failed to import" in harness("run", *plugins, *words, cwd=tmp_path)
    rows = results(tmp_path / "run")
    assert set(rows[rows.solver == "quadprog"].verdict) == {"correct"}
    assert set(rows[rows.solver == "mine"].status) == {"error"}
    assert rows[rows.solver == "mine"].message.str.contains("solver mine: .*Answer").all()
