"""A table that holds a covariance matrix, with the means in it or in a file of their own."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

import harness
from harness_problems.files.frontier import frontier_cases
from harness_problems.market import words
from harness_problems.market.numbers import (
    assumed_mark,
    evident_mark,
    is_fraction,
    is_number,
    numbers,
)
from harness_problems.market.options import Options
from harness_problems.market.reading.formats import read_grids
from harness_problems.sources import contents, listed, reading

_ELSEWHERE = "Market data goes to --data."
_Table = tuple[list[str], list[str], NDArray[np.float64]]


def read_moments(name: str, data: bytes, means: Path | None, points: int) -> harness.Cases:
    rows, columns, values = _table(data)
    shared = [name for name in dict.fromkeys(rows) if name and name in columns]
    if len(shared) == min(values.shape):  # The assets in one order, with the means after them.
        down, across = (
            [*map(names.index, shared), *(i for i, name in enumerate(names) if name not in shared)]
            for names in (rows, columns)
        )
        rows, columns = [rows[i] for i in down], [columns[i] for i in across]
        values = values[np.ix_(down, across)]
    mean = None
    if len(columns) == len(rows) + 1 and (index := _mean_among(columns)) is not None:
        mean, values = values[:, index], np.delete(values, index, 1)
        del columns[index]
    elif len(rows) == len(columns) + 1 and (index := _mean_among(rows)) is not None:
        mean, values = values[index], np.delete(values, index, 0)
        del rows[index]
    if mean is not None and np.isnan(mean).any():
        raise harness.InputError(f"the mean of asset {np.isnan(mean).argmax() + 1} is empty")
    notes = ["filled each empty cell from its mirror image"] if np.isnan(values).any() else []
    if len(rows) == len(columns):
        values = np.where(np.isnan(values), values.T, values)
    for row, column in np.argwhere(np.isnan(values))[:1]:
        place = f"row {rows[row] or row + 1}, column {columns[column] or column + 1}"
        raise harness.InputError(f"a cell is empty, with no mirror image: {place}. {_ELSEWHERE}")
    if not 1 < len(rows) == len(columns) or not np.allclose(values, values.T, rtol=1e-5, atol=0):
        raise harness.InputError(
            f"the table is no covariance matrix, which is symmetric. {_ELSEWHERE}"
        )
    if (values.diagonal() == 1).all() and np.count_nonzero(values) > len(values):
        raise harness.InputError(
            "its diagonal is all 1, so it holds correlations and not covariances"
        )
    if mean is not None and means is not None:
        raise harness.InputError(f"it holds the means, so they cannot also come from {means.name}")
    labels: list[str] = []
    if means is not None:
        with reading(means.name):
            mean, labels = _means(contents(means), columns if all(columns) else rows)
    if mean is None:
        raise harness.InputError("add a column or a row called mean, or give --param means=FILE")
    assets = next((tuple(given) for given in (columns, rows, labels) if _are_names(given)), None)
    sources = [means] if means else []
    return frontier_cases(name, mean, values, points, assets=assets, sources=sources, notes=notes)


def _are_names(labels: list[str]) -> bool:
    """Whether labels tell the assets apart, and do more than count them as pandas does."""
    counting = labels == [str(index) for index in range(len(labels))]
    return all(labels) and len(set(labels)) == len(labels) and not counting


def _mean_among(labels: list[str]) -> int | None:
    return next((i for i, label in enumerate(labels) if words.plain(label) in words.MEAN), None)


def _means(data: bytes, assets: list[str]) -> tuple[NDArray[np.float64], list[str]]:
    """The means and their labels. They are in the assets' order, if both files name them."""
    rows, columns, values = _table(data)
    labels = rows if values.shape[1] == 1 else columns
    if min(values.shape) != 1 or values.size != len(assets) or np.isnan(values).any():
        raise harness.InputError(f"{len(assets)} means are needed, in one row or one column")
    if not (all(labels) and all(assets)):
        return values.ravel(), labels
    if missing := [asset for asset in assets if asset not in labels]:
        raise harness.InputError(f"it has no mean for {listed(missing)}")
    return values.ravel()[[labels.index(asset) for asset in assets]], assets


def _table(data: bytes) -> _Table:
    """The labels of the rows and of the columns, which are empty where there are none."""
    grid, *others = read_grids(data, Options()).values()
    if others or not grid.cells.size:
        raise harness.InputError("a covariance or its means must be one table, on one sheet")
    kept = np.flatnonzero((grid.cells != "").any(axis=0))
    cells: list[list[str]] = grid.cells[:, kept].tolist()
    start = next((i for i, row in enumerate(cells) if _holds_values(row)), len(cells))
    headings = cells[start - 1] if start else [""] * len(kept)
    body = cells[start:]
    text = [c for c in range(len(kept)) if _are_labels([row[c] for row in body])]
    if start and not headings[0] and 0 not in text:
        text.insert(0, 0)
    valued = [c for c in range(len(kept)) if c not in text]
    flat = [row[c] for row in body for c in valued]
    if not flat:
        raise harness.InputError(f"the table holds no numbers. {_ELSEWHERE}")
    values = numbers(flat, evident_mark(flat) or assumed_mark([flat], grid.delimiter))
    for index, cell in enumerate(flat):
        if (cell and not np.isfinite(values[index])) or "%" in cell:
            row, column = divmod(index, len(valued))
            place = grid.place(start + row, int(kept[valued[column]]))
            raise harness.InputError(f"{place}: {cell[:40]!r} is not a plain number. {_ELSEWHERE}")
    rows = [row[text[0]] if text else "" for row in body]
    return rows, [headings[c] for c in valued], values.reshape(len(body), -1)


def _are_labels(column: list[str]) -> bool:
    return not any(map(is_fraction, column)) and not all(map(is_number, filter(None, column)))


def _holds_values(row: list[str]) -> bool:
    """Whole numbers may be tickers, or pandas' labels for columns that have no names."""
    if any(map(is_fraction, row)):
        return True
    counting = row == [str(index) for index in range(len(row))]
    return (
        bool(row[0]) and not counting and all(map(is_number, [*filter(None, row[1:])] or row[:1]))
    )
