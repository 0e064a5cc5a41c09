"""``harness record`` on programs that call a solver's own interface.

``HARNESS_TEST_PYTHON`` names another Python for the program, to try other releases of the solvers,
and ``HARNESS_TEST_INTERFACES`` the libraries that it has.
"""

import gc
import json
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import pytest

from harness._capture.spool import Spool
from harness._capture.watching import Watcher
from harness._model.arrays import bounds_of, dense
from harness._store.recordings import FOLDER, read_recording
from processes import results

PROGRAMS = Path(__file__).with_name("programs")
EVERY = "cvxopt quadprog osqp gurobipy piqp clarabel daqp scs proxsuite highspy casadi"
LIBRARIES = os.environ.get("HARNESS_TEST_INTERFACES", EVERY).split()


def run(*words, folder):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, timeout=240)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    """What the program posed, beside each solve that was kept and its row."""
    folder = tmp_path_factory.mktemp("interfaces")
    python = os.environ.get("HARNESS_TEST_PYTHON", sys.executable)
    program = [python, PROGRAMS / "interfaces.py", "posed.json", *LIBRARIES]
    plain = run(*program, folder=folder)
    command = [sys.executable, "-m", "harness", "record", "--out", "out", "--", *program]
    watched = run(*command, folder=folder)
    assert watched.stdout == plain.stdout
    assert watched.stderr.startswith(plain.stderr)
    assert "leaked" not in watched.stderr
    recording = read_recording(folder / "out")
    assert not recording.passed
    assert not recording.faults
    rows = results(folder / "out").sort_values("position").itertuples()
    posed = json.loads((folder / "posed.json").read_text())
    return list(zip(posed, recording.solves, rows, strict=True))


def in_order(matrix, sides):
    rows = np.column_stack([matrix, sides])[np.isfinite(sides)]
    return rows[np.lexsort(rows.round(6).T)]


@pytest.mark.parametrize("library", LIBRARIES)
def test_what_is_kept_is_what_was_passed(recorded, library):
    own = [each for each in recorded if each[0]["library"] == library]
    assert len(own) >= 2
    for posed, solve, row in own:
        case = solve.case()
        P, q, G, h, A, b, _, _ = case.problem.unpack()
        (lb, ub), identity = bounds_of(case.problem), np.eye(len(q))
        inequalities = in_order(np.vstack([dense(G), identity, -identity]), np.r_[h, ub, -lb])
        # A factor is multiplied out, and a constant is moved across a row, so digits may be lost.
        close = {"rtol": 1e-13, "atol": 1e-14}
        np.testing.assert_allclose(dense(P), posed["P"], **close)
        np.testing.assert_array_equal(q, posed["q"])
        np.testing.assert_allclose(inequalities, in_order(posed["G"], posed["h"]), **close)
        np.testing.assert_allclose(np.c_[dense(A), b], np.c_[posed["A"], posed["b"]], **close)
        assert solve.facts["library"] == library
        assert (row.status, row.verdict) == (posed["status"], "correct")
        assert (None if row.x is None else list(row.x)) == posed["x"]
        assert Path(row.caller).name.startswith("interfaces.py:")
        found = {
            "options": json.loads(row.options),
            "step": row.step,
            "constant": case.constant,
            "names": list(case.names or ()),
            "row_names": list(case.row_names),
        }
        assert {name: found[name] for name in posed["facts"]} == posed["facts"]


@pytest.fixture
def watch(tmp_path):
    """Runs code in this process while it is recorded, and gives the recording."""

    def watching(code, names=None):
        if not (spool := Spool(tmp_path / FOLDER)).exists():
            spool.create(100, 2**20)
        watcher = Watcher(str(spool.folder))
        watcher.start()
        try:
            exec(textwrap.dedent(code), {"np": np} if names is None else names)
        finally:
            watcher.stop()
        return read_recording(tmp_path)

    return watching


def reasons(recording):
    return sorted(reason for reason, _ in recording.passed.elements())


def test_a_solver_object_is_let_go_when_the_recording_has_ended(watch):
    import proxsuite

    names = {"qp": proxsuite.proxqp.dense.QP(1, 0, 0), "np": np}
    before = sys.getrefcount(names["qp"])
    recording = watch("qp.init(np.eye(1), np.ones(1)); qp.solve()", names)
    gc.collect()
    after = sys.getrefcount(names["qp"])
    assert (len(recording.solves), after) == (1, before)


