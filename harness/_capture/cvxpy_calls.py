"""Solves through CVXPY. A solving chain calls the solver, and then turns its result into values.

``Problem.solve`` itself is left alone: CVXPY's warnings would name a wrapper of it as their source.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any
from weakref import WeakKeyDictionary

from .cvxpy_licences import is_size_limited
from .harness_calls import facts_of
from .observer import Callback, NotJudged, Observer, plain_options

#: Keywords of ``Problem.solve`` that are CVXPY's own, though it passes them on with the solver's.
_NOT_OPTIONS = ("use_quad_obj", "solver_verbose")


def wrap(cvxpy: ModuleType, observer: Observer) -> None:
    from cvxpy.reductions.solvers.solving_chain import SolvingChain

    chains = _Chains(observer)
    observer.wrap(SolvingChain, "solve_via_data", "cvxpy", chains.before_solving)
    observer.wrap(SolvingChain, "invert", "cvxpy", chains.before_inverting)


class _Chains:
    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        #: A problem keeps its chain, and its solver's workspace, until another solver is named.
        self._solves: WeakKeyDictionary[Any, int] = WeakKeyDictionary()
        #: What keeps the values of a chain's last solve, while they are still to come.
        self._awaiting: WeakKeyDictionary[Any, Callable[..., None]] = WeakKeyDictionary()
        self._layouts: WeakKeyDictionary[Any, str | None] = WeakKeyDictionary()

    def before_solving(
        self,
        chain: Any,
        problem: Any,
        data: Any,
        warm_start: bool = False,
        verbose: bool = False,
        solver_opts: dict[str, Any] | None = None,
    ) -> Callback | None:
        from .cones import WRITTEN_AS_CONE
        from .cvxpy_model import Model, compiled, cones_in, model_in_cones

        observer = self._observer
        self._awaiting.pop(chain, None)
        earlier = self._solves.get(chain, 0)
        self._solves[chain] = earlier + 1
        if not problem.variables():
            return None
        if problem.is_mixed_integer():
            raise NotJudged("integer variables")
        model = model_in_cones(problem, data, chain)
        if (index := observer.spool.admit()) is None:
            return None
        facts: dict[str, Any] = {"library": "cvxpy", "solver": chain.solver.name().lower()}
        constant = None
        if model is not None:
            constant, facts["rewritten"] = model.reduced.constant, WRITTEN_AS_CONE
        elif cones_in(data):  # This interface of the solver takes no quadratic objective.
            facts["rewritten"] = "CVXPY gave the solver a second-order cone in place of the QP"
        # For some solvers CVXPY infers bounds on its own variables, and can get them wrong.
        elif (model := Model.of(problem, data, chain)).bounds_auxiliaries:
            model, facts["rewritten"] = None, "CVXPY gave the solver bounds that it had inferred"
        if model is None:
            model, constant = compiled(problem)
        facts["layout"] = self._layout(problem, model)
        if _named_no_solver(problem):
            facts["chosen_by"] = "cvxpy"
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
            more: dict[str, Any] = {} if settings else {"in_force": _options(solver_opts)}
            if observer.guarded("cvxpy", is_size_limited, facts["solver"], result):
                more["size_limited"] = True
            observer.end(index, {"status": "unread", "seconds": seconds, **more})
            self._awaiting[chain] = partial(self._keep_values, index, model, constant)

        return after

    def _layout(self, problem: Any, model: Any) -> str | None:
        from .cvxpy_layout import layout_of

        # Which are the epigraph variables can change with the values of parameters.
        if model.reduced or model.program not in self._layouts:
            # A solve whose names cannot be found is still kept.
            self._layouts[model.program] = self._observer.guarded(
                "cvxpy", layout_of, problem, model
            )
        return self._layouts[model.program]

    def before_inverting(self, chain: Any, solution: Any, inverse_data: Any) -> Callback | None:
        keep_values = self._awaiting.pop(chain, None)
        return None if keep_values is None else partial(keep_values, inverse_data[-1])

    def _keep_values(
        self, index: int, model: Any, constant: float | None, inverse: Any, solution: Any, _: float
    ) -> None:
        """``constant`` is that of the objective, or None if it is to be read from ``inverse``."""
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
            "constant": _offset(inverse) if constant is None else constant,
        }
        x = model.point(solution.primal_vars) if solution.primal_vars else None
        self._observer.end(index, facts, x=x)


def _named_no_solver(problem: Any) -> bool:
    """Only the key of CVXPY's cache says so, short of wrapping ``Problem.solve``."""
    key = getattr(getattr(problem, "_cache", None), "key", None)
    return isinstance(key, tuple) and key[0] is None


def _options(given: dict[str, Any] | None) -> dict[str, Any]:
    return plain_options({k: v for k, v in (given or {}).items() if k not in _NOT_OPTIONS})


def _offset(inverse: Any) -> float:
    try:
        return float(inverse["offset"])
    except KeyError:  # The solver was given the constant itself.
        return 0.0
