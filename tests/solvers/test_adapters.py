"""What the conformance suite does not ask: limits, counts, failures and the clock."""

import gc
import sys
import weakref
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import qpsolvers
import scipy.sparse as spa
from qpsolvers import Problem

import harness
from harness import Status
from harness._check.problems import (
    INFEASIBLE,
    INFINITE_BOUNDS,
    INFINITE_H,
    LARGER,
    MIXED,
    PLAIN,
    SEMIDEFINITE,
    UNCONSTRAINED,
)
from harness._model.arrays import copied, dense, sparse, with_matrices
from harness._model.clock import timed
from harness_solvers import base
from sequences import drifting

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TIMED = ["clarabel", "cplex", "daqp", "gurobi", "highs", "osqp", "qpalm", "scs"]
CAPPED = [*TIMED, "cvxopt", "ecos", "piqp", "proxqp", "qpoases"]
ADAPTED = [*CAPPED, "quadprog"]
IN_QPSOLVERS = [name for name in ADAPTED if name not in ("cplex", "qpoases")]


def solve(solver, problem, **options):
    convert = sparse if solver.matrices == "sparse" else dense
    return solver.solve(with_matrices(problem, convert), options)


def busy_problem(n=120):
    """A problem on which an active-set method takes about n steps."""
    random = np.random.default_rng(0)
    root = random.normal(size=(n, n))
    G = random.normal(size=(n, n))
    P = root @ root.T / n + np.eye(n)
    return Problem(P, 10 * random.normal(size=n), G, np.ones(n), lb=-np.ones(n), ub=np.ones(n))


@pytest.mark.parametrize("name", ["cvxopt", "quadprog"])
def test_the_timed_call_is_one_of_qpsolvers_with_defaults_untouched(name, installed, monkeypatch):
    calls, real = [], qpsolvers.solve_problem

    def spy(problem, solver, **options):
        calls.append((solver, options))
        return real(problem, solver, **options)

    monkeypatch.setattr(qpsolvers, "solve_problem", spy)
    call, read = installed(name).stage(LARGER.problem, {})
    assert calls == []
    answer = read(call())
    assert calls == [(name, {"verbose": False})]
    assert answer.status is Status.SOLVED
    assert answer.iterations > 1
    assert all(type(part) is np.ndarray for part in (answer.x, answer.y, answer.z, answer.z_box))


def assert_same_as_qpsolvers(solver, problem, options):
    given, by, keywords = solver.qpsolvers_call(problem, options)
    ours = solver.solve(given, options)
    try:
        theirs = qpsolvers.solve_problem(given, by, **keywords)
    except qpsolvers.SolverError as error:
        theirs = qpsolvers.Solution(given, found=False)
        assert ours.message == str(error)  # noqa: PT017
    assert (ours.status is Status.SOLVED) == theirs.found
    for part in ("x", "y", "z", "z_box") if theirs.found else ():
        if (expected := getattr(theirs, part)) is not None and len(expected):
            assert getattr(ours, part) == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("name", IN_QPSOLVERS)
@pytest.mark.parametrize("accuracy", ["low", "high"])
def test_the_call_of_qpsolvers_that_we_advise_gives_the_same_answer(name, accuracy, installed):
    solver = installed(name)
    options = {**solver.resource_options(10), **solver.accuracy_options(accuracy)}
    examples = [*PLAIN, LARGER, *INFINITE_BOUNDS, *INFINITE_H, *INFEASIBLE]
    drawn = [next(drifting(seed, 1)) for seed in range(21)]
    for problem in [*(example.problem for example in examples), *drawn]:
        assert_same_as_qpsolvers(solver, problem, options)


@pytest.mark.parametrize("name", IN_QPSOLVERS)
def test_so_it_does_with_each_option_that_tune_may_advise(name, installed):
    solver, random = installed(name), np.random.default_rng(0)
    many_rows = Problem(np.eye(3), np.full(3, 9.0), random.normal(size=(60, 3)), np.ones(60))
    tunable = [{option: value} for option, values in solver.tunable.items() for value in values]
    for options in [{}, *tunable]:
        for problem in (LARGER.problem, many_rows):
            assert_same_as_qpsolvers(solver, problem, options)


@pytest.mark.parametrize("name", [*TIMED, "ecos", "piqp", "proxqp", "qpoases", "octave"])
def test_a_solvers_own_clock_is_in_seconds(name, installed):
    """It lies within the call, and a wrong unit would put it a thousand times too low."""
    solver, shares = installed(name), []
    for _ in range(3):
        call, read = solver.stage(busy_problem(60), {})
        result, seconds = timed(call)
        shares.append(read(result).time_solver / seconds)
    assert 0.01 < max(shares) <= 1


