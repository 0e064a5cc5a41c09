"""Dense matrix products with one rounding in each entry."""

from __future__ import annotations

import math
from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np

from harness._model.arrays import Vector
from harness._numerics.summation import two_product

if TYPE_CHECKING:
    from flint import fmpz_mat

#: Entries converted at a time. Python's integers take some twenty times the room of doubles.
_BLOCK = 100_000
#: Up to this many multiplications, sums of doubles are quicker than integers.
_FEW = 1000


def rounded_product(left: Vector, right: Vector) -> Vector:
    """``left @ right``, each entry the double nearest to the exact sum; infinite on overflow."""
    if 0 < len(left) * right.size <= _FEW and left.size:
        with suppress(FloatingPointError), np.errstate(over="raise", under="raise"):
            terms = np.concatenate(two_product(left[:, None, :], right.T), axis=-1)
            if (np.abs(terms) < 1e290).all():  # Their sums cannot overflow.
                return np.array([list(map(math.fsum, row)) for row in terms.tolist()])
    return _by_integers(left, right)


def _by_integers(left: Vector, right: Vector) -> Vector:
    """A row of doubles is a row of integers times one power of two, which FLINT multiplies."""
    product = np.zeros((len(left), right.shape[1]))
    if not left.size:
        return product
    integers, exponents = _integer_rows(left)
    width = max(1, _BLOCK // len(right))
    for start in range(0, right.shape[1], width):
        columns, column_exponents = _integer_rows(right[:, start : start + width].T)
        sums = (integers * columns.transpose()).entries()
        powers = np.add.outer(exponents, column_exponents)
        rounded = list(map(_rounded, map(int, sums), powers.ravel().tolist()))
        product[:, start : start + width] = np.reshape(rounded, powers.shape)
    return product


def _integer_rows(matrix: Vector) -> tuple[fmpz_mat, Vector]:
    """Integers N and exponents e with matrix[i, j] = N[i, j] · 2^e[i]."""
    # Imported here, so that only the workers that need FLINT load it.
    from flint import fmpz_mat

    fractions, exponents = np.frexp(matrix)
    present = fractions != 0
    lowest = exponents.min(axis=1, where=present, initial=1024)
    shifts = np.where(present, exponents - lowest[:, None], 0)
    digits = np.ldexp(fractions, 53).astype(np.int64)
    integers = list(map(int.__lshift__, digits.ravel().tolist(), shifts.ravel().tolist()))
    return fmpz_mat(len(matrix), matrix.shape[1], integers), lowest - 53


def _rounded(integer: int, power: int) -> float:
    # Python rounds both an integer and a quotient of integers correctly, whatever their size.
    try:
        return integer / (1 << -power) if power < 0 else float(integer << power)
    except OverflowError:
        return math.inf if integer > 0 else -math.inf
