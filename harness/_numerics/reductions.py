"""One number for each row of a matrix, or for each group of values."""

import numpy as np
from numpy.typing import NDArray

from harness._model.arrays import Mask, Matrix, Vector, dense, sparse


def group_sum(groups: NDArray[np.intp], values: Vector | Mask, count: int) -> Vector:
    """The sum of the values in each of ``count`` groups."""
    return np.bincount(groups, values, count).astype(float, copy=False)


def group_max(groups: NDArray[np.intp], values: Vector, count: int, empty: float) -> Vector:
    """The largest value in each of ``count`` groups, and at least ``empty``."""
    result = np.full(count, empty)
    np.maximum.at(result, groups, values)
    return result


def group_min(groups: NDArray[np.intp], values: Vector, count: int) -> Vector:
    """The smallest positive value in each of ``count`` groups; infinite where there is none."""
    return -group_max(groups[values > 0], -values[values > 0], count, -np.inf)


def row_sizes(matrix: Matrix) -> Vector:
    """The largest magnitude in each row."""
    if not isinstance(matrix, np.ndarray) and matrix.shape[0]:
        return dense(abs(matrix).max(axis=1)).ravel()
    sizes: Vector = np.abs(dense(matrix)).max(axis=1, initial=0.0)
    return sizes


def row_norms(matrix: Matrix) -> Vector:
    """The 2-norm of each row. ``hypot`` neither overflows nor underflows where squares would."""
    if isinstance(matrix, np.ndarray):
        norms: Vector = np.hypot.reduce(matrix, axis=1, initial=0.0)
        return norms
    matrix, norms = sparse(matrix), np.zeros(matrix.shape[0])
    np.hypot.at(norms, matrix.indices, matrix.data)
    return norms
