"""Built-in problem sets. Their readers are imported only when a set is opened."""

import harness
from harness_problems.files import Files, StandardCollection
from harness_problems.rolling import Herfindahl, Markowitz


@harness.hookimpl
def harness_problem_sets() -> list[harness.ProblemSet]:
    return [
        Markowitz(),
        Herfindahl(),
        Files(),
        StandardCollection("maros-meszaros", "the 138 problems of Maros and Mészáros"),
        StandardCollection("mpc", "64 steps of three robots' model predictive controllers"),
        StandardCollection("free-for-all", "28 problems that qpbenchmark's users proposed"),
    ]
