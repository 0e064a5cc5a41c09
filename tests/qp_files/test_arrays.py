"""The formats that store arrays: .mat, .npz and qpbenchmark's Parquet."""

from math import inf, nan
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from harness_problems import sources
from harness_problems.files.mat import read_mat
from opening import parts_of

PARTS = {
    "P": [[2, 1], [1, 4]],
    "q": [1, -2],
    "G": [[1, 3], [-1, -3]],
    "h": [4, 1],
    "A": [[1, 1]],
    "b": [2],
    "lb": [0, -inf],
    "ub": [5, inf],
}
MAT = {
    "P": spa.csc_matrix(PARTS["P"], dtype=float),
    "q": np.array([[1], [-2]], dtype=np.int16),
    "r": 7.0,
    "A": spa.csc_matrix([[1.0, 3], [1, 1], [5, 6], [1, 0], [0, 1]]),
    "l": [-1, 2, -1e20, 0, -1e20],
    "u": [4, 2, 1e20, 5, 1e20],
}


def problem(**changes):
    parts = (PARTS | changes).items()
    return Problem(**{name: np.array(part, float) for name, part in parts if part is not None})


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("mat") / "small.mat"
    with harness.ChildProcess() as child:

        def read(cut=None, **changes):
            arrays = {name: part for name, part in (MAT | changes).items() if part is not None}
            scipy.io.savemat(path, arrays, do_compression=True)
            return read_mat("small", path.read_bytes()[:cut], child)

        yield read


def test_mat_keeps_the_constant_ranges_bounds_and_sparsity(read):
    case = read().build(0)
    assert (parts_of(case.problem), case.constant) == (PARTS, 7)
    assert all(map(spa.issparse, (case.problem.P, case.problem.G, case.problem.A)))


def test_mat_rows_are_bounds_only_if_they_are_the_identity(read):
    parts = parts_of(read(A=[[1, 0], [0, 2]], l=[0, 0], u=[inf, inf], r=None).build(0).problem)
    assert (parts["G"], "lb" in parts) == ([[-1, 0], [0, -2]], False)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"u": None}, "u missing"),
        ({"Aeq": [0, 0]}, "Aeq would be left out"),
        ({"lower": [0, 0]}, "lower would be left out"),
        ({"sense": "max"}, "sense would be left out"),
        ({"lb": [0, 0], "LB": [1, 1]}, "under two names"),
        ({"l": None, "u": None, "b": [1] * 5}, "inequalities to MATLAB"),
        ({"q": [1, 2, 3]}, "but q has 3 entries"),
        ({"l": [0, 0]}, "l has 2 entries where 5 are needed"),
        ({"q": [1, nan]}, r"q\[1\] is NaN"),
        ({"r": nan}, "constant is NaN"),
        ({"P": [[2, 1], [3, 4]]}, "not symmetric"),
        ({"P": [[2, 0], [0, -3]]}, "indefinite"),
        ({"P": [[2j, 0], [0, 1]]}, "real numbers"),
        ({"P": {"field": 1}}, "MATLAB struct"),
        ({"cut": -10}, "truncated"),
    ],
)
def test_a_fault_in_a_mat_file_is_named(changes, cause, read):
    with pytest.raises(harness.InputError, match=cause):
        read(**changes)


def test_slight_negative_curvature_is_kept_with_a_warning(read):
    cases = read(P=[[1, 0], [0, -1e-7]])
    assert parts_of(cases.build(0).problem)["P"] == [[1, 0], [0, -1e-7]]
    assert "slightly indefinite" in cases.notes[0]


def test_limits_on_size_hold_for_unpacked_data(read, load, monkeypatch):
    with pytest.raises(harness.InputError, match="the limit is 2,000,000"):
        read(A=spa.csc_matrix((2_000_001, 2)))
    monkeypatch.setattr(sources, "MAX_BYTES", 10_000)
    with pytest.raises(harness.InputError, match="too large"):
        read(P=np.zeros((50, 50)))
    with pytest.raises(harness.InputError, match="too large"):
        load("big.npz", lambda path: np.savez_compressed(path, P=np.eye(50), q=np.ones(50)))


@pytest.mark.parametrize("absent", [(), ("G", "h", "ub"), ("G", "h", "A", "b", "lb", "ub")])
def test_npz_is_read_as_qpsolvers_saves_it(absent, load):
    saved = problem(**dict.fromkeys(absent))
    assert parts_of(load("small.npz", saved.save).build(0).problem) == parts_of(saved)


class Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


def test_nothing_is_unpickled(load, tmp_path):
    arrays = PARTS | {"G": np.array(Touches(tmp_path / "touched"))}
    with pytest.raises(harness.InputError, match="G is stored as a pickled object"):
        load("small.npz", lambda path: np.savez(path, **arrays))
    assert not (tmp_path / "touched").exists()


