"""Following a solver object through the calls that set it up, change it and solve it."""

from __future__ import annotations

import sys
import weakref
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any

from ..observer import Callback, NotJudged, Observer, compressed, plain_options
from .data import Outcome, Qp, loses_entries

#: Options that say only what is printed, or where to.
_PRINTING = frozenset(
    {"verbose", "show_progress", "output_flag", "log_to_console", "OutputFlag", "LogToConsole"}
)


class Shadow:
    """Our copy of what the program has told one solver object, or one call of a function.

    It has a method for each of the real methods that sets up or changes a problem, with the same
    name and the same arguments, the real object first. Such a method raises ``NotJudged`` for a
    change that the solver refuses without raising.
    """

    library: str
    solver: str
    #: Set by a shadow that keeps only one triangle of P, if the other held different entries.
    lost_entries = False
    #: Whether the real object is a Python one that holds the compiled solver as an attribute.
    holds_its_solver = False
    #: Why the solver's data are not known, until it is set up again.
    doubt = ""

    def __init__(self) -> None:
        #: Copies of the vectors and matrices that the program gave, by the solver's own names.
        self.data: dict[str, Any] = {}
        self.solves = 0
        #: The time of the set-up or the changes since the last solve. It counts towards the next.
        self.seconds = 0.0

    def problem(self, *arguments: Any, **keywords: Any) -> Qp | None:
        """What a solving call with these arguments poses; None if that call solves nothing."""
        raise NotImplementedError

    def outcome(self, result: Any, real: Any) -> Outcome:
        """What the solving call returned."""
        raise NotImplementedError

    def claim_in(self, error: Exception) -> str | None:
        """The status, if the solver raises to say that a problem is infeasible or the like."""
        return None


