"""What the arrays of a ``.mat`` or ``.npz`` file mean, by the set of their names."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as spa

import harness
from harness.matrices import split_rows
from harness_problems.files.assembly import PARTS, check_real, limits, single, vector
from harness_problems.files.frontier import frontier_cases
from harness_problems.sources import listed

#: For each layout, the name that we use for each of its arrays. Bounds go by any case.
_BOUNDS = {name: name.lower() for name in ("lb", "ub", "LB", "UB", "Lb", "Ub")}
_QPSOLVERS = {name: name for name in (*PARTS, "r")} | _BOUNDS
_OSQP = {name: name for name in "Pqrlu"} | {"A": "C"} | _BOUNDS
_MATLAB = {"H": "P", "f": "q", "A": "G", "b": "h", "Aeq": "A", "beq": "b"} | _BOUNDS
_MATLAB |= {"Aineq": "G", "bineq": "h"}
_COST = {"H": "P", "P": "P", "g": "q", "q": "q", "f": "q"} | _BOUNDS
_QPOASES = _COST | {"A": "C", "lbA": "l", "ubA": "u"}
_PROXQP = _COST | {name: name for name in "AbClu"} | {"l_box": "lb", "u_box": "ub"}
_MOMENTS = dict.fromkeys(("cov", "covariance", "Sigma", "sigma", "Cov", "V"), "covariance")
_MOMENTS |= dict.fromkeys(("mu", "mean", "means", "Mu", "Mean"), "mean")
_MATRICES = ("P", "G", "A", "C")
#: Every name whose array is read.
NAMES = sorted({*_QPSOLVERS, *_OSQP, *_MATLAB, *_QPOASES, *_PROXQP, *_MOMENTS})
#: Sizes, starting points, answers and labels, which cannot change a problem.
_HARMLESS = re.compile(
    r"[mn]|[xyz]_?(?:0|box|init|star|opt|sol|ref|true)?|(?:sol|fval|lambda|exitflag|output|opt)\w*"
    r"|expected|ans|info|names?|description|tickers?|assets?|labels?|iter\w*|status|time",
    re.IGNORECASE,
)
#: Beside all eight parts of a qpsolvers problem, only these are taken for a part of it.
_CONSTRAINING = re.compile(r"^[lu]$|eq|int|bin|type|sense|max|bound|cone", re.IGNORECASE)
_KNOWN = (
    "the layouts are P, q, G, h, A, b, lb, ub (qpsolvers); P, q, r, A, l, u (OSQP); "
    "H, f, A, b, Aeq, beq, lb, ub (MATLAB's quadprog); H, g, A, lbA, ubA, lb, ub (qpOASES); "
    "H, g, A, b, C, l, u (ProxQP); and cov, mean (a portfolio)"
)


def problems_in(
    name: str, arrays: Mapping[str, Any], points: int, *, matlab: bool
) -> harness.Cases:
    """``arrays`` has all the names in the file, with None for those that are not in ``NAMES``."""
    names = list(arrays)
    whole = set(PARTS) <= set(names)
    if whole:
        layout = _QPSOLVERS
    elif "C" in names and {"l", "u"} & set(names):
        layout = _PROXQP
    elif {"lbA", "ubA"} & set(names) or ({"H", "g"} <= set(names) and "A" not in names):
        layout = _QPOASES
    elif "H" in names:
        layout = _MATLAB
    elif "P" not in names and any(_MOMENTS.get(key) == "covariance" for key in names):
        layout = _MOMENTS
    else:
        layout = _OSQP if {"l", "u"} & set(names) else _QPSOLVERS
    others = [key for key in names if key not in layout]
    if doubtful := [
        key
        for key in others
        if not _HARMLESS.fullmatch(key) and (not whole or _CONSTRAINING.search(key))
    ]:
        raise harness.InputError(f"{listed(doubtful)} would be left out: {_KNOWN}")
    if matlab and layout is _QPSOLVERS and "A" in names and "G" not in names:
        raise harness.InputError(
            "A and b are inequalities to MATLAB, and equalities to qpsolvers. Call P and q H and f "
            "for the first, or add an empty G and h for the second."
        )
    parts: dict[str, Any] = {}
    for key in (key for key in layout if arrays.get(key) is not None):
        check_real(key, array := arrays[key])
        if 0 in array.shape:
            continue
        if array.ndim > 2 and layout[key] in _MATRICES:
            raise harness.InputError(f"{key} has shape {array.shape}, but must be a matrix")
        if parts.setdefault(layout[key], array) is not array:
            raise harness.InputError(f"{key} is there under two names")
    notes = [f"ignored {listed(shown)}"] if (shown := sorted(set(others) - {"m", "n"})) else []
    if layout is _MOMENTS:
        return _portfolio(name, parts, points, notes)
    if layout is _OSQP and (missing := [key for key in "PqAlu" if key not in names]):
        raise harness.InputError(f"{listed(missing)} missing: {_KNOWN}")
    return _single(name, parts, notes, layout)


def _single(name: str, parts: dict[str, Any], notes: list[str], layout: object) -> harness.Cases:
    for key in [key for key in parts if key not in _MATRICES]:
        parts[key] = vector(key, parts[key])
    if len(constant := parts.get("r", [0.0])) != 1:
        raise harness.InputError(f"r has {len(constant)} entries where 1 is needed")
    if layout is _MATLAB and "P" in parts:
        parts.setdefault("q", np.zeros(parts["P"].shape[:1]))
        P = parts["P"].astype(float)
        if P.ndim == 2 and P.shape[0] == P.shape[1] and abs(P - P.T).max() > 0:
            parts["P"] = (P + P.T) / 2
            notes.append("H is not symmetric, so its symmetric part is used, as quadprog does")
    if layout is _OSQP and {"P", "q"} <= parts.keys():
        parts["P"] = P = spa.csc_matrix(parts["P"], dtype=float)
        square = P.shape[0] == P.shape[1]
        if square and spa.triu(P, 1).count_nonzero() and not spa.tril(P, -1).count_nonzero():
            parts["P"] = P + spa.triu(P, 1).T
            notes.append("P is an upper triangle, and is read as OSQP reads it: as half of P")
    if layout in (_OSQP, _QPOASES, _PROXQP) and "q" in parts:
        parts |= _rows(parts, len(parts["q"]), "C" if layout is _PROXQP else "A")
    return single(name, parts, float(constant[0]), notes)


def _rows(parts: Mapping[str, Any], n: int, letter: str) -> dict[str, Any]:
    """The parts for Ax = b and l ≤ Cx ≤ u, where the file calls C by ``letter``."""
    A, C = (spa.csr_matrix(parts.get(key, (0, n)), dtype=float) for key in "AC")
    for key, matrix in (("A", A), (letter, C)):
        if matrix.shape[1] != n:
            raise harness.InputError(f"{key} has shape {matrix.shape}, but q has {n} entries")
        if not np.isfinite(matrix.data).all():
            raise harness.InputError(f"{key} contains NaN or an infinity")
    m, b = C.shape[0], limits("b", parts.get("b", np.empty(0)), A.shape[0], A)
    lower = limits("l", parts.get("l", np.full(m, -np.inf)), m, C)
    upper = limits("u", parts.get("u", np.full(m, np.inf)), m, C)
    bounds = {key: limits(key, parts[key], n) for key in ("lb", "ub") if key in parts}
    # If the last n rows are the identity, they are the bounds.
    if not bounds and m >= n and (C[m - n :] - spa.identity(n, format="csr")).count_nonzero() == 0:
        m -= n
        bounds = {"lb": lower[m:], "ub": upper[m:]}
    names = [f"A[{row}]" for row in range(len(b))] + [f"{letter}[{row}]" for row in range(m)]
    sides = np.concatenate([b, lower[:m]]), np.concatenate([b, upper[:m]])
    return bounds | split_rows(spa.vstack([A, C[:m]]), *sides, names)


def _portfolio(name: str, parts: Mapping[str, Any], points: int, notes: list[str]) -> harness.Cases:
    if parts.keys() != {"covariance", "mean"}:
        raise harness.InputError(f"a portfolio needs a covariance and means: {_KNOWN}")
    covariance = parts["covariance"]
    if not isinstance(covariance, np.ndarray):
        raise harness.InputError("the covariance must be a dense array")
    mean = vector("the mean", parts["mean"])
    return frontier_cases(name, mean, covariance.astype(float), points, notes=notes)