def test_what_is_no_qp_or_is_not_understood_is_counted_and_named(watch):
    recording = watch("""
        import casadi, cvxopt, daqp, gurobipy, qpalm, scipy.sparse as spa
        model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
        x = model.addVar(obj=1.0, vtype="I")
        model.optimize()
        x.VType = "C"
        model.addConstr(x * x <= 1)
        model.optimize()
        one = np.ones(1)
        daqp.solve(np.eye(1), one, np.eye(1), one, -one, np.array([8], np.intc))
        daqp.solve(np.array([[2.0, 1], [0, 2]]), np.ones(2), np.ones((1, 2)), one)
        data, settings = qpalm.Data(1, 1), qpalm.Settings()
        data.Q = data.A = spa.csc_matrix(np.eye(1))
        data.q, data.bmin, data.bmax, settings.verbose = one, -one, one, 0
        qpalm.Solver(data, settings).solve()
        opti = casadi.Opti("conic")
        opti.minimize(opti.variable() ** 2)
        opti.solver("qrqp", {"print_iter": False, "print_header": False})
        opti.solve()
        x = casadi.SX.sym("x")
        assert casadi.Function("twice", [x], [2 * x])(3) == 6
    """)
    assert not recording.solves
    assert not recording.faults
    assert reasons(recording) == [
        "CasADi's Opti is not understood",
        "P is not symmetric",
        "integer variables",
        "qpalm.Solver.solve is not understood",
        "quadratic constraints",
        "soft constraints",
    ]


def test_a_solver_is_never_judged_against_data_that_it_no_longer_has(watch):
    import osqp
    import scipy.sparse as spa

    earlier, one = osqp.OSQP(), spa.csc_matrix(np.eye(1))
    earlier.setup(one, np.ones(1), one, -np.ones(1), np.ones(1), verbose=False)
    code = """
        earlier.solve(raise_error=False)
        later = osqp.OSQP()
        later.setup(one, np.ones(1), one, -np.ones(1), np.ones(1), verbose=False)
        later.solve(raise_error=False)
        try:
            later.update_settings(max_iter=1, no_such_setting=1)
        except ValueError:
            later.solve(raise_error=False)
    """
    recording = watch(code, {"np": np, "osqp": osqp, "one": one, "earlier": earlier})
    assert len(recording.solves) == 1
    assert reasons(recording) == [
        "a change of this osqp solver failed, so its data are not known",
        "a set-up or change of this osqp solver was not seen",
    ]


def test_an_update_that_osqp_refuses_in_silence_is_not_taken_as_made(watch):
    recording = watch("""
        import copy, osqp, scipy.sparse as spa
        solver, one = osqp.OSQP(), spa.csc_matrix(np.eye(1))
        solver.setup(one, np.ones(1), one, np.zeros(1), np.ones(1), verbose=False)
        for change in ({"l": [2.0]}, {"u": [3.0]}, {"l": [2.0]}, {"Px": [1.0, 2.0]}):
            copy.copy(solver).update(**{name: np.array(v) for name, v in change.items()})
            solver.solve(raise_error=False)
    """)
    (solve,) = recording.solves
    assert list(solve.case().problem.h) == [3, -2]
    assert solve.answer_arrays.read()["x"] == pytest.approx(2, abs=0.01)
    assert reasons(recording) == [
        "a change of this osqp solver failed, so its data are not known",
        *["osqp refused an update that put l above u, and kept its old data"] * 2,
    ]


def test_what_runs_in_the_program_is_valid_in_the_oldest_python():
    environment = os.environ | {"PYENV_VERSION": "3.9"}
    if subprocess.run("python3.9 -V", shell=True, env=environment, capture_output=True).returncode:
        pytest.skip("Python 3.9 is not installed")
    files = Path(sys.modules[Watcher.__module__].__file__).parent.rglob("*.py")
    check = "import sys\nfor name in sys.argv[1:]: compile(open(name, 'rb').read(), name, 'exec')"
    subprocess.run(["python3.9", "-c", check, *files], env=environment, check=True)


def test_a_block_sees_names_imported_before_it_and_puts_everything_back(watch, monkeypatch):
    import clarabel
    import daqp
    import highspy
    import piqp
    import quadprog

    owners = [clarabel.DefaultSolver, daqp, highspy.Highs.__mro__[1], piqp.DenseSolver, quadprog]
    before = [dict(vars(owner)) for owner in owners]
    notebook = type(sys)("notebook")
    monkeypatch.setitem(sys.modules, "notebook", notebook)
    exec("import numpy as np\nfrom quadprog import solve_qp", vars(notebook))
    call = "solve_qp(np.eye(1), np.ones(1))\n"
    watch(call + "from quadprog import solve_qp as second", vars(notebook))
    recording = watch(call + "second(np.eye(1), np.ones(1))", vars(notebook))
    assert len(recording.solves) == 3
    assert notebook.solve_qp is quadprog.solve_qp
    assert [dict(vars(owner)) for owner in owners] == before


