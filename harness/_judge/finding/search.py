"""Looking for a witness with the help of solvers, none of which is trusted."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np
import scipy.sparse as spa
from qpsolvers import Problem

from harness._judge.checking.rational import exact_solution
from harness._judge.checking.unsolvable import SLOPE_ROUNDING
from harness._judge.checking.witnesses import Farkas, Optimal, Ray, Witness, feasible
from harness._judge.finding.agreement import Activity, agreed_variables
from harness._judge.finding.certificates import elastic, recession
from harness._judge.finding.refinement import Refined, first_guess, refine
from harness._judge.measuring.misses import own_violation
from harness._judge.reference import MORE_TIME, NARROW, Unknown
from harness._model.answer import Answer, Status
from harness._model.arrays import Mask, Vector, largest
from harness._model.judgement import PROOF_SECONDS
from harness._numerics.conditions import Conditions
from harness._numerics.corrections import Solve
from harness._numerics.deadline import OutOfTime, seconds_allowed, seconds_left
from harness._numerics.program import Program

#: Solves a problem within so many seconds. Raises ``ProposerLost`` if it hangs or crashes.
Proposer = Callable[[Problem, float], Answer | None]

#: In balanced units the data suggest sizes near 1, so a point of this size is suspiciously large.
_VERY_LARGE = 1e3
#: Entries of a certificate below these shares of the largest are tried as zeros, in turn.
_ZERO_THRESHOLDS = (1e-20, 1e-12)


class ProposerLost(Exception):
    """A proposer hung or crashed. The message says which one, and how."""


class Search:
    """One search on a ``Program.without_noise``, which ends with the caller's ``time_limit``."""

    def __init__(self, program: Program, proposers: Sequence[Proposer]) -> None:
        self._program, self._proposers = program, proposers
        self._timed_out = False
        self._lost: dict[int, str] = {}
        self._feasible: Vector | None = None
        self._feasible_exactly = self._bounded = False

    @property
    def interrupted(self) -> bool:
        """Whether time ran out, for the search or for a proposer, or a proposer was lost."""
        return self._timed_out or bool(self._lost) or seconds_left() <= 0

    def witnesses(self) -> Iterator[Witness]:
        """Candidates, the likeliest first. Each still has to be checked."""
        with suppress(OutOfTime):
            yield from self._candidates()

    def _candidates(self) -> Iterator[Witness]:
        definite = self._program.definite
        self._bounded = definite is not None and bool(definite.all())
        for solve, undo_units in self._attempts():
            conditions = Conditions.of(self._program, undo_units=undo_units)
            if definite is None:
                # P is indefinite, so no minimum is proved. A feasible point refutes worse answers.
                found = refine(conditions, solve, np.zeros(conditions.n, bool))
                if found and feasible(self._program, x := found.values[: conditions.n]):
                    self._feasible = x
                    return
            elif found := refine(conditions, solve, definite):
                if not self._bounded and _may_descend(found):
                    yield from self._rays(solve, undo_units, found.values[: conditions.n])
                yield _optimal(found, *agreed_variables(found, definite, solve))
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
        with suppress(OutOfTime):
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
        convex = self._program.definite is not None
        if not convex:
            cause = "P is indefinite beyond rounding, so a stationary point need not be a minimum"
        elif not self._proposers:
            cause = "no solver is installed to propose one (pip install piqp clarabel)"
        elif seconds_left() <= 0:
            cause = f"the search took more than {seconds_allowed():g} s"
        else:
            cause = "no solver's proposal could be refined into a solution or a certificate"
        if not (convex and self.interrupted):
            return Unknown(cause, self._feasible)
        notes = "; ".join([*self._lost.values(), MORE_TIME])
        return Unknown(f"{cause} ({notes})", self._feasible, interrupted=True)

    def _attempts(self) -> Iterator[tuple[Solve, bool]]:
        """Each working proposer with ``undo_units`` (see ``balance``), and then each without."""
        for undo_units in (True, False):
            for index in range(len(self._proposers)):
                if index not in self._lost and seconds_left() > 0:
                    yield partial(self._ask, index), undo_units

    def _ask(self, index: int, problem: Problem) -> Answer | None:
        # A small problem gets a short limit, so that a solver that hangs leaves time for others.
        entries = sum(M.size for M in (problem.P, problem.G, problem.A) if M is not None)
        share = min((5 + entries / 1000) / PROOF_SECONDS, 0.8)
        seconds = min(share * max(seconds_allowed(), PROOF_SECONDS), seconds_left())
        if index in self._lost or seconds <= 0:
            return None
        try:
            answer = self._proposers[index](problem, seconds)
        except ProposerLost as lost:
            self._lost[index] = str(lost)
            return None
        self._timed_out |= answer is not None and answer.status is Status.TIMEOUT
        return answer

    def _contradictions(self, solve: Solve, undo_units: bool) -> Iterator[Farkas]:
        program, n = self._program, len(self._program.q)
        relaxed = elastic(program, undo_units=undo_units)
        conditions = Conditions.of(relaxed, undo_units=undo_units)
        if (found := refine(conditions, solve, relaxed.P.diagonal() > 0)) is None:
            return
        exact = _exact(found)
        values = found.values if exact is None else exact
        x, rows = values[:n], slice(conditions.n, None)
        for nearest in self._nearest_points(x, conditions, solve):
            if exact is not None and values[rows].any():
                yield Farkas(values[rows], nearest, exact=True)
            for multipliers in _thresholded(found, rows):
                yield Farkas(multipliers, nearest)
        if feasible(program, x):
            self._feasible, self._feasible_exactly = x, exact is not None and not values[rows].any()

    def _nearest_points(self, x: Vector, conditions: Conditions, solve: Solve) -> Iterator[Vector]:
        """The point of least violation, and then one nearer the origin if that is very large.

        The elastic program puts no cost on x, and rounding at a large x can hide a contradiction.
        """
        yield x
        n, size = len(x), len(conditions.offset)
        if largest(x / conditions.units[:n]) > _VERY_LARGE:
            regulariser = spa.diags_array((np.arange(size) < n) / _VERY_LARGE**2)
            pair = first_guess(replace(conditions, matrix=conditions.matrix + regulariser), solve)
            nearer = x if pair is None else (conditions.units * pair.high)[:n]
            if own_violation(self._program, nearer) <= NARROW:
                yield nearer

    def _rays(self, solve: Solve, undo_units: bool, start: Vector) -> Iterator[Ray]:
        n = len(start)
        cone = recession(self._program, undo_units=undo_units)
        conditions = Conditions.of(cone, undo_units=undo_units)
        # Rows of a singular P are dependent but for rounding, so first treat them as dependent.
        for sharp in (False, True):
            if found := refine(conditions, solve, np.ones(n, bool), sharp=sharp):
                low, multipliers = (conditions.units * found.pair.low)[:n], found.values[n:]
                if (exact := _exact(found)) is not None:
                    symmetric = self._program.symmetric is self._program.P
                    is_exact = self._feasible_exactly and symmetric
                    yield Ray(start, exact[:n], low * (exact[:n] != 0), multipliers, is_exact)
                for direction in _thresholded(found, slice(n)):
                    yield Ray(start, direction, low * (direction != 0), multipliers)
                self._bounded = largest(found.pair.high[:n]) < _ZERO_THRESHOLDS[0]
                return


