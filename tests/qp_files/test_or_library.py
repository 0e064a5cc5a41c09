"""OR-Library portfolio files."""

import numpy as np
import pytest

import harness
from harness_problems.files import Files
from opening import opened

TEXT = " 2\n .03 .2\n .01 .1\n 1 1 1.0\n 1 2 .25\n 2 2 1.0\n"


def targets(cases):
    return [cases.build(index).problem.b[0] for index in range(cases.count)]


def test_the_sweep_runs_from_the_largest_mean_to_the_least_variance(load):
    cases = load("port9.txt", TEXT, points=3)
    # The least variance puts (0.01 - 0.005) / (0.04 + 0.01 - 2 * 0.005) in the first asset.
    assert targets(cases) == pytest.approx([0.03, 0.02125, 0.0125])
    case = cases.build(0)
    np.testing.assert_allclose(case.problem.P, [[0.08, 0.01], [0.01, 0.02]])
    assert (case.problem.A.tolist(), case.problem.lb.tolist()) == ([[0.03, 0.01], [1, 1]], [0, 0])
    assert (case.name, case.sweep, case.series) == ("port9-0001", ("mean", 0.03), "port9")


def test_a_published_frontier_gives_the_targets(load, tmp_path):
    (tmp_path / "portef9.txt").write_text(".03 .04\n.025 .025\n.02 .015\n")
    assert targets(load("port9.txt", TEXT, points=2)) == [0.03, 0.02]
    assert targets(opened(Files(), path=tmp_path)) == [0.03, 0.025, 0.02]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (" 2 2 1.0\n", "", "truncated"),
        (".25", "1.25", "assets 1 and 2 is beyond ±1"),
        (".25", "nan", "NaN"),
        (" 1 2 ", " 1 3 ", "not among 1 to 2"),
        (" 1 2 .25", " 1 1 1.0", "assets 1 and 2 is missing"),
        (" 2\n", " 5001\n", "the limit is 2 to 5,000"),
        (" 2\n", "Notes\n", "starts with the number of assets"),
    ],
)
def test_a_fault_is_named(old, new, cause, load):
    with pytest.raises(harness.InputError, match=f"port9.txt: .*{cause}"):
        load("port9.txt", TEXT.replace(old, new))


def test_the_published_frontiers_are_met_within_the_licence(outside_data):
    pytest.importorskip("daqp")
    folder = outside_data / "or-library"
    rows = harness.run(
        set=folder,
        solver=["daqp", "gurobi"],
        form="original",
        accuracy="high",
        param={"points": 8},
        progress=False,
    )
    daqp, gurobi = (rows[rows.solver == name] for name in ("daqp", "gurobi"))
    published = [
        np.loadtxt(folder / f"portef{name[4]}.txt")[int(name[-4:]) - 1, 1] for name in daqp.problem
    ]
    assert daqp.verdict.tolist() == ["correct"] * 32
    np.testing.assert_allclose(daqp.objective, published, rtol=1e-6)
    # A full licence solves the 225 assets too.
    largest = gurobi[gurobi.variables == 225]
    assert set(largest.status) in ({"unlicensed"}, {"solved"})
    assert ((largest.status == "unlicensed") == (largest.verdict == "skipped")).all()
