"""The QP that a second-order cone program stands for, if its cones only model the objective.

An *epigraph variable* t is bounded below by one constraint, of one of these forms with c > 0:

    t ≥ c ‖r‖      a cone, where r is affine
    t ≥ c ‖r‖²     a rotated cone
    t ≥ Σ cⱼ uⱼ    a linear row, or an equality, over other epigraph variables

It may appear besides only in a bound t ≥ 0, as an entry of another r, as one of the uⱼ, and in a
cost that grows with it. Then it is best at its least value, which the other variables determine.
The program is a QP if that makes the objective quadratic, or makes all of it one norm, which has
the same minimisers as its square.
"""

from __future__ import annotations

from collections.abc import Sequence
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as spa

from .observer import NotJudged

#: The fact ``rewritten`` of a solve that is judged by this rule.
WRITTEN_AS_CONE = "the solver was given the QP as a second-order cone program"
_LIMIT = "a second-order cone that sets a limit"
_OTHER_USE = "a second-order cone that does more than carry a cost"


class EquivalentQp(NamedTuple):
    """A QP without epigraph variables. Each entry of each r is a new variable with an equality.

    Multiplying ‖r‖² out would square the condition number, and round away what is to be judged.
    """

    #: P, q, G, h, A and b. The new variables and the new equalities come last.
    parts: dict[str, Any]
    #: Which of the program's variables remain, and which of its linear rows.
    columns: Any
    rows: Any
    constant: float

    def point(self, x: Any) -> Any:
        """A point of the program as one of the QP. The new variables are NaN, for the judge."""
        kept = np.asarray(x, float)[self.columns]
        return np.append(kept, np.full(len(self.parts["q"]) - len(kept), np.nan))


def equivalent_qp(
    P: Any, q: Any, A: Any, b: Any, zero: int, nonneg: int, soc: Sequence[int], constant: float = 0
) -> EquivalentQp:
    """The QP for minimising ½xᵀPx + qᵀx + constant with b - Ax in a product of cones.

    As for Clarabel and SCS, ``zero`` equalities come first, then ``nonneg`` inequalities, then
    second-order cones of the sizes ``soc``. P has both triangles, or is None. Raises
    ``NotJudged`` if the rule above finds no QP.
    """
    P = spa.csr_matrix((len(q), len(q)) if P is None else P, dtype=float)
    program = _Program(P, q, A, b, zero, nonneg, constant)
    for first, size in zip(zero + nonneg + np.cumsum([0, *soc]), soc):
        program.read_cone(first, first + size)
    program.read_linear_rows()
    weights, columns, rows, b = program.weights(), program.columns, program.rows, program.b
    if not columns.any():
        raise NotJudged(_OTHER_USE)
    added = np.flatnonzero(weights)
    new = spa.identity(len(b), format="csc")[:, added]
    A = spa.hstack([program.A[:, columns], new], "csr")
    equal, unequal = np.append(np.flatnonzero(rows[:zero]), added), np.flatnonzero(rows[zero:])
    parts = {
        "P": spa.block_diag([P[columns][:, columns], new.T @ spa.diags(weights) @ new], "csc"),
        "q": np.append(program.q[columns], np.zeros(len(added))),
        "G": A[zero + unequal].tocsc(),
        "h": b[zero + unequal],
        "A": A[equal].tocsc(),
        "b": b[equal],
    }
    return EquivalentQp(parts, columns, rows, float(program.constant))


