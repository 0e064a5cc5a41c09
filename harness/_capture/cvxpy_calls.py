"""Solves through CVXPY. A solving chain calls the solver, and then turns its result into values.

``Problem.solve`` itself is left alone: CVXPY's warnings would name a wrapper of it as their source.
"""

from __future__ import annotations

from functools import partial
from types import ModuleType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

from .harness_calls import facts_of
from .observer import Observer, Sequel, plain_options

#: Keywords of ``Problem.solve`` that are CVXPY's own, though it passes them on with the solver's.
_NOT_OPTIONS = ("use_quad_obj", "solver_verbose")


def wrap(cvxpy: ModuleType, observer: Observer) -> None:
    from cvxpy.reductions.solvers.solving_chain import SolvingChain

    chains = _Chains(observer)
    observer.wrap(SolvingChain, "solve_via_data", "cvxpy", chains.before_solving)
    observer.wrap(SolvingChain, "invert", "cvxpy", chains.before_inverting)


class _Solved(NamedTuple):
    """A solve whose values are still to come. ``constant`` is None if they bring it."""

    place: int
    model: Any
    constant: float | None


class _Chains:
    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        #: A problem keeps its chain, and its solver's workspace, until another solver is named.
        self._solves: WeakKeyDictionary[Any, int] = WeakKeyDictionary()
        self._solved: WeakKeyDictionary[Any, _Solved] = WeakKeyDictionary()
        self._layouts: WeakKeyDictionary[Any, str | None] = WeakKeyDictionary()

    def before_solving(
        self,
        chain: Any,
        problem: Any,
        data: Any,
        warm_start: bool = False,
        verbose: bool = False,
        solver_opts: dict[str, Any] | None = None,
    ) -> Sequel | None:
        from .cvxpy_layout import layout_of
        from .cvxpy_model import Model, compiled, cones_in

        observer = self._observer
        self._solved.pop(chain, None)
        earlier = self._solves.get(chain, 0)
        self._solves[chain] = earlier + 1
        if not problem.variables():
            return None
        if problem.is_mixed_integer():
            observer.pass_over("integer variables")
            return None
        # A solver that takes no quadratic objective is given a cone in its place.
        if (cones := cones_in(data)) and not problem.is_qp():
            observer.pass_over(" and ".join(cones))
            return None
        if not problem.is_dcp():
            observer.pass_over("not convex as written")
            return None
        if (index := observer.spool.admit()) is None:
            return None
        model, constant = None if cones else Model.of(problem, data, chain), None
        # For some solvers CVXPY infers bounds on its own variables, and can get them wrong.
        if model is None or model.bounds_auxiliaries:
            model, constant = compiled(problem)
        if model.program not in self._layouts:
            # A solve whose names cannot be found is still kept.
            self._layouts[model.program] = observer.guarded("cvxpy", layout_of, problem, model)
        layout = self._layouts[model.program]
        facts = {"library": "cvxpy", "solver": chain.solver.name().lower(), "layout": layout}
        if (settings := getattr(chain.solver, "harness_settings", None)) is not None:
            facts |= facts_of(settings.with_options(_options(solver_opts)))
        else:
            facts |= {"options": _options(solver_opts), "step": earlier if warm_start else 0}
        observer.begin(index, facts, {**model.parts, "auxiliary": model.auxiliary.nonzero()[0]})

        def after(result: Any, seconds: float) -> None:
            if isinstance(result, BaseException):
                observer.raised(index, result, seconds)
                return
            # By now CVXPY has entered the defaults that it puts in place of the solver's.
            in_force = {} if settings else {"in_force": _options(solver_opts)}
            observer.end(index, {"status": "unread", "seconds": seconds, **in_force})
            self._solved[chain] = _Solved(index, model, constant)

        return after

    def before_inverting(self, chain: Any, solution: Any, inverse_data: Any) -> Sequel | None:
        solved = self._solved.pop(chain, None)
        return None if solved is None else partial(self._keep_values, solved, inverse_data[-1])

    def _keep_values(self, solved: _Solved, inverse: Any, solution: Any, seconds: float) -> None:
        from .cvxpy_model import STATUSES

        if isinstance(solution, BaseException):
            return
        clocks = [solution.attr.get(name) for name in ("setup_time", "solve_time")]
        iterations = solution.attr.get("num_iters")
        facts = {
            "status": STATUSES.get(solution.status, "failed"),
            "message": solution.status,
            "iterations": None if iterations is None or iterations < 0 else int(iterations),
            "time_solver": float(sum(filter(None, clocks))) or None,
            "constant": _offset(inverse) if solved.constant is None else solved.constant,
        }
        x = solved.model.point(solution.primal_vars) if solution.primal_vars else None
        self._observer.end(solved.place, facts, x=x)


def _options(given: dict[str, Any] | None) -> dict[str, Any]:
    return plain_options({k: v for k, v in (given or {}).items() if k not in _NOT_OPTIONS})


def _offset(inverse: Any) -> float:
    try:
        return float(inverse["offset"])
    except KeyError:  # The solver was given the constant itself.
        return 0.0
