"""A solver whose error is known, and two small sets with named variables."""

import numpy as np
from qpsolvers import Problem

import harness


class SteersOff(harness.Solver):
    """Solves min ½‖x‖² + qᵀx, but for an error of 1e-5 in x[1]."""

    name = "steers-off"

    def solve(self, problem, options):
        return harness.Answer(harness.Status.SOLVED, -problem.q + 1e-5 * np.eye(3)[1])


class Carts(harness.ProblemSet):
    name = "carts"
    parameters = (harness.Parameter("control", "steer"), harness.Parameter("own", ""))

    def cases(self, request):
        control, own = request.params["control"], request.params["own"]
        names = ["a=b", f"{control}[0]", f"{control}[1]"]
        scale = {own: 1e-4} if own else None
        problems = (Problem(np.eye(3), -np.array([1.0, 1.0, 1 + k / 10])) for k in range(3))
        return [
            harness.Case(f"cart-{k}", p, names=names, scale=scale) for k, p in enumerate(problems)
        ]


class Proofs(harness.ProblemSet):
    """One reference is immediate, one needs a search, and one is beyond floating point."""

    name = "proofs"

    def cases(self, request):
        box = {"lb": np.zeros(3), "ub": np.ones(3)}
        return [
            harness.Case("known", Problem(np.eye(3), -np.ones(3)), solution=np.ones(3)),
            harness.Case("searched", Problem(np.diag([1.0, 0, 0]), np.array([-0.5, 1, -1]), **box)),
            harness.Case("overflowing", Problem(1e-300 * np.eye(3), np.full(3, -1e300))),
        ]


@harness.hookimpl
def harness_solvers():
    return [SteersOff()]


@harness.hookimpl
def harness_problem_sets():
    return [Carts(), Proofs()]
