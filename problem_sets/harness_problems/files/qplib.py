"""QPLIB's own format: a count or a value on each line, in an order that the problem's type sets."""

import math
import re
from collections.abc import Iterable, Iterator

import harness
from harness_problems.files.assembly import check_dimension
from harness_problems.files.text_model import INTEGERS, QUADRATIC_ROWS, Entries, TextModel, real
from harness_problems.sources import lines_of

_BARE_NUMBERS = r"[-+]?\.?\d[-+.\deE ]*(?:[#!%].*)?"


class _Lines:
    """The lines that hold something. What follows a line's values is a comment."""

    def __init__(self, data: bytes) -> None:
        numbered = enumerate(map(str.split, lines_of(data)), 1)
        self.rest: Iterator[tuple[int, list[str]]] = (
            (number, words) for number, words in numbered if words and words[0][0] not in "#!%"
        )
        self.number, self.ended = 0, False
        #: The first line whose comment starts with a number, as it would if a count were wrong.
        self.surplus = 0

    def words(self, count: int) -> list[str]:
        self.number, words = next(self.rest, (self.number, []))
        if not words:
            self.ended = True
            raise harness.InputError("the file ends here, so it seems truncated")
        if not self.surplus and re.match(r"[-+]?\.?\d", "".join(words[count : count + 1])):
            self.surplus = self.number
        # Surplus numbers with no word after them show that the lines are out of step.
        if len(words) < count or re.fullmatch(_BARE_NUMBERS, " ".join(words[count:])):
            raise harness.InputError(f"expected {count} value{'s' * (count > 1)}")
        return words[:count]

    def value(self) -> float:
        return real(self.words(1)[0])

    def count(self) -> int:
        return _whole(self.words(1)[0])

    def vector(self, size: int) -> list[float]:
        """A default, and then the entries that differ from it."""
        values = [self.value()] * size
        for _ in range(self.count()):
            index, value = self.words(2)
            values[_index(index, size)] = real(value)
        return values

    def entries(self, rows: int, columns: int) -> Entries:
        entries = Entries()
        for _ in range(self.count()):
            row, column, value = self.words(3)
            entries.add(_index(row, rows), _index(column, columns), real(value))
        return entries

    def names(self, size: int) -> dict[int, str]:
        """The names that differ from the default, by index."""
        listed = (self.words(2) for _ in range(self.count()))
        return {_index(index, size): name for index, name in listed}


def _whole(word: str) -> int:
    if not re.fullmatch(r"[0-9]{1,12}", word):
        raise harness.InputError(f"{word[:40]!r} is not a count")
    return int(word)


def _index(word: str, size: int) -> int:
    if not 1 <= (index := _whole(word)) <= size:
        raise harness.InputError(f"the index {index} is not among 1 to {size}")
    return index - 1


def read_qplib(name: str, data: bytes, *, mirrored: bool = False) -> harness.Cases:
    """In the library's files, every listed entry v adds ½·v·xᵢ·xⱼ, off the diagonal too.

    GALAHAD writes the same format with the triangle ``mirrored``, which doubles those terms.
    """
    lines = _Lines(data)
    try:
        problem, listed = _problem(lines)
    except harness.InputError as error:
        hint = f"; is a count wrong before line {lines.surplus}?" if lines.surplus else ""
        raise harness.InputError(f"line {lines.number}: {error}{hint}") from None
    for row, column, value in zip(listed.rows, listed.columns, listed.values, strict=True):
        share = value if mirrored and row != column else value / 2
        problem.P.add(row, column, share)
        problem.P.add(column, row, share)
    if listed.rows != listed.columns and not mirrored:
        problem.notes.append(
            "took an entry v off the diagonal for ½·v·xᵢ·xⱼ, as in QPLIB's own files; if it is "
            "one triangle of a symmetric matrix, give --param qplib=mirrored"
        )
    return problem.cases(name)


def _problem(lines: _Lines) -> tuple[TextModel, Entries]:
    problem = TextModel()
    next(lines.rest, None)  # The problem's name.
    if not re.fullmatch(r"[LDCQ][CBMIG][NBLDCQ]", kind := lines.words(1)[0].upper()):
        raise harness.InputError(
            f"not a QPLIB file: {kind[:20]!r} is not a problem type such as CCL"
        )
    if kind[1] != "C" or kind[2] in "DCQ":
        raise harness.InputError(INTEGERS if kind[1] != "C" else QUADRATIC_ROWS)
    if not (sense := re.fullmatch(r"(?:(max)|min)imi[sz]e", lines.words(1)[0].lower())):
        raise harness.InputError("expected minimize or maximize")
    problem.maximise, constrained = bool(sense[1]), kind[2] == "L"
    n, m = lines.count(), lines.count() if constrained else 0
    check_dimension(max(n, m))
    listed = Entries() if kind[0] == "L" else lines.entries(n, n)
    problem.q, problem.constant = lines.vector(n), lines.value()
    if constrained:
        problem.A = lines.entries(m, n)
    if not (infinity := lines.value()) > 0:
        raise harness.InputError("the value for infinity must be positive")

    def side(size: int) -> list[float]:
        return [math.copysign(math.inf, v) if abs(v) >= infinity else v for v in lines.vector(size)]

    if constrained:
        problem.lower, problem.upper = side(m), side(m)
    problem.lb, problem.ub = side(n), side(n)
    # A starting point, its multipliers and the names follow. They change no problem, but a file
    # in which the first of them is not in its place has been misread.
    lines.vector(n)
    variables: dict[int, str] = {}
    rows: dict[int, str] = {}
    try:
        if constrained:
            lines.vector(m)
        lines.vector(n)
        variables = lines.names(n)
        rows = lines.names(m) if constrained else {}
    except harness.InputError as error:
        if lines.surplus:  # Only a whole file shows that its lines were in step.
            raise
        if not lines.ended:
            problem.notes.append(f"read no names from line {lines.number} on: {error}")
    names = _told_apart(variables.get(j, f"x[{j}]") for j in range(n))
    problem.variables = {name: index for index, name in enumerate(names)}
    problem.row_names = _told_apart(rows.get(i, f"constraint {i + 1}") for i in range(m))
    return problem, listed


def _told_apart(names: Iterable[str]) -> list[str]:
    """A name that was used before is followed by # and its number in the file."""
    distinct: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        candidate = name
        while candidate in distinct:
            candidate += f"#{number}"
        distinct[candidate] = None
    return list(distinct)
