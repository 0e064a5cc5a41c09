"""Looking for a witness with the help of solvers, none of which is trusted."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
from qpsolvers import Problem

from harness._judge.checking.rational import exact_solution
from harness._judge.checking.unsolvable import elastic, recession
from harness._judge.checking.witnesses import Farkas, Optimal, Ray, Witness, feasible
from harness._judge.finding.agreement import agreed_variables
from harness._judge.finding.conditions import Conditions
from harness._judge.finding.curvature import definite_variables
from harness._judge.finding.proposals import Solve
from harness._judge.finding.refinement import Refined, refine
from harness._judge.program import Program
from harness._judge.reference import Unknown
from harness._model.answer import Answer, Status
from harness._model.arrays import Vector, largest

#: Solves a problem within so many seconds. Raises ``ProposerLost`` if it hangs or crashes.
Proposer = Callable[[Problem, float], Answer | None]

#: No solver is asked anything once a search has taken this long.
SEARCH_SECONDS = 100.0
#: Entries of a certificate below these shares of the largest are tried as zeros, in turn.
_SPECKS = (1e-20, 1e-12)


class ProposerLost(Exception):
    """A proposer hung or crashed. The message says which one, and how."""


class Search:
    """One search on a program without dust. It remembers what it has ruled out."""

    def __init__(self, program: Program, proposers: Sequence[Proposer]) -> None:
        self._program, self._proposers = program, proposers
        self._deadline = time.monotonic() + SEARCH_SECONDS
        self._lost: dict[int, str] = {}
        self._feasible: Vector | None = None
        self._feasible_exactly = self._bounded = False
        self._convex = True

    def witnesses(self) -> Iterator[Witness]:
        """Candidates, the likeliest first. Each still has to be checked."""
        definite = definite_variables(self._program.symmetric)
        self._convex = definite is not None
        self._bounded = definite is not None and bool(definite.all())
        for solve, undo_units in self._attempts():
            conditions = Conditions.of(self._program, undo_units=undo_units)
            if definite is None:
                # A stationary point proves no minimum, but refutes whatever is worse.
                found = refine(conditions, solve, np.zeros(conditions.n, bool))
                if found and feasible(self._program, x := found.values[: conditions.n]):
                    self._feasible = x
                    return
            elif found := refine(conditions, solve, definite):
                agreement = agreed_variables(found, definite, solve)
                units, pair = (conditions.units, conditions.weights), found.pair
                yield Optimal(*units, pair.high, pair.low, found.drift, *agreement)
            if self._feasible is None:
                yield from self._contradictions(solve, undo_units)
            if self._feasible is not None and not self._bounded:
                yield from self._rays(solve, undo_units, self._feasible)

    def infeasible(self) -> bool | None:
        """Whether the constraints contradict one another to within rounding; None if unknown."""
        if self.certificate() is not None:
            return True
        return None if self._feasible is None else False

    def certificate(self) -> Farkas | None:
        """A checked certificate that the constraints contradict one another, if one is found."""
        for solve, undo_units in self._attempts():
            for candidate in self._contradictions(solve, undo_units):
                if candidate.checked(self._program):
                    return candidate
            if self._feasible is not None:
                break
        return None

    def guess(self, problem: Problem) -> Vector | None:
        """The first point that a proposer calls a solution of the program as ``problem`` has it."""
        answers = (self._ask(index, problem) for index in range(len(self._proposers)))
        return next((a.x for a in answers if a is not None and a.status is Status.SOLVED), None)

    def failure(self) -> Unknown:
        """What is known once no candidate has passed."""
        if not self._convex:
            cause = "P is indefinite beyond rounding, so a stationary point need not be a minimum"
        elif not self._proposers:
            cause = "no solver is installed to propose one (pip install piqp clarabel)"
        elif time.monotonic() >= self._deadline:
            cause = f"the search took more than {SEARCH_SECONDS:g} s"
        else:
            cause = "no solver's proposal could be refined into a solution or a certificate"
        lost = "; ".join(self._lost.values())
        return Unknown(f"{cause} ({lost})" if lost else cause, self._feasible)

    def _attempts(self) -> Iterator[tuple[Solve, bool]]:
        for undo_units in (True, False):
            for index in range(len(self._proposers)):
                if index not in self._lost and time.monotonic() < self._deadline:
                    yield partial(self._ask, index), undo_units

    def _ask(self, index: int, problem: Problem) -> Answer | None:
        # A small problem gets a short limit, so that a solver that hangs leaves time for others.
        entries = sum(M.size for M in (problem.P, problem.G, problem.A) if M is not None)
        seconds = min(5 + entries / 1000, 0.8 * SEARCH_SECONDS, self._deadline - time.monotonic())
        if index in self._lost or seconds <= 0:
            return None
        try:
            return self._proposers[index](problem, seconds)
        except ProposerLost as lost:
            self._lost[index] = str(lost)
            return None

    def _contradictions(self, solve: Solve, undo_units: bool) -> Iterator[Farkas]:
        program, n = self._program, len(self._program.q)
        relaxed = elastic(program, undo_units=undo_units)
        conditions = Conditions.of(relaxed, undo_units=undo_units)
        if (found := refine(conditions, solve, relaxed.P.diagonal() > 0)) is None:
            return
        exact = exact_solution(found)
        values = found.values if exact is None else exact
        x, rows = values[:n], slice(conditions.n, None)
        if exact is not None and values[rows].any():
            yield Farkas(values[rows], x, True)
        for multipliers in _swept(found, rows):
            yield Farkas(multipliers, x, False)
        if feasible(program, x):
            self._feasible, self._feasible_exactly = x, exact is not None and not values[rows].any()

    def _rays(self, solve: Solve, undo_units: bool, start: Vector) -> Iterator[Ray]:
        n = len(start)
        cone = recession(self._program, undo_units=undo_units)
        conditions = Conditions.of(cone, undo_units=undo_units)
        # Not sharp at first: rows of a singular P differ by rounding, and are not to be told apart.
        for sharp in (False, True):
            if found := refine(conditions, solve, np.ones(n, bool), sharp=sharp):
                if (exact := exact_solution(found)) is not None:
                    symmetric = self._program.symmetric is self._program.P
                    yield Ray(start, exact[:n], self._feasible_exactly and symmetric)
                for direction in _swept(found, slice(n)):
                    yield Ray(start, direction, False)
                self._bounded = largest(found.pair.high[:n]) < _SPECKS[0]
                return


def _swept(found: Refined, part: slice) -> Iterator[Vector]:
    balanced = np.abs(found.pair.high[part])
    for speck in _SPECKS:
        yield np.where(balanced > speck * largest(balanced), found.values[part], 0.0)
