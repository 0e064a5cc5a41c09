"""MATLAB files with P, q, r, A, l and u: minimise ½xᵀPx + qᵀx + r subject to l ≤ Ax ≤ u."""

import struct
import zlib
from typing import Any

import numpy as np
import scipy.sparse as spa

import harness
from harness_problems.files.isolation import Isolated
from harness_problems.files.parts import check_dimension, limits, single, split_rows
from harness_problems.sources import check_size, listed, parsing

#: Other layouts' names for constraints, which must not be left out in silence.
_FOREIGN = ("G", "h", "b", "lb", "ub", "Aeq", "beq", "Aineq", "bineq", "vtype", "intcon")
_HEADER = 128
_COMPRESSED = 15
#: Deflate expands at most about a thousandfold, so a step of this size is safe to unpack.
_STEP = 2**14


def read_mat(name: str, data: bytes, isolated: Isolated) -> harness.Cases:
    """The problem in the file. If the last n rows of A are the identity, they are the bounds."""
    if data.startswith(b"MATLAB 7.3"):
        raise harness.InputError("MATLAB's -v7.3 format is not supported; save with -v7")
    with parsing("MAT"):
        _check_unpacked_size(data)
    arrays = isolated.read("mat", data)
    names = arrays["names"].tolist()
    layout = "the layout is P, q, r (optional), A, l, u"
    if missing := [key for key in "PqAlu" if key not in arrays]:
        raise harness.InputError(f"{listed(missing)} missing: {layout}; found {listed(names)}")
    if foreign := [key for key in _FOREIGN if key in names]:
        raise harness.InputError(f"{listed(foreign)} would be left out: {layout}")
    for key in "PqrAlu":
        if key in arrays and (arrays[key].dtype.kind not in "fiub" or arrays[key].ndim != 2):
            raise harness.InputError(f"{key} is not a matrix of real numbers")
    q, constant = _vector("q", arrays["q"]), _vector("r", arrays.get("r", np.zeros((1, 1))))
    if len(constant) != 1:
        raise harness.InputError(f"r has {len(constant)} entries where 1 is needed")
    n = len(q)
    A = spa.csr_matrix(arrays["A"] if arrays["A"].shape[0] else (0, n), dtype=float)
    if A.shape[1] != n:
        raise harness.InputError(f"A has shape {A.shape}, but q has {n} entries")
    if not np.isfinite(A.data).all():
        raise harness.InputError("A contains NaN or an infinity")
    m = A.shape[0]
    lower, upper = (limits(key, _vector(key, arrays[key]), m) for key in "lu")
    parts = {"P": spa.csc_matrix(arrays["P"], dtype=float), "q": q}
    if m >= n and (A[m - n :] - spa.identity(n, format="csr")).count_nonzero() == 0:
        m -= n
        parts |= {"lb": lower[m:], "ub": upper[m:]}
    return single(name, parts | split_rows(A[:m], lower[:m], upper[:m]), float(constant[0]))


def _vector(name: str, array: Any) -> Any:
    if min(array.shape) > 1:
        raise harness.InputError(f"{name} has shape {array.shape}, but must be a vector")
    check_dimension(max(array.shape))
    return (array if isinstance(array, np.ndarray) else array.toarray()).astype(float).ravel()


def _check_unpacked_size(data: bytes) -> None:
    """Walk the variables, each of which may be compressed without declaring its size."""
    order = {b"IM": "<", b"MI": ">"}.get(data[_HEADER - 2 : _HEADER])
    position, total = _HEADER, 0
    while order and position < len(data):
        kind, length = struct.unpack_from(f"{order}II", data.ljust(position + 8), position)
        start, position = position + 8, position + 8 + length
        if position > len(data):
            raise harness.InputError("the file is truncated")
        if kind == _COMPRESSED:
            stream = zlib.decompressobj()
            for step in range(start, position, _STEP):
                total += len(stream.decompress(data[step : min(step + _STEP, position)]))
                check_size(total)
