"""HiGHS."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from qpsolvers import Problem

import harness
from harness import Status
from harness_solvers.base import Adapter, Call, Outcome
from harness_solvers.options import attributes, converted, type_fault

_STATUSES = {
    "kOptimal": Status.SOLVED,
    "kInfeasible": Status.INFEASIBLE,
    "kUnbounded": Status.UNBOUNDED,
    "kIterationLimit": Status.ITERATION_LIMIT,
    "kTimeLimit": Status.TIMEOUT,
}
_METHODS = ("qp", "simplex", "ipm", "crossover", "pdlp")
_NOT_RUN = "Not Set"


class Highs(Adapter):
    name = "highs"
    package = "highspy"
    description = "Primal active-set method, and simplex when P is zero"
    matrices = "sparse"
    watches = ("solver",)
    iteration_options = ("qp_iteration_limit", "simplex_iteration_limit", "ipm_iteration_limit")
    time_option = "time_limit"
    thread_option = "threads"

    def defaults(self) -> Mapping[str, Any]:
        import highspy

        return attributes(highspy.HighsOptions())

    def tolerances(self, tolerance: float) -> Mapping[str, Any]:
        names = ("primal_feasibility_tolerance", "dual_feasibility_tolerance")
        return dict.fromkeys(names, tolerance)

    def outcome(self, call: Call) -> Outcome:
        solver = call.variables["solver"]
        code, info = solver.getModelStatus(), solver.getInfo()
        counts = [max(getattr(info, f"{method}_iteration_count"), 0) for method in _METHODS]
        words = solver.modelStatusToString(code)
        if code.name in ("kNotset", "kModelEmpty"):
            return Outcome(Status.FAILED, f"{words}: HiGHS refused the model and did not start")
        return Outcome(
            _STATUSES.get(code.name, Status.FAILED),
            words,
            sum(counts) if info.valid or any(counts) else None,
        )

    def solve(self, problem: Problem, options: Mapping[str, Any]) -> harness.Answer:
        answer = super().solve(problem, options)
        if answer.message.startswith(_NOT_RUN) and options.get("threads"):
            # HiGHS does not start if an earlier run in this thread had another thread count.
            with harness.off_the_clock():
                import highspy

                highspy.Highs.resetGlobalScheduler(True)
            return super().solve(problem, options)
        return answer

    def example(self, name: str) -> Any:
        if name in self.known_options:
            return self.known_options[name]
        # HighsOptions shows only some of the options.
        status, value = _quiet_solver().getOptionValue(name)
        return value if status.name == "kOk" else None

    def option_fault(self, name: str, value: Any) -> str | None:
        example = self.example(name)
        if (fault := type_fault(value, example, signed=True)) or name == "verbose":
            return fault
        # qpsolvers does not look at what setOptionValue returns.
        status = _quiet_solver().setOptionValue(name, converted(value, example))
        return None if status.name == "kOk" else "HiGHS does not allow that value"


def _quiet_solver() -> Any:
    import highspy

    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    solver.setOptionValue("log_to_console", False)
    return solver
