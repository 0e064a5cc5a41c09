"""The base class of solver plugins."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from functools import partial
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from qpsolvers import Problem

    from harness._model.answer import Answer

ACCURACIES = ("default", "low", "mid", "high", "max-iter")


class Solver(ABC):
    """An adapter for one solver. Only ``name`` and ``solve`` are required."""

    name: str
    description: str = ""
    #: The type that P, G and A are converted to, off the clock, before ``solve``.
    #: ``"any"`` keeps a dense problem dense and a sparse one sparse.
    matrices: Literal["dense", "sparse", "any"] = "dense"
    #: The checks of ``harness check`` that the solver itself cannot pass, each with the reason.
    limits: Mapping[str, str] = MappingProxyType({})

    @abstractmethod
    def solve(self, problem: Problem, options: Mapping[str, Any]) -> Answer:
        """Minimise ½xᵀPx + qᵀx subject to Gx ≤ h, Ax = b and lb ≤ x ≤ ub.

        The whole call is timed. ``options`` is ``resource_options``, overlaid with
        ``accuracy_options`` and then with the user's own. Raise ``Unsupported`` for a kind
        of problem that the solver does not take.
        """

    def stage(
        self, problem: Problem, options: Mapping[str, Any]
    ) -> tuple[Callable[[], Any], Callable[[Any], Answer]]:
        """``solve`` in two parts: the call that is timed, and what reads an answer from its result.

        It is worth overriding only where a solve takes under 0.1 ms. The harness then prepares
        many calls before it makes any, so that this work does not cool the caches between them.
        A result is read at once and then freed, which is timed too. The answer must not share
        memory that a later call overwrites.
        """
        return partial(self.solve, problem, options), lambda answer: answer

    def version(self) -> str:
        """The solver's version. Stored results are reused only while it stays the same."""
        return ""

    def unavailable(self) -> str | None:
        """Why the solver cannot run here, with the command that installs it; None if it can."""
        return None

    def accuracy_options(self, accuracy: str) -> Mapping[str, Any]:
        """The options for ``low`` (1e-3), ``mid`` (1e-6), ``high`` (1e-9) or ``max-iter`` (10⁶).

        Empty if the solver has no such setting. ``default`` is never asked for.
        """
        return {}

    def resource_options(self, timeout: float | None) -> Mapping[str, Any]:
        """The options for one thread and, unless it is None, a limit of ``timeout`` seconds."""
        return {}

    def check_options(self, options: Mapping[str, Any]) -> None:
        """Raise ``InputError`` for a name or value that the solver would refuse or ignore.

        It is called before the run, with the user's own options, when there are any.
        """
        return
