"""The names of a CVXPY problem are what its author would type to get at the entries."""

from pathlib import Path

import cvxpy as cp
import numpy as np
import pytest

import harness
from harness._api.user_problems import case_of, claim_of
from harness._store.recordings import read_recording

pytestmark = pytest.mark.filterwarnings("ignore")
KINDS = {
    "scalar": ((), {}),
    "one entry": (1, {}),
    "matrix": ((np.int64(3), 2), {}),
    "cube": ((2, 3, 2), {}),
    "nonneg": ((2, 3), {"nonneg": True}),
    "bounded": ((2, 3), {"bounds": [-50, 50]}),
    "symmetric": ((3, 3), {"symmetric": True}),
    "several symmetric": ((2, 3, 3), {"symmetric": True}),
    "diagonal": ((3, 3), {"diag": True}),
    "sparse": ((3, 4), {"sparsity": ([2, 0, 1], [0, 3, 1])}),
    "complex": ((2, 2), {"complex": True}),
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_name_is_the_entry_that_the_column_holds(kind):
    shape, attributes = KINDS[kind]
    X = cp.Variable(shape, name="X", **attributes)
    target = np.random.default_rng(0).uniform(1, 9, X.shape) * (1 + 2j if X.is_complex() else 1)
    misses = [cp.real(X - target), cp.imag(X - target)] if X.is_complex() else [X - target]
    problem = cp.Problem(cp.Minimize(sum(cp.sum(cp.square(miss)) for miss in misses)))
    problem.solve("CLARABEL")
    value = X.value.toarray() if hasattr(X.value, "toarray") else X.value

    case = case_of("", problem)
    assert len(set(case.names)) == len(case.names)
    assert [name.startswith("cvxpy_auxiliary[") for name in case.names] == list(case.auxiliary)
    own = np.flatnonzero(~case.auxiliary)
    named = [eval(case.names[column], {"X": value}) for column in own]
    assert named == claim_of(problem).x[own].tolist()
    assert harness.verify(problem).verdict == "correct"


def variable_names(*variables):
    return case_of("", cp.Problem(cp.Minimize(sum(map(cp.sum, variables))))).names


def test_an_unnamed_variable_goes_by_its_place_and_shape():
    names = variable_names(
        cp.Variable(2), cp.Variable(name="t"), cp.Variable((1, 2)), cp.Variable()
    )
    assert names == (
        *("unnamed0_size2[0]", "unnamed0_size2[1]", "t"),
        *("unnamed2_size1x2[0,0]", "unnamed2_size1x2[0,1]", "unnamed3"),
    )


def test_namesakes_are_told_apart():
    given = [(1, "u"), ((), "u"), (1, "x"), ((), "x[0]"), ((), "x[1]"), ((), "caf\udce9")]
    names = variable_names(*(cp.Variable(shape, name) for shape, name in given))
    assert names == ("u#0[0]", "u#1", "x#2[0]", "x[0]#3", "x[1]", "caf\\udce9")


def plan():
    X, t = cp.Variable((2, 2), name="X"), cp.Variable(name="t", nonneg=True)
    cap = cp.Parameter(value=9.0)
    constraints = [
        np.array([[11, 12], [13, 14]]) >= X,
        X[0] == [1, 2],
        (t >= -cap).set_label("floor"),
        (cp.abs(t) <= 20).set_label("cap"),
        (X[1] <= [21, 22]).set_label("cap"),
        cp.NonNeg(t + 30),
    ]
    return cp.Problem(cp.Minimize(cp.sum_squares(X) + cp.square(t)), constraints), cap


def right_sides(case):
    """The rows of the user's, each with its relation and its right side as written."""
    signs = zip(case.negated_rows, case.problem.h, strict=True)
    sides = [(">=", -side) if negated else ("<=", side) for negated, side in signs]
    rows = zip(case.row_names, sides + [("=", side) for side in case.problem.b], strict=True)
    return {name: side for name, side in rows if not name.startswith("cvxpy_constraint[")}


WRITTEN = {
    "constraints[0][0,0]": ("<=", 11),
    "constraints[0][0,1]": ("<=", 12),
    "constraints[0][1,0]": ("<=", 13),
    "constraints[0][1,1]": ("<=", 14),
    "constraints[1][0]": ("=", 1),
    "constraints[1][1]": ("=", 2),
    "floor": (">=", -9),
    "cap (constraints[3])": ("<=", 20),
    "cap[0] (constraints[4])": ("<=", 21),
    "cap[1] (constraints[4])": ("<=", 22),
    "constraints[5]": (">=", -30),
    "bound on t": (">=", 0),
}


def test_rows_go_by_the_users_constraints():
    assert right_sides(case_of("", plan()[0])) == WRITTEN


def test_a_recording_keeps_the_names_whichever_solver_was_called(tmp_path):
    problem, cap = plan()
    with harness.record(tmp_path):
        for solver in ("CLARABEL", "SCS", harness.cvxpy_solver("piqp"), "OSQP"):
            problem.solve(solver=solver)
        cap.value = 8.0
        problem.solve(solver="OSQP")
    *cases, last = (solve.case() for solve in read_recording(tmp_path).solves)
    assert [right_sides(case) for case in cases] == [WRITTEN] * 4
    assert right_sides(last) == WRITTEN | {"floor": (">=", -8)}
    assert all({"X[1,0]", "t"} < set(case.names) for case in cases)
    assert last.names is cases[-1].names


def test_an_older_recording_has_no_names():
    solves = read_recording(Path(__file__).parents[1] / "store" / "format-2-recording").solves
    assert {solve.case().names for solve in solves} == {None}
