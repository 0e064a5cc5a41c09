"""A QP and its answer as a solver's interface has them, and copies of what a program passes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Rows(NamedTuple):
    """lower ≤ matrix·x ≤ upper. A side that is None is infinite. ``label`` names the rows."""

    label: str
    matrix: Any
    lower: Any = None
    upper: Any = None


@dataclass
class Qp:
    """Minimise or maximise ½xᵀPx + qᵀx + constant, within the rows and lb ≤ x ≤ ub.

    ``harness._store.direct_calls`` brings it into standard form, once the program has ended.
    """

    P: Any
    q: Any
    rows: Sequence[Rows] = ()
    lb: Any = None
    ub: Any = None
    #: What the solver reads of P: the "upper" or the "lower" triangle, or else "both".
    triangle: str = "both"
    constant: float = 0.0
    maximise: bool = False
    names: Sequence[str] = ()
    row_names: Sequence[str] = ()
    options: Mapping[str, Any] = field(default_factory=dict)
    #: If the solver has the QP in another form: a phrase that says so, the columns that we added,
    #: and what turns the solver's point into one of this QP.
    rewritten: str = ""
    auxiliary: Any = None
    point: Callable[[Any], Any] = field(default=lambda x: x)


class Outcome(NamedTuple):
    """What the solver says: one of our statuses, its own words for that, and its point."""

    status: str
    message: str
    x: Any = None
    iterations: int | None = None
    time_solver: float | None = None


class Csc(NamedTuple):
    """A sparse matrix in compressed columns, with the attributes that SciPy's has."""

    data: Any
    indices: Any
    indptr: Any
    shape: tuple[int, int]

    def tocsc(self) -> Csc:
        return self

    @classmethod
    def of_entries(cls, rows: Any, columns: Any, values: Any, shape: tuple[int, int]) -> Csc:
        """From entries in any order. Those that share a place are later added up."""
        import numpy as np

        rows, columns = np.asarray(rows, int).ravel(), np.asarray(columns, int).ravel()
        order = np.argsort(columns, kind="stable")
        starts = np.searchsorted(columns[order], np.arange(shape[1] + 1))
        return cls(vector(values)[order], rows[order], starts, shape)


def vector(values: Any) -> Any:
    """A copy, since programs write the next problem into the same arrays."""
    import numpy as np

    values = values.toarray() if hasattr(values, "toarray") else values
    return None if values is None else np.array(values, float).ravel()


def matrix(values: Any) -> Any:
    """A copy, dense or sparse as it was given."""
    import numpy as np

    if hasattr(values, "tocsc"):
        return values.tocsc().astype(float, copy=True)
    return None if values is None else np.array(values, float, ndmin=2)


def upper_entries(values: Any) -> Any:
    """The sparse upper triangle, whose stored entries are those that an update counts."""
    import scipy.sparse as spa

    return None if values is None else spa.triu(matrix(values), format="csc")


def loses_entries(P: Any, triangle: str) -> bool:
    """Whether the triangle that the solver ignores is neither empty nor the mirror of the other."""
    import numpy as np

    if triangle == "both" or P is None or P.shape[0] != P.shape[1]:
        return False
    if isinstance(P, np.ndarray):
        (rows, columns), values = P.nonzero(), P[P.nonzero()]
    else:
        P = P.tocsc()
        columns = np.repeat(np.arange(P.shape[1]), np.diff(P.indptr))
        rows, values = P.indices, P.data
    ignored = rows > columns if triangle == "upper" else rows < columns
    if not values[ignored].any():
        return False
    # P and its transpose do the same to a vector with no pattern only if they are equal.
    v = np.cos(np.arange(P.shape[0]))
    gap = np.bincount(rows, values * v[columns], len(v))
    gap -= np.bincount(columns, values * v[rows], len(v))
    return bool(abs(gap).max() > 1e-6 * abs(values).max())


def copies(given: Mapping[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Copies of the named arguments, unless they are None. A capital letter names a matrix."""
    return {
        name: (matrix if name.isupper() else vector)(given[name])
        for name in names
        if given.get(name) is not None
    }


def changed_settings(settings: Any, defaults: Any) -> dict[str, Any]:
    """The attributes of a solver's settings that differ from their defaults."""
    values = ((name, getattr(settings, name)) for name in dir(defaults) if name[0] != "_")
    return {
        name: value
        for name, value in values
        if not callable(value) and value != getattr(defaults, name)
    }
