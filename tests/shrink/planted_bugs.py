"""Solvers with planted bugs, and a problem of 60 variables that sets off each of them.

Most have a second bug that only a small problem sets off, and that a careless search would slide
to. ``mended=True`` removes the first bug and leaves the second.
"""

import os
import signal
import time

import numpy as np
import qpsolvers
from qpsolvers import Problem

import harness
from harness import Answer, Status


def large_problem(n=60):
    rng = np.random.default_rng(0)
    factor, inside = rng.normal(size=(n, n)), rng.uniform(-1, 1, n)
    G, A = rng.normal(size=(20, n)), rng.normal(size=(5, n))
    P, q = factor @ factor.T / n + np.eye(n), 3 * rng.normal(size=n)
    lb, ub = inside - rng.uniform(0.1, 2, n), inside + rng.uniform(0.1, 2, n)
    return Problem(P, q, G, G @ inside + rng.uniform(0, 1, 20), A, A @ inside, lb, ub)


def solved(problem, **changes):
    parts = dict(zip(["P", "q", "G", "h", "A", "b", "lb", "ub"], problem.unpack(), strict=True))
    x = qpsolvers.solve_qp(**parts | changes, solver="quadprog")
    return Answer(Status.INFEASIBLE) if x is None else Answer(Status.SOLVED, x)


def triangle(problem, mended):
    """Reads one triangle of P as if it were all. A lone variable it gets only roughly right."""
    if len(problem.q) == 1:
        return Answer(Status.SOLVED, 1.004 * solved(problem).x)
    upper = np.triu(problem.P)
    return solved(problem, P=problem.P if mended else (upper + upper.T) / 2)


def gives_up(problem, mended):
    """Calls a problem infeasible if it has an equality and its start, 0, is below a bound."""
    if not mended and problem.A is not None and problem.lb is not None and problem.lb.max() > 0:
        return Answer(Status.INFEASIBLE)
    return solved(problem)


def raises(problem, mended):
    """Has no pivot for a row with a negative side. The same exception has a second place."""
    if problem.h is None:
        raise IndexError("no pivot")
    if not mended and problem.h.min() < 0:
        raise IndexError("no pivot")
    return solved(problem)


def crashes(problem, mended):
    """Dies if an upper bound is active, and of another signal if there are no bounds."""
    if problem.lb is None and problem.ub is None:
        os.kill(os.getpid(), signal.SIGABRT)
    answer = solved(problem)
    checks = not mended and problem.ub is not None and answer.x is not None
    if checks and (answer.x > problem.ub - 1e-9).any():
        os.kill(os.getpid(), signal.SIGSEGV)
    return answer


def hangs(problem, mended):
    """Never returns if two inequalities are active."""
    answer = solved(problem)
    if not mended and problem.h is not None and answer.x is not None:
        while (problem.G @ answer.x > problem.h - 1e-9).sum() >= 2:
            time.sleep(1)
    return answer


def flaky(problem, mended):
    """Is wrong on every other call."""
    flaky.calls = getattr(flaky, "calls", 0) + 1
    return Answer(Status.SOLVED, solved(problem).x + flaky.calls % 2)


class TwoBugs(harness.Solver):
    """Has the bug of ``triangle``, and on one variable the fault that ``second`` names."""

    name = "two_bugs"

    def solve(self, problem, options):
        if len(problem.q) > 1:
            return triangle(problem, mended=False)
        x = solved(problem).x
        wrong = {
            "alike": x / 2,
            "faint": 0.997 * x,
            "loose": x if options.get("tight") else x / 2,
            "unscaled": x / 2 if problem.P[0, 0] < 0.01 else x,
            "near zero": np.where(x == 0, 0.5, x),
            "NaN": np.nan * x,
        }
        return Answer(Status.SOLVED, wrong[options["second"]])


def slow(problem, mended):
    """Hangs on three variables, and is only slow on fewer."""
    time.sleep(1000 if len(problem.q) > 2 else 0.35)
    return solved(problem)


class Planted(harness.Solver):
    def __init__(self, bug):
        self.name, self._bug = bug.__name__, bug

    def solve(self, problem, options):
        return self._bug(problem, options.get("mended", False))


class Large(harness.ProblemSet):
    name = "large"

    def cases(self, request):
        names = [f"w[{j}]" for j in range(60)]
        rows = [*(f"cap{i}" for i in range(20)), *(f"sum{i}" for i in range(5))]
        return [harness.Case("sixty", large_problem(), names=names, row_names=rows)]


@harness.hookimpl
def harness_solvers():
    bugs = (triangle, gives_up, raises, crashes, hangs, flaky, slow)
    return [*map(Planted, bugs), TwoBugs()]


@harness.hookimpl
def harness_problem_sets():
    return [Large()]