def test_piqp_has_no_count_if_it_never_started(installed):
    problem = Problem(np.eye(2), np.ones(2), lb=np.array([1.0, 0]), ub=np.array([0.0, 1]))
    for answer in solve(installed("piqp"), problem), solve(installed("piqp"), MIXED.problem, tau=2):
        assert answer.status is not Status.SOLVED
        assert answer.iterations is None or answer.iterations <= 250


def test_gurobi_may_give_a_point_without_multipliers(installed):
    """It takes a P that is indefinite by a hair for nonconvex, and branches."""
    P = np.array([[1, 1.00001], [1.00001, 1]])
    problem = Problem(P, -np.ones(2), lb=np.zeros(2), ub=np.ones(2))
    answer = solve(installed("gurobi"), problem, MIPGap=0.01)
    assert (answer.status, answer.z_box) == (Status.SOLVED, None)
    assert answer.x.sum() == pytest.approx(1, abs=1e-3)


def test_daqp_is_given_both_sides_of_an_equality(installed):
    problem = Problem(np.eye(2), np.zeros(2), A=np.ones((2, 2)), b=np.array([1.0, 2.0]))
    assert solve(installed("daqp"), problem).status in (Status.INFEASIBLE, Status.FAILED)


@pytest.mark.parametrize("name", CAPPED)
def test_the_max_iter_preset_names_the_real_cap(name, installed):
    solver = installed(name)
    preset = solver.accuracy_options("max-iter")
    assert set(preset.values()) == {10**6}
    answer = solve(solver, LARGER.problem, **dict.fromkeys(preset, 2))
    assert answer.status is Status.ITERATION_LIMIT, answer.message


@pytest.mark.parametrize("name", TIMED)
def test_the_solvers_own_time_limit_is_a_timeout(name, installed):
    solver = installed(name)
    answer = solve(solver, busy_problem(), **solver.resource_options(1e-7))
    assert (answer.status, answer.x) == (Status.TIMEOUT, None), answer.message


@pytest.mark.parametrize("name", ["clarabel", "scs"])
def test_an_unconstrained_problem_reaches_the_solver(name, installed, monkeypatch):
    solver = installed(name)
    monkeypatch.delattr(sys.modules[f"qpsolvers.solvers.{name}_"], "solve_unconstrained")
    answer = solve(solver, UNCONSTRAINED.problem)
    assert answer.x == pytest.approx(UNCONSTRAINED.expected.x, abs=1e-3)
    assert answer.z is None


@pytest.mark.parametrize("name", ADAPTED)
def test_memory_layout_does_not_matter(name, installed):
    solver = installed(name)

    def awkward(matrix):
        if solver.matrices != "sparse":
            array = np.asfortranarray(matrix)
            array.flags.writeable = False
            return array
        flipped = spa.csc_matrix(matrix[::-1])
        unsorted = (flipped.data, len(matrix) - 1 - flipped.indices, flipped.indptr)
        return spa.csc_matrix(unsorted, shape=matrix.shape)

    problem = copied(LARGER.problem)
    problem.G = problem.h = None
    expected = solve(solver, problem).x
    assert solver.solve(with_matrices(problem, awkward), {}).x == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("name", ["quadprog", "ecos"])
def test_a_semidefinite_p_is_unsupported_where_it_must_be_definite(name, installed):
    with pytest.raises(harness.Unsupported, match="positive definite"):
        solve(installed(name), SEMIDEFINITE.problem)


def test_daqp_needs_a_definite_p_only_without_its_proximal_steps(installed):
    with pytest.raises(harness.Unsupported, match="positive definite"):
        solve(installed("daqp"), SEMIDEFINITE.problem, eps_prox=0, eq_reduction=-1)


@pytest.mark.parametrize("name", [*ADAPTED, "closed-form"])
def test_dependent_rows_give_a_claim_or_a_failure_and_never_a_skip(name, installed):
    problem = Problem(np.eye(2), np.zeros(2), A=np.ones((3, 2)), b=np.ones(3))
    answer = solve(installed(name), problem)
    assert answer.status in (Status.SOLVED, Status.FAILED, Status.INFEASIBLE)
    if name in ("cvxopt", "closed-form"):
        assert answer.status is Status.FAILED
        assert "Rank(A)" in answer.message or "singular" in answer.message


