"""Finding the table in a grid: its date column, the rows above it, and where it ends."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import islice, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

import harness
from harness_problems.market import words
from harness_problems.market.dates import NUMERIC_STYLES, TEXT, looks_like_date
from harness_problems.market.numbers import (
    evident_mark,
    is_fraction,
    is_missing,
    is_number,
    numbers,
)
from harness_problems.market.options import AUTO, MAX_DATES, Options
from harness_problems.market.reading.grid import Grid
from harness_problems.sources import check_count, counted

#: The table has to start within this many rows.
_HEAD = 200
#: The dates are looked for in this many columns from either side.
_EDGE = 12


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the first table of a grid is."""

    grid: Grid
    #: The grid's rows that hold data. Titles and headings are the rows above the first.
    body: NDArray[np.intp]
    date_column: int | None
    date_style: str
    remarks: Sequence[str]

    def column(self, index: int, rows: Any = slice(None)) -> list[str]:
        return list(self.grid.cells[self.body[rows], index])

    def numbers(self, index: int, rows: Any = slice(500)) -> NDArray[np.float64]:
        """A first look at some of a column's values, with NaN for whatever is no number."""
        cells = self.column(index, rows)
        values = numbers(cells, evident_mark(cells) or ".")
        return np.where(np.isinf(values), np.nan, values)

    def place(self, position: int, column: int, heading: str = "") -> str:
        """Where the cell of the data row at ``position`` is in the file."""
        return self.grid.place(int(self.body[position]), column, heading)


def stated_column(grid: Grid, wanted: str) -> int:
    """The column that the user names by its heading, or by its number from 1."""
    head = [grid.row(row) for row in range(len(grid.cells))[:_HEAD]]
    if wanted.isdecimal() and 1 <= int(wanted) <= grid.cells.shape[1]:
        return int(wanted) - 1
    for cells in head:
        if wanted.casefold() in (folded := [cell.casefold() for cell in cells]):
            return folded.index(wanted.casefold())
    raise harness.InputError.unknown("column", wanted, filter(None, head[0] if head else ()))


def _oriented(grid: Grid, options: Options) -> Grid:
    """The grid with its dates running down."""
    if options.orientation != AUTO or options.date_column != AUTO:
        return grid.turned() if options.orientation == "across" else grid
    for cells in (grid.row(row)[:_HEAD] for row in range(len(grid.cells))[:20]):
        dates = {cell for cell in cells for s in (TEXT, "YYYYMMDD") if looks_like_date(cell, s)}
        if len(dates) > 2 and 2 * len(dates) > sum(map(bool, cells)):
            column, style = _date_column(grid, options)
            if column is not None and style == TEXT:
                raise harness.InputError(
                    "there are dates both along a row and down a column. Say which the values "
                    "follow with --param orientation=across or --param orientation=down."
                )
            return grid.turned()
    return grid


def find_table(grid: Grid, options: Options) -> Layout | None:
    """The first table in the grid, or None if there are no rows of data."""
    grid = _oriented(grid, options)
    column, style = _date_column(grid, options)
    if column is None:
        rows = map(grid.row, range(len(grid.cells)))
        if not any(is_data := [_is_undated_data(row[:40]) for row in islice(rows, _HEAD)]):
            return None
        check_count(len(grid.cells) - _HEAD, MAX_DATES, "rows or more")
        is_data += [_is_undated_data(row[:40]) for row in rows]
        start = is_data.index(True)
        if start == 0 and grid.row(0)[1:] == [str(n) for n in range(grid.cells.shape[1] - 1)]:
            start = 1  # pandas' default column labels
    else:
        check_count(len(distinct := set(grid.cells[:, column])) - _HEAD, MAX_DATES, "dates or more")
        dates = {cell for cell in distinct if looks_like_date(cell, style)}
        is_data = [cell in dates for cell in grid.cells[:, column]]
        starts = (r for r, ok in enumerate(is_data) if ok and _starts(grid, r, column, is_data))
        if (start := next(starts, -1)) < 0:
            return None
        above = grid.row(start - 1)
        if start > 1 and not above[column] and any(map(is_fraction, above)):
            # A spreadsheet's formula for the dates may not have been worked out in its first cell.
            del is_data[start := start - 1]
            said = [*grid.remarks, f"dropped a row with no date ({grid.place(start, column)})"]
            kept = np.arange(len(grid.cells)) != start
            grid = replace(grid, cells=grid.cells[kept], lines=grid.lines[kept], remarks=said)
    body, remarks = _body(grid, np.array(is_data), start, column)
    return Layout(grid, body, column, style, remarks) if len(body) else None


