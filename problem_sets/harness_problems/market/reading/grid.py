"""The one shape that every format is brought to: a rectangle of text cells."""

import datetime
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from harness_problems.market.options import MAX_ASSETS, MAX_CELLS
from harness_problems.sources import check_count

#: Room for the most assets, with ten fields each.
MAX_COLUMNS = 10 * MAX_ASSETS


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows that are not blank, with their cells trimmed."""

    cells: NDArray[Any]
    #: Each row's number in the file, as an editor or a spreadsheet shows it.
    lines: NDArray[np.int64]
    delimiter: str = ""
    remarks: Sequence[str] = ()
    #: For a grid that was turned, the row in the file of each column. ``lines`` are then columns.
    turned_from: NDArray[np.int64] | None = None

    def turned(self) -> "Grid":
        """The grid with its rows as columns."""
        remarks = [*self.remarks, "the dates run across"]
        filled = np.flatnonzero((self.cells != "").any(axis=0))
        return Grid(self.cells.T[filled], filled + 1, self.delimiter, remarks, self.lines)

    def place(self, row: int, column: int, heading: str = "") -> str:
        """Where a cell is in the file."""
        if self.turned_from is not None:
            return f"row {self.turned_from[column]}, column {self.lines[row]}"
        return f"row {self.lines[row]}, column {repr(heading) if heading else column + 1}"

    def row(self, index: int) -> list[str]:
        return list(self.cells[index])


def grid_of(
    rows: Iterable[tuple[int, list[str]]], delimiter: str = "", remarks: Sequence[str] = ()
) -> Grid:
    """A grid from numbered rows."""
    filled, width = [], 0
    for line, row in rows:
        if any(row):
            filled.append((line, row))
            width = max(width, len(row))
            check_count(width, MAX_COLUMNS, "columns")
            check_count(width * len(filled), MAX_CELLS, "cells or more")
    # Not NumPy's StringDType, which is smaller: before 2.3.2, indexing it with an array of
    # positions raises, or garbles the cells of more than 15 bytes.
    cells = np.full((len(filled), width), "", dtype=object)
    for index, (_, row) in enumerate(filled):
        cells[index, : len(row)] = row
    return Grid(cells, np.array([line for line, _ in filled], np.int64), delimiter, remarks)


def as_text(value: object) -> str:
    """A typed cell of a workbook or a Parquet file, as text that reads back to the same value."""
    if isinstance(value, float | Decimal):
        # With an exponent, a point cannot be taken to separate thousands.
        text = repr(float(value) + 0.0).removesuffix(".0")
        return f"{text}e0" if "." in text and "e" not in text else text
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    return "" if value is None else str(value).strip()
