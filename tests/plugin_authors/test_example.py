"""The example plugin, installed into an environment of its own."""

import importlib
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import harness
from harness._check.problems import INFINITE_BOUNDS
from harness._model.arrays import dense, sparse, with_matrices

EXAMPLE = Path(__file__).parents[2] / "plugins" / "example"


@pytest.fixture
def example(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLE / "src")
    return importlib.import_module("harness_example")


def test_it_installs_and_runs_through_its_entry_point(tmp_path):
    def run(*arguments):
        command = [tmp_path / "env" / "bin" / "python", *arguments]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return " ".join(done.stdout.split())

    def run_harness(line):
        return run(Path(sys.executable).with_name("harness"), *line.split())

    venv.create(tmp_path / "env", symlinks=True)
    # The new environment borrows pip, hatchling and the harness, so nothing is downloaded.
    (packages,) = (tmp_path / "env").glob("lib/python*/site-packages")
    borrowed = sysconfig.get_path("purelib")
    (packages / "borrowed.pth").write_text(f"import site; site.addsitedir({borrowed!r})\n")
    source = shutil.copytree(EXAMPLE, tmp_path / "source")
    run("-m", "pip", "install", "--no-index", "--no-build-isolation", source)
    assert (packages / "harness_example").is_dir()

    checked = run_harness("check slsqp")
    assert "from harness-example" in checked
    assert "19 passed, 2 limit" in checked

    run_harness(
        "run --solver slsqp --set simplex-projection --form original,unit-diagonal "
        "--accuracy high --jobs 1 --out out"
    )
    results = pd.read_parquet(tmp_path / "out" / "results")
    assert len(results) == 18
    assert set(results.evidence) == {"known"}
    assert set(results[results.problem == "spread-1e0"].verdict) == {"correct"}
    assert results.iterations.min() > 0


def test_its_known_solutions_are_the_proved_ones(example):
    cases = example.SimplexProjection().cases(
        harness.Request(params={"variables": 7, "decades": 12}, seed=3)
    )
    for case in map(cases.build, range(cases.count)):
        judgement = harness.verify(case.problem, case.solution)
        assert judgement.evidence is harness.Evidence.EXACT
        assert judgement.error < 1e-12


@pytest.mark.parametrize("convert", [dense, sparse])
def test_its_form_maps_the_point_and_the_multipliers_back(example, convert):
    planted = INFINITE_BOUNDS[0]
    problem = with_matrices(planted.problem, convert)
    answer = harness.solve(problem, "quadprog", example.UnitDiagonal())
    for name in ("x", "y", "z", "z_box"):
        np.testing.assert_allclose(
            getattr(answer, name), getattr(planted.expected, name), atol=1e-9
        )
