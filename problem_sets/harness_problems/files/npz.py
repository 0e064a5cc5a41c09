"""``.npz`` files as ``qpsolvers.Problem.save`` writes them. Nothing is unpickled."""

import pickletools
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy

import harness
from harness_problems.files.parts import PARTS, single
from harness_problems.sources import archive, check_size, listed, parsing

#: How the pickle of ``np.array(None)`` ends: a list that holds None closes the array's state.
_ABSENT = ["EMPTY_LIST", "NONE", "APPEND", "TUPLE", "BUILD", "STOP"]
_BOOKKEEPING = ("MEMOIZE", "BINPUT", "LONG_BINPUT", "FRAME")


def read_npz(name: str, data: bytes) -> harness.Cases:
    """The problem in the file."""
    with parsing("npz"), archive(data) as packed:
        keys = [member.removesuffix(".npy") for member in packed.namelist()]
        parts = {key: _part(packed, key) for key in PARTS if key in keys}
    notes = []
    if others := [key for key in keys if key not in PARTS]:
        known = f"the arrays that are read are {listed(PARTS)}"
        if parts.keys() != set(PARTS):
            raise harness.InputError(f"{listed(others)} would be left out: {known}")
        notes.append(f"ignored {listed(others)}: {known}")
    return single(name, parts, notes=notes)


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
        "sparse matrices: convert them with .toarray() before saving, or use .mat or QPS."
    )


def _is_none(pickled: bytes) -> bool:
    """Whether this is the pickle of ``np.array(None)``. Its opcodes are listed, never run."""
    try:
        names = [code.name for code, _, _ in pickletools.genops(pickled)]
    except ValueError:
        return False
    names = [name for name in names if name not in _BOOKKEEPING]
    return names[-len(_ABSENT) :] == _ABSENT and names.count("REDUCE") == 2
