"""QPS and MPS files. HiGHS reads them; this module catches what HiGHS would pass over."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as spa

import harness
from harness_problems.files.isolation import Isolated
from harness_problems.files.parts import limits, single, split_rows
from harness_problems.sources import decode

_SENSE = re.compile(r"^ *OBJSENSE?\s+(MAX|MIN)\w*[ \t]*\n", re.MULTILINE | re.IGNORECASE)
_UNREAD = re.compile(r"^(LAZYCONS|USERCUTS|GENCONS|PWLOBJ|PWLNAM|PWLCON)[ \t]*$", re.MULTILINE)
_HARMLESS = re.compile(r"with spaces|fixed format|Quadratic section: under development")
_CHANGED = re.compile(r"not defined|undefined rows|duplicate nonzero|same name|not in (ROW|COL)")
_DROPPED = re.compile(r"contains (\d+) \|values?\| in \[\S+, (\S+)\].*ignored")
#: Entries that HiGHS drops are let go only if they are this small beside those it keeps.
_NEGLIGIBLE = 1e-6
_INTEGERS = "it has integer or semi-continuous variables; only continuous QPs are benchmarked"


def read_mps(name: str, data: bytes, isolated: Isolated) -> harness.Cases:
    """The problem in a fixed-column or free MPS file, as a minimisation."""
    text, maximise = _screened(data)
    model = isolated.read("mps", text)
    log = [" ".join(line.split()) for line in model["log"].tolist()]
    if model["failed"]:
        cause = next((line[7:] for line in log if line.startswith("ERROR")), "no reason given")
        cause = cause.replace("(nan)", "(NaN)")
        raise harness.InputError(f"not a readable MPS file (HiGHS: {cause})")
    if model["integers"]:
        raise harness.InputError(_INTEGERS)
    m, n = model["A"].shape
    if n == 0:
        raise harness.InputError("the problem has no variables")
    P = model["P"]
    P.resize((n, n))
    if model["triangular"]:
        P = P + spa.tril(P, k=-1).T
    notes = [note for line in log if (note := _note(line.removeprefix("WARNING: "), model))]
    del notes[5:]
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
    return single(name, parts, sign * float(model["r"]), notes)


def _screened(data: bytes) -> tuple[bytes, bool]:
    """The text for HiGHS, and whether it maximises."""
    text, code_page = decode(data)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not re.search(r"^ *ROWS\s", text, re.MULTILINE):
        raise harness.InputError("not an MPS file: it has no ROWS section")
    if not (end := re.search(r"^ *ENDATA[ \t]*$", text, re.MULTILINE)):
        raise harness.InputError("there is no ENDATA line, so the file seems truncated")
    if re.search(r"^(?:NAME|QUADOBJ|QMATRIX|QSECTION)\b", text[end.end() :], re.MULTILINE):
        raise harness.InputError("further sections follow ENDATA; move them in front of it")
    if unread := _UNREAD.search(text):
        raise harness.InputError(f"the {unread[1]} section is not supported")
    if named := re.search(r"^OBJNAME\s+(\S+)", text, re.MULTILINE):
        first = re.search(r"^\s*N\s+(\S+)", text, re.MULTILINE)
        if first is None or first[1] != named[1]:
            raise harness.InputError("OBJNAME is not supported; make the objective the first N row")
    # HiGHS's fixed-column reader takes these bounds for continuous ones.
    if re.search(r"^ (?:BV|LI|UI|SC|SI) ", _section(text, "BOUNDS"), re.MULTILINE):
        raise harness.InputError(_INTEGERS)
    _refuse_both_triangles(_section(text, "QUADOBJ|QSECTION"))
    # HiGHS takes "OBJSENSE MAXIMIZE" on one line for a minimisation.
    sense = _SENSE.search(text)
    if sense:
        text = text[: sense.start()] + text[sense.end() :]
    # In the file's own code page, names keep their width in fixed columns.
    encoded = text.encode(code_page or "utf-8", errors="replace")
    return encoded + b"\n", sense is not None and sense[1].upper() == "MAX"


def _section(text: str, names: str) -> str:
    if not (start := re.search(rf"^(?:{names})\b.*", text, re.MULTILINE)):
        return ""
    end = re.compile(r"\n[^\s*]").search(text, start.end())
    return text[start.end() : end.start() if end else None]


def _refuse_both_triangles(section: str) -> None:
    """HiGHS adds the two up, where the writer more likely meant the whole matrix."""
    pairs = set(re.findall(r"^[ \t]+(\S+)[ \t]+(\S+)[ \t]+\S+[ \t]*$", section, re.MULTILINE))
    if twice := [(a, b) for a, b in pairs if a < b and (b, a) in pairs]:
        a, b = min(twice)
        raise harness.InputError(
            f"QUADOBJ takes one triangle of P, but has both ({a}, {b}) and ({b}, {a}). "
            "If it holds the whole matrix, call the section QMATRIX."
        )


def _note(warning: str, model: Mapping[str, Any]) -> str | None:
    if _HARMLESS.search(warning):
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
