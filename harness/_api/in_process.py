"""What ``solve`` and ``cvxpy_solver`` share: their checked arguments, and the solve itself."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping
from numbers import Real
from typing import Any, NamedTuple

from qpsolvers import Problem

from harness._model.answer import Answer
from harness._model.arrays import entry_count
from harness._model.errors import InputError, pass_on_signal
from harness._model.form import Form
from harness._model.solver import Solver, accuracy_name
from harness._plugins.registry import shared_registry
from harness._running.solving import FormAndSolver
from harness._study.solvers import accuracy_shortfall, preset_options

#: Some solvers refuse a time limit of more seconds than this, which is thirty years.
_NO_LIMIT = 1e9


def form_named(form: str | Form) -> Form:
    """The installed form of this name, or the given object."""
    return form if isinstance(form, Form) else shared_registry(()).form(str(form))


class Settings(NamedTuple):
    """How ``solve`` is to solve."""

    solver: Solver
    form: Form
    accuracy: str
    options: Mapping[str, Any]

    @classmethod
    def of(
        cls, solver: str | Solver, form: str | Form, accuracy: object, options: Mapping[str, Any]
    ) -> Settings:
        """With names looked up, and a warning if the solver cannot be set to the accuracy."""
        chosen = solver if isinstance(solver, Solver) else shared_registry(()).solver(str(solver))
        settings = cls(chosen, form_named(form), accuracy_name(accuracy), dict(options))
        if shortfall := accuracy_shortfall(chosen, settings.accuracy, options):
            warnings.warn(f"{chosen.name} {shortfall}", stacklevel=3)
        return settings

    @property
    def in_force(self) -> dict[str, Any]:
        """The user's options, laid over those of the accuracy."""
        return {**preset_options(self.solver, self.accuracy), **self.options}

    def with_options(self, more: Mapping[str, Any]) -> Settings:
        return self._replace(options={**self.options, **more})


def checked_timeout(timeout: Any) -> float | None:
    """The seconds, or None for the default."""
    if timeout is None:
        return None
    is_number = isinstance(timeout, Real) and not isinstance(timeout, bool)
    if not (is_number and timeout > 0):
        raise InputError(f"timeout must be a positive number of seconds, but is {timeout!r}")
    return float(timeout) if timeout < _NO_LIMIT else math.inf


def answer_to(problem: Problem, settings: Settings, timeout: float | None) -> Answer:
    """Solve a well-formed problem. ``harness record`` wraps this, and sees it as one solve."""
    if settings.options:
        try:
            settings.solver.check_options(settings.options)
        except InputError as error:
            pass_on_signal(error)
            raise
    if timeout is None:  # Enough to end a solver that cycles, and never one that is getting on.
        timeout = 10 + (len(problem.q) + entry_count(problem)) / 100
    limit = None if timeout > _NO_LIMIT else timeout
    return FormAndSolver(settings.form, settings.solver).answer(problem, settings.in_force, limit)
