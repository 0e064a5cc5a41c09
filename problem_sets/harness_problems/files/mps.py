"""QPS and MPS files, in free or fixed columns. Every line is understood, or the file is refused.

Solvers' own readers pass over what they do not know, and take some names for keywords.
"""

import math
import re
from collections.abc import Callable, Iterator

import harness
from harness_problems.files.text_model import INTEGERS, OBJECTIVES, QUADRATIC_ROWS, TextModel, real
from harness_problems.sources import lines_of, listed

_SECTIONS = {"NAME", "OBJSENSE", "OBJSENS", "OBJNAME", "ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS"}
_SECTIONS |= {"QUADOBJ", "QSECTION", "QMATRIX", "QCMATRIX", "ENDATA"}
#: PuLP states the sense in a comment.
_PULP = re.compile(r"\* *SENSE *: *(M\w+)", re.IGNORECASE)
_SENSE = re.compile(r"(?:(MAX)|MIN)(?:IMI[SZ]E|IMUM|IMI[SZ]ATION)?", re.IGNORECASE)
_REPEATED = ". Readers differ on whether to add such entries or to keep one, so write it once"
#: In place of a row's index: the objective, and any other row of type N.
_OBJECTIVE, _FREE = -1, -2


def read_mps(name: str, data: bytes) -> harness.Cases:
    """The problem in the file. Names with spaces need every line to keep to the fixed columns."""
    lines = lines_of(data)
    if not any(line.strip().upper() == "ROWS" for line in lines):
        raise harness.InputError("not an MPS file: it has no ROWS section")
    faults = []
    for split in (str.split, _fixed_fields):
        reader = _Reader()
        try:
            reader.read(lines, split)
        except harness.InputError as error:
            faults.append((reader.line, str(error)))
        else:
            return reader.finished().cases(name)
    # The reading that came further is the one that the writer meant.
    raise harness.InputError("line {}: {}".format(*max(faults, key=lambda fault: fault[0])))


def _fixed_fields(line: str) -> list[str]:
    if "\t" in line or (line[:1] + line[3:4] + line[12:14] + line[22:24]).strip():
        raise harness.InputError("names have spaces, but this line is not in the fixed columns")
    first, *rest = line[24:].split(None, 1) or [""]
    fields = [line[1:3], line[4:12], line[14:22], first, *"".join(rest).rsplit(None, 1)]
    return [field.strip() for field in fields if field.strip()]


