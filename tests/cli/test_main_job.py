"""``harness run --solver gurobi,quadprog``, from an empty folder."""

import json
import math
import re

import numpy as np
import pytest

from harness._store.columns import Row
from harness._store.schema import SCHEMA
from processes import harness, in_process, results


@pytest.fixture(scope="module")
def job(tmp_path_factory):
    folder = tmp_path_factory.mktemp("empty")
    output = harness(
        "run", "--solver", "gurobi,quadprog", "--limit", 30, cwd=folder, env={"COLUMNS": "100"}
    )
    (directory,) = (folder / "runs").iterdir()
    return output, directory, results(directory)


def test_what_it_leaves_and_says(job):
    output, directory, rows = job
    assert {"run.json", "results", "report.md", "report.html"} <= {
        path.name for path in directory.iterdir()
    }
    assert directory.name in output
    assert "license" not in output.lower()
    assert set(rows.problem_set) == {"toy", "sp500-rolling", "herfindahl"}
    assert set(rows.form) == {"original", "svd"}
    assert rows.waiting_share.between(0, 0.95).all()
    assert list(rows.columns) == SCHEMA.names == list(Row._fields)
    manifest = json.loads((directory / "run.json").read_text())
    assert [record["total"] for record in manifest["sets"] if record["name"] != "toy"] == [5165] * 2
    assert manifest["machines"][0]["threads"] == 1


def test_it_ends_on_one_screen_whose_advice_holds(job):
    output, directory, rows = job
    lines = output.splitlines()
    assert sum(math.ceil(len(line) / 100) or 1 for line in lines) <= 40
    order = ["sp500-rolling, of 30", "What the form svd did", "What to use", "harness inspect"]
    assert sorted(order, key=output.index) == order
    advised = re.findall(r"- ([\w-]+)[^:\n]*: Use (\w+) on (\w+)", output)
    assert [form for *_, form in advised] == ["original", "original", "svd"]
    for label, solver, form in advised:
        chosen = rows[(rows.problem_set == label) & (rows.solver == solver) & (rows.form == form)]
        assert set(chosen.verdict) == {"correct"}
    text = " ".join(output.split())
    assert "of the largest weight" in text
    assert re.search(r"it got (\d+) of \1 with form auto", text)
    assert lines[-2].split() == ["harness", "report", f"runs/{directory.name}", "--details"]


def test_example_3_1(job):
    rows = job[2].query("problem == 'example-3.1'").set_index(["form", "solver"])
    assert rows.verdict["original", "gurobi"] == "wrong"
    assert rows.verdict["original", "quadprog"] != "correct"
    assert list(rows.verdict["svd"]) == ["correct", "correct"]
    assert rows.error["svd"].max() < 1e-6


def test_rolling_windows_are_proved_and_timed(job):
    rows = job[2].query("problem_set != 'toy'")
    assert set(rows.evidence) == {"exact"}
    assert (rows[rows.solver == "gurobi"].iterations > 0).all()
    parts = rows.time_reformulate + rows.time_solve + rows.time_recover
    assert np.allclose(rows.time, parts, rtol=1e-12, atol=0)


def test_cases_do_not_depend_on_limit_jobs_or_order(job, tmp_path):
    words = ("--set", "herfindahl,sp500-rolling", "--limit", 59, "--jobs", 2, "--out", tmp_path)
    harness("run", "--solver", "quadprog", *words, "--no-report")
    both = results(tmp_path).merge(job[2], on=["problem_set", "problem", "form", "solver"])
    assert len(both) == 2 * 30 * 2
    assert both.digest_x.equals(both.digest_y)


def test_a_report_judges_again_without_solving(job):
    _, directory, rows = job
    before = (directory / "report.md").read_text()
    assert "Iterations" in in_process("report", directory, "--tolerance", "1e-12", "--details")
    assert (directory / "report.md").read_text() != before
    assert results(directory).verdict.equals(rows.verdict)


def test_repeats_make_one_row_with_a_spread(tmp_path):
    words = ("--solver", "osqp", "--set", "herfindahl", "--limit", 4, "--repeat", 5)
    in_process("run", *words, "--out", tmp_path)
    rows = results(tmp_path)
    assert len(rows) == 8
    assert ((rows.time_min <= rows.time) & (rows.time <= rows.time_max)).all()
    assert (rows.time_min < rows.time_max).all()
