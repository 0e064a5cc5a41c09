"""Solvers that print and then fail, each in its own way. Only the problem `bad` sets them off."""

import ctypes
import logging
import os
import sys

import numpy as np
import qpsolvers

import harness

libc = ctypes.CDLL(None)
log = logging.getLogger("faulty")
log.addHandler(logging.StreamHandler())
print("imported")


class Three(harness.ProblemSet):
    name = "three"

    def cases(self, request):
        return [
            harness.Case(name, qpsolvers.Problem(np.eye(2), np.array([-size, 1.0])))
            for name, size in [("before", 1.0), ("bad", 7.0), ("after", 2.0)]
        ]


def raises(problem):
    try:
        {}["pivot"]
    except KeyError as error:
        raise FileNotFoundError("no [red]factor\x1b[2J") from error


def crashes(problem):
    ctypes.string_at(0)


def aborts(problem):
    libc.abort()


def hangs(problem):
    ctypes.PyDLL(None).sleep(600)  # In C, and with the interpreter's lock held.
    ctypes.PyDLL(None).sleep(600)


def floods(problem):
    for _ in range(60):
        os.write(1, b"iteration\n" * 100_000)
    print("the last line")
    return harness.Answer(harness.Status.ITERATION_LIMIT)


def lies(problem):
    """The call of qpsolvers is right, and what follows is not."""
    return harness.Answer(harness.Status.SOLVED, 2 * qpsolvers.solve_problem(problem, "quadprog").x)


def pauses(problem):
    breakpoint()
    return harness.Answer(harness.Status.SOLVED, np.zeros(2))


class Faulty(harness.Solver):
    def __init__(self, fault):
        self.name, self.fault = fault.__name__, fault

    def solve(self, problem, options):
        size = int(-problem.q[0])
        print(f"Python {size}")
        log.warning("log %d", size)
        libc.printf(b"C %d, with no newline", size)
        if size == 7:
            return self.fault(problem)
        sys.stdout.write("\n")
        return harness.Answer(harness.Status.SOLVED, -problem.q)


@harness.hookimpl
def harness_solvers():
    return [Faulty(fault) for fault in (raises, crashes, aborts, hangs, floods, lies, pauses)]


@harness.hookimpl
def harness_problem_sets():
    return [Three()]
