"""A proof that was cut short is tried again, and nothing else is."""

import sys
from pathlib import Path

import pandas as pd
import pytest

from processes import harness, in_process, results

CARTS = Path(__file__).with_name("carts.py")
STUDY = ("--plugin", CARTS, "--solver", "steers-off", "--set", "proofs", "--form", "original")
NO_TIME = ("--proof-timeout", "1e-9")
PROGRAM = """
import numpy as np, qpsolvers
for P in (np.eye(2), np.diag([1.0, 0.0])):
    qpsolvers.solve_qp(P, np.array([-0.5, 1]), lb=np.zeros(2), ub=np.ones(2), solver="piqp")
"""


@pytest.fixture(autouse=True)
def _empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("HARNESS_CACHE_DIR", str(tmp_path / "cache"))


def test_resuming_a_run_tries_again_but_for_a_lasting_cause(tmp_path):
    run = ("run", *STUDY, "--out", out := tmp_path / "run")
    assert "interrupted on 2 problems" in harness(*run, *NO_TIME)
    first = results(out).set_index("problem")
    assert set(first.index[first.proof_interrupted]) == {"overflowing", "searched"}

    assert "Trying 2 solves again" in in_process(*run, "--no-report", "--proof-timeout", "200")
    second = results(out).set_index("problem")
    assert list(second.index[second.evidence == "residuals"]) == ["overflowing"]
    assert not second.proof_interrupted.any()
    assert second.time["known"] == first.time["known"]

    output = in_process(*run, "--no-report", *NO_TIME)
    assert "3 of 3 solves are done" in output
    assert "Trying" not in output
    pd.testing.assert_frame_equal(results(out).set_index("problem"), second)


def test_judging_a_recording_again_tries_again(tmp_path):
    record = ("record", "--out", out := tmp_path / "kept")
    harness(*record, *NO_TIME, "--", sys.executable, "-c", PROGRAM)
    assert results(out).proof_interrupted.iloc[-1]
    assert "again, since the search" in in_process(*record, "--proof-timeout", "200")
    assert list(results(out).verdict) == ["correct"] * 2
