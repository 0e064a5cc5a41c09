"""The adapter for any solver of qpsolvers that has none of its own."""

from __future__ import annotations

import inspect
import pkgutil
import re
from collections.abc import Mapping
from importlib import metadata
from typing import Any

import qpsolvers
import qpsolvers.solvers
from qpsolvers import Solution

import harness
from harness import Status
from harness_solvers.base import Wrapped, refuse_semidefinite
from harness_solvers.options import converted, refusal
from harness_solvers.outcome import Outcome
from harness_solvers.preparation import Needs

#: The package behind a solver, where it has another name.
_PACKAGES = {"copt": "coptpy", "jaxopt_osqp": "jaxopt", "sip": "sip-qp-python"}
#: How to get the solvers for which qpsolvers has no extra.
_INSTRUCTIONS = {
    "hpipm": "build it and its Python interface from https://github.com/giaf/hpipm",
    "pdhcg": "pip install pdhcg",
    "qpswift": "build its Python interface from https://github.com/qpSWIFT/qpSWIFT",
}
_TIME_OPTION = re.compile(r"time_?limit(_secs)?", re.IGNORECASE)
#: Statuses, by their letters alone. A claim must be plain: "almost infeasible" is none.
_WORDS = (
    (Status.INFEASIBLE, r"(primal)?infeasible"),
    (Status.UNBOUNDED, r"unbounded|dualinfeasible"),
    (Status.TIMEOUT, r".*(timelimit|maxtime|timeout).*"),
    (Status.ITERATION_LIMIT, r".*(iter(ation)?s?limit|max(imum)?iter).*"),
)
_NONSENSE = "no_solver_has_this_option"


def wrapped_by_qpsolvers() -> list[str]:
    """The solvers that qpsolvers has a wrapper for, installed or not."""
    modules = [module.name for module in pkgutil.iter_modules(qpsolvers.solvers.__path__)]
    wrapped = {name.removesuffix("_") for name in modules if name.endswith("_")}
    return sorted(wrapped | set(qpsolvers.available_solvers))


class Generic(Wrapped):
    """Knows only what qpsolvers passes on, and has no presets or iteration count."""

    description = "Through qpsolvers, with no presets or iteration counts"
    needs = Needs(finite_h=True, finite_bounds=True, constraint=True)

    def __init__(self, name: str) -> None:
        self.name = name
        self.package = _PACKAGES.get(name, name)
        if name in qpsolvers.sparse_solvers:
            self.matrices = "any" if name in qpsolvers.dense_solvers else "sparse"

    def defaults(self) -> Mapping[str, Any]:
        """The options in the wrapper's signature and docstring, whose types are not known."""
        wrapper = qpsolvers.solvers.solve_function[self.name]
        manual = inspect.getdoc(wrapper) or ""
        listed = re.findall(r"^\s*\* - ``(\w+)``", manual, re.MULTILINE)
        named = inspect.signature(wrapper).parameters.keys() - {"problem", "initvals", "kwargs"}
        return dict.fromkeys([*listed, *sorted(named)])

    def resource_options(self, timeout: float | None) -> Mapping[str, Any]:
        limits = [name for name in self.known_options if _TIME_OPTION.fullmatch(name)]
        return {} if timeout is None else dict.fromkeys(limits, timeout)

    def tolerance_options(self, tolerance: float) -> Mapping[str, Any]:
        return {}

    def keywords(self, options: Mapping[str, Any]) -> dict[str, Any]:
        # Solvers take an integer for a real number, but seldom 1e6 for an integer.
        return {
            name: converted(value, 0) if isinstance(value, float) else value
            for name, value in options.items()
        }

    def outcome(self, solution: Solution, keywords: Mapping[str, Any]) -> Outcome:
        extras = solution.extras
        said = extras.get("status", getattr(extras.get("info"), "status", None))
        words = "qpsolvers gives no status" if said is None else str(getattr(said, "name", said))
        if solution.found:
            return Outcome(Status.SOLVED, f"found ({words})")
        plain = re.sub(r"[^a-z]", "", words.lower().removeprefix(self.name))
        status = next((s for s, pattern in _WORDS if re.fullmatch(pattern, plain)), Status.FAILED)
        return Outcome(status, f"not found ({words})")

    def gave_up(self, error: Exception) -> Outcome | None:
        refuse_semidefinite(self.name, error)
        if isinstance(error, qpsolvers.ProblemError | qpsolvers.SolverError):
            return Outcome(Status.FAILED, str(error))
        return None

    def unavailable(self) -> str | None:
        if self.name in qpsolvers.available_solvers:
            return None
        extras = metadata.metadata("qpsolvers").get_all("Provides-Extra") or []
        for extra in (self.name, self.package):
            if extra in extras:
                return f'not installed: pip install "qpsolvers[{extra}]"'
        fallback = f"get the module {self.package} from its authors"
        return f"not installed: {_INSTRUCTIONS.get(self.name, fallback)}"

    def check_options(self, options: Mapping[str, Any]) -> None:
        # A name that qpsolvers does not list is trusted only to a solver that refuses nonsense.
        for name in options.keys() - self.known_options.keys():
            if not refusal(self, {_NONSENSE: 1}) or refusal(self, {name: options[name]}):
                raise harness.InputError.unknown(f"{self.name} option", name, self.known_options)
        self.try_options(options)
