"""Problems as people pose them: in their own units, with large weights and careless limits."""

import zlib

import numpy as np
from qpsolvers import Problem

import harness
from harness_problems.practice import control, energy, finance, fitting, planning, robotics

KINDS = {
    "soft-limits": planning.soft_limits,
    "mixed-units": planning.mixed_units,
    "curve-fit": fitting.curve_fit,
    "vehicle-mpc": control.vehicle,
    "dispatch": energy.dispatch,
    "rebalancing": finance.rebalancing,
    "inverse-kinematics": robotics.inverse_kinematics,
    "minimum-snap": robotics.minimum_snap,
    "svm": fitting.support_vectors,
    "building-mpc": control.building,
    "battery": energy.battery,
    "immunisation": finance.immunisation,
}
#: The kinds whose variables are vectors of one length, one after the other.
_VECTORS = {
    "curve-fit": ["coefficient"],
    "dispatch": ["output"],
    "rebalancing": ["holding", "trade"],
    "inverse-kinematics": ["turn"],
    "svm": ["alpha"],
    "building-mpc": ["heating"],
    "battery": ["charging", "discharging", "charge"],
    "immunisation": ["bonds"],
}


def _names(kind: str, problem: Problem) -> list[str] | None:
    """What the owner of such a problem would call its variables."""
    n = len(problem.q)
    if vectors := _VECTORS.get(kind):
        return [f"{name}[{i}]" for name in vectors for i in range(n // len(vectors))]
    if kind == "vehicle-mpc":
        states = [f"{name}[{i}]" for i in range(n // 3) for name in ("position", "speed")]
        return states + [f"force[{i}]" for i in range(n // 3)]
    if kind == "soft-limits" and problem.h is not None:
        m = len(problem.h)
        return [f"plan[{i}]" for i in range(n - m)] + [f"slack[{i}]" for i in range(m)]
    return None


class Practice(harness.ProblemSet):
    name = "practice"
    description = "Twelve kinds of problem from control, robotics, statistics, energy and finance"
    parameters = (
        harness.Parameter("kinds", tuple(KINDS), "the kinds of problem", choices=tuple(KINDS)),
        harness.Parameter("each", 8, "the problems of each kind", minimum=1, maximum=10_000),
    )

    def cases(self, request: harness.Request) -> harness.Cases:
        kinds, each = list(dict.fromkeys(request.params["kinds"])), request.params["each"]
        names = [f"{kind}-{number}" for kind in kinds for number in range(each)]

        def build(index: int) -> harness.Case:
            kind, number = kinds[index // each], index % each
            random = np.random.default_rng([request.seed, zlib.crc32(kind.encode()), number])
            problem = KINDS[kind](random)
            return harness.Case(names[index], problem, series=kind, names=_names(kind, problem))

        return harness.Cases(len(names), build, case_names=names)


@harness.hookimpl
def harness_problem_sets() -> list[harness.ProblemSet]:
    """The practice set."""
    return [Practice()]
