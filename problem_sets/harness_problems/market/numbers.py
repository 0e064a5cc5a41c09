"""Numbers as people write them. Every spelling goes through ``float``, which rounds correctly."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

import harness

_MISSING = frozenset(
    ["", ".", "..", "-", "--", "–", "—", "?", "na", "n/a", "n.a.", "nan", "nd", "n/d", "null"]
) | {"none", "<na>", "\\n", "#na", "#nv", "#n/a", "#n/b", "#n/d", "#н/д"}
_SPREADSHEET_ERROR = re.compile(r"#(?:n/a .*|[\w/]+[!?])")
_SENTINELS = (-99.99, -999.0, -9999.0)

# Not NFKC, which would turn the footnote mark in 12.5¹ into a digit.
_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord(fancy): ord(simple) for fancy, simple in zip("−–’\xa0\u202f\u2009", "--'   ", strict=True)
}
_CURRENCY = (
    r"(?:[A-Z]{0,2}[$¢£¤¥\u20a0-\u20c0￡￥]|USD|EUR|GB[Ppx]|JPY|CHF|CAD|AUD|CNY|HKD|INR|[SND][EOK]K"
    r"|PLN|kr\.?|zł|Kč|円|元)"
)
_NUMBER = re.compile(
    rf"(?P<before>(?:[-+( ]|{_CURRENCY})*)(?P<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)"
    rf"(?P<exponent>[eE][-+]?[0-9]+)?(?P<after>(?:[-%) ]|{_CURRENCY})*)"
)
_DIGITS = {
    # Groups of two are India's: 1,23,456.
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{group}' ][0-9]{{2,3}})*[{group}' ][0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?"
    )
    for mark, group in (".,", ",.")
}
_NOT_PLAIN = re.compile(r"[^0-9.eE+\-]")


def is_fraction(cell: str) -> bool:
    """Whether the cell is a number that cannot be a code or a count."""
    return is_number(cell) and not cell.isdecimal()


def is_missing(cell: str) -> bool:
    """Whether the cell says that there is no value."""
    cell = cell.lower()
    return cell in _MISSING or (cell[0] == "#" and bool(_SPREADSHEET_ERROR.fullmatch(cell)))


def is_number(cell: str) -> bool:
    """Whether the cell is a number with either decimal mark."""
    return number(cell, ".") is not None or number(cell, ",") is not None


def number(cell: str, mark: str) -> float | None:
    """The cell's value if ``mark`` is the decimal mark. A percent sign does not scale it."""
    match = _NUMBER.fullmatch(cell if cell.isascii() else cell.translate(_ASCII))
    if match is None:
        return None
    before, digits, exponent, after = match.groups("")
    if exponent and digits.count(".") == 1 and "," not in digits:
        mark = "."  # Nobody groups thousands before an exponent.
    if not _DIGITS[mark].fullmatch(digits):
        return None
    signs = "".join(sign for sign in before + after if sign in "+-()")
    if signs not in ("", "+", "-", "()"):
        return None
    whole, _, fraction = digits.partition(mark)
    value = float(f"{''.join(filter(str.isdigit, whole))}.{fraction}{exponent}")
    return -value if signs in ("-", "()") else value


def evident_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark according to the first cells that make sense with only one of the two."""
    votes: Counter[str] = Counter()
    for cell in cells:
        if "." not in cell and "," not in cell:
            continue
        point, comma = number(cell, "."), number(cell, ",")
        if (point is None) != (comma is None):
            votes["." if comma is None else ","] += 1
        elif "e" in cell and point is not None and "," not in cell:
            votes[""] += 1  # It reads alike with both marks, but counts towards the 200.
        if votes.total() == 200:
            break
    return max(".,", key=votes.__getitem__) if votes["."] or votes[","] else None


def assumed_mark(columns: Iterable[Sequence[str]], delimiter: str) -> str:
    """The decimal mark of a table whose every number could be read with either."""
    mark = "."
    for cells in columns:
        marked = [c for c in cells if ("." in c or "," in c) and number(c, ".") != number(c, ",")]
        if not marked:
            continue
        # 998 beside 1.002 suggests thousands. Otherwise a point is decimal, and so is a comma
        # in a file that went to the trouble of using semicolons.
        crosses = any(re.fullmatch(r"\D?[0-9]{3}", cell) for cell in cells) and any(
            re.match(r"\D?[0-9][.,]", cell) for cell in marked
        )
        commas = {"," in cell for cell in marked}
        if crosses or len(commas) == 2 or (True in commas and delimiter != ";"):
            raise harness.InputError(
                f"in {marked[0]!r} the mark may be a decimal mark or separate thousands. "
                "Name the decimal mark with --param decimal=point or --param decimal=comma."
            )
        if True in commas:
            mark = ","
    return mark


def numbers(cells: Sequence[str], mark: str) -> NDArray[np.float64]:
    """The cells' values: NaN where one is missing, and infinite where a cell is no number."""
    try:
        if mark != "." or _NOT_PLAIN.search("".join(cells)):
            raise ValueError
        values = np.array([float(cell) if cell else math.nan for cell in cells])
    except ValueError:
        read = (math.nan if is_missing(cell) else number(cell, mark) for cell in cells)
        values = np.array([math.inf if value is None else value for value in read])
    values[np.isin(values, _SENTINELS)] = np.nan
    return np.where(values == 0, 0.0, values)  # -0.00 and 0.00 are the same return.


def hundredths(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """Percentages as fractions. Moving the point, unlike dividing, makes 1.45 equal 0.0145."""
    parts = (repr(value).partition("e") for value in values.tolist())
    return np.array([float(f"{digits}e{int(power or 0) - 2}") for digits, _, power in parts])
