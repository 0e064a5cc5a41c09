"""The judge on real solvers' answers to the problems of mixed_kinds.py.

``python tests/mixed_answers.py`` counts the false verdicts for each kind, in about three minutes.

The variables of a problem fall into groups of one physical kind, each with its own origin and
unit. The judge sees only the arrays. An answer is plainly wrong if some group is off by over 1% of
its largest magnitude in the solution, and plainly right if none is off by 0.01%. A group that is
zero in the solution is not counted, and an answer that is off there by over 1e-6 of the group's
natural unit is skipped.

The solution owes nothing to the harness. Two solvers must agree on it, at tight tolerances, in a
well-scaled and origin-free copy of the problem, and it must pass a test of uniqueness.
"""

import warnings
from collections import Counter

import numpy as np
import qpsolvers
from scipy import sparse
from scipy.sparse.linalg import eigsh

import harness
from mixed_kinds import KINDS, LARGE

SEEDS, SEEDS_IF_LARGE = 5, 2
SOLVERS_IF_LARGE = ("osqp", "scs", "clarabel", "piqp", "qpalm", "highs")
SOLVERS = (*SOLVERS_IF_LARGE, "proxqp", "cvxopt", "ecos", "gurobi", "daqp")
# ProxQP has no time limit, and can run for many minutes. A cap on iterations stands in for one.
OPTIONS = {"proxqp": {"max_iter": 100}}
TIGHT = {
    "clarabel": {"tol_gap_abs": 1e-13, "tol_gap_rel": 1e-14, "tol_feas": 1e-12},
    "piqp": {
        "eps_abs": 1e-11,
        "eps_rel": 1e-13,
        "eps_duality_gap_abs": 1e-12,
        "eps_duality_gap_rel": 1e-14,
    },
}


def well_scaled(problem, origin, unit):
    """Return the problem in (x - origin) / unit, with its rows and objective normalised.

    Bounds become rows. The shift is made in extended precision, so that this is a copy of the
    arrays as they were rounded.
    """
    n, stretch = len(unit), sparse.diags(unit)

    def at_origin(matrix):
        return sparse.csr_matrix(matrix).astype(np.longdouble) @ origin.astype(np.longdouble)

    def system(blocks):
        blocks = [(M, v) for M, v in blocks if v is not None]
        if not blocks:
            return None, None
        matrix = sparse.vstack([sparse.csr_matrix(M) for M, _ in blocks], "csr")
        side = np.concatenate([v for _, v in blocks])
        matrix, side = matrix[np.isfinite(side)], side[np.isfinite(side)]
        matrix, side = matrix @ stretch, (side - at_origin(matrix)).astype(float)
        size = abs(matrix).max(axis=1).toarray().ravel()
        return (sparse.diags(1 / size) @ matrix).tocsc(), side / size

    P = stretch @ sparse.csc_matrix(problem.P) @ stretch
    q = unit * (problem.q + at_origin(problem.P)).astype(float)
    size = max(abs(P).max(), abs(q).max())
    floor = None if problem.lb is None else -problem.lb
    G, h = system([(problem.G, problem.h), (-sparse.eye(n), floor), (sparse.eye(n), problem.ub)])
    return qpsolvers.Problem((P / size).tocsc(), q / size, G, h, *system([(problem.A, problem.b)]))


def is_unique(problem, solution):
    """Tell whether P, the equalities and the rows with a positive multiplier fix every direction.

    All solutions of a convex QP agree on those, so this is sufficient.
    """
    binding = problem.G[solution.z > 1e-7]
    gram = problem.P + binding.T @ binding
    if problem.A is not None:
        gram = gram + problem.A.T @ problem.A
    start = np.random.default_rng(0).normal(size=gram.shape[0])
    least = eigsh(gram.tocsc(), 1, sigma=-1e-9, v0=start, return_eigenvectors=False)
    return least[0] > 1e-11


def true_solution(problem, groups, origin, unit):
    """Return the solution, with its zero groups exactly zero, or None if it is in any doubt."""
    scaled = well_scaled(problem, origin, unit)
    first, second = (qpsolvers.solve_problem(scaled, name, **TIGHT[name]) for name in TIGHT)
    if not (first.found and second.found and is_unique(scaled, first)):
        return None
    solution = origin + unit * first.x
    for group in groups:
        if abs(solution[group] / unit[group]).max() < 1e-8:
            solution[group], allowed = 0, 1e-8
        else:
            allowed = 1e-7 * abs(first.x[group]).max()
        if abs(first.x - second.x)[group].max() > allowed:
            return None
    return solution


def label(x, solution, groups, unit):
    """Return "correct" or "wrong" if x is plainly so, and else None."""
    miss = 0.0
    for group in groups:
        off, size = abs(x - solution)[group], abs(solution[group]).max()
        if size:
            miss = max(miss, off.max() / size)
        elif (off / unit[group]).max() > 1e-6:
            return None
    return "wrong" if miss > 1e-2 else "correct" if miss < 1e-4 else None


def instance(kind, seed):
    """Return a problem, its groups as index arrays, and each variable's origin and natural unit."""
    model = kind(np.random.default_rng(seed))
    groups = [np.array(indices) for indices in model.groups.values()]
    return model.problem(), groups, np.array(model.origin, float), np.array(model.unit, float)


def verdicts(kind, seed, solvers):
    """Yield the truth and the verdict of each plainly right or wrong answer to one problem."""
    problem, groups, origin, unit = instance(kind, seed)
    solution = true_solution(problem, groups, origin, unit)
    assert solution is not None
    for solver in solvers:
        answer = harness.solve(problem, solver, "original", options=OPTIONS.get(solver), timeout=1)
        if answer.status == "solved" and (truth := label(answer.x, solution, groups, unit)):
            yield truth, harness.verify(problem, answer).verdict.value


def summary(counts):
    return ", ".join(f"{n} {truth} called {found}" for (truth, found), n in sorted(counts.items()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    total = Counter()
    for name, kind in KINDS.items():
        large = instance(kind, 0)[0].q.size >= LARGE
        seeds, solvers = (SEEDS_IF_LARGE, SOLVERS_IF_LARGE) if large else (SEEDS, SOLVERS)
        counts = Counter(pair for seed in range(seeds) for pair in verdicts(kind, seed, solvers))
        print(f"{name[0]} ({name[1]}): {summary(counts)}", flush=True)
        total += counts
    print(f"In all: {summary(total)}")
