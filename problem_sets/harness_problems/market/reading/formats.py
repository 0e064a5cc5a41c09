"""Telling formats apart by their contents, and reading those that are not text."""

import ast
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import harness
from harness_problems.market.options import AUTO, MAX_CELLS, Options
from harness_problems.market.reading.delimited import read_delimited
from harness_problems.market.reading.grid import MAX_COLUMNS, Grid, as_text, grid_of
from harness_problems.sources import archive, check_count, open_parquet, parsing


def read_grids(data: bytes, options: Options) -> dict[str, Grid]:
    """The grids of a file by sheet name, which is "" for all but workbooks."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        with parsing("xls"):
            return _old_sheets(data, options.sheet)
    if data.startswith(b"PAR1"):
        with parsing("Parquet"):
            return {"": grid_of(_parquet_rows(data))}
    if data.startswith(b"PK\x03\x04"):
        with parsing("xlsx or zip"), archive(data) as packed:
            names = [n for n in packed.namelist() if not re.search(r"/$|^__MACOSX/", n)]
            if "[Content_Types].xml" in names:
                return _sheets(data, options.sheet)
            if len(names) != 1:
                raise harness.InputError("neither an xlsx workbook nor a zip of one text table")
            data = packed.read(names[0])
    return {"": read_delimited(data, options.encoding)}


def _sheets(data: bytes, wanted: str) -> dict[str, Grid]:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and extensions, not values.
        book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        shown = {sheet.title: sheet.sheet_state == "visible" for sheet in book.worksheets}
        return {name: grid_of(_sheet_rows(book[name])) for name in _chosen(shown, wanted)}


def _old_sheets(data: bytes, wanted: str) -> dict[str, Grid]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return as_text(xlrd.xldate_as_datetime(cell.value, book.datemode))
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else as_text(cell.value)

    book = xlrd.open_workbook(file_contents=data, logfile=io.StringIO())
    names = _chosen({sheet.name: not sheet.visibility for sheet in book.sheets()}, wanted)
    return {
        name: grid_of(enumerate(([*map(text, row)] for row in book[name]), 1)) for name in names
    }


def _chosen(visible: Mapping[str, bool], wanted: str) -> list[str]:
    if wanted != AUTO and wanted not in visible:
        raise harness.InputError.unknown("sheet", wanted, visible)
    return [name for name in visible if visible[name]] if wanted == AUTO else [wanted]


def _sheet_rows(sheet: Any) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # Some programs declare too small a range, which would cut the table.
    for line, row in enumerate(sheet.iter_rows(values_only=True), start=1):
        cells = [as_text(value) for value in row]
        while cells and not cells[-1]:
            cells.pop()
        yield line, cells


def _parquet_rows(data: bytes) -> Iterator[tuple[int, list[str]]]:
    file = open_parquet(data)
    schema = file.schema_arrow
    check_count(len(schema), MAX_COLUMNS, "columns")
    check_count(len(schema) * file.metadata.num_rows, MAX_CELLS, "cells")
    for field in schema:
        if "pandas.period" in f"{field.type} {field.metadata}":
            raise harness.InputError(f"{field.name!r} holds pandas periods; save timestamps")
    labels = [_levels(name) for name in schema.names]
    for level in range(max(map(len, labels), default=0)):
        yield 0, [label[level] if level < len(label) else "" for label in labels]
    line = 0
    for batch in file.iter_batches(batch_size=2000):
        for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
            line += 1
            yield line, [as_text(value) for value in row]


def _levels(name: str) -> list[str]:
    """pandas stores a column of several levels under the text of a tuple."""
    if re.fullmatch(r"\(('[^'\\\n]*', )+'[^'\\\n]*'\)", name):
        return list(ast.literal_eval(name))
    return ["" if name.startswith("__index_level_") else name.strip()]