def _may_descend(found: Refined) -> bool:
    """Whether the gradient that is left is more than rounding in q, and so may be a ray's slope.

    Far along a ray, any slope is small beside the terms of Px, and passes for their rounding.
    """
    n = found.conditions.n
    return 0 < SLOPE_ROUNDING * largest(found.conditions.offset[:n]) < largest(found.violations[:n])


def _optimal(found: Refined, agreed: Mask, undecided: Mask) -> Optimal:
    """The witness of a refined pair, in the program's own units."""
    values = found.conditions.units * np.array([found.pair.high, found.pair.low, found.drift])
    (high, low, drift), active = values, Activity.at(found)
    inconsistent = found.inconsistent
    return Optimal(high, low, drift, inconsistent, active.tight, active.binding, agreed, undecided)


def _exact(found: Refined) -> Vector | None:
    if found.inconsistent.any():
        return None
    active = Activity.at(found)
    return exact_solution(found.conditions.program, found.values, active.tight, active.binding)


def _thresholded(found: Refined, part: slice) -> Iterator[Vector]:
    """A part of the pair, with its tiny entries set to 0 at each threshold in turn."""
    balanced = np.abs(found.pair.high[part])
    for threshold in _ZERO_THRESHOLDS:
        yield np.where(balanced > threshold * largest(balanced), found.values[part], 0.0)
