"""Each name belongs to the numbers that its author wrote beside it."""

import numpy as np
import pytest

from harness.matrices import dense
from harness_problems.files import Files
from harness_problems.practice import Practice
from harness_problems.rolling import Markowitz
from opening import opened

LP = """\
Maximize
 gain: 2 stocks + Constant + bonds
Subject To
 floor: bonds >= 0.25
 budget: stocks + bonds = 1
 band : 2 <= 3 stocks + 4 größe <= 9
 stocks - bonds
   <= 7
 idle: stocks <= inf
 floor: 5 <= 6 größe
Bounds
 Constant = 1
End
"""
MPS = """\
NAME
ROWS
 N  cost
 E  band
 G  at least
 N  spare
 L  tight
COLUMNS
    my x      cost      1              band      2
    my x      tight     5
    y         at least  3              spare     1
RHS
    rhs       band      1              at least  4
    rhs       tight     6
RANGES
    rng       band      7              tight     0
ENDATA
"""
#: Minimise 0 subject to 2 x₁ ≥ 1 and 3 x₂ = 4, up to the starting point.
QPLIB = (
    "plan;LCL;minimize;2;2;0;0;0;2;1 1 2;2 2 3;1e30;1;1;2 4;1e30;1;2 4;0;0;1e30;0;0;0;"
).replace(";", "\n")


@pytest.fixture
def load(tmp_path):
    def load(name, text, **params):
        (tmp_path / name).write_text(text)
        return opened(Files(), path=tmp_path / name, **params)

    return load


def as_written(case):
    """The rows as name, terms, relation and right side."""
    problem, rows = case.problem, []
    for row, side, negated in zip(dense(problem.G), problem.h, case.negated_rows, strict=True):
        rows.append((-row, ">=", -side) if negated else (row, "<=", side))
    rows += [(row, "=", side) for row, side in zip(dense(problem.A), problem.b, strict=True)]
    names = case.names or [f"x[{j}]" for j in range(len(problem.q))]
    return [
        (name, {names[j]: row[j] for j in np.flatnonzero(row)}, relation, side)
        for name, (row, relation, side) in zip(case.row_names, rows, strict=True)
    ]


def test_lp(load):
    case = load("plan.lp", LP).build(0)
    assert case.names == ("stocks", "bonds", "größe")
    assert as_written(case) == [
        ("band", {"stocks": 3, "größe": 4}, "<=", 9),
        ("line 7", {"stocks": 1, "bonds": -1}, "<=", 7),
        ("floor", {"bonds": 1}, ">=", 0.25),
        ("band", {"stocks": 3, "größe": 4}, ">=", 2),
        ("floor (line 10)", {"größe": 6}, ">=", 5),
        ("budget", {"stocks": 1, "bonds": 1}, "=", 1),
    ]


def test_mps(load):
    assert as_written(load("plan.mps", MPS).build(0)) == [
        ("band", {"my x": 2}, "<=", 8),
        ("band", {"my x": 2}, ">=", 1),
        ("at least", {"y": 3}, ">=", 4),
        ("tight", {"my x": 5}, "=", 6),
    ]


def test_crossed_bounds_are_noted_by_name(load):
    cases = load("plan.lp", LP.replace("Bounds", "Bounds\n 3 <= bonds <= 2"))
    assert any("variable bonds has the lower bound 3" in note for note in cases.notes)


@pytest.mark.parametrize(
    ("tail", "names", "noted"),
    [
        ("", ["x[0]", "x[1]", "constraint 1", "constraint 2"], False),
        ("0;0;0;0;1;2 gas # fuel;1;1 demand", ["x[0]", "gas", "demand", "constraint 2"], False),
        ("0;1;2 .5;0;0;2;2 a;1 a", ["a", "a#2", "constraint 1", "constraint 2"], False),
        ("0;0;0;0;1;3 gas;0", ["x[0]", "x[1]", "constraint 1", "constraint 2"], True),
    ],
)
def test_qplib(load, tail, names, noted):
    cases = load("plan.qplib", QPLIB + tail.replace(";", "\n"))
    x, y, first, second = names
    assert as_written(cases.build(0)) == [(first, {x: 2}, ">=", 1), (second, {y: 3}, "=", 4)]
    assert any("read no names from line 30 on" in note for note in cases.notes) == noted


def test_rows_in_osqps_layout_keep_their_numbers(tmp_path):
    A = np.array([[1.0, 2], [3, 4]])
    np.savez(tmp_path / "p.npz", P=np.eye(2), q=np.ones(2), A=A, l=[5, 6], u=[5, np.inf])
    assert as_written(opened(Files(), path=tmp_path / "p.npz").build(0)) == [
        ("A[1]", {"x[0]": 3, "x[1]": 4}, ">=", 6),
        ("A[0]", {"x[0]": 1, "x[1]": 2}, "=", 5),
    ]


@pytest.mark.parametrize(
    ("table", "means"),
    [
        (",B,mean,A\nA,0.1,0.01,0.4\nB,0.9,0.02,0.1\n", ""),
        ("B,A\n0.9,0.1\n0.1,0.4\n", "A,0.01\nB,0.02\n"),
        ("0.9,0.1\n0.1,0.4\n", "B,0.02\nA,0.01\n"),
    ],
)
def test_a_covariance_names_its_assets(load, tmp_path, table, means):
    (tmp_path / "means.csv").write_text(means)
    case = load("cov.csv", table, means=means and str(tmp_path / "means.csv")).build(0)
    rows = dict(zip(case.row_names, case.problem.A, strict=True))
    assets = zip(case.names, rows["return"], case.problem.P.diagonal() / 2, strict=True)
    assert sorted(assets) == [("A", 0.01, 0.4), ("B", 0.02, 0.9)]
    assert rows["budget"].tolist() == [1, 1]


def test_a_count_is_no_name(load):
    assert load("cov.csv", ",0,1,mean\n0,0.9,0.1,0.02\n1,0.1,0.4,0.01\n").build(0).names is None


def test_windows_share_the_names_of_the_assets_that_were_kept(tmp_path):
    days = [f"2024-01-{day + 1:02d},{2**day},,{3**day},7" for day in range(6)]
    (tmp_path / "prices.csv").write_text("\n".join(["date,TWICE,GONE,THRICE,FLAT", *days]))
    cases = opened(Markowitz(), data=[tmp_path / "prices.csv"], window=3, values="prices")
    first, second = cases.build(0), cases.build(1)
    means = first.problem.A[first.row_names.index("return")]
    assert dict(zip(first.names, means, strict=True)) == {"TWICE": 1, "THRICE": 2}
    assert first.names is second.names


def test_practice_names_fit_their_variables():
    cases = opened(Practice(), each=1)
    named = {case.series: case for case in map(cases.build, range(cases.count)) if case.names}
    assert all(len(set(case.names)) == len(case.problem.q) for case in named.values())
    for kind, name, most in [
        ("vehicle-mpc", "speed[3]", 15),
        ("battery", "charge[0]", 1),
        ("soft-limits", "slack[0]", np.inf),
    ]:
        assert named[kind].problem.ub[named[kind].names.index(name)] == most
