"""The MPS that ``inspect --save`` writes, read back by our own reader, by HiGHS and by Gurobi."""

import gurobipy
import highspy
import numpy as np
import pytest
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from harness._reproduce.mps import mps_of
from harness_problems.files.mps import read_mps

NAMES = ["steer[0]", "a b", "a_b", "a_b", "RHS", "name", "*x", "$y", "'MARKER'", "", "1e5", "größe"]
NAMES += ["objective", "sides", "limits", "FR", "N", "x\nENDATA", "é" * 300, "MAX", "inf", "x"]
BOUNDS = [(-np.inf, np.inf), (0, np.inf), (0, 0), (-1 / 3, -1 / 3), (-np.inf, -0.1), (-np.inf, 0)]
BOUNDS += [(-2 / 3, -1 / 7), (0.1, np.inf), (0, 1e-7), (0, -1)]


def drawn(seed):
    """A case with every kind of bound, empty rows and columns, and names that MPS cannot hold."""
    random = np.random.default_rng(seed)
    n, m, p = random.integers(1, 12), random.integers(1, 5), random.integers(1, 4)

    def numbers(*shape):
        values = random.normal(size=shape) * 10.0 ** random.integers(-2, 5, shape)
        return values * (random.random(shape) < 0.4)

    root = numbers(n, n) * (random.random(n) < 0.7) * (seed % 5 > 0)
    P = (root.T @ root + (root.T @ root).T) / 2
    h = np.where(random.random(m) < 0.2, np.inf, numbers(m))
    lb, ub = np.array(BOUNDS)[random.integers(len(BOUNDS), size=n)].T
    kind = spa.csc_matrix if seed % 2 else np.array
    problem = Problem(kind(P), numbers(n), kind(numbers(m, n)), h, kind(numbers(p, n)), numbers(p))
    problem.lb, problem.ub = lb, ub
    return harness.Case(
        str(random.choice(NAMES)),
        problem,
        constant=numbers(1)[0],
        names=random.choice(NAMES, n).tolist() if seed % 3 else None,
        row_names=random.choice(NAMES, m + p).tolist() if seed % 3 else None,
        negated_rows=random.random(m) < 0.5,
    )


def dense(matrix):
    return spa.csc_matrix(matrix).toarray()


def as_ranges(case):
    """P, q, the constant, the rows as their author wrote them with both sides, lb and ub."""
    P, q, G, h, A, b, lb, ub = case.problem.unpack()
    flip = case.negated_rows
    rows = np.vstack([np.where(flip[:, None], -dense(G), dense(G)), dense(A)])
    lower, upper = [*np.where(flip, -h, -np.inf), *b], [*np.where(flip, np.inf, h), *b]
    return dense(P), q, case.constant, rows, lower, upper, lb, ub


def by_highs(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    model = highs.getModel()
    lp, H = model.lp_, model.hessian_
    n, A = lp.num_col_, lp.a_matrix_
    half = dense(spa.csc_matrix((H.value_, H.index_, H.start_), (n, n)) if H.dim_ else (n, n))
    rows = dense(spa.csc_matrix((A.value_, A.index_, A.start_), (lp.num_row_, n)))
    limits = lp.row_lower_, lp.row_upper_, lp.col_lower_, lp.col_upper_
    return half + np.tril(half, -1).T, lp.col_cost_, lp.offset_, rows, *limits


def by_gurobi(path):
    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(path), env) as model:
        sense, side = np.array(model.Sense), np.array(model.RHS)
        side = np.where(abs(side) >= 1e20, np.copysign(np.inf, side), side)
        limits = np.where(sense == "<", -np.inf, side), np.where(sense == ">", np.inf, side)
        Q = dense(model.getQ())
        return Q + Q.T, model.Obj, model.ObjCon, dense(model.getA()), *limits, model.LB, model.UB


@pytest.mark.parametrize("read", [by_highs, by_gurobi])
def test_solvers_read_every_number_back_exactly(tmp_path, read):
    for seed in range(60):
        (path := tmp_path / "problem.mps").write_text(mps_of(case := drawn(seed)), "utf-8")
        for found, written in zip(read(path), as_ranges(case), strict=True):
            np.testing.assert_array_equal(found, written, err_msg=f"seed {seed}")


def test_our_reader_reads_every_number_back_exactly():
    for seed in range(60):
        case = drawn(seed)
        back = read_mps("problem", mps_of(case).encode()).build(0)
        P, q, G, h, A, b, lb, ub = case.problem.unpack()
        # It puts the rows with ≥ last, and leaves out what constrains nothing.
        kept = [i for i in np.argsort(case.negated_rows, kind="stable") if h[i] < np.inf]
        written = [dense(P), q, dense(G)[kept], h[kept], dense(A), b, lb, ub]
        for found, part in zip(back.problem.unpack(), written, strict=True):
            if found is None:
                assert not np.isfinite(part).any()
            else:
                np.testing.assert_array_equal(dense(found) if part.ndim == 2 else found, part)
        assert back.constant == case.constant


def test_names_are_kept_where_mps_can_hold_them():
    names = ["a b", "a_b", "steer[0]", "größe", "RHS", "limits"]
    problem = Problem(np.eye(6), np.ones(6), np.ones((2, 6)), np.ones(2))
    case = harness.Case("car", problem, names=names, row_names=["objective", "objective"])
    back = read_mps("car", mps_of(case).encode()).build(0)
    assert back.names[1:] == ("a_b", "steer[0]", "größe", "_RHS", "limits")
    assert back.names[0].startswith("a_b~")
    assert back.row_names == ("objective", "objective~2")
