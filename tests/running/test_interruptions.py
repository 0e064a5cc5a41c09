"""However a run is stopped, resuming it gives the rows of an undisturbed run."""

import random
import resource
import signal
import time

import pytest

from processes import MISFITS, Command, harness, in_process, parts, results, verdicts, wait_until

STUDY = ("run", "--plugin", MISFITS, "--solver", "slow,quadprog", "--set", "toy,sp500-rolling")
STUDY += ("--timeout", 60, "--limit", 300, "--no-report")
SHORT = (*STUDY, "--limit", 200)
MOMENTS = [random.Random(seed).random() for seed in range(20)]


def left_alone(study, directory):
    """The verdicts, and how long the command took."""
    start = time.monotonic()
    harness(*study, "--out", directory)
    seconds = time.monotonic() - start
    assert {"correct", "wrong"} <= set(results(directory).verdict)
    return verdicts(directory), seconds


@pytest.fixture(scope="module")
def short(tmp_path_factory):
    return left_alone(SHORT, tmp_path_factory.mktemp("short"))


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    return left_alone((*STUDY, "--jobs", 2), tmp_path_factory.mktemp("undisturbed"))[0]


@pytest.mark.parametrize("moment", MOMENTS, ids="{:.2f}".format)
def test_the_parent_is_killed(tmp_path, short, moment):
    expected, seconds = short
    command = Command(*SHORT, "--out", tmp_path)
    time.sleep(moment * seconds)
    command.process.kill()
    command.finish(command.process.wait())
    in_process(*SHORT, "--out", tmp_path)
    assert verdicts(tmp_path) == expected


def test_ctrl_c_keeps_what_is_done(tmp_path, undisturbed):
    command = Command(*STUDY, "--out", tmp_path)
    wait_until(lambda: parts(tmp_path))
    command.process.send_signal(signal.SIGINT)
    assert f"--out {tmp_path}" in command.finish(130)
    kept = results(tmp_path)
    assert 0 < len(kept) < len(undisturbed)

    in_process("report", tmp_path)
    in_process(*STUDY, "--out", tmp_path)
    assert verdicts(tmp_path) == undisturbed
    assert set(kept.time.dropna()) <= set(results(tmp_path).time)


@pytest.mark.parametrize(("number", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_worker_that_spins_does_not_outlive_the_parent(tmp_path, number, status):
    flag = tmp_path / "spinning"
    words = ("run", "--plugin", MISFITS, "--set", "ladder", "--solver", "spins", "--timeout", 1000)
    command = Command(*words, cwd=tmp_path, env={"SPINNING_FLAG": str(flag)})
    wait_until(flag.exists)
    assert command.descendants()
    command.process.send_signal(number)
    command.finish(status)


@pytest.mark.parametrize("ending", ["timeout", "killed"])
def test_what_a_solver_starts_does_not_outlive_the_run(tmp_path, ending):
    """Its child has left the process group, as a daemon does."""
    flag, seconds = tmp_path / "spinning", 1 if ending == "timeout" else 1000
    words = ("run", "--plugin", MISFITS, "--set", "ladder", "--solver", "breeds")
    command = Command(*words, "--timeout", seconds, cwd=tmp_path, env={"SPINNING_FLAG": str(flag)})
    wait_until(flag.exists)
    if ending == "killed":
        assert any(p.name() == "sleep" for p in command.descendants())
        command.process.kill()
    command.finish(0 if ending == "timeout" else -9)


def test_a_killed_worker_costs_no_row(tmp_path, undisturbed):
    command = Command(*STUDY, "--out", tmp_path)
    wait_until(lambda: parts(tmp_path))
    (worker,) = (p for p in command.descendants() if "-c" in p.cmdline()[2:])
    worker.kill()
    command.finish()
    assert verdicts(tmp_path) == undisturbed


def test_a_failed_write_is_explained(tmp_path, undisturbed):
    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (20_000, 20_000))

    output = harness(*STUDY, "--out", tmp_path, status=2, preexec_fn=little_room)
    assert f"cannot write {tmp_path}/results/" in output
    assert "resume" in output
    in_process(*STUDY, "--out", tmp_path)
    assert verdicts(tmp_path) == undisturbed


def test_a_second_run_on_one_directory_is_refused(tmp_path, undisturbed):
    first = Command(*STUDY, "--out", tmp_path)
    wait_until((tmp_path / "run.json").exists)
    first.process.send_signal(signal.SIGSTOP)
    try:
        assert "another run is using" in in_process(*STUDY, "--out", tmp_path, status=2)
    finally:
        first.process.send_signal(signal.SIGCONT)
    first.finish()
    assert verdicts(tmp_path) == undisturbed