def _date_column(grid: Grid, options: Options) -> tuple[int | None, str]:
    width, stated = grid.cells.shape[1], options.date_column != AUTO
    columns = sorted({*range(width)[:_EDGE], *range(width)[-_EDGE:]})
    if options.date_column == "none":
        return None, TEXT
    if stated:
        columns = [stated_column(grid, options.date_column)]
    best: tuple[tuple[bool, bool, int], int | None, str] = ((False, False, 0), None, TEXT)
    for column in columns:
        cells: list[str] = grid.cells[:_HEAD, column].tolist()
        numeric = sum(map(is_number, cells))
        for style in (TEXT, *NUMERIC_STYLES):
            rows = [row for row, cell in enumerate(cells) if looks_like_date(cell, style)]
            if not rows:
                continue
            found = [cells[row] for row in rows]
            above = cells[: rows[0]] if style != TEXT else cells
            headed = stated or any(words.plain(cell) in words.DATE for cell in above)
            # Datastream heads its days with Name or Code.
            naming = words.NAMING if style in ("YYYYMM", "years") else words.IDENTIFIER
            if style != TEXT and not headed and words.plain(cells[rows[0] - 1]) in naming:
                continue  # Codes such as 10001 or 200011 look like dates.
            if style == TEXT:
                # A lone date in a title or a footer is not a column of dates.
                plausible = len(rows) > numeric and (headed or len(set(found)) > 2)
            else:
                # A table of months may be followed by one of years.
                share = 0.3 if style.startswith("YYYY") else 0.9
                plausible = len(rows) >= share * numeric and (
                    headed or (column <= 1 and _counts_time(found, style))
                )
            rank = (len(set(found)) > 1, style == TEXT, 1 + headed)
            if plausible and rank > best[0]:
                best = (rank, column, style)
    if stated and best[1] is None:
        raise harness.InputError(f"the column {options.date_column} holds no dates")
    return best[1:]


def _counts_time(cells: Sequence[str], style: str) -> bool:
    """Whether whole numbers under no known heading move as dates do and prices do not."""
    if len(cells) < 3 or not all(cell.removesuffix(".0").isdecimal() for cell in cells):
        return False
    steps = np.diff([float(cell) for cell in cells])
    if style.startswith("YYYY"):
        return all(cell[4:6] <= "12" and cell[6:8] <= "31" for cell in cells[:3])
    return bool((steps > 0).all() or (steps < 0).all())


def _is_undated_data(cells: Sequence[str]) -> bool:
    filled = [cell for cell in cells if not is_missing(cell)]
    numeric = sum(map(is_number, filled))
    return numeric > 0 and 2 * numeric >= len(filled) + (len(filled) == 2)


def _starts(grid: Grid, row: int, column: int, dated: Sequence[bool]) -> bool:
    """Whether the table starts at this dated row, which might also be a line of the title."""
    if row + 1 < len(dated) and dated[row + 1]:
        return True
    others = [cell for index, cell in enumerate(grid.row(row)) if index != column]
    below = grid.row(row + 1) if row + 1 < len(dated) else [""] * (column + 1)
    return any(map(is_number, others)) and words.plain(below[column]) not in words.DATE


def _body(
    grid: Grid, is_data: NDArray[np.bool_], start: int, column: int | None
) -> tuple[NDArray[np.intp], list[str]]:
    rows = start + np.flatnonzero(is_data[start:])
    if not len(rows):
        return rows, []
    if column is not None and start > 0:
        _refuse_lost_date(grid, start - 1, column, outside=True)
    remarks = []
    skipped: list[int] = []
    headings = {tuple(grid.row(row)) for row in range(start)}
    for position in np.flatnonzero(np.diff(rows) > 1):
        between = range(rows[position] + 1, rows[position + 1])
        if _starts_another_table(grid, between, rows[: position + 1], column, headings):
            rows = rows[: position + 1]
            break
        skipped += between
    if skipped:
        first = grid.lines[skipped[0]]
        remarks.append(f"skipped {counted(len(skipped), 'row')} of text (first: row {first})")
    if below := len(is_data) - rows[-1] - 1:
        line, text = grid.lines[rows[-1] + 1], next(filter(None, grid.row(rows[-1] + 1)))
        tail = range(rows[-1] + 1, len(is_data))[:20]
        if any(not _is_undated_data(grid.row(a)) and is_data[b] for a, b in pairwise(tail)):
            remarks.append(f"took the first of several stacked tables (the next is at row {line})")
        else:
            if column is not None and (below > 1 or grid.row(tail[0])[column]):
                _refuse_lost_date(grid, tail[0], column, outside=True)
            remarks.append(f"ignored {counted(below, 'row')} from row {line} on ({text[:30]!r})")
    return rows, remarks


def _starts_another_table(
    grid: Grid,
    between: range,
    before: NDArray[np.intp],
    column: int | None,
    headings: set[tuple[str, ...]],
) -> bool:
    """Whether the undated rows ``between`` two data rows end the table."""
    heading = False
    for row in between:
        cells = grid.row(row)
        if tuple(cells) in headings:
            continue
        if column is not None and not heading:
            _refuse_lost_date(grid, row, column)
        heading |= sum(not is_missing(cell) for cell in cells) > 1
    if column is None:
        return heading or any(tuple(grid.row(row)) in headings for row in between)
    # After a comment or a repeated heading the table goes on, unless the dates start again.
    dates = grid.cells[:, column]
    repeats = bool((dates[before] == dates[between.stop]).any())
    return heading or repeats


def _refuse_lost_date(grid: Grid, row: int, column: int, *, outside: bool = False) -> None:
    """Stop at a row of values whose date cannot be read, lest it pass for a heading or footer."""
    cells = grid.row(row)
    date = cells.pop(column)
    if outside:
        # Next to the table, a word such as Total marks a summary, and whole numbers are tickers.
        if re.search(r"[^\W\d]{3}", date) and not date[0].isdigit():
            return
        cells = [cell for cell in cells if not cell.isdecimal()]
    if any(map(is_number, cells)):
        what = f"{date[:40]!r} is not a date" if date else "the date is missing"
        raise harness.InputError(f"{grid.place(row, column)}: {what}")
