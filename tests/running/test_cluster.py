"""A real scheduler and two real workers on this machine's loopback address."""

import json
import os
import socket
import subprocess
import sys
import uuid
from contextlib import contextmanager, suppress

import psutil
import pytest

import harness as api
from processes import (
    MISFITS,
    Command,
    harness,
    in_process,
    marked,
    parts,
    results,
    verdicts,
    wait_until,
)

distributed = pytest.importorskip("distributed")

STUDY = ("run", "--plugin", MISFITS, "--solver", "slow,quadprog", "--set", "toy,sp500-rolling")
STUDY += ("--limit", 500, "--timeout", 60, "--no-report")


class Cluster:
    def __init__(self, folder):
        self.folder, self.mark, self.workers = folder, uuid.uuid4().hex, []
        file = folder / "scheduler.json"
        flags = ("--port", "0", "--dashboard-address", "127.0.0.1:0", "--scheduler-file", file)
        self.scheduler = self.start("scheduler", *flags)
        wait_until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def start(self, *words, **env):
        return subprocess.Popen(
            [sys.executable, "-m", "dask", *words, "--host", "127.0.0.1", "--no-dashboard"],
            cwd=self.folder,
            env=os.environ | {"HARNESS_TEST_MARK": self.mark} | env,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    def add_workers(self, *environments):
        for env in environments:
            flags = ("--nthreads", "1", "--no-nanny", "--name", f"w{len(self.workers)}")
            self.workers.append(self.start("worker", self.address, *flags, **env))
        with distributed.Client(self.address) as client:
            client.wait_for_workers(len(self.workers), timeout=120)

    def solver_processes(self):
        own = {process.pid for process in [self.scheduler, *self.workers]}
        return [process for process in marked(self.mark) if process.pid not in own]


@contextmanager
def cluster_in(folder, *environments):
    try:
        cluster = Cluster(folder)
        cluster.add_workers(*environments)
        yield cluster
    finally:
        for process in marked(cluster.mark):
            with suppress(psutil.Error):
                process.kill()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with cluster_in(tmp_path_factory.mktemp("cluster"), {}, {}) as shared:
        yield shared


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    directory = tmp_path_factory.mktemp("local")
    in_process(*STUDY, "--jobs", 2, "--out", directory)
    return verdicts(directory)


def test_verdicts_equal_a_local_runs(cluster, local, tmp_path):
    harness(*STUDY, "--scheduler", cluster.address, "--out", tmp_path)
    assert verdicts(tmp_path) == local
    rows = results(tmp_path)
    assert set(rows.worker) == {"w0", "w1"}
    assert set(rows.machine) == {socket.gethostname()}
    assert rows.groupby(["problem_set", "problem"]).worker.nunique().max() == 1
    wait_until(lambda: not cluster.solver_processes(), seconds=30)


def test_warm_sequences_equal_a_local_runs(cluster, tmp_path):
    study = ("run", "--solver", "osqp,piqp", "--set", "sp500-rolling", "--start", "cold,warm")
    study += ("--no-report",)
    in_process(*study, "--limit", 100, "--out", tmp_path / "here")
    in_process(*study, "--limit", 100, "--scheduler", cluster.address, "--out", tmp_path / "there")
    here, there = (results(tmp_path / run) for run in ("here", "there"))
    for column in ("verdict", "iterations", "step"):
        assert here[column].tolist() == there[column].tolist()


def test_a_worker_is_killed_midway(local, tmp_path):
    with cluster_in(tmp_path, {}, {}) as cluster:
        command = Command(*STUDY, "--scheduler", cluster.address, "--out", tmp_path / "run")
        wait_until(lambda: parts(tmp_path / "run"))
        cluster.workers[0].kill()
        assert len(results(tmp_path / "run")) < len(local)
        command.finish()
        wait_until(lambda: not cluster.solver_processes(), seconds=30)
    assert verdicts(tmp_path / "run") == local


def test_the_scheduler_is_killed_midway(local, tmp_path):
    with cluster_in(tmp_path, {}) as cluster:
        command = Command(*STUDY, "--scheduler", cluster.address, "--out", tmp_path / "run")
        wait_until(lambda: parts(tmp_path / "run"))
        cluster.scheduler.kill()
        output = command.finish(2)
    assert "Dask" in output
    assert "resume" in output
    in_process(*STUDY, "--jobs", 2, "--out", tmp_path / "run")
    assert verdicts(tmp_path / "run") == local


def test_deadlines_and_crashes_hold_and_plugin_files_travel(cluster, tmp_path):
    # The file removes itself once the parent has read it, so no worker can open it.
    plugin = tmp_path / "gone.py"
    removal = "\nimport pathlib\npathlib.Path(__file__).unlink(missing_ok=True)\n"
    plugin.write_text(MISFITS.read_text() + removal)
    words = ("run", "--plugin", plugin, "--set", "ladder", "--solver", "spins,segfaults")
    words += ("--form", "original", "--no-report")
    harness(*words, "--scheduler", cluster.address, "--out", tmp_path / "run")
    rows = results(tmp_path / "run")
    assert not plugin.exists()
    assert list(rows[rows.problem == "rung-2"].status) == ["crash", "timeout"]
    assert list(rows[rows.problem != "rung-2"].verdict) == ["correct"] * 8


def test_ctrl_c_ends_a_solver_that_spins_on_a_worker(tmp_path):
    flag = tmp_path / "spinning"
    words = ("run", "--plugin", MISFITS, "--set", "ladder", "--solver", "spins", "--timeout", 1000)
    with cluster_in(tmp_path, {"SPINNING_FLAG": str(flag)}) as cluster:
        command = Command(*words, "--scheduler", cluster.address, cwd=tmp_path)
        wait_until(flag.exists)
        command.process.send_signal(2)
        command.finish(130)
        wait_until(lambda: not cluster.solver_processes(), seconds=30)


def test_another_solver_version_on_a_worker_is_refused(tmp_path):
    plugin = tmp_path / "versioned.py"
    versioned = "\nMisfit.version = lambda self: os.environ.get('RELEASE', '1.0')\n"
    plugin.write_text(MISFITS.read_text() + versioned)
    with cluster_in(tmp_path, {"RELEASE": "2.0"}) as cluster:
        words = ("run", "--plugin", plugin, "--solver", "slow", "--set", "toy")
        output = harness(*words, "--scheduler", cluster.address, cwd=tmp_path, status=2)
    assert "the worker w0 cannot take part: it has slow 2.0, and the run is for 1.0" in output


def test_the_api_takes_a_client_and_leaves_it_open(cluster):
    with distributed.Client(cluster.address) as client:
        rows = api.run(solver="quadprog", set="herfindahl", limit=4, scheduler=client)
        assert client.submit(abs, -1).result() == 1
    assert list(rows.verdict) == ["correct"] * 8
    assert set(rows.worker) <= {"w0", "w1"}


def test_an_unreachable_scheduler(tmp_path):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        output = harness(*STUDY, "--scheduler", address, cwd=tmp_path, status=2)
    assert f"cannot reach a Dask scheduler at {address}" in output
    assert not list(tmp_path.iterdir())