class _Program:
    """Finds the epigraph variables, starting from the cones, and then substitutes them out."""

    def __init__(self, P: Any, q: Any, A: Any, b: Any, zero: int, nonneg: int, constant: float):
        self.A = spa.csr_matrix(A, dtype=float, copy=True)
        self.A.sum_duplicates()
        self.A.eliminate_zeros()
        self.q, self.b, self.constant = np.array(q, float), np.asarray(b, float), constant
        #: The variables and linear rows that remain.
        self.columns, self.rows = np.ones(len(q), bool), np.ones(zero + nonneg, bool)
        self._zero, self._squares, self._uses_in_P = zero, P.diagonal(), (P != 0).getnnz(axis=0)
        #: For each cone's t: whether it is a norm, c² if so and else c, and the rows of r.
        self._cones: dict[int, tuple[bool, float, list[int]]] = {}
        #: For each epigraph variable, the others in its constraint, with their coefficients.
        self._inner: dict[int, list[tuple[int, float]]] = {}

    def _row(self, i: int) -> dict[int, float]:
        """The coefficients of a row of b - Ax."""
        part = slice(*self.A.indptr[i : i + 2])
        return dict(zip(self.A.indices[part].tolist(), (-self.A.data[part]).tolist()))

    def read_cone(self, first: int, end: int) -> None:
        head, side, body = self._row(first), self.b[first], range(first + 1, end)
        if len(head) != 1:
            raise NotJudged(_OTHER_USE if head else _LIMIT)
        ((t, slope),) = head.items()
        # A rotated cone has an entry ±(d - at) under the head d + at, and says ‖r‖² ≤ 4adt.
        alike = (i for i in body if side > 0 and abs(self.b[i]) == side)
        mirror = next((i for i in alike if self._row(i) == {t: -slope * np.sign(self.b[i])}), None)
        if slope < 0 or t in self._cones or (side != 0 and mirror is None):
            raise NotJudged(_OTHER_USE)
        factor = 1 / slope**2 if side == 0 else 1 / (4 * slope * side)
        self._cones[t] = side == 0, factor, [i for i in body if i != mirror]
        self._inner[t], self.columns[t] = [], False

    def read_linear_rows(self) -> None:
        """A row with an epigraph variable must always hold, or else define one more of them."""
        linear = self.A[: len(self.rows)]
        alone = (self.A.getnnz(axis=0) == 1) & (self._uses_in_P == 0)
        while len(waiting := np.flatnonzero(self.rows * linear[:, ~self.columns].getnnz(axis=1))):
            for i in waiting:
                self.rows[i] = not self._take_row(int(i), alone)
            if self.rows[waiting].all():
                raise NotJudged(_OTHER_USE)

    def _take_row(self, i: int, alone: Any) -> bool:
        row, side, is_equality = self._row(i), self.b[i], i < self._zero
        others = [j for j in row if self.columns[j]]
        if not others:
            if is_equality or side < 0 or min(row.values()) < 0:
                raise NotJudged(_LIMIT if len(row) == 1 else _OTHER_USE)
            return True
        t = others[0]
        terms = [(j, -entry / row[t]) for j, entry in row.items() if j != t]
        bounds_t_below = (is_equality or row[t] > 0) and all(c > 0 for _, c in terms)
        if len(others) == 1 and side == 0 and bounds_t_below:
            self._inner[t], self.columns[t] = terms, False
            return True
        # In "minimise t with f(x) ≤ t", where t is nowhere else, f may have any affine part.
        if len(epigraphs := [j for j in others if alone[j] and self.q[j] * row[j] > 0]) != 1:
            return False
        price = self.q[epigraphs[0]] / row[epigraphs[0]]
        self.q[list(row)] -= price * np.array(list(row.values()))
        self.constant -= price * side
        self.columns[epigraphs] = False
        return True

    def weights(self) -> Any:
        """A weight wᵢ for each row of a cone, so that the epigraph variables cost ½ Σ wᵢrᵢ²."""
        nested = self.A[:, ~self.columns].getnnz(axis=1) > 0
        q, squares, weights = self.q, self._squares, np.zeros(len(self.b))
        order = self._outermost_first(nested)
        if any(q[t] < 0 or squares[t] < 0 or self._uses_in_P[t] > (squares[t] > 0) for t in order):
            raise NotJudged(_OTHER_USE)
        for t in order:
            if t in self._cones:
                is_norm, factor, body = self._cones[t]
                if squares[t] and not is_norm:
                    raise NotJudged("the square of a quadratic")
                weight = factor * (squares[t] + 2 * q[t] ** 2 if is_norm else 2 * q[t])
                weights[body], price = weight, 0.0
            elif squares[t] and len(self._inner[t]) > 1:
                raise NotJudged(_OTHER_USE)
            else:
                weight, price = squares[t], q[t]
            for u, c in self._inner[t]:
                squares[u] += weight * c**2
                q[u] += price * c
        priced = [is_norm for t, (is_norm, _, _) in self._cones.items() if q[t]]
        if any(priced):
            if len(priced) > 1 or self._uses_in_P.any() or q[self.columns].any():
                raise NotJudged("a norm added to other costs")
            self.constant = 0.0
        return weights * ~nested

    def _outermost_first(self, nested: Any) -> list[int]:
        for t, (_, _, body) in self._cones.items():
            for i in (i for i in body if nested[i]):
                if self.b[i] or len(row := self._row(i)) > 1:
                    raise NotJudged(_OTHER_USE)
                self._inner[t] += row.items()
        graph = {t: [u for u, _ in inner] for t, inner in self._inner.items()}
        try:
            return list(TopologicalSorter(graph).static_order())[::-1]
        except CycleError:
            raise NotJudged(_OTHER_USE) from None