@pytest.mark.parametrize("name", ADAPTED)
def test_crossed_bounds_are_no_error(name, installed):
    problem = Problem(np.eye(2), np.ones(2), lb=np.array([1.0, 0]), ub=np.array([0.0, 1]))
    answer = solve(installed(name), problem)
    assert answer.status in (Status.INFEASIBLE, Status.FAILED, Status.ITERATION_LIMIT)


def test_a_model_that_the_solver_refuses_is_a_failure(installed):
    def posed(entry):
        return Problem(np.eye(2), np.ones(2), A=np.array([[entry, 0.0]]), b=np.ones(1))

    for name, entry, words in [("highs", 1e20, "refused"), ("ecos", 0, "setting up")]:
        answer = solve(installed(name), posed(entry))
        assert answer.status is Status.FAILED
        assert words in answer.message


@pytest.mark.parametrize("name", ["quadprog", "ecos", "daqp", "piqp"])
def test_a_problem_too_large_to_hold_densely_is_unsupported(name, installed, monkeypatch):
    # P alone fits, but not with its bounds as rows.
    monkeypatch.setattr("harness._model.arrays._DENSE_LIMIT", 50)
    with pytest.raises(harness.Unsupported, match="18 × 5 entries"):
        solve(installed(name), MIXED.problem)


def test_a_dense_solver_does_not_expand_a_huge_sparse_problem(installed):
    n = 10**6
    with pytest.raises(harness.Unsupported, match="over the limit"):
        installed("quadprog").solve(Problem(spa.identity(n, format="csc"), np.zeros(n)), {})


def test_threads_get_their_own_statuses_and_counts(installed):
    problems = [LARGER.problem, MIXED.problem, INFINITE_BOUNDS[0].problem]
    jobs = [(installed(name), p) for name in ("gurobi", "highs", "daqp") for p in problems]

    def count(job):
        return solve(*job, **job[0].resource_options(None)).iterations

    alone = [count(job) for job in jobs]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(count, jobs * 8)) == alone * 8


def test_the_solvers_objects_are_freed_on_the_clock(installed, monkeypatch):
    import highspy

    seen = []

    class Highs(highspy.Highs):
        def run(self):
            seen.append(weakref.ref(self))
            return super().run()

    monkeypatch.setattr(highspy, "Highs", Highs)
    gc.disable()
    try:
        call, read = installed("highs").stage(MIXED.problem, {})
        result = call()
        assert seen[0]() is None
        assert read(result).status is Status.SOLVED
    finally:
        gc.enable()


def test_highs_runs_after_a_run_with_another_thread_count(installed):
    for threads in (2, 1):
        assert solve(installed("highs"), MIXED.problem, threads=threads).status is Status.SOLVED


@pytest.mark.parametrize(("method", "attribute"), [(0, "IterCount"), (2, "BarIterCount")])
def test_gurobi_counts_simplex_and_barrier_iterations(method, attribute, installed, monkeypatch):
    import gurobipy

    counts = []

    class Model(gurobipy.Model):
        def optimize(self):
            super().optimize()
            counts.append(getattr(self, attribute))

    monkeypatch.setattr(gurobipy, "Model", Model)
    answer = solve(installed("gurobi"), LARGER.problem, Method=method, Threads=1)
    assert counts == [answer.iterations]
    assert answer.iterations > 0


def test_a_missing_solver_gives_its_install_command(installed, monkeypatch):
    solver = installed("quadprog")
    monkeypatch.setattr(qpsolvers, "available_solvers", [])
    assert "cannot use this release" in solver.unavailable()
    monkeypatch.setitem(sys.modules, "quadprog", None)
    assert solver.unavailable() == "not installed: pip install quadprog"

    def broken(name):
        raise ImportError("undefined symbol")

    monkeypatch.setattr(base, "import_module", broken)
    assert "does not import (undefined symbol): pip install" in solver.unavailable()


def test_the_closed_form_is_the_papers_formula_with_its_instability(installed):
    def example(delta):
        A, b = np.array([[1, 1, 1 + delta], [1, 1, 1]]), np.array([1.1, 1])
        exact = np.array([0.5 - 0.05 / delta, 0.5 - 0.05 / delta, 0.1 / delta])
        return solve(installed("closed-form"), Problem(2 * np.eye(3), np.zeros(3), A=A, b=b)), exact

    answer, exact = example(1e-2)
    assert answer.x == pytest.approx(exact, rel=1e-9)
    answer, exact = example(1e-8)
    assert answer.status is Status.FAILED or answer.x != pytest.approx(exact, rel=0.1)
