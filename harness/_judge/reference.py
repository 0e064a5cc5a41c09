"""What the judge knows of one problem. It is worked out once and serves every answer."""

from __future__ import annotations

from dataclasses import dataclass

from harness._judge.program import Program
from harness._model.answer import Status
from harness._model.arrays import Vector
from harness._model.judgement import Evidence


@dataclass(frozen=True, eq=False)
class Unique:
    """The problem has one solution.

    ``solutions`` has a second entry only when equalities are dependent to within rounding:
    read as redundant they give one solution, and read as stored another.
    """

    evidence: Evidence
    solutions: tuple[Vector, ...]
    #: A change of rounding size would make the problem infeasible.
    fragile: bool = False


@dataclass(frozen=True)
class Unsolvable:
    """The problem is infeasible or unbounded."""

    evidence: Evidence
    outcome: Status


@dataclass(frozen=True, eq=False)
class Optimum:
    """One solution among possibly many, found and checked in floating point."""

    #: The program, with its equalities made orthonormal if they were nearly parallel.
    program: Program
    x: Vector
    #: How far the objective at x may be from the optimal value.
    uncertainty: float
    #: The relative accuracy to which the constraints hold, or are known.
    resolution: float
    evidence: Evidence = Evidence.RESIDUALS


@dataclass(frozen=True)
class Unknown:
    """Nothing was established, so an answer has only its own multipliers to show."""

    #: Whether the optimality conditions are sufficient.
    convex: bool = True
    evidence: Evidence = Evidence.RESIDUALS


Reference = Unique | Unsolvable | Optimum | Unknown
