"""A warm run gives the same rows however it is shared out, stopped or disturbed."""

import shutil

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import harness as api
from harness._running import plan
from processes import (
    KEY,
    MISFITS,
    Command,
    harness,
    in_process,
    markdown,
    parts,
    results,
    wait_until,
)

LADDER = ("run", "--plugin", MISFITS, "--set", "ladder", "--solver", "tally", "--start", "warm")
LADDER += ("--no-report",)
REAL = ("run", "--solver", "osqp,piqp,quadprog", "--set", "sp500-rolling", "--start", "cold,warm")
REAL += ("--param", "target=0.5", "--limit", 60, "--accuracy", "mid")
SAME = [*KEY, "status", "verdict", "iterations", "step"]


def ladder(**settings):
    settings = {"solver": "tally", "start": "warm", "form": "original"} | settings
    return api.run(plugin=MISFITS, set="ladder", progress=False, **settings)


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    directory = tmp_path_factory.mktemp("warm")
    harness(*REAL, "--out", directory)
    return directory


def test_both_starts_take_the_same_consecutive_cases(undisturbed):
    rows = results(undisturbed).sort_values("position")
    for (solver, start, _), group in rows.groupby(["solver", "start", "form"]):
        assert group.position.tolist() == list(range(60))
        if (solver, start) == ("quadprog", "warm"):
            assert set(group.status) == {"unsupported"}
        else:
            assert group.step.tolist() == (list(range(60)) if start == "warm" else [0] * 60)
            assert group.time_solver.isna().all() == (solver == "quadprog")
    assert "Warm against cold" in markdown(undisturbed)
    shown = in_process("inspect", undisturbed, rows.problem.iloc[5], "--solver", "osqp")
    assert "This solve started cold" in shown


@pytest.mark.parametrize("flags", [("--jobs", 2), ("--repeat", 3)])
def test_jobs_and_repeats_change_no_answer(undisturbed, tmp_path, flags):
    in_process(*REAL, *flags, "--no-report", "--out", tmp_path)
    pd.testing.assert_frame_equal(results(tmp_path)[SAME], results(undisturbed)[SAME])


def test_resuming_with_holes_anywhere(undisturbed, tmp_path):
    directory = shutil.copytree(undisturbed, tmp_path / "run")
    for path in parts(directory):
        table = pq.read_table(path)
        pq.write_table(table.filter(np.random.default_rng(0).random(len(table)) < 0.7), path)
    kept = results(directory)
    in_process(*REAL, "--no-report", "--out", directory)
    pd.testing.assert_frame_equal(results(directory)[SAME], results(undisturbed)[SAME])
    assert set(kept.time.dropna()) <= set(results(directory).time)


@pytest.mark.parametrize("victim", ["parent", "worker"])
def test_a_kill_in_the_middle_of_a_sequence(tmp_path, victim):
    study = (*LADDER, "--param", "rungs=150", "--option", "tally.nap=0.01", "--out", tmp_path)
    command = Command(*study, "--timeout", 60)
    wait_until(lambda: parts(tmp_path))
    if victim == "parent":
        command.process.kill()
        command.finish(-9)
        assert len(results(tmp_path)) < 300
        in_process(*study, "--timeout", 60)
    else:
        next(p for p in command.descendants() if "-c" in p.cmdline()[2:]).kill()
        command.finish()
    expected = ladder(param={"rungs": 150}, form="original,svd").sort_values(KEY, ignore_index=True)
    pd.testing.assert_frame_equal(results(tmp_path)[SAME], expected[SAME])


@pytest.mark.parametrize(
    ("misdeed", "status"), [("abort", "crash"), ("spin", "timeout"), ("give_up", "error")]
)
def test_a_fault_costs_one_row_and_starts_a_new_workspace(misdeed, status):
    rows = ladder(option={"tally.fails": misdeed, "tally.at": 2}, timeout=1, repeat=2)
    assert rows.status.tolist() == ["solved", "solved", status, "solved", "solved"]
    assert rows.step.fillna(-1).tolist() == [0, 1, -1, 0, 1]
    assert (rows.iterations.dropna() % 1000).tolist() == [1, 2, 1, 2]


def test_a_changed_case_is_redone_with_all_that_follow_it(tmp_path):
    def save(step, b):
        np.savez(tmp_path / f"step{step}.npz", P=np.eye(2), q=np.zeros(2), A=np.ones((1, 2)), b=[b])

    def run():
        settings = {"solver": "tally", "start": "cold,warm", "form": "original", "progress": False}
        rows = api.run(
            plugin=MISFITS, set=tmp_path, out=tmp_path / ".run", no_report=True, **settings
        )
        return rows.set_index(["start", "problem"]).time

    for step in (1, 2, 10, 11):
        save(step, 2.0)
    before = run()
    save(2, 4.0)
    redone = before.index[before != run()].tolist()
    assert redone == [("cold", "step2"), ("warm", "step2"), ("warm", "step10"), ("warm", "step11")]


def test_a_long_set_is_cut_into_sequences_by_its_cases_alone(monkeypatch):
    monkeypatch.setattr(plan, "_SEQUENCE_CASES", 3)
    assert ladder(param={"rungs": 7}, jobs=2).step.tolist() == [0, 1, 2, 0, 1, 2, 0]


def test_a_misspelt_start_is_refused():
    with pytest.raises(api.InputError, match="Did you mean 'warm'"):
        ladder(start="worm")
