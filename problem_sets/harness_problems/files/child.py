"""The process in which compiled readers run, so that a corrupt file can only bring down this.

It reads a job a line, ``[kind, folder, seconds]``, finds its input in the folder, saves plain
arrays there, and answers with a line: an error message, or null.
"""

import faulthandler
import json
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np

_MAT_NAMES = ("P", "q", "r", "A", "l", "u")
_MAT_LARGEST = 2**27


def _read_mps(folder: Path) -> dict[str, Any]:
    import highspy

    highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    log = folder / "log"
    log.write_bytes(b"")
    highs.setOptionValue("log_to_console", False)
    highs.setOptionValue("log_file", str(log))
    # These are the widest limits that HiGHS allows on what it keeps as written.
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("large_matrix_value", np.inf)
    highs.setOptionValue("infinite_cost", np.inf)
    failed = highs.readModel(str(folder / "input.mps")) == highspy.HighsStatus.kError
    highs.setOptionValue("log_file", "")
    text = log.read_text(encoding="utf-8", errors="replace").replace(f"{folder}{os.sep}", "")
    said = [line[:300] for line in text.splitlines() if line.startswith(("WARNING", "ERROR"))]
    model = highs.getModel()
    lp, hessian, matrix = model.lp_, model.hessian_, model.lp_.a_matrix_
    continuous = highspy.HighsVarType.kContinuous
    return {
        "failed": failed,
        "log": np.array(said[:500], dtype=str),
        "integers": sum(kind != continuous for kind in lp.integrality_),
        "maximise": lp.sense_ == highspy.ObjSense.kMaximize,
        "triangular": hessian.format_ == highspy.HessianFormat.kTriangular,
        "columns": np.array(lp.col_names_, dtype=str),
        "r": lp.offset_,
        "q": lp.col_cost_,
        "l": lp.row_lower_,
        "u": lp.row_upper_,
        "lb": lp.col_lower_,
        "ub": lp.col_upper_,
        **_columns("A", matrix.value_, matrix.index_, matrix.start_, (lp.num_row_, lp.num_col_)),
        **_columns("P", hessian.value_, hessian.index_, hessian.start_, (hessian.dim_,) * 2),
    }


def _read_mat(folder: Path) -> dict[str, Any]:
    import scipy.io
    import scipy.sparse

    io: Any = scipy.io
    path = folder / "input.mat"
    declared = io.whosmat(path)
    for name, shape, kind in declared:
        if name in _MAT_NAMES:
            if kind in ("cell", "struct", "object", "char", "function", "opaque"):
                raise ValueError(f"{name} is a MATLAB {kind}, not an array of real numbers")
            if kind != "sparse" and np.prod(shape, dtype=float) > _MAT_LARGEST:
                raise ValueError(f"{name} is too large: it has shape {shape}")
    arrays = {"names": np.array([name for name, _, _ in declared], dtype=str)}
    for name, value in io.loadmat(path, variable_names=_MAT_NAMES).items():
        if scipy.sparse.issparse(value):
            matrix: Any = value
            matrix = matrix.tocsc()
            matrix.check_format(full_check=True)
            arrays |= _columns(name, matrix.data, matrix.indices, matrix.indptr, matrix.shape)
        elif name in _MAT_NAMES:
            arrays[name] = value
    return arrays


def _columns(name: str, *parts: Any) -> dict[str, Any]:
    keys = ("data", "indices", "indptr", "shape")
    return {f"{name}.{key}": part for key, part in zip(keys, parts, strict=True)}


def _serve() -> None:
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Whatever a reader prints must not pass for an answer.
    for line in sys.stdin:
        kind, folder, seconds = json.loads(line)
        # This watchdog needs no interpreter lock, and works even if the parent has gone.
        faulthandler.dump_traceback_later(seconds, exit=True)
        try:
            arrays = {"mps": _read_mps, "mat": _read_mat}[kind](Path(folder))
            np.savez(Path(folder, "output.npz"), **arrays)
            message = None
        except Exception as error:
            message = str(error) or type(error).__name__
        faulthandler.cancel_dump_traceback_later()
        print(json.dumps(message), file=answers, flush=True)


if __name__ == "__main__":
    _serve()