def test_solvers_that_allow_no_weak_reference_are_let_go(watch):
    names = {"np": np, "sys": sys}
    code = """
        import proxsuite
        solvers = [proxsuite.proxqp.dense.QP(1, 0, 0) for _ in range(3)]
        for place, solver in enumerate(solvers):
            solver.init(np.eye(1), np.full(1, -float(place)), None, None, None, None, None)
        del solver
        import gc
        for _ in range(40):
            proxsuite.proxqp.dense.QP(1, 0, 0).init(np.eye(1), np.ones(1), *[None] * 5)
        shadows = [each for each in gc.get_objects() if type(each).__name__ == "DenseObject"]
        for solver in solvers:
            solver.solve()
    """
    recording = watch(code, names)
    assert [solve.case().problem.q[0] for solve in recording.solves] == [0, -1, -2]
    assert 3 <= len(names["shadows"]) <= 10


def test_a_norm_that_is_given_as_a_cone_is_judged_as_its_qp(tmp_path):
    (tmp_path / "fit.py").write_text(
        textwrap.dedent("""
            import clarabel, numpy as np, scipy.sparse as spa, scs
            random = np.random.default_rng(0)
            F, y = random.normal(size=(6, 3)), random.normal(size=6)
            # The least t with |Fw - y| <= t, where the weights w are positive and add up to 1.
            cone = np.block([[-1, np.zeros(3)], [np.zeros((6, 1)), -F]])
            linear = np.block([[0, np.ones(3)], [np.zeros((3, 1)), -np.eye(3)]])
            top, bottom, cost = np.r_[0, -y], np.r_[1.0, 0, 0, 0], np.r_[1.0, 0, 0, 0]
            settings = clarabel.DefaultSettings()
            kinds = clarabel.SecondOrderConeT(7), clarabel.ZeroConeT(1), clarabel.NonnegativeConeT(3)
            A, b = spa.csc_matrix(np.vstack([cone, linear])), np.r_[top, bottom]
            clarabel.DefaultSolver(spa.csc_matrix((4, 4)), cost, A, b, kinds, settings).solve()
            data = {"A": spa.csc_matrix(np.vstack([linear, cone])), "b": np.r_[bottom, top]}
            for eps, c in ((1e-9, cost), (0.9, cost), (1e-9, cost + [0, 1, 0, 0])):
                scs.solve({**data, "c": c}, {"z": 1, "l": 3, "q": [7]}, eps_abs=eps, eps_rel=eps,
                          max_iters=10000, acceleration_lookback=0, scale=1e4 if eps > 0.1 else 1.0)
        """)  # noqa: E501
    )
    command = [sys.executable, "-m", "harness", "record", "--out", "out", "--"]
    run(*command, sys.executable, "fit.py", folder=tmp_path)
    rows = results(tmp_path / "out").sort_values("position")
    assert list(rows.verdict) == ["correct", "correct", "wrong"]
    assert rows.worst_variable.iloc[2] in ("x[1]", "x[2]", "x[3]")
    recording = read_recording(tmp_path / "out")
    assert reasons(recording) == ["a norm added to other costs"]
    assert recording.solves[0].case().row_names[:4] == ("A[8]", "A[9]", "A[10]", "A[7]")


def test_entries_of_p_that_the_solver_ignores_are_noted(watch):
    recording = watch("""
        import cvxopt, osqp, scipy.sparse as spa
        whole = np.array([[2.0, 1], [1, 3]])
        for P in (whole, np.triu(whole), np.tril(whole)):
            solver = osqp.OSQP()
            solver.setup(spa.csc_matrix(P), np.ones(2), None, None, None, verbose=False)
            solver.solve(raise_error=False)
            cvxopt.solvers.qp(cvxopt.sparse(cvxopt.matrix(P)), cvxopt.matrix(np.ones(2)))
    """)
    assert [solve.facts.get("asymmetric") for solve in recording.solves] == [
        *(None, None),
        *(None, "cvxopt reads only its lower triangle"),
        *("osqp reads only its upper triangle", None),
    ]


def test_one_portfolio_through_every_interface_gets_the_errors_that_it_prints(tmp_path):
    command = [sys.executable, "-m", "harness", "record", "--probe", "--strict", "--out", "out"]
    done = subprocess.run(
        [*command, "--", sys.executable, PROGRAMS / "direct_calls.py"],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == 1, done.stderr
    rows = results(tmp_path / "out").sort_values("position")
    # Its first solve is the solution that it measures the others against.
    printed = [0.0, *(float(line.split()[1]) for line in done.stdout.splitlines())]
    assert len(rows) == 9
    assert list(rows.error) == pytest.approx(printed, rel=0.05, abs=1e-12)
    assert list(rows.verdict) == ["wrong" if error > 1e-3 else "correct" for error in printed]
