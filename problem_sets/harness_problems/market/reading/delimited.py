"""CSV, TSV and their relatives."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice

import harness
from harness_problems.market.dates import looks_like_date
from harness_problems.market.numbers import is_number
from harness_problems.market.options import AUTO, MAX_CELLS
from harness_problems.market.reading.grid import Grid, grid_of
from harness_problems.market.words import known_in
from harness_problems.sources import check_count, decode

#: In order of preference: a comma or a space can also stand inside a number or a date.
_DELIMITERS = "\t;|, "
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)


def read_delimited(data: bytes, encoding: str = AUTO) -> Grid:
    """The cells of a text table, whatever its encoding, line ends and delimiter."""
    text, code_page = decode(data, None if encoding == AUTO else encoding, known_in)
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if re.match(r"\s*(?:<!doctype|<html|<\?xml|[{\[]\s*[{\"])", text, re.IGNORECASE):
        raise harness.InputError("this is a web page, XML or JSON, not a table")
    if declared := _DECLARED.match(text):
        delimiter, text = declared[1], text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:500_000], candidate))
    check_count(text.count("\n") + text.count(delimiter.strip(" ") or "\0"), MAX_CELLS, "cells")
    remarks = [f"not Unicode, so read as {code_page}"] if code_page else []
    return grid_of(_rows(text, delimiter), delimiter, remarks)


def _fit(text: str, delimiter: str) -> float:
    """How well the delimiter cuts the first lines into dates and numbers."""
    score = 0.0
    for line in islice(filter(None, text.split("\n")), 150):
        try:
            cells = next(csv.reader([line[:2000]], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            continue
        if len(cells) > 1 and (cells := [cell.strip() for cell in cells[:12] if cell.strip()]):
            score += sum(is_number(cell) or looks_like_date(cell) for cell in cells) / len(cells)
    # Spaces cut almost anything into some numbers, so they must do clearly better.
    return score / 4 if delimiter == " " else score


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8", newline="\n")
    source = (line.strip() for line in lines) if delimiter == " " else lines
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and any(re.search(r"\n\"?\d", cell) for cell in row):
                raise harness.InputError(f"row {line}: a quotation mark is not closed")
            yield line, [cell.strip() for cell in row]
            line = reader.line_num + 1
    except csv.Error as error:
        raise harness.InputError(f"row {line}: {error}; is a quotation mark left open?") from None
