"""A problem as the text formats give it: named variables and rows, and entries one by one."""

import math
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse as spa

import harness
from harness.matrices import split_rows
from harness_problems.files.assembly import check_dimension, limits, single

INTEGERS = "it has integer or semi-continuous variables; only continuous QPs are benchmarked"
QUADRATIC_ROWS = "it has quadratic constraints; only linear ones are benchmarked"
OBJECTIVES = "it has several objectives; keep the one to be benchmarked"


def real(word: str) -> float:
    """A number as C or Fortran writes it, which may be infinite."""
    try:
        if not word.isascii() or "_" in word:  # Python reads more than other programs do.
            raise ValueError
        value = float(word.replace("D", "e").replace("d", "e"))
    except ValueError:
        raise harness.InputError(f"{word[:40]!r} is not a number") from None
    if math.isnan(value):
        raise harness.InputError("a value is NaN")
    return value


class Entries:
    """The entries of a sparse matrix."""

    def __init__(self) -> None:
        self.rows, self.columns, self.values = array("q"), array("q"), array("d")

    def add(self, row: int, column: int, value: float) -> None:
        self.rows.append(row)
        self.columns.append(column)
        self.values.append(value)

    def repeated(self) -> tuple[int, int] | None:
        """A place that has two entries, if there is one."""
        places = np.sort(np.array(self.rows) << 32 | np.array(self.columns))
        twice = places[1:][places[1:] == places[:-1]]
        return divmod(int(twice[0]), 2**32) if len(twice) else None

    def matrix(self, rows: int, columns: int) -> Any:
        """Entries at one place are added up."""
        places = np.array(self.rows), np.array(self.columns)
        return spa.csc_matrix((np.array(self.values), places), shape=(rows, columns))


class TextModel:
    """Minimise or maximise ½xᵀPx + qᵀx + constant, with lower ≤ Ax ≤ upper and lb ≤ x ≤ ub."""

    def __init__(self) -> None:
        self.variables: dict[str, int] = {}
        self.q: list[float] = []
        self.lb: list[float] = []
        self.ub: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.row_names: list[str] = []
        self.P, self.A = Entries(), Entries()
        self.constant, self.maximise = 0.0, False
        self.notes: list[str] = []

    def variable(self, name: str) -> int:
        """The index of a variable. A new one is at least 0, as both MPS and LP have it."""
        if (index := self.variables.get(name)) is None:
            check_dimension((index := len(self.variables)) + 1)
            self.variables[name] = index
            self.q.append(0.0)
            self.lb.append(0.0)
            self.ub.append(math.inf)
        return index

    def row(self, name: str, lower: float, upper: float) -> int:
        check_dimension(len(self.lower) + 1)
        self.row_names.append(name)
        self.lower.append(lower)
        self.upper.append(upper)
        return len(self.lower) - 1

    def cases(self, name: str, left_out: Sequence[int] = ()) -> harness.Cases:
        """The one case, as a minimisation, without the variables that are ``left_out``."""
        n, m = len(self.variables), len(self.lower)
        kept = np.delete(np.arange(n), np.array(left_out, dtype=int))
        if not len(kept):
            raise harness.InputError("the problem has no variables")
        sign, notes = -1.0 if self.maximise else 1.0, self.notes
        if self.maximise:
            notes = [*notes, "it maximises, so the objective is negated, in the results too"]
        A = self.A.matrix(m, n)[:, kept]
        lower, upper = (limits("a right side", side, m, A) for side in (self.lower, self.upper))
        names = list(self.variables)
        parts = {
            "P": sign * self.P.matrix(n, n)[kept][:, kept],
            "q": sign * np.array(self.q)[kept] + 0.0,
            "lb": limits("lb", self.lb, n)[kept],
            "ub": limits("ub", self.ub, n)[kept],
            "names": tuple(names[column] for column in kept),
            **split_rows(A, lower, upper, self.row_names),
        }
        try:
            return single(name, parts, sign * self.constant, notes)
        except harness.InputError as error:
            if not self.maximise:
                raise
            raise harness.InputError(
                f"it maximises, and with the objective negated: {error}"
            ) from None
