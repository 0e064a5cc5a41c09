"""For plugins: what works alike on a problem's dense arrays and its sparse matrices."""

from harness._model.arrays import (
    DUST,
    EPS,
    bounds_of,
    dense,
    entries,
    largest,
    require_dense_size,
    sparse,
    with_matrices,
)
from harness._model.conventions import is_far, without_far_limits
from harness._model.ranges import split_rows

__all__ = [
    "DUST",
    "EPS",
    "bounds_of",
    "dense",
    "entries",
    "is_far",
    "largest",
    "require_dense_size",
    "sparse",
    "split_rows",
    "with_matrices",
    "without_far_limits",
]
