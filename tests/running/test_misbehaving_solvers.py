"""A solver that misbehaves costs that one row."""

import pytest

from processes import MISFITS, harness, in_process, results, verdicts

LADDER = ("run", "--plugin", MISFITS, "--set", "ladder", "--no-report")
FATES = {
    "spins": ("timeout", "failed", "killed after"),
    "spawns": ("timeout", "failed", "killed after"),
    "segfaults": ("crash", "failed", "SIGSEGV"),
    "vanishes": ("crash", "failed", "exited with status 3"),
    "exits": ("error", "failed", "SystemExit: 4"),
    "raises": ("error", "failed", "solver raises: RuntimeError: out of ideas"),
    "short": ("error", "failed", "solver short"),
    "floods": ("solved", "correct", ""),
    "vandal": ("solved", "correct", ""),
    "lies": ("solved", "wrong", ""),
    "nan": ("solved", "wrong", ""),
}


def test_each_costs_its_own_row_and_resuming_changes_nothing(tmp_path):
    solvers = ",".join([*FATES, "quadprog"])
    words = (*LADDER, "--solver", solvers, "--form", "original", "--out", tmp_path)
    assert "chatter" not in harness(*words)

    rows = results(tmp_path)
    assert len(rows) == 5 * (len(FATES) + 1)
    hit = (rows.problem == "rung-2") & (rows.solver != "quadprog")
    assert set(rows[~hit].verdict) == {"correct"}
    for row in rows[hit].itertuples():
        status, verdict, words_of_it = FATES[row.solver]
        assert (row.solver, row.status, row.verdict) == (row.solver, status, verdict)
        assert words_of_it in row.message

    assert "60 of 60 solves are done" in in_process(*words)
    assert results(tmp_path).time.equals(rows.time)


def test_a_solver_past_the_memory_limit_is_killed(tmp_path):
    words = (*LADDER, "--solver", "eats", "--form", "original", "--timeout", 60, "--out", tmp_path)
    harness(*words, "--memory-limit", "500MB")
    rows = results(tmp_path)
    assert list(rows.verdict) == ["correct", "correct", "failed", "correct", "correct"]
    assert rows.status[2] == "crash"
    assert "memory limit of 500 MB" in rows.message[2]


def test_a_form_that_crashes_spares_the_other_forms(tmp_path):
    harness(*LADDER, "--solver", "quadprog", "--form", "original,halting", "--out", tmp_path)
    lost = [row for row in verdicts(tmp_path) if row[-1] != "correct"]
    solve = ["ladder", "rung-2", "halting", "quadprog", "default", "cold"]
    assert lost == [[*solve, "crash", "failed"]]
    assert len(results(tmp_path)) == 10


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_spent_budget_leaves_cases_unattempted_and_resumable(tmp_path, jobs):
    words = (*LADDER, "--param", "rungs=12", "--solver", "sleeper,quadprog", "--form", "original")
    words += ("--timeout", 0.2, "--jobs", jobs, "--out", tmp_path)
    output = in_process(*words, "--budget", 0.5)
    rows = results(tmp_path)
    assert 0 < (rows.solver == "sleeper").sum() < 12
    assert (rows.solver == "quadprog").sum() == 12
    assert "not attempted" in output

    in_process(*words, "--budget", 100)
    rows = results(tmp_path)
    assert list(rows[rows.solver == "sleeper"].status) == ["timeout"] * 12
    assert "not attempted: run again" not in (tmp_path / "run.json").read_text()
