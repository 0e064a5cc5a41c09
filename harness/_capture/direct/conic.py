"""The QP in conic data: minimise ½xᵀPx + qᵀx with b − Ax in a product of cones."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from .data import Qp, Rows, upper_entries

ZERO, NONNEGATIVE, SECOND_ORDER = range(3)


def conic_qp(P: Any, q: Any, A: Any, b: Any, cones: Sequence[tuple[int, int]]) -> Qp:
    """``cones`` has the kind and size of each, in the order of the rows. P is read from above."""
    import numpy as np
    import scipy.sparse as spa

    from ..cones import WRITTEN_AS_CONE, equivalent_qp

    kinds = np.array([kind for kind, size in cones for _ in range(size)], int)
    if SECOND_ORDER not in kinds:
        return Qp(P, q, [Rows("A", A, np.where(kinds == ZERO, b, -np.inf), b)], triangle="upper")

    order, counts = np.argsort(kinds, kind="stable"), np.bincount(kinds)
    whole = None if P is None else upper_entries(P) + spa.triu(P, 1).T
    sizes = [size for kind, size in cones if kind == SECOND_ORDER]
    found = equivalent_qp(whole, q, A[order], b[order], counts[0], counts[1], sizes)
    parts, own = found.parts, np.flatnonzero(found.columns)
    rows = [Rows("G", parts["G"], upper=parts["h"]), Rows("A", parts["A"], parts["b"], parts["b"])]
    kept = order[: len(found.rows)][found.rows]
    added = [f"cone_entry[{k}]" for k in range(len(parts["q"]) - len(own))]
    written = [f"A[{i}]" for kind in (NONNEGATIVE, ZERO) for i in kept[kinds[kept] == kind]]
    return Qp(
        parts["P"],
        parts["q"],
        rows,
        constant=found.constant,
        names=[*(f"x[{j}]" for j in own), *added],
        row_names=[*written, *added],
        rewritten=WRITTEN_AS_CONE,
        auxiliary=np.arange(len(own), len(parts["q"])),
        point=found.point,
    )
