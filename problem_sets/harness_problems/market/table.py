"""Which cells of a table belong to which asset, in a wide, a long or a quote table."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

import harness
from harness_problems.market import words
from harness_problems.market.dates import TEXT, Times, looks_like_date, read_times
from harness_problems.market.headings import Heading, read_headings
from harness_problems.market.layout import Layout
from harness_problems.market.numbers import is_missing, is_number, number
from harness_problems.market.options import AUTO, MAX_ASSETS, Options, check_count
from harness_problems.sources import listed

_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d)?(?: ?[AaPp][Mm])?")


@dataclass(frozen=True, eq=False)
class Strip:
    """One asset's cells: a column, at some of the table's data rows."""

    #: "" if only the file's name can tell.
    asset: str
    column: int
    heading: Heading
    rows: NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Table:
    """A table whose dates are read and whose assets are located."""

    layout: Layout
    times: Times | None
    strips: Sequence[Strip]
    remarks: Sequence[str]


def read_table(layout: Layout, options: Options) -> Table:
    """Locate the assets, and say which columns are left out."""
    columns = [c for c in range(layout.grid.cells.shape[1]) if c != layout.date_column]
    samples = {column: _sample(layout.column(column)) for column in columns}
    headed = (layout.grid.cells[: layout.body[0]][-1:] != "").any(axis=0)
    used = [column for column in columns if samples[column] or headed[column]]
    if not any(samples.values()):
        raise harness.InputError("the table holds no values")
    wanted = "\0none" if options.column == AUTO else options.column
    headings = read_headings(layout, used, wanted)
    names = {column: str(headings[column]) or f"column {column + 1}" for column in used}
    numeric = [column for column in used if _is_numeric(samples[column])]
    text = [column for column in used if samples[column] and column not in numeric]
    parts = _date_parts(layout, headings)
    used, numeric, text = ([c for c in some if c not in parts] for some in (used, numeric, text))
    times = _times(layout, options, text, numeric, samples, parts)
    ticker = _ticker_column(layout, times, headings, text, numeric)
    numeric = [c for c in numeric if c != ticker and not _is_counter(layout, c, headings[c])]
    _refuse_unheaded(layout, numeric, headings)
    chosen = _value_columns(numeric, headings, options, long=ticker is not None)
    if ticker is None:
        rows = np.arange(len(layout.body))
        unheaded = len(chosen) > 1 and not any(map(str, headings.values()))
        strips = [
            Strip(
                names[column] if unheaded else headings[column].asset,
                column,
                headings[column],
                rows,
            )
            for column in chosen
        ]
    else:
        groups = _groups(layout, ticker).items()
        strips = [Strip(name, chosen[0], headings[chosen[0]], rows) for name, rows in groups]
    check_count(len(strips), MAX_ASSETS, "assets")
    remarks = [*layout.grid.remarks, *layout.remarks, *(times.remarks if times else ())]
    if fields := sorted({headings[column].field for column in chosen} - {""}):
        remarks.append(f"used the column {listed(fields)}")
    kept, owners = {*chosen, ticker}, {headings[c].asset for c in chosen if headings[c].field}
    left = [c for c in used if c not in kept and headings[c].asset not in owners]
    if empty := [names[column] for column in left if not samples[column]]:
        remarks.append(f"dropped {listed(empty)} (no values)")
    if others := [names[column] for column in left if samples[column]]:
        remarks.append(f"ignored {listed(others)} (not an asset's values)")
    return Table(layout, times, strips, remarks)


def _sample(cells: Sequence[str]) -> list[str]:
    """Up to about 30 of a column's distinct values."""
    distinct = list(dict.fromkeys(cells))
    sample = [cell for cell in distinct[:: len(distinct) // 30 + 1] if not is_missing(cell)]
    return sample or [cell for cell in distinct if not is_missing(cell)]


def _is_numeric(sample: Sequence[str]) -> bool:
    """Generous, so that a column of badly spelt numbers is refused and not taken for text."""
    count = sum(
        is_number(cell) or (bool(re.search(r"\d[.,]\d", cell)) and not looks_like_date(cell))
        for cell in sample
    )
    return count > 0 and 4 * count >= len(sample)


def _date_parts(layout: Layout, headings: Mapping[int, Heading]) -> list[int]:
    """The columns of months and of days that go with a column of years."""
    column_of = {words.plain(str(heading)): column for column, heading in headings.items()}
    month, day = (
        [column_of[w] for w in part if w in column_of] for part in (words.MONTH, words.DAY)
    )
    return month[:1] + day[:1] if layout.date_style == "years" and month else []


def _times(
    layout: Layout,
    options: Options,
    text: Sequence[int],
    numeric: Sequence[int],
    samples: Mapping[int, Sequence[str]],
    parts: Sequence[int],
) -> Times | None:
    date = layout.date_column
    if date is None:
        # Labels that change from row to row may be dates, and may run newest first.
        for column in text:
            if 2 * len(set(layout.column(column))) > len(layout.body):
                raise harness.InputError(
                    f"no column of dates was found, and column {column + 1} holds "
                    f"{samples[column][0][:40]!r}. Give a row for each date, such as 2024-01-31."
                )
        return None
    cells, style = layout.column(date), layout.date_style
    if parts:
        cells = ["-".join(row) for row in zip(cells, *map(layout.column, parts), strict=True)]
        style = TEXT
    for column in text:
        sample = samples[column]
        if (
            column == date + 1
            and style in (TEXT, "YYYYMMDD")
            and all(map(_CLOCK.fullmatch, sample))
        ):
            joined = [" ".join(pair) for pair in zip(cells, layout.column(column), strict=True)]
            if all(map(looks_like_date, joined)):
                cells, style = joined, TEXT
        elif column > date and column + 1 in numeric and len(sample) > 1:
            paired = all(map(looks_like_date, sample)) and date + 1 in numeric
            if paired and layout.column(column) != layout.column(date):
                raise harness.InputError(
                    f"columns {date + 1} and {column + 1} hold different dates. "
                    "Give one column of dates, or a file for each asset."
                )
    return read_times(
        cells, style, options.date_order, lambda row: f"row {layout.line(row)}, column {date + 1}"
    )


def _ticker_column(
    layout: Layout,
    times: Times | None,
    headings: Mapping[int, Heading],
    text: Sequence[int],
    numeric: Sequence[int],
) -> int | None:
    """The column that names each row's asset, in a long table or a file of one asset's quotes."""
    label = {column: words.plain(str(heading)) for column, heading in headings.items()}
    named = sorted(
        (column for column in label if label[column] in words.TICKER),
        key=lambda column: words.TICKER.index(label[column]),
    )
    rows = len(layout.body)
    days = rows if times is None else len(np.unique(times.days))
    if times is not None and 4 * days < 3 * rows:
        stamps = times.instants.tolist()
        for column in [*named, *(column for column in text if column not in named)]:
            cells = layout.column(column)
            pairs = len(set(zip(stamps, cells, strict=True)))
            repeats = 1 < len(set(cells)) < rows and 4 * pairs >= 3 * rows
            if repeats and (column in named or pairs > len(set(stamps))):
                return column
    if len(numeric) == 1 or any(heading.field for heading in headings.values()):
        # With a few rows a ticker, dates need not repeat much; a row number is no ticker.
        for column in named:
            cells = layout.column(column)
            if all(cells) and (len(set(cells)) == 1 or column in text):
                return column
    return None


def _is_counter(layout: Layout, column: int, heading: Heading) -> bool:
    """Whether the column counts rows or time, as the index that pandas and R write does."""
    label = words.plain(str(heading))
    if label in words.NEVER_ASSET and not heading.field:
        return True
    cells = layout.column(column)
    if label in words.DATE and not heading.field:
        # DAY and DT are tickers too, but prices have fractions and go both ways.
        values = np.array([number(cell, ".") or number(cell, ",") or 0.0 for cell in cells])
        return bool((values == values.round()).all()) or len(set(np.diff(values) > 0)) == 1
    if not all(cell.isdecimal() and len(cell) < 16 for cell in cells):
        return False
    if not label and column < (layout.date_column or 1) and layout.body[0] > 0:
        return True
    steps = np.diff([int(cell) for cell in cells])
    if label in words.COUNTER or (not label and layout.body[0] > 0):
        # An index keeps its order, but not its step, when rows are filtered out.
        return set(np.sign(steps).tolist()) in ({1}, {-1})
    suspect = not label or min(int(cells[0]), int(cells[-1])) <= 1
    return suspect and set(steps.tolist()) in ({1}, {-1})


def _refuse_unheaded(
    layout: Layout, numeric: Sequence[int], headings: Mapping[int, Heading]
) -> None:
    if not any(map(str, headings.values())):
        return
    for column in numeric:
        if not str(headings[column]):
            cells = layout.column(column)
            row = next(row for row, cell in enumerate(cells) if not is_missing(cell))
            raise harness.InputError(
                f"row {layout.line(row)}, column {column + 1}: {cells[row][:40]!r} has no heading. "
                "If the row has too many cells, a number may hold an unquoted comma."
            )


def _value_columns(
    numeric: Sequence[int], headings: Mapping[int, Heading], options: Options, *, long: bool
) -> list[int]:
    """One column for each asset, or the one column of a long table."""
    by_asset: dict[str | int, list[int]] = {}
    for column in numeric:
        heading = headings[column]
        key = "" if long else heading.asset if heading.field else column
        by_asset.setdefault(key, []).append(column)
    if not by_asset:
        raise harness.InputError("the table has no column of numbers")
    if options.column != AUTO and not any(heading.field for heading in headings.values()):
        raise harness.InputError.unknown("column", options.column, map(str, headings.values()))
    return [
        _best(
            {column: headings[column].field or str(headings[column]) for column in group}, options
        )
        if len(group) > 1 or headings[group[0]].field
        else group[0]
        for group in by_asset.values()
    ]


def _best(labels: Mapping[int, str], options: Options) -> int:
    if options.column != AUTO:
        wanted = words.plain(options.column)
        ranks = [[column for column, label in labels.items() if words.plain(label) == wanted]]
    else:
        order: Sequence[str] = words.VALUE_FIELDS
        if options.values not in (AUTO, "prices"):
            order = ("return", *order)
        ranks = [[c for c in labels if words.field_of(labels[c]) == field] for field in order]
    best = next(filter(None, ranks), [])
    if len(best) != 1:
        raise harness.InputError(
            f"cannot tell which of the columns {listed(list(labels.values()))} holds the asset's "
            "values. Name one with --param column=NAME; its heading must be unique."
        )
    return best[0]


def _groups(layout: Layout, ticker: int) -> dict[str, NDArray[np.intp]]:
    groups: dict[str, list[int]] = {}
    for row, name in enumerate(layout.column(ticker)):
        if not name:
            raise harness.InputError(f"row {layout.line(row)}, column {ticker + 1}: no ticker")
        groups.setdefault(unicodedata.normalize("NFC", name), []).append(row)
    return {name: np.array(rows) for name, rows in groups.items()}
