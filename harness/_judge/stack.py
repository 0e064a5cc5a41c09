"""Small dense programs of one shape, side by side.

On a program of ten variables, NumPy's overhead is nearly all the cost of an operation. A stack
pays it once for hundreds of programs.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from harness._model.arrays import Vector
from harness._numerics.program import Program

#: The most variables plus rows of a program that is stacked, and the most programs in a stack.
_MAX_ORDER, _MAX_HEIGHT = 50, 256


@dataclass(frozen=True, eq=False)
class Stack:
    """The arrays of ``Program``, each with a first axis that runs over the programs."""

    P: Vector
    q: Vector
    rows: Vector
    sides: Vector
    lb: Vector
    ub: Vector
    #: How many of the rows, which come first, are inequalities.
    inequalities: int

    @classmethod
    def of(cls, programs: Sequence[Program]) -> Stack:
        """The stack of dense programs that have the same numbers of variables and rows."""
        arrays = zip(*((p.P, p.q, p.G, p.A, p.h, p.b, p.lb, p.ub) for p in programs), strict=True)
        P, q, G, A, h, b, lb, ub = map(np.array, arrays)
        return cls(P, q, np.hstack([G, A]), np.hstack([h, b]), lb, ub, h.shape[1])

    def violations(self, x: Vector) -> tuple[Vector, Vector]:
        """By how much each point breaks each row, and each variable's bounds; ≤ 0 where met."""
        excess, k = times(self.rows, x) - self.sides, self.inequalities
        excess[:, k:] = np.abs(excess[:, k:])
        return excess, np.maximum(self.lb - x, x - self.ub)


def stacks(programs: Mapping[int, Program]) -> Iterator[tuple[list[int], Stack]]:
    """Stacks of those programs that are small and dense, each with its programs' keys."""
    alike = defaultdict(list)
    for key, program in programs.items():
        if program.is_dense and program.order <= _MAX_ORDER:
            alike[len(program.q), len(program.h), len(program.b)].append(key)
    for keys in alike.values():
        for start in range(0, len(keys), _MAX_HEIGHT):
            part = keys[start : start + _MAX_HEIGHT]
            yield part, Stack.of([programs[key] for key in part])


def times(matrices: Vector, vectors: Vector) -> Vector:
    """Each matrix times its vector."""
    return (matrices @ vectors[:, :, None])[:, :, 0]


def each_largest(values: Vector) -> Vector:
    """The largest magnitude among each program's values; NaN if one of them is."""
    sizes: Vector = np.abs(values).max(axis=tuple(range(1, values.ndim)), initial=0.0)
    return sizes
