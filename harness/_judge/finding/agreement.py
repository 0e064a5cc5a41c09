"""Finding the variables on which all solutions of a convex program agree.

All solutions share Px, and keep tight each constraint that has a positive multiplier at one of
them. A variable is agreed on if no direction that respects both can move it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import scipy.sparse as spa

from harness._judge.finding.newton import settle
from harness._judge.finding.refinement import Refined, refine
from harness._model.arrays import Mask
from harness._numerics.conditions import CONVERGED, Conditions, Pair
from harness._numerics.corrections import Solve
from harness._numerics.program import Program
from harness._numerics.reductions import group_max

#: A multiplier, a slack or a movement below this share of its terms may be rounding's doing.
_NEGLIGIBLE = 1e-12
_CONE_ROUNDS = 4


@dataclass(frozen=True, eq=False)
class Activity:
    """The state of each variable's bound and of each row, in the order of the conditions."""

    #: It holds with equality.
    tight: Mask
    #: It is an equality, or its multiplier is positive. It is tight at every solution.
    binding: Mask

    @classmethod
    def at(cls, refined: Refined) -> Activity:
        conditions, pair, n = refined.conditions, refined.pair, refined.conditions.n
        terms = conditions.terms(pair)
        gaps = np.minimum(pair.high - conditions.lower, conditions.upper - pair.high)
        gaps[n:], sizes = refined.residuals[n:], np.concatenate([np.abs(pair.high[:n]), terms[n:]])
        tight = gaps <= _NEGLIGIBLE * sizes + max(100 * refined.share, CONVERGED)
        # A row's multiplier is weighed by what it adds to the gradients of its variables.
        entries = conditions.magnitudes[n:].tocoo()
        forces = entries.data * np.abs(pair.high[n:])[entries.row] / (terms[entries.col] + 1)
        force = np.abs(refined.residuals) / (terms + 1)
        force[n:] = group_max(entries.row, forces, len(terms) - n, 0.0)
        equality = conditions.lower == conditions.upper
        equality[n:] = np.isinf(conditions.lower[n:])
        return cls(tight | equality, (tight & (force > _NEGLIGIBLE)) | equality)


def agreed_variables(refined: Refined, definite: Mask, solve: Solve) -> tuple[Mask, Mask]:
    """The variables on which all solutions agree, and those that could not be decided."""
    none = np.zeros_like(definite)
    if definite.all():
        return definite, none
    conditions, activity = refined.conditions, Activity.at(refined)
    moving = _movable(conditions, activity.binding, definite)
    loose = activity.tight & ~activity.binding
    if not moving.any() or not loose.any():
        return ~moving, none
    surely = _movable(conditions, activity.tight, definite)
    if not (doubtful := moving & ~surely).any():
        return ~moving, none
    stuck = _always_tight(refined, activity.binding, loose, moving, solve)
    if stuck is None:
        return ~moving, doubtful
    return ~_movable(conditions, activity.binding | stuck, definite), none


def _movable(conditions: Conditions, kept: Mask, definite: Mask) -> Mask:
    """The variables that can move while Px and the ``kept`` constraints stay as they are.

    A random direction is refined until it solves the conditions without their right sides.
    Whatever has not died away by then counts as movable, which is the safe way to be wrong.
    """
    n = conditions.n
    free = np.concatenate([~kept[:n] & ~definite, kept[n:]])
    if not free[:n].any():
        return free[:n]
    start = np.zeros(len(free))
    start[:n] = free[:n] * np.random.default_rng(0).uniform(1, 2, n)
    homogeneous = replace(conditions, offset=np.zeros(len(free)))
    direction = settle(homogeneous, Pair.of(start), free, definite).pair.high[:n]
    return ~(np.abs(direction) <= _NEGLIGIBLE)


def _always_tight(
    refined: Refined, binding: Mask, loose: Mask, moving: Mask, solve: Solve
) -> Mask | None:
    """Which of the tight constraints with no multiplier are tight at every solution, or None.

    The direction that opens them most is projected on the cone of directions that keep x a
    solution. Those that it opens are set aside, until the projection is zero.
    """
    conditions, n, x = refined.conditions, refined.conditions.n, refined.pair.high
    sides = np.where(conditions.upper - x < x - conditions.lower, 1.0, -1.0)[:n]
    normals = spa.vstack([spa.diags_array(sides), -conditions.matrix[n:, :n]], "csr")[:, moving]
    fixed = spa.vstack([conditions.matrix[:n, :n][moving][:, moving], normals[binding]], "csr")
    fixed = fixed[np.diff(fixed.indptr) > 0]
    loose, size = loose & (np.diff(normals.indptr) > 0), int(moving.sum())
    for _ in range(_CONE_ROUNDS):
        if not loose.any():
            return loose
        G, unbounded = normals[loose], np.full(size, np.inf)
        zeros = np.zeros(fixed.shape[0]), np.zeros(G.shape[0])
        cone = Program(
            spa.eye_array(size, format="csr"),
            G.sum(axis=0),
            fixed,
            zeros[0],
            G,
            zeros[1],
            -unbounded,
            unbounded,
        )
        # Not sharp: rows of a singular P differ by rounding, and must not be told apart.
        found = refine(Conditions.of(cone, undo_units=False), solve, unbounded > 0, sharp=False)
        if found is None:
            return None
        opened = G @ found.values[:size] < -_NEGLIGIBLE * abs(G).sum(axis=1)
        if not opened.any():
            return loose
        loose[np.flatnonzero(loose)[opened]] = False
    return None
