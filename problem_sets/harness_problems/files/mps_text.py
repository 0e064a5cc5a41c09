"""MPS text before HiGHS reads it: refusing or respelling what HiGHS would misread in silence."""

import re
from collections.abc import Sequence
from functools import partial

import harness

_SENSE = re.compile(r"^ *OBJSENSE?\s+(MAX|MIN)\w* *\n", re.MULTILINE | re.IGNORECASE)
#: PuLP states the sense in a comment.
_PULP_MAXIMISES = "*SENSE:Maximize\n"
_UNREAD = re.compile(r"^(LAZYCONS|USERCUTS|GENCONS|PWLOBJ|PWLNAM|PWLCON) *$", re.MULTILINE)
_DATA_LINE = re.compile(r"^ .*", re.MULTILINE)
#: A data line with text in a gap between the first four fields of the fixed-column layout.
_FREE_LINE = re.compile(r"^ (?:.{2}|.{11,12}|.{21,22})[^ \n]", re.MULTILINE)
#: A data line that ends before the fixed-column layout's first number.
_SHORT_LINE = re.compile(r"^(?= +\S).{1,24} *$", re.MULTILINE)
#: Lines of RHS and BOUNDS that have enough fields for the first name to be the set's.
_SIDE = re.compile(
    r"^(?P<lead> +)(?P<set>\S+)(?P<rest> +(?P<subject>\S+) +\S+(?: +\S+ +\S+)? *)$", re.MULTILINE
)
_BOUND = re.compile(
    r"^(?P<lead> +(?:(?P<valued>UP|LO|FX)|FR|MI|PL) +)(?P<set>\S+)"
    r"(?P<rest> +(?P<subject>\S+)(?(valued) +\S+).*)$",
    re.MULTILINE,
)


def prepared(text: str) -> tuple[str, bool]:
    """The text for HiGHS's free-format reader, without its sense, and whether it maximises."""
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ") + "\n"
    # HiGHS takes "OBJSENSE MAXIMIZE" on one line for a minimisation.
    if sense := _SENSE.search(text):
        text = text[: sense.start()] + text[sense.end() :]
    maximise = sense[1].upper() == "MAX" if sense else text.startswith(_PULP_MAXIMISES)
    text = _without_spaces_in_names(text.expandtabs())
    _refuse_unsupported(text)
    _refuse_both_triangles(_section(text, "QUADOBJ|QSECTION"))
    return _with_distinct_set_names(text), maximise


def undeclared(text: str, variables: Sequence[str]) -> list[str]:
    """The variables that COLUMNS does not name. HiGHS makes one of any unknown name."""
    declared = _columns(text)
    return [name for name in variables if name not in declared] if declared else []


def _section(text: str, names: str) -> str:
    if not (start := re.search(rf"^(?:{names})\b.*", text, re.MULTILINE)):
        return ""
    end = re.compile(r"\n[^\s*]").search(text, start.end())
    return text[start.end() : end.start() if end else None]


def _columns(text: str) -> set[str]:
    return set(re.findall(r"^ +(\S+)", _section(text, "COLUMNS"), re.MULTILINE))


def _without_spaces_in_names(text: str) -> str:
    """Spaces send HiGHS to its fixed-column reader, which takes 2,5 for 2 and XX for a bound."""
    if _FREE_LINE.search(text) or _SHORT_LINE.search(_section(text, "COLUMNS")):
        return text
    return _DATA_LINE.sub(_joined_names, text)


def _joined_names(match: re.Match[str]) -> str:
    line = match[0]
    gaps = line[36:39] + line[47:49]
    for start in (4, 14) if gaps.strip() else (4, 14, 39):
        field = line[start : start + 8]
        if " " in (name := field.strip()):
            line = line[:start] + field.replace(name, name.replace(" ", "~")) + line[start + 8 :]
    return line


def _refuse_unsupported(text: str) -> None:
    if not re.search(r"^ *ROWS\s", text, re.MULTILINE):
        raise harness.InputError("not an MPS file: it has no ROWS section")
    if not (end := re.search(r"^ *ENDATA *$", text, re.MULTILINE)):
        raise harness.InputError("there is no ENDATA line, so the file seems truncated")
    if re.search(r"^(?:NAME|QUADOBJ|QMATRIX|QSECTION)\b", text[end.end() :], re.MULTILINE):
        raise harness.InputError("further sections follow ENDATA; move them in front of it")
    if unread := _UNREAD.search(text):
        raise harness.InputError(f"the {unread[1]} section is not supported")
    if named := re.search(r"^OBJNAME\s+(\S+)", text, re.MULTILINE):
        first = re.search(r"^\s*N\s+(\S+)", text, re.MULTILINE)
        if first is None or first[1] != named[1]:
            raise harness.InputError("OBJNAME is not supported; make the objective the first N row")


def _refuse_both_triangles(section: str) -> None:
    """HiGHS adds the two up, where the writer more likely meant the whole matrix."""
    pairs = set(re.findall(r"^ +(\S+) +(\S+) +\S+ *$", section, re.MULTILINE))
    if twice := [(a, b) for a, b in pairs if a < b and (b, a) in pairs]:
        a, b = min(twice)
        raise harness.InputError(
            f"QUADOBJ takes one triangle of P, but has both ({a}, {b}) and ({b}, {a}). "
            "If it holds the whole matrix, call the section QMATRIX."
        )


def _with_distinct_set_names(text: str) -> str:
    """HiGHS takes a set of sides or bounds named like a row or a column for one with no name."""
    rows = set(re.findall(r"^ +\S+ +(\S+) *$", _section(text, "ROWS"), re.MULTILINE))
    for name, pattern, taken in (("RHS", _SIDE, rows), ("BOUNDS", _BOUND, _columns(text))):
        if (section := _section(text, name)).strip():
            renamed = pattern.sub(partial(_renamed, taken), section)
            text = text.replace(section, renamed)
    return text


def _renamed(taken: set[str], line: re.Match[str]) -> str:
    clash = {line["set"], line["subject"]} <= taken
    return f"{line['lead']}~{line['set']}{line['rest']}" if clash else line[0]
