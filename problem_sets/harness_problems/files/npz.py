"""``.npz`` files. Nothing is unpickled."""

import pickletools
import zipfile
from typing import Any

import numpy as np
import scipy.sparse as spa
from numpy.lib import format as npy

import harness
from harness_problems.files.assembly import check_dimension
from harness_problems.files.layouts import NAMES, problems_in
from harness_problems.sources import archive, check_size, parsing

#: How the pickle of ``np.array(None)`` ends: a list that holds None closes the array's state.
_ABSENT = ["EMPTY_LIST", "NONE", "APPEND", "TUPLE", "BUILD", "STOP"]
_BOOKKEEPING = ("MEMOIZE", "BINPUT", "LONG_BINPUT", "FRAME")
_PIECES = ("data", "indices", "indptr", "shape")


def read_npz(name: str, data: bytes, points: int = 1) -> harness.Cases:
    """A sparse matrix M is the four arrays of its compressed columns, from M_data to M_shape."""
    with parsing("npz"), archive(data) as packed:
        arrays = dict.fromkeys(member.removesuffix(".npy") for member in packed.namelist())
        arrays |= {key: _part(packed, key) for key in NAMES if key in arrays}
        for key in ("P", "G", "A"):
            pieces = [f"{key}_{piece}" for piece in _PIECES]
            if key not in arrays and set(pieces) <= set(arrays):
                *layout, shape = (_part(packed, piece) for piece in pieces)
                check_dimension(max(shape))
                matrix = spa.csc_matrix(tuple(layout), shape=tuple(shape))
                matrix.check_format()
                arrays = {key: matrix} | {k: arrays[k] for k in arrays if k not in pieces}
    return problems_in(name, arrays, points, matlab=False)


def _part(packed: zipfile.ZipFile, key: str) -> Any:
    with packed.open(f"{key}.npy") as stream:
        old = npy.read_magic(stream) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(stream)
        if not dtype.hasobject:
            check_size(8 * int(np.prod(shape, dtype=float)))
            stream.seek(0)
            return npy.read_array(stream, allow_pickle=False)
        if shape == () and _is_none(stream.read(1000)):
            return None
    raise harness.InputError(
        f"{key} is stored as a pickled object, which is never loaded. Problem.save does that to "
        "sparse matrices: save with harness.save_problem(problem, path) instead."
    )


def _is_none(pickled: bytes) -> bool:
    """Whether this is the pickle of ``np.array(None)``. Its opcodes are listed, never run."""
    try:
        names = [code.name for code, _, _ in pickletools.genops(pickled)]
    except ValueError:
        return False
    names = [name for name in names if name not in _BOOKKEEPING]
    return names[-len(_ABSENT) :] == _ABSENT and names.count("REDUCE") == 2
