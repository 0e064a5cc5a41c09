"""The Maros–Mészáros problems, in their original form and as converted by others."""

import numpy as np
import pandas as pd
import pytest

import harness
from harness_problems.files import Files
from opening import opened


@pytest.fixture(scope="module")
def folder(outside_data):
    return outside_data / "maros-meszaros"


@pytest.fixture(scope="module")
def optima(folder):
    return pd.read_csv(folder / "optima.csv", index_col="problem").objective


def fingerprint(problem):
    """q, the bounds, and the rows' residuals at a random point, whatever the rows' order."""
    _, q, G, h, A, b, lb, ub = problem.unpack()
    x = np.random.default_rng(0).uniform(1, 2, len(q))
    residuals = [None if M is None else np.sort(M @ x - side) for M, side in ((G, h), (A, b))]
    return [np.empty(0) if part is None else part for part in (q, lb, ub, *residuals)]


def test_every_problem_is_the_same_from_both_files(folder, optima):
    cases = opened(Files(), path=folder)
    found = {case.name: case for case in map(cases.build, range(cases.count))}
    assert found.keys() == {f"{name}.{kind}" for name in optima.index for kind in ("QPS", "mat")}
    for name in optima.index:
        qps, mat = found[f"{name}.QPS"], found[f"{name}.mat"]
        assert qps.constant == mat.constant, name
        assert (qps.problem.P != mat.problem.P).nnz == 0, name
        for ours, theirs in zip(fingerprint(qps.problem), fingerprint(mat.problem), strict=True):
            # The conversion to .mat left rounding errors in the vectors.
            size = np.abs(ours[np.isfinite(ours)]).max(initial=1.0)
            np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-11 * size, err_msg=name)


def test_verdicts_agree_with_the_published_optima(folder, optima):
    names = ["DPKLO1", "HS118", "HS21", "QAFIRO", "QFORPLAN", "QSHARE1B", "VALUES"]
    rows = harness.run(
        set=[folder / f"{name}.QPS" for name in names],
        solver="clarabel",
        form="original",
        accuracy=["high", "low"],
        progress=False,
    )
    off = (rows.objective / rows.problem.map(optima) - 1).abs()
    high = rows.accuracy == "high"
    # VALUES is indefinite by rounding, which leaves its objective sure and its x in doubt.
    assert rows.verdict[high].tolist() == ["correct"] * 6 + ["unverified"]
    assert off[high].max() < 1e-6
    assert off[rows.verdict == "correct"].max() < 1e-2
