"""`harness init` in the repositories that people have."""

import json
import runpy
import subprocess
import tomllib

import pytest
import yaml

import harness
from harness._cli.main import main
from harness._init.origin import origin_of

WORKFLOW = ".github/workflows/qp-harness.yml"
COMMIT = "0123abcd" * 5


@pytest.fixture
def init(tmp_path, monkeypatch, capsys):
    def run(folder="solver", files=(), status=0):
        (root := tmp_path / folder).mkdir(exist_ok=True)
        for name, text in dict(files).items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(text)
        monkeypatch.chdir(root)
        assert main(["init"]) == status
        return root, "".join(capsys.readouterr())

    return run


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}


def test_the_plugin_works_as_written(init, monkeypatch):
    root, said = init()
    assert "git init" in said
    monkeypatch.syspath_prepend(root)  # So that what the plugin adds to the path is undone.
    runpy.run_path("tests/test_qp_conformance.py")["test_the_solver_conforms"]()
    classes = harness.asv.suite(root / "benchmarks/qp/study.toml")
    assert classes["Speed"].params[0] == ["solver"]


@pytest.mark.parametrize(
    ("folder", "files", "name", "is_package"),
    [
        ('My "QP" ${{ x }}\n\'é', {}, "my-qp-x", False),
        ("求解器", {"setup.py": ""}, "mine", True),
        ("osqp", {"pyproject.toml": "[tool.ruff]"}, "osqp-dev", False),
        ("all", {"pyproject.toml": "[build-system]"}, "all-dev", True),
        ("x", {"pyproject.toml": "[project]\nname = 'Fast.QP'"}, "fast-qp", True),
    ],
)
def test_names_and_layouts(init, folder, files, name, is_package):
    root, _ = init(folder, files)
    assert tomllib.loads((root / "benchmarks/qp/study.toml").read_text())["solver"] == name
    config = json.loads((root / "asv.conf.json").read_text())
    assert bool(config["install_command"]) == is_package
    steps = yaml.safe_load((root / WORKFLOW).read_text())["jobs"]["gate"]["steps"]
    scripts = "\n".join(step.get("run", "") for step in steps)
    assert ("pip install .\n" in scripts) == is_package
    subprocess.run(["bash", "-n"], input=scripts, text=True, check=True)


def test_a_second_run_changes_nothing(init):
    root, _ = init()
    with (root / "benchmarks/qp/plugin.py").open("a") as plugin:
        plugin.write("# Filled in.\n")
    before = contents(root)
    _, said = init()
    assert contents(root) == before
    assert (said.count("Left "), "Wrote" in said, "there already" in said) == (9, False, False)


def test_the_authors_files_are_left_with_advice(init, tmp_path):
    theirs = {"asv.conf.jsonc": "{}", WORKFLOW: "on: push", "benchmarks/run.py": "exit()"}
    (tmp_path / "solver" / "tests").mkdir(parents=True)
    (tmp_path / "solver/tests/test_qp_conformance.py").symlink_to(tmp_path / "nowhere")
    root, said = init(files=theirs)
    assert {name: (root / name).read_text() for name in theirs} == theirs
    assert not (tmp_path / "nowhere").exists()
    assert not (root / "asv.conf.json").exists()
    for advice in ("--config asv.qp.conf.json", "asv continuous", "harness.check_solver"):
        assert advice in said
    (root / WORKFLOW).unlink()
    init()
    assert "asv continuous --config asv.qp.conf.json" in (root / WORKFLOW).read_text()


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ({"tests": ""}, "tests is not a folder"),
        ({"pyproject.toml": "["}, "not valid TOML"),
        ({"../.git": ""}, "only from the top"),
    ],
)
def test_a_refusal_writes_nothing(init, tmp_path, files, cause):
    _, said = init(files=files, status=2)
    assert cause in said
    assert len(contents(tmp_path)) == 1


@pytest.mark.parametrize(
    ("url", "more", "requirement", "warning"),
    [
        ("https://example.org/a.git", "git", f"git+https://example.org/a.git@{COMMIT}", ""),
        ("https://me:p@ss@example.org/a", "git", f"git+https://example.org/a@{COMMIT}", "holds no"),
        ("https://token@example.org/a", "git", f"git+https://example.org/a@{COMMIT}", "holds no"),
        ("ssh://git@example.org:22/a", "git", f"git+ssh://git@example.org:22/a@{COMMIT}", "holds"),
        ("file:///", "git", f"git+file:///@{COMMIT}", "GitHub cannot reach"),
        ("file:///a b/${C}", {"dir_info": {}}, "file:///a%20b/%24%7BC%7D", "no longer exists"),
        (
            "https://example.org/a.zip?token=secret",
            {"archive_info": {"hashes": {"sha256": "12"}}, "subdirectory": "lite"},
            "https://example.org/a.zip#subdirectory=lite&sha256=12",
            "holds no",
        ),
    ],
)
def test_origins(url, more, requirement, warning):
    more = {"vcs_info": {"vcs": "git", "commit_id": COMMIT}} if more == "git" else more
    origin = origin_of({"url": url, **more})
    assert origin.requirement == requirement
    assert warning in origin.warning
    assert bool(warning) == bool(origin.warning)


def test_an_unknown_origin_is_never_a_bare_name(init, tmp_path, monkeypatch):
    (metadata := tmp_path / "site" / "qp_harness-1.dist-info").mkdir(parents=True)
    (metadata / "METADATA").write_text("Name: qp-harness\nVersion: 1\n")
    monkeypatch.syspath_prepend(metadata.parent)
    root, said = init()
    lines = (root / "benchmarks/qp/requirements.txt").read_text().splitlines()
    assert not [line for line in lines if line and not line.startswith("#")]
    assert "does not name the harness" in said
