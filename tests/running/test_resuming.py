"""A stored row is reused while nothing that it depends on has changed, and only then."""

import json

import pytest

import harness as api
from processes import harness, in_process, parts, results, verdicts

PLUGIN = """
import os, harness, qpsolvers

class Mine(harness.Solver):
    name = "mine"

    def version(self):
        return os.environ.get("MINE_VERSION", "1")

    def solve(self, problem, options):
        return harness.Answer(harness.Status.SOLVED, qpsolvers.solve_problem(problem, "daqp").x)

@harness.hookimpl
def harness_solvers():
    return [Mine()]
"""


@pytest.fixture
def run(tmp_path):
    """Runs a small study, and gives the time of each row, which tells a reused one."""
    (tmp_path / "mine.py").write_text(PLUGIN)
    study = {"solver": "mine,osqp", "set": "herfindahl", "form": "original", "limit": 3}
    study |= {"plugin": tmp_path / "mine.py", "out": tmp_path / "run", "progress": False}
    study |= {"no_report": True}

    def run(**changes):
        rows = api.run(**study | changes)
        assert len(results(tmp_path / "run")) == len(rows)
        return {name: set(group.time) for name, group in rows.groupby("solver")}

    return run


def test_changed_options_are_redone_and_the_old_rows_can_come_back(run):
    first = run()
    changed = run(option={"osqp.eps_abs": 1e-7})
    assert changed["mine"] == first["mine"]
    assert changed["osqp"].isdisjoint(first["osqp"])
    assert run() == first


@pytest.mark.parametrize("change", [{"seed": 1}, {"param": {"returns": "gross"}}, {"repeat": 2}])
def test_changed_problems_are_redone(run, change):
    assert run()["osqp"].isdisjoint(run(**change)["osqp"])


def test_a_new_version_or_new_code_is_redone(run, monkeypatch, tmp_path):
    first = run()
    monkeypatch.setenv("MINE_VERSION", "2")
    second = run()
    (tmp_path / "mine.py").write_text(PLUGIN.replace("daqp", "quadprog"))
    third = run()
    assert len(first["mine"] | second["mine"] | third["mine"]) == 9
    assert first["osqp"] == third["osqp"]


def test_a_larger_limit_keeps_the_shared_cases(run):
    assert run()["osqp"] < run(limit=5, jobs=2)["osqp"]


TOY = ("run", "--solver", "quadprog", "--set", "toy", "--no-report")


@pytest.mark.parametrize("damage", ["cut short", "one byte"])
def test_a_damaged_file_is_named_set_aside_and_redone(tmp_path, damage):
    in_process(*TOY, "--out", tmp_path)
    expected, part = verdicts(tmp_path), parts(tmp_path)[0]
    content = bytearray(part.read_bytes())
    if damage == "cut short":
        del content[len(content) // 2 :]
    else:
        content[content.index(b"toy")] ^= 1
    part.write_bytes(content)

    assert part.name in in_process("report", tmp_path)
    assert f"{part.name} is damaged" in in_process(*TOY, "--out", tmp_path)
    assert (tmp_path / "damaged" / part.name).read_bytes() == content
    assert verdicts(tmp_path) == expected


def test_a_row_stored_twice_is_kept_once(tmp_path):
    in_process(*TOY, "--out", tmp_path)
    expected, part = verdicts(tmp_path), parts(tmp_path)[0]
    part.with_name("part-copy.parquet").write_bytes(part.read_bytes())
    in_process(*TOY, "--out", tmp_path)
    assert verdicts(tmp_path) == expected


@pytest.mark.parametrize("name", ["thesis.tex", "run.json"])
def test_someone_elses_folder_is_left_untouched(tmp_path, name):
    (tmp_path / name).write_text(json.dumps({"chapters": 7}))
    assert name in in_process(*TOY, "--out", tmp_path, status=2)
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {name: '{"chapters": 7}'}


ADAPTER = """
import harness

class Mine(harness.Solver):
    name = "mine"

    def solve(self, problem, options):
        {}
        return harness.Answer(harness.Status.SOLVED, solve(problem))

@harness.hookimpl
def harness_solvers():
    return [Mine()]
"""
METHOD = "import qpsolvers\nsolve = lambda p: {} * qpsolvers.solve_problem(p, 'piqp').x\n"


@pytest.mark.parametrize("editable", [False, True])
def test_a_change_in_what_a_plugin_imports_is_noticed(tmp_path, editable):
    """The plugin imports late, and the change is two imports away."""
    source = tmp_path / ("checkout" if editable else "plugin")
    (source / "engine/inner").mkdir(parents=True)
    (source / "engine/__init__.py").write_text("from .inner.method import solve")
    (source / "wrapper.py").write_text("import os, engine as e\nsolve = e.solve")
    (tmp_path / "plugin").mkdir(exist_ok=True)
    (tmp_path / "plugin/mine.py").write_text(ADAPTER.format("from wrapper import solve"))
    words = ["run", "--plugin", "plugin/mine.py", "--solver", "mine", "--form", "original"]
    words += [
        "--set",
        "objective-scale",
        "--param",
        "objective_scale=1",
        "--no-report",
        "--out",
        "out",
    ]
    settings = {"cwd": tmp_path, "env": {"PYTHONPATH": str(source)} if editable else {}}
    for factor, reused, verdict in (
        ("1", None, "correct"),
        ("1", 1, "correct"),
        ("1.5", 0, "wrong"),
    ):
        (source / "engine/inner/method.py").write_text(METHOD.format(factor))
        (source / "unrelated.py").write_text(f"NUMBER = {reused}")
        output = harness(*words, **settings)
        assert reused is None or f"Resuming: {reused} of 1" in output
        assert list(results(tmp_path / "out").verdict) == [verdict]
