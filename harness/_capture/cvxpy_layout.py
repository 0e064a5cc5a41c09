"""Which of the user's variables and constraints a compiled CVXPY problem has, and where.

A recording keeps this with every solve, so it describes whole arrays and is compressed.
``harness._model.cvxpy_names`` reads it, and makes a name for each entry.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import cvxpy as cp
import numpy as np

from .cvxpy_model import Model, free_entries
from .observer import compressed


def layout_of(problem: Any, model: Model) -> str:
    """The layout of a problem's model, as text."""
    labels = (getattr(constraint, "label", None) for constraint in problem.constraints)
    layout: dict[str, Any] = {
        "variables": list(_variables(problem, model)),
        "labels": {place: label for place, label in enumerate(labels) if label},
        "G": list(_constraints(problem, model, equalities=False)),
        "A": list(_constraints(problem, model, equalities=True)),
    }
    if (reduced := model.reduced) is not None:
        # The epigraph variables that were substituted out, and the linear rows that went with them.
        layout["carriers"] = [
            np.flatnonzero(~at).tolist() for at in (reduced.columns, reduced.rows)
        ]
    return compressed(layout)


def _variables(problem: Any, model: Model) -> Iterator[list[Any]]:
    """Place, name, complex part, shape, first column, and the entries if not all have columns."""
    places = {variable.id: place for place, variable in enumerate(problem.variables())}
    for variable, part, columns in model.columns:
        # CVXPY's default name holds an id, which depends on all that the program did before.
        name = "" if variable.name() == f"var{variable.id}" else variable.name()
        entries, count = None, columns.stop - columns.start
        if count != variable.size or variable.attributes.get("sparsity"):
            numbers = np.arange(variable.size).reshape(variable.shape, order="F")
            if variable.attributes["hermitian"]:  # Its diagonal has no imaginary part.
                entries = numbers[np.triu_indices(len(numbers), int(part == ".imag"))].tolist()
            else:
                entries = free_entries(variable, numbers, count).tolist()
        yield [places[variable.id], name, part, variable.shape, columns.start, entries]


def _constraints(problem: Any, model: Model, *, equalities: bool) -> Iterator[list[Any]]:
    """Place, shape and whether it was written with ≥. Those that CVXPY added have no place."""
    written = {each.id: (place, each) for place, each in enumerate(problem.constraints)}
    for compiled in model.program.constraints:
        if isinstance(compiled, cp.Zero if equalities else cp.NonNeg):
            place, constraint = written.get(compiled.id, (None, None))
            yield [place, compiled.shape, _is_lower_limit(constraint)]


def _is_lower_limit(constraint: Any) -> bool:
    """CVXPY keeps ``a >= b`` as ``b <= a``, so the ≥ shows only where b is a constant."""
    if isinstance(constraint, cp.constraints.Inequality):
        return bool(constraint.args[0].is_constant())
    return isinstance(constraint, cp.NonNeg)
