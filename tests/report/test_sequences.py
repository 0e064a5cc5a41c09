"""The three times are shown side by side, and never ranked together."""

import math

import pandas as pd
import pytest

from harness._report.findings.advice import advice
from harness._report.findings.effects import clock_effect, warm_effect
from harness._report.statistics.results import aggregate
from processes import in_process
from report.stored_runs import row, write_run


def said(tmp_path, rows):
    run = write_run(tmp_path, rows)
    return {
        r.title: " ".join([*advice(run, r), *warm_effect(r), *clock_effect(r)])
        for r in aggregate(run)
    }


def solves(solver, time, count=30, **fields):
    return [row(i, solver, time=time * (1 + i % 3 / 100), **fields) for i in range(count)]


@pytest.mark.parametrize(("own", "differs"), [(8e-5, True), (2e-5, False), (None, False)])
def test_it_says_when_the_clocks_rank_otherwise(tmp_path, own, differs):
    rows = solves("lean", 3e-4, time_solver=own) + solves("wrapped", 7.5e-4, time_solver=4e-5)
    text = said(tmp_path, rows)["set"]
    assert ("The ranking differs" in text) == differs
    assert ("lean on original takes ×0.40" in text and "×2.00" in text) == differs


def test_warm_is_ranked_apart_and_every_loss_is_named(tmp_path):
    warm = solves("b", 1e-5, start="warm") + solves("a", 5e-4, start="warm")
    warm[7] = row(7, "b", start="warm", error=0.5)
    text = said(tmp_path, solves("a", 1e-3) + solves("b", 2e-3) + warm)
    assert "Use a on original, correct on all 30 in 1.01 ms each" in text["set"]
    assert "Use a on original, correct on all 30 in 505 µs" in text["set, warm start"]
    assert "not from a warm one: b on original (1 of 30)" in text["set, warm start"]
    assert "×0.50" in text["set, warm start"]


def test_a_clock_that_ran_on_one_step_stands_for_no_median(tmp_path):
    rows = solves("a", 1e-4, start="warm")
    rows[0]["time_solver"] = 1.0
    (results,) = aggregate(write_run(tmp_path, rows))
    assert math.isnan(results.scores[0].median_own_time)


def test_what_a_controller_needs(tmp_path):
    """Step i takes i + 1 ms, but for the set-up. Two quick answers are of no use."""
    common = {"start": "warm", "primal_residual": 1e-9}
    rows = [row(i, time=(i + 1) / 1000, step=i, **common) for i in range(200)]
    rows[0] = row(0, time=9.0, step=0, **common)
    rows[1] = row(1, time=1e-3, step=1, error=0.5, start="warm", primal_residual=0.25)
    rows[2] = row(2, time=1e-3, step=2, error=None, status="iteration_limit", **common)
    write_run(tmp_path, rows)
    assert "48.5% were correct within 100 ms" in " ".join(
        in_process("report", tmp_path, "--deadline", 0.1).split()
    )
    (found,) = pd.read_csv(tmp_path / "tables" / "set-warm-start_steps.csv").to_dict("records")
    expected = {"time_p99": 0.199, "time_max": 9, "update_max": 0.2, "set_ups": 1}
    expected |= {"right_in_time": 97 / 200, "worst_violation": 0.25}
    assert {name: found[name] for name in expected} == pytest.approx(expected)
    assert "positive number" in in_process("report", tmp_path, "--deadline", 0, status=2)


def test_the_reason_for_a_missing_licence_is_in_the_answer(tmp_path):
    skipped = {"status": "unlicensed", "error": None, "time": None}
    rows = [row(0, "g", message="License expired 2026-11-23", **skipped)]
    write_run(tmp_path, rows)
    assert "g is unlicensed here: License expired 2026-11-23." in in_process("report", tmp_path)