def test_an_npz_with_an_array_of_no_layout_is_refused(load):
    with pytest.raises(harness.InputError, match="C, d would be left out"):
        load("other.npz", lambda path: np.savez(path, P=np.eye(1), q=[1], C=[[1]], d=[0]))


@pytest.mark.parametrize("name", ["P", "A"])
def test_an_array_of_three_dimensions_is_no_matrix(name, load):
    arrays = {"P": 1, "q": 0, "A": 1, "l": 0, "u": 1, name: np.ones((1, 1, 2))}
    with pytest.raises(harness.InputError, match=rf"{name} has shape \(1, 1, 2\), but must be a"):
        load("stack.npz", lambda path: np.savez(path, **arrays))


def test_a_problem_of_one_variable_may_be_saved_as_scalars(load):
    case = load("one.npz", lambda path: np.savez(path, H=2, lb=3)).build(0)
    assert parts_of(case.problem) == {"P": [[2]], "q": [0], "lb": [3]}


def test_osqps_layout_may_hold_one_triangle(load):
    arrays = {key: value.toarray() if spa.issparse(value) else value for key, value in MAT.items()}
    cases = load("osqp.npz", lambda path: np.savez(path, **arrays | {"P": np.triu(PARTS["P"])}))
    assert parts_of(cases.build(0).problem) == PARTS
    assert "upper triangle" in cases.notes[1]


def test_a_sparse_problem_is_saved_without_a_pickle(load):
    P, q, G, h, A, b, lb, _ = problem().unpack()
    sparse = Problem(spa.csc_matrix(P), q, spa.csr_matrix(G), h, A, b, lb)
    with pytest.raises(harness.InputError, match=r"harness\.save_problem"):
        load("pickled.npz", sparse.save)
    found = load("plain.npz", lambda path: harness.save_problem(sparse, path)).build(0).problem
    assert parts_of(found) == parts_of(sparse)
    assert spa.issparse(found.P)


QUADPROG = {
    "H": MAT["P"],
    "f": [[1.0], [-2.0]],
    "A": PARTS["G"],
    "b": [PARTS["h"]],
    "Aeq": [[1, 1]],
}
QUADPROG |= {"beq": [[2]], "lb": [[0], [-inf]], "ub": [[5], [inf]], "x0": np.zeros((0, 0))}


def save_7_3(path, arrays):
    """As MATLAB does: HDF5 after a header, with matrices transposed and sparse ones in groups."""
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in arrays.items():
            if spa.issparse(value):
                group = file.create_group(name)
                group.update(
                    data=value.data, ir=value.indices.astype("u8"), jc=value.indptr.astype("u8")
                )
                group.attrs["MATLAB_sparse"] = value.shape[0]
            elif np.size(value):
                file[name] = np.array(value, float).T
            else:
                file[name] = np.zeros(2, "u8")
                file[name].attrs["MATLAB_empty"] = 1
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")


@pytest.mark.parametrize(
    "save",
    [
        scipy.io.savemat,
        save_7_3,
        lambda path, arrays: scipy.io.savemat(path, {"problem": arrays | {"solver": "quadprog"}}),
    ],
    ids=["v7", "v7.3", "struct"],
)
def test_to_matlab_a_is_the_inequalities(save, load):
    cases = load("quadprog.mat", lambda path: save(path, QUADPROG))
    assert parts_of(cases.build(0).problem) == PARTS
    assert cases.notes[1].startswith("quadprog.mat: ignored")
    empty = dict.fromkeys(["Aeq", "beq"], np.zeros((0, 0)))
    cases = load("quadprog.mat", lambda path: save(path, QUADPROG | empty))
    assert parts_of(cases.build(0).problem).keys() == PARTS.keys() - {"A", "b"}
    with pytest.raises(harness.InputError, match="intcon would be left out"):
        load("quadprog.mat", lambda path: save(path, QUADPROG | {"intcon": [[1]]}))


def test_a_parquet_set_gives_its_good_rows_and_reports_the_bad(load):
    problems = {"all": problem(), "bad": problem(q=[nan, 1]), "few": problem(G=None, h=None)}
    rows = [
        {key: np.ravel(part) for key, part in parts_of(one).items()} | {"name": name}
        for name, one in problems.items()
    ]
    cases = load("set.parquet", pd.DataFrame(rows).to_parquet)
    found = {case.name: parts_of(case.problem) for case in map(cases.build, range(cases.count))}
    assert found == {name: parts_of(problems[name]) for name in ("all", "few")}
    assert "skipped problem bad: q[0] is NaN" in cases.notes[1]


def test_market_data_is_sent_to_the_right_flag(load):
    for name, content in [("p.parquet", pd.DataFrame({"A": [1.5]}).to_parquet), ("p.csv", "A\n1")]:
        with pytest.raises(harness.InputError, match="Market data goes to --data"):
            load(name, content)
