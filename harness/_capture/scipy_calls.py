"""Calls of ``scipy.optimize.minimize``. Each is counted, and with ``--probe`` its QP is sought."""

from __future__ import annotations

import inspect
import re
from collections import defaultdict
from functools import partial
from time import perf_counter
from types import ModuleType
from typing import Any

from .observer import Callback, NotJudged, Observer, plain_options
from .watching import PROBE

MOST_VARIABLES = 300
#: The seconds that one process may spend on probes that find no QP: in a row on one objective,
#: and in all.
_WASTE_IN_A_ROW, _WASTE_IN_ALL = 2.0, 60.0
_AT_LIMIT = re.compile(r"maxfun|(iteration|evaluation).*(limit|exceeded|reached)", re.IGNORECASE)


def wrap(optimize: ModuleType, observer: Observer) -> None:
    # The program's functions may solve QPs of their own, which are then solves in their own right.
    prober = _Prober(observer)
    before = partial(prober.before, inspect.signature(optimize.minimize))
    observer.wrap(optimize, "minimize", "scipy", before, solves=False)
    # fmin_slsqp does not return its status unless asked to, but the function that it calls does.
    # Only its own name for that function is replaced, since minimize calls it too.
    names = optimize.fmin_slsqp.__globals__
    observer.wrap(names, "_minimize_slsqp", "scipy", prober.before_slsqp, solves=False)


class _Prober:
    def __init__(self, observer: Observer) -> None:
        self._observer = observer
        self._wanted = (observer.spool.folder / PROBE).exists()
        self._wasted_on: dict[Any, float] = defaultdict(float)
        self._wasted = 0.0

    def before(self, signature: inspect.Signature, /, *given: Any, **named: Any) -> Callback | None:
        call = signature.bind(*given, **named)
        call.apply_defaults()
        return self._probe(call.arguments)

    def before_slsqp(self, fun: Any, x0: Any, args: Any, **options: Any) -> Callback | None:
        call = {name: options.pop(name) for name in ("jac", "bounds", "constraints", "callback")}
        call |= {"fun": fun, "x0": x0, "args": args, "options": options}
        return self._probe({**call, "method": "slsqp", "tol": None})

    def _probe(self, call: dict[str, Any]) -> Callback | None:
        if not self._wanted:
            raise NotJudged("SciPy's minimize, whose QPs record --probe would judge")
        from .scipy_fork import Copy, why_not_fork
        from .scipy_problem import infer

        start, code = perf_counter(), getattr(call["fun"], "__code__", type(call["fun"]))
        if reason := self._why_not(call, code) or why_not_fork():
            raise NotJudged(f"SciPy's minimize: {reason}")
        tolerance = {} if call["tol"] is None else {"tol": call["tol"]}
        options = plain_options({**tolerance, **(call["options"] or {})})
        facts = {"library": "scipy", "solver": _method(call), "options": options}

        def in_the_copy(reported: Any) -> Any:
            self._observer.unwrap()
            return infer(call, reported)

        # The copy is made first, since the solve may use up an iterator of bounds or constraints.
        copy = Copy(in_the_copy)

        def after(result: Any, seconds: float) -> None:
            reported = None
            try:
                if not isinstance(result, BaseException):
                    reported = result.x.ravel().tolist(), _number(result.fun)
            finally:
                found = copy.ask(reported) or "it raised an exception"
            if isinstance(found, str):
                wasted = perf_counter() - start - seconds
                self._wasted += wasted
                self._wasted_on[code] += wasted
                raise NotJudged(f"SciPy's minimize: {found}")
            self._wasted_on[code] = 0.0
            if (index := self._observer.spool.admit()) is not None:
                parts, inferred = found
                self._observer.begin(index, facts | inferred, parts)
                self._observer.end(index, _outcome(result, seconds), x=result.x.ravel())

        return after

    def _why_not(self, call: dict[str, Any], code: Any) -> str | None:
        import numpy as np

        if callable(call["method"]):
            return "its method is the program's own"
        if np.size(call["x0"]) > MOST_VARIABLES:
            return f"too large to probe, with over {MOST_VARIABLES} variables"
        if self._wasted_on[code] > _WASTE_IN_A_ROW or self._wasted > _WASTE_IN_ALL:
            return "not probed, after too long on earlier calls that gave no QP"
        return None


def _method(call: dict[str, Any]) -> str:
    """The method that was named, or that SciPy chooses."""
    if call["method"] is not None:
        return str(call["method"]).lower()
    return "slsqp" if call["constraints"] else "bfgs" if call["bounds"] is None else "l-bfgs-b"


def _number(value: Any) -> float:
    return float(value.item() if hasattr(value, "item") else value)


def _outcome(result: Any, seconds: float) -> dict[str, Any]:
    message = result.message.decode() if isinstance(result.message, bytes) else str(result.message)
    failure = "iteration_limit" if _AT_LIMIT.search(message) else "failed"
    return {
        "status": "solved" if result.success else failure,
        "message": f"{message} (status {result.status})" if "status" in result else message,
        "iterations": int(result.nit) if "nit" in result else None,
        "seconds": seconds,
    }
