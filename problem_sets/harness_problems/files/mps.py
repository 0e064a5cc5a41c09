"""QPS and MPS files. HiGHS reads them, and its warnings become notes or errors."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as spa

import harness
from harness_problems.files.isolation import Isolated
from harness_problems.files.mps_text import prepared, undeclared
from harness_problems.files.parts import limits, single, split_rows
from harness_problems.sources import decode, listed

_HARMLESS = "Quadratic section: under development"
_CHANGED = re.compile(r"not defined|undefined rows|duplicate nonzero|same name|not in (ROW|COL)")
_DROPPED = re.compile(r"contains (\d+) \|values?\| in \[\S+, (\S+)\].*ignored")
#: Entries that HiGHS drops are let go only if they are this small beside those it keeps.
_NEGLIGIBLE = 1e-6


def read_mps(name: str, data: bytes, isolated: Isolated) -> harness.Cases:
    """The problem in a fixed-column or free MPS file, as a minimisation."""
    text, maximise = prepared(decode(data)[0])
    model = isolated.read("mps", text.encode())
    log = [" ".join(line.split()) for line in model["log"].tolist()]
    if spaced := next((line for line in log if "with spaces" in line), None):
        raise harness.InputError(
            f"names with spaces need every line to keep to the fixed columns (HiGHS: {spaced[9:]})"
        )
    if model["failed"]:
        cause = next((line[7:] for line in log if line.startswith("ERROR")), "no reason given")
        cause = cause.replace("(nan)", "(NaN)")
        raise harness.InputError(f"not a readable MPS file (HiGHS: {cause})")
    if model["integers"]:
        raise harness.InputError(
            "it has integer or semi-continuous variables; only continuous QPs are benchmarked"
        )
    m, n = model["A"].shape
    if n == 0:
        raise harness.InputError("the problem has no variables")
    P = model["P"]
    P.resize((n, n))
    if model["triangular"]:
        P = P + spa.tril(P, k=-1).T
    notes = [note for line in log if (note := _note(line.removeprefix("WARNING: "), model))]
    del notes[5:]
    if new := undeclared(text, model["columns"].tolist()):
        notes.append(f"took {listed(new)} for variables, though COLUMNS does not name them")
    sign = -1.0 if maximise or model["maximise"] else 1.0
    if sign < 0:
        notes.append("it maximises, so the objective is negated, in the results too")
    parts = {
        "P": sign * P,
        "q": sign * model["q"] + 0.0,
        "lb": limits("lb", model["lb"], n),
        "ub": limits("ub", model["ub"], n),
        **split_rows(model["A"], limits("RHS", model["l"], m), limits("RHS", model["u"], m)),
    }
    try:
        return single(name, parts, sign * float(model["r"]), notes)
    except harness.InputError as error:
        if sign > 0:
            raise
        raise harness.InputError(f"it maximises, and with the objective negated: {error}") from None


def _note(warning: str, model: Mapping[str, Any]) -> str | None:
    if _HARMLESS in warning:
        return None
    if _CHANGED.search(warning):
        raise harness.InputError(f"the file is inconsistent (HiGHS: {warning})")
    if not (dropped := _DROPPED.search(warning)):
        return f"HiGHS warns: {warning}"
    if "Hessian" in warning:
        what, kept = "P", np.abs(model["P"].data).max(initial=0.0)
    else:
        what, kept = "the constraints", abs(model["A"]).max(axis=1).min()
    loss = f"HiGHS's reader drops {dropped[1]} entries of {what} of size {dropped[2]} or less"
    if float(dropped[2]) > _NEGLIGIBLE * kept:
        raise harness.InputError(f"{loss}, which may matter here. Rescale, or use .mat or .npz.")
    return loss
