"""MATLAB files, of any version."""

import struct
import zlib

import scipy.sparse as spa

import harness
from harness_problems.files.assembly import check_dimension
from harness_problems.files.layouts import NAMES, problems_in
from harness_problems.files.mat_arrays import arrays_in
from harness_problems.sources import check_size, parsing

_HEADER = 128
_COMPRESSED = 15
#: Deflate expands at most about a thousandfold, so a step of this size is safe to unpack.
_STEP = 2**14
#: The reader is given this long, and a second more for each megabyte.
_SECONDS = 20.0


def read_mat(name: str, data: bytes, child: harness.ChildProcess, points: int = 1) -> harness.Cases:
    if not data.startswith(b"MATLAB 7.3"):
        with parsing("MAT"):
            _check_unpacked_size(data)
    try:
        arrays = child.call(arrays_in, data, NAMES, timeout=_SECONDS + len(data) / 1e6)
    except harness.ProcessLost as lost:
        what = "did not finish" if lost.cause == "deadline" else "crashed"
        raise harness.InputError(
            f"the MAT reader {what} ({lost}); the file may be corrupt"
        ) from None
    if isinstance(arrays, str):
        raise harness.InputError(f"not a readable MAT file ({arrays[:200]})")
    for array in arrays.values():
        if isinstance(array, spa.csc_matrix):
            check_dimension(max(array.shape))
    return problems_in(name, arrays, points, matlab=True)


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