class Following:
    """Keeps a shadow for each solver object of one kind, and records their solves."""

    def __init__(self, observer: Observer, kind: type[Shadow]) -> None:
        self._observer, self._kind = observer, kind
        self._shadows: dict[int, Shadow] = {}
        self._references: dict[int, weakref.ref[Any]] = {}
        #: Objects that allow no weak reference are held, so that no other can take their id.
        self._held: dict[int, Any] = {}
        self._most_held = 1
        # They must go before Python exits, since ProxQP reports the objects that are left then.
        weakref.finalize(self, self._held.clear)

    def function(self, module: Any, name: str) -> None:
        """Record a function that is given the whole problem."""

        def before(*arguments: Any, **keywords: Any) -> Callback | None:
            return self._record(self._kind(), None, arguments, keywords)

        self._observer.wrap(module, name, self._kind.library, before)

    def methods(self, owner: Any, solve: str, setup: str = "", changes: Sequence[str] = ()) -> None:
        """Record a class. One that needs no ``setup`` can be asked for its problem."""
        wrap = partial(self._observer.wrap, owner, library=self._kind.library)
        for name in filter(None, [setup, *changes]):
            if hasattr(owner, name):
                before = partial(self._before_change, name, name == setup)
                wrap(name, before=before, nested=self._forget)
        wrap(solve, before=partial(self._before_solve, bool(setup)))

    def keep(self, real: Any, shadow: Shadow) -> None:
        """Keep a shadow for as long as the program keeps the real object."""
        key = id(real)
        self._shadows[key] = shadow
        try:
            self._references[key] = weakref.ref(real, lambda _: self._release(key))
        except TypeError:
            self._held[key] = real
            if len(self._held) > self._most_held:
                self._release_unused()

    def _release_unused(self) -> None:
        """Let go of the objects that have no more references than one that only we hold."""
        unused = {0: object()}
        for key in list(self._held):
            if sys.getrefcount(self._held.get(key)) <= sys.getrefcount(unused.get(0)):
                self._release(key)
        self._most_held = 2 * len(self._held)

    def _release(self, key: int) -> None:
        for table in (self._shadows, self._references, self._held):
            table.pop(key, None)

    def _shadow_of(self, real: Any) -> Shadow | None:
        """A shallow copy shares the original's compiled solver, and so its shadow too."""
        if id(real) not in self._shadows and self._kind.holds_its_solver:
            for key, reference in list(self._references.items()):
                if key in self._shadows and _attributes(reference()) == _attributes(real):
                    self.keep(real, self._shadows[key])
        return self._shadows.get(id(real))

    def _forget(self, real: Any, /, *_: Any, **__: Any) -> None:
        self._shadows.pop(id(real), None)

    def _before_change(
        self, name: str, sets_up: bool, real: Any, /, *arguments: Any, **keywords: Any
    ) -> Callback | None:
        if (shadow := self._kind() if sets_up else self._shadow_of(real)) is None:
            return None
        # The doubt ends only if both the solver and the shadow take the change, so that no answer
        # is judged against stale data.
        earlier_doubt = shadow.doubt
        shadow.doubt = f"a change of this {shadow.solver} solver failed, so its data are not known"

        def after(result: Any, seconds: float) -> None:
            self.keep(real, shadow)
            if not (isinstance(result, BaseException) or earlier_doubt):
                with suppress(NotJudged):
                    getattr(shadow, name.strip("_"))(real, *arguments, **keywords)
                    shadow.doubt, shadow.seconds = "", shadow.seconds + seconds

        return after

    def _before_solve(
        self, needs_setup: bool, real: Any, /, *arguments: Any, **keywords: Any
    ) -> Callback | None:
        if (shadow := self._shadow_of(real)) is None:
            if needs_setup:
                name = self._kind.library
                raise NotJudged(f"a set-up or change of this {name} solver was not seen")
            self.keep(real, shadow := self._kind())
        return self._record(shadow, real, (real, *arguments), keywords)

    def _record(
        self, shadow: Shadow, real: Any, arguments: Sequence[Any], keywords: dict[str, Any]
    ) -> Callback | None:
        observer = self._observer
        step, earlier_seconds = shadow.solves, shadow.seconds
        shadow.solves, shadow.seconds = step + 1, 0.0
        if shadow.doubt:
            raise NotJudged(shadow.doubt)
        try:
            qp = shadow.problem(*arguments, **keywords)
        except ModuleNotFoundError as error:
            reason = f"capturing it needs {error.name} in the program's environment"
            raise NotJudged(reason) from None
        if qp is None or (index := observer.spool.admit()) is None:
            return None
        facts = {"library": shadow.library, "solver": shadow.solver, "step": step, **_facts(qp)}
        if shadow.lost_entries or loses_entries(qp.P, qp.triangle):
            facts["asymmetric"] = f"{shadow.solver} reads only its {qp.triangle} triangle"
        observer.begin(index, facts, _arrays(qp))

        def after(result: Any, seconds: float) -> None:
            seconds += earlier_seconds
            if not isinstance(result, BaseException):
                outcome = shadow.outcome(result, real)
            elif isinstance(result, Exception) and (status := shadow.claim_in(result)):
                outcome = Outcome(status, f"{type(result).__name__}: {result}")
            else:
                observer.raised(index, result, seconds)
                return
            said = {**outcome._asdict(), "seconds": seconds}
            x = said.pop("x")
            # Beside any other claim, solvers leave a certificate or stale numbers in x.
            has_point = outcome.status in ("solved", "inaccurate", "iteration_limit", "timeout")
            observer.end(index, said, x=qp.point(x) if has_point and x is not None else None)

        return after


def _attributes(real: Any) -> list[int]:
    return [id(value) for value in getattr(real, "__dict__", {}).values()]


def _facts(qp: Qp) -> dict[str, Any]:
    options = {name: value for name, value in qp.options.items() if name not in _PRINTING}
    facts = {
        "options": plain_options(options),
        "blocks": [rows.label for rows in qp.rows],
        "triangle": qp.triangle,
        "constant": float(qp.constant),
        "maximise": qp.maximise,
    }
    if qp.rewritten:
        facts["rewritten"] = qp.rewritten
    if qp.names or qp.row_names:
        facts["names"] = compressed([qp.names, qp.row_names])
    return facts


def _arrays(qp: Qp) -> dict[str, Any]:
    arrays = {"P": qp.P, "q": qp.q, "lb": qp.lb, "ub": qp.ub, "auxiliary": qp.auxiliary}
    for label, matrix, lower, upper in qp.rows:
        arrays |= {f"{label} rows": matrix, f"{label} lower": lower, f"{label} upper": upper}
    return arrays