class _Reader:
    def __init__(self) -> None:
        self.line = 0
        self._problem, self._section, self._seen = TextModel(), "", set[str]()
        self._rows: dict[str, int] = {}
        self._kinds: list[str] = []
        self._objective: str | None = None
        self._senses: set[bool] = set()
        #: What RHS, RANGES and BOUNDS have given, by section or bound type, and by name.
        self._given: dict[tuple[str, str], float] = {}
        #: The names of each section's sets, of which the first is used.
        self._sets: dict[str, dict[str, None]] = {}
        self._commented: list[int] = []
        self._in_objective: set[int] = set()
        self._undeclared: list[str] = []

    def read(self, lines: list[str], split: Callable[[str], list[str]]) -> None:
        for self.line, line in enumerate(lines, 1):
            if not (words := line.split()):
                continue
            if line[0] == "*":
                if (pulp := _PULP.match(line)) and "ROWS" not in self._seen:
                    self._sense([pulp[1]])
            elif self._section == "ENDATA":
                if words[0].upper() in _SECTIONS - {"ENDATA"}:
                    raise harness.InputError("further sections follow ENDATA; move them before it")
            elif self._is_heading(line, words):
                self._begin(words[0].upper(), words[1:])
            elif self._section.startswith("OBJ"):
                self._begin(self._section, words)
            else:
                self._data(split(self._uncommented(line, split) if "$" in line else line))
        if self._section != "ENDATA":
            raise harness.InputError("there is no ENDATA line, so the file seems truncated")

    def _uncommented(self, line: str, split: Callable[[str], list[str]]) -> str:
        """A field that starts with $ begins a comment, unless it is a name or must be one."""
        # In fixed columns, a single space may be part of a name.
        for found in re.finditer(r"(?<=\s)\$\S*" if split is str.split else r"(?<=  )\$\S*", line):
            before = line[: found.start()]
            needed = {"COLUMNS": 1, "ROWS": 2, "RHS": 2, "RANGES": 2}.get(self._section, 3)
            named = found[0] in self._rows or found[0] in self._problem.variables
            if not named and len(split(before)) >= (min(needed, 2) if found[0] == "$" else needed):
                self._commented.append(self.line)
                return before
        return line

    def _is_heading(self, line: str, words: list[str]) -> bool:
        """Among the data, a keyword may be a name. A line of data has at least two words."""
        known = words[0].upper() in _SECTIONS
        if "ROWS" not in self._seen or self._section.startswith("OBJ"):
            return known
        return len(words) == 1 or (known and len(words) == 2 and not line[0].isspace())

    def _begin(self, section: str, words: list[str]) -> None:
        if section not in _SECTIONS:
            raise harness.InputError(f"the {section[:20]} section is not supported")
        if section in ("QCMATRIX", "QSECTION") and words and self._rows.get(words[0]) != _OBJECTIVE:
            raise harness.InputError(QUADRATIC_ROWS)
        if section[0] == "Q" and any(seen[0] == "Q" for seen in self._seen):
            raise harness.InputError("two sections give the quadratic part of the objective")
        if section.startswith("OBJSENS") and words:
            self._sense(words)
        elif section == "OBJNAME" and words:
            if self._objective not in (None, words[0]):
                raise harness.InputError("OBJNAME must come before ROWS, and name one row")
            self._objective = words[0]
        self._section = section
        self._seen.add(section)

    def _sense(self, words: list[str]) -> None:
        if not (sense := _SENSE.fullmatch(" ".join(words))):
            raise harness.InputError(f"{' '.join(words)[:40]!r} is neither MAX nor MIN")
        self._senses.add(bool(sense[1]))
        if len(self._senses) > 1:
            raise harness.InputError("the file says both to maximise and to minimise")

    def _data(self, fields: list[str]) -> None:
        match self._section:
            case "ROWS":
                self._row(fields)
            case "COLUMNS":
                self._column(fields)
            case "RHS" | "RANGES":
                named = len(fields) % 2 == 1
                for row, value in self._pairs(fields[named:]):
                    if self._index(row) < 0 and self._section == "RANGES":
                        raise harness.InputError(f"{row} is of type N, and can have no range")
                    if self._in_first_set(fields[:named]):
                        self._once(self._section, row, value)
            case "BOUNDS":
                self._bound(fields[0].upper(), fields[1:])
            case "QUADOBJ" | "QSECTION" | "QMATRIX" | "QCMATRIX":
                for other, value in self._pairs(fields[1:]):
                    self._problem.P.add(self._variable(fields[0]), self._variable(other), value)
            case _:
                raise harness.InputError(f"{' '.join(fields)[:40]!r} is in no known section")

    def _row(self, fields: list[str]) -> None:
        kind, name, *more = [fields[0].upper(), *fields[1:], ""]
        # Gurobi gives each of several objectives a priority, a weight and two tolerances.
        if kind == "N" and len(more) == 5:
            raise harness.InputError(OBJECTIVES)
        if kind not in ("N", "E", "L", "G") or len(more) != 1:
            raise harness.InputError("a row is written as N, E, L or G, and a name")
        if name in self._rows:
            raise harness.InputError(f"two rows have the name {name}")
        if kind == "N":
            self._objective = self._objective or name
            self._rows[name] = _OBJECTIVE if name == self._objective else _FREE
        else:
            self._rows[name] = self._problem.row(name, 0.0, 0.0)
            self._kinds.append(kind)

    def _column(self, fields: list[str]) -> None:
        if "'MARKER'" in fields:
            sets = "special ordered sets are not supported"
            raise harness.InputError(INTEGERS if "'INT" in fields[-1] else sets)
        column = self._problem.variable(fields[0])
        bare = len(fields) == 1 and self.line in self._commented[-1:]
        for name, value in () if bare else self._pairs(fields[1:]):
            if (row := self._index(name)) >= 0:
                self._problem.A.add(row, column, value)
            elif row == _OBJECTIVE:
                if column in self._in_objective:
                    raise harness.InputError(f"{fields[0]} is in the objective twice{_REPEATED}")
                self._in_objective.add(column)
                self._problem.q[column] = value

    def _bound(self, kind: str, fields: list[str]) -> None:
        if kind in ("BV", "LI", "UI", "SC", "SI"):
            raise harness.InputError(INTEGERS)
        if kind in ("UP", "LO", "FX") and len(fields) in (2, 3):
            sets, name, value = fields[:-2], fields[-2], real(fields[-1])
        elif kind in ("FR", "MI", "PL") and len(fields) in (1, 2, 3):
            # A number may follow, which means nothing.
            numbered = (
                fields[-1] not in self._problem.variables and fields[-1][0] in "+-.0123456789"
            )
            named = len(fields) - numbered > 1
            sets, name, value = fields[:named], fields[named], 0.0
        else:
            raise harness.InputError(f"{' '.join([kind, *fields])[:60]!r} is not a bound")
        if not self._in_first_set(sets):
            return
        self._once(kind, name, value)
        column, problem = self._variable(name), self._problem
        if kind in ("LO", "FX", "FR", "MI"):
            problem.lb[column] = value if kind in ("LO", "FX") else -math.inf
        if kind in ("UP", "FX", "FR", "PL"):
            problem.ub[column] = value if kind in ("UP", "FX") else math.inf

    def _pairs(self, fields: list[str]) -> Iterator[tuple[str, float]]:
        if not fields or len(fields) % 2:
            raise harness.InputError("a name or a number is missing, or a name has a space")
        return zip(fields[::2], map(real, fields[1::2]), strict=True)

    def _in_first_set(self, name: list[str]) -> bool:
        """A line that names no set belongs to the first."""
        sets = self._sets.setdefault(self._section, {})
        sets.update(dict.fromkeys(name))
        return not name or name[0] == next(iter(sets))

    def _once(self, kind: str, name: str, value: float) -> None:
        if self._given.setdefault((kind, name), value) != value:
            raise harness.InputError(f"{name} has two different values of {kind}")

    def _index(self, row: str) -> int:
        if row not in self._rows:
            raise harness.InputError(f"the file is inconsistent: ROWS has no {row[:40]}")
        return self._rows[row]

    def _variable(self, name: str) -> int:
        """A variable's index. Some writers leave one that is in no row out of COLUMNS."""
        if name not in self._problem.variables:
            self._undeclared.append(name)
        return self._problem.variable(name)

    def finished(self) -> TextModel:
        problem, names = self._problem, list(self._problem.variables)
        if self._objective is not None and self._rows.get(self._objective) != _OBJECTIVE:
            raise harness.InputError(f"OBJNAME names {self._objective}, which is no row of type N")
        problem.maximise = True in self._senses
        problem.constant = -self._given.get(("RHS", self._objective or ""), 0.0)
        for name, row in self._rows.items():
            if row >= 0:
                side, width = self._given.get(("RHS", name), 0.0), self._given.get(("RANGES", name))
                problem.lower[row], problem.upper[row] = _limits(self._kinds[row], side, width)
        for entries, rows in ((problem.A, problem.row_names), (problem.P, names)):
            if twice := entries.repeated():
                place = f"{names[twice[1]]} and {rows[twice[0]]}"
                raise harness.InputError(f"the entry for {place} is given twice{_REPEATED}")
        for section, sets in self._sets.items():
            if len(sets) > 1:
                first, *others = sets
                problem.notes.append(f"took the set {first} of {section}, and not {listed(others)}")
        if self._commented:
            problem.notes.append(f"took $ to begin a comment (first: line {self._commented[0]})")
        if self._seen & {"QUADOBJ", "QSECTION"}:
            _mirror(problem, names)
        if free := [name for name, row in self._rows.items() if row == _FREE]:
            problem.notes.append(
                f"took {self._objective} for the objective, and not the other rows of type N "
                f"({listed(free)}); OBJNAME chooses another"
            )
        if self._undeclared:
            problem.notes.append(
                f"took {listed(self._undeclared)} for variables, though COLUMNS does not name them"
            )
        return problem


def _limits(kind: str, side: float, width: float | None) -> tuple[float, float]:
    if kind == "E":
        return min(side, side + (width or 0.0)), max(side, side + (width or 0.0))
    if width is None:
        return (-math.inf, side) if kind == "L" else (side, math.inf)
    return (side - abs(width), side) if kind == "L" else (side, side + abs(width))


def _mirror(problem: TextModel, names: list[str]) -> None:
    """Complete one triangle, which may be either, or some of each."""
    P = problem.P
    for row, column, value in list(zip(P.rows, P.columns, P.values, strict=True)):
        if row != column:
            P.add(column, row, value)
    if twice := P.repeated():
        a, b = (names[index] for index in twice)
        raise harness.InputError(
            f"it is ambiguous: QUADOBJ takes one triangle of P, but has both ({a}, {b}) and "
            f"({b}, {a}). If it holds the whole matrix, call the section QMATRIX."
        )
