"""A problem as an ``.npz`` file that holds no pickle."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np
from qpsolvers import Problem

from harness._capture.spool import named_arrays
from harness._model.validation import well_formed

PARTS = ("P", "q", "G", "h", "A", "b", "lb", "ub")


def arrays_of(problem: Problem) -> dict[str, Any]:
    """A well-formed problem's parts by name. A sparse M gives M_data, M_indices and so on."""
    return named_arrays(dict(zip(PARTS, problem.unpack(), strict=True)))


def save_problem(problem: Problem, path: str | os.PathLike[str]) -> None:
    """Write a dense or sparse ``problem`` for ``--set``, as a file that holds no pickle.

    ``.npz`` is added to a ``path`` that lacks it. Raises ``InputError`` for a malformed problem.

    Examples:
        >>> harness.save_problem(problem, "mine.npz")
        >>> sorted(np.load("mine.npz"))
        ['A', 'P', 'b', 'q']
    """
    np.savez_compressed(Path(path), **arrays_of(well_formed(problem)))
